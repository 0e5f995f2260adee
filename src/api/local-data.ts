import { invalidArgument, SparkError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import type { Batch } from '../data/batch.ts';
import { batchImporter } from '../data/js/batch-import.ts';
import { describeValue, isRecord, Misfit } from '../data/js/import.ts';
import { widenToHold } from '../data/js/inference.ts';
import { type Plan, plan } from '../plan/plan.ts';
import { type DataType, NullType, StructField, StructType, toDataType } from '../types/data-types.ts';
import type { Runtime } from './runtime.ts';
import type { StreamedRows } from './streamed-data.ts';

export type GivenSchema = DataType | string | readonly string[] | undefined;

/** Makes batches of rows that are objects, arrays or single values. Types that are not given widen as rows come. */
export class RowImporter {
  readonly #names: readonly string[] | undefined;
  readonly #given: DataType | undefined;
  #inferred: DataType = NullType;
  #areValues: boolean | undefined;
  #count = 0;

  constructor(
    given: GivenSchema,
    private readonly settings: Settings,
  ) {
    this.#names = Array.isArray(given) ? given : undefined;
    this.#given = given === undefined || this.#names ? undefined : toDataType(given as DataType | string, settings);
    this.#areValues = this.#given && this.#given.kind !== 'struct';
  }

  get infers(): boolean {
    return this.#given === undefined;
  }

  /** That of the latest rows, and wide enough for all before them. */
  get rowType(): StructType {
    const type = this.#given ?? this.#inferred;
    if (type.kind === 'struct') return type;
    if (this.#given) return new StructType().add('value', type);
    throw new SparkError('CANNOT_INFER_EMPTY_SCHEMA', 'There are no rows to infer a schema from.', {
      hint: "Give one, such as 'id INT, name STRING'.",
    });
  }

  get schema(): StructType {
    return renamed(this.rowType, this.#names ?? (this.#areValues ? ['value'] : []));
  }

  /** The rows are copied, so later changes to them do not show. */
  add(given: readonly unknown[]): Batch[] {
    const first = this.#count;
    const origin = (index: number): string => `Row ${first + index} of createDataFrame`;
    this.#count += given.length;
    this.#areValues ??= given.length > 0 && !given.some((row) => Array.isArray(row) || isRecord(row));
    const rows = this.#areValues ? given.map((value) => [value]) : given;
    if (this.infers) this.#inferred = widened(this.#inferred, rows, origin);
    return [...batchImporter(this.rowType, origin, this.settings)(rows)];
  }
}

export function localPlan(data: Iterable<unknown>, given: GivenSchema, settings: Settings): Plan {
  if (typeof data !== 'object' || data === null || !(Symbol.iterator in data)) {
    throw invalidArgument(`createDataFrame takes an array of rows, and not ${describeValue(data)}.`);
  }
  const importer = new RowImporter(given, settings);
  const batches = importer.add(Array.isArray(data) ? data : [...data]);
  return plan({ kind: 'local', schema: importer.schema, batches });
}

function widened(seen: DataType, rows: readonly unknown[], origin: (index: number) => string): DataType {
  let type = seen;
  for (const [index, row] of rows.entries()) {
    try {
      type = widenToHold(
        type,
        Array.isArray(row) ? Object.fromEntries(row.map((value, at) => [`_${at + 1}`, value])) : row,
      );
    } catch (error) {
      throw error instanceof Misfit ? error.at(origin(index)) : error;
    }
  }
  return type;
}

function renamed(schema: StructType, names: readonly string[]): StructType {
  if (names.length > schema.length)
    throw new SparkError('AXIS_LENGTH_MISMATCH', `There are ${names.length} names for ${schema.length} columns.`);
  if (names.length === 0) return schema;
  return new StructType(
    schema.fields.map((field, index) => new StructField(names[index] ?? field.name, field.dataType)),
  );
}

export const isStream = (data: unknown): data is AsyncIterable<unknown> =>
  Symbol.asyncIterator in Object(data) && !(Symbol.iterator in Object(data));

export function streamPlan(
  data: AsyncIterable<unknown>,
  toRow: (value: unknown) => unknown,
  given: GivenSchema,
  runtime: Runtime,
): Plan {
  const importer = new RowImporter(given, runtime.settings());
  // At once, since `readline` drops what comes before. A stream's early error is thrown when it is read.
  const source = data[Symbol.asyncIterator]();
  (data as Partial<NodeJS.EventEmitter>).on?.('error', () => {});
  let rows: Promise<StreamedRows> | undefined;
  return runtime.connectors.readOf(async (_, job) => {
    rows ??= import('./streamed-data.ts').then(
      ({ StreamedRows }) => new StreamedRows(source, toRow, importer, runtime),
    );
    return (await rows).table(job);
  });
}
