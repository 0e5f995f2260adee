import { AnalysisError } from '../core/errors.ts';
import { Settings } from '../core/settings.ts';
import { nearest } from '../core/suggest.ts';
import type { Batch, Partition, Vector } from '../data/batch.ts';
import { selectVectors, sliceVector } from '../data/select.ts';
import { groupRows, type KeyedBatch, Spool } from '../data/spool.ts';
import { valuesOf } from '../data/to-values.ts';
import type { WriteRequest } from '../plan/plan.ts';
import { partitionFolder } from '../storage/partition-names.ts';
import { quoteName, StringType, type StructField, StructType } from '../types/data-types.ts';
import { valueCaster } from '../types/text/cast-value.ts';
import { isNested } from '../types/type-traits.ts';
import { refuseRepeatedNames } from './schema-checks.ts';

/** How a write's columns and rows go to folders and files. */
export interface FolderLayout {
  readonly schema: StructType;
  /** Positions in `schema`. */
  readonly folderColumns: readonly number[];
  readonly fileColumns: readonly number[];
  readonly rowsPerFile: number;
  /** For printing the folders' values. The option `timeZone` is theirs too. */
  readonly settings: Settings;
}

/** One of the files that a partition is divided into. */
export interface Destination {
  /** Empty for the target itself. */
  readonly folder: string;
  readonly sequence: number;
  readonly rows: number;
}

function partitionColumn(name: string, schema: StructType, settings: Settings): number {
  const position = schema.fields.findIndex((field) => settings.sameName(field.name, name));
  if (position < 0) {
    const suggestions = nearest(name, schema.fieldNames()).map(quoteName).join(', ');
    throw new AnalysisError(
      'PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA',
      `There is no column ${quoteName(name)} to partition by.`,
      {
        hint: `Did you mean one of ${suggestions}?`,
      },
    );
  }
  const type = schema.fields[position]!.dataType;
  if (!isNested(type) && !/^(void|variant|interval)$/.test(type.kind)) return position;
  throw new AnalysisError(
    'INVALID_PARTITION_COLUMN_DATA_TYPE',
    `Cannot use ${quoteName(name)}, of the type "${type.sql()}", as a partition column.`,
  );
}

/** The positions of the columns that folders are named after. */
function folderColumnsOf({ partitionBy }: WriteRequest, schema: StructType, settings: Settings): number[] {
  const positions = partitionBy.map((name) => partitionColumn(name, schema, settings));
  refuseRepeatedNames(new StructType(positions.map((position) => schema.fields[position]!)), settings);
  if (positions.length < schema.length) return positions;
  throw new AnalysisError('ALL_PARTITION_COLUMNS_NOT_ALLOWED', 'Cannot use all columns for partition columns.');
}

export function folderLayout(schema: StructType, request: WriteRequest, settings: Settings): FolderLayout {
  const [{ options }, { conf }] = [request, settings];
  const folderColumns = folderColumnsOf(request, schema, settings);
  const most = options.integer('maxRecordsPerFile', conf.integer('spark.sql.files.maxRecordsPerFile', 0));
  const zone = options.get('timeZone');
  return {
    schema,
    folderColumns,
    fileColumns: [...schema.fields.keys()].filter((position) => !folderColumns.includes(position)),
    rowsPerFile: most > 0 ? most : Number.POSITIVE_INFINITY,
    settings: zone === undefined ? settings : new Settings(conf.with({ 'spark.sql.session.timeZone': zone })),
  };
}

/** Gives `name=value` for each row of a column. */
function columnFolders({ name, dataType }: StructField, settings: Settings): (vector: Vector) => string[] {
  const toText = valueCaster(dataType, StringType, 'ansi', settings);
  const textsOf = (vector: Vector): (string | null)[] =>
    Array.from(valuesOf(vector, dataType), (value) => toText(value) as string | null);
  // Most numbers need not be printed to be told apart. But a Map takes -0 for 0, and a decimal may be two numbers.
  const isKeyedByText = /^(float|double|decimal)$/.test(dataType.kind);
  const known = new Map<unknown, string>();
  return (vector) => {
    const keys = vector.kind === 'fixed' && !isKeyedByText ? vector.data : textsOf(vector);
    const folders = new Array<string>(vector.length);
    for (let row = 0; row < vector.length; row++) {
      const key = vector.validity?.[row] === 0 ? null : keys[row];
      if (!known.has(key)) known.set(key, partitionFolder([name], textsOf(sliceVector(vector, row, row + 1))));
      folders[row] = known.get(key)!;
    }
    return folders;
  };
}

async function* withDestinations(
  batches: AsyncIterable<Batch>,
  layout: FolderLayout,
): AsyncIterable<KeyedBatch<Destination>> {
  const { schema, folderColumns, fileColumns, rowsPerFile, settings } = layout;
  const columns = folderColumns.map((position) => columnFolders(schema.fields[position]!, settings));
  const latest = new Map<string, Destination & { rows: number }>();
  const destinationIn = (folder: string): Destination => {
    let file = latest.get(folder);
    if (!file || file.rows === rowsPerFile) {
      file = { folder, sequence: file ? file.sequence + 1 : 0, rows: 0 };
      latest.set(folder, file);
    }
    file.rows++;
    return file;
  };
  for await (const batch of batches) {
    const [top = new Array<string>(batch.length).fill(''), ...below] = columns.map((foldersOf, index) =>
      foldersOf(batch.vectors[folderColumns[index]!]!),
    );
    const folders = below.reduce((paths, names) => paths.map((path, row) => `${path}/${names[row]}`), top);
    yield { batch: selectVectors(batch, fileColumns), keys: folders.map(destinationIn) };
  }
}

/** Reads a partition once, and calls `write` with the rows of each file in turn. They can be read again. */
export async function divideBatches(
  batches: AsyncIterable<Batch>,
  layout: FolderLayout,
  write: (rows: Partition, file: Destination) => Promise<void>,
): Promise<void> {
  const spool = new Spool();
  try {
    for (const [file, rows] of await groupRows(withDestinations(batches, layout), spool)) await write(rows, file);
  } finally {
    await spool.remove();
  }
}
