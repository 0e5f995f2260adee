import { createHash } from 'node:crypto';
import { call, cast, column, type Expr } from '../../plan/expr.ts';
import { type Plan, type PlanOf, plan } from '../../plan/plan.ts';
import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  MapType,
  StringType,
  StructField,
  StructType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import { runTasks } from '../../types/tasks.ts';
import { type Batch, batchOfRows, type PartitionedRows, sliceBatch, type Value } from '../../types/values.ts';
import type { Action } from './action.ts';
import { encodeArrow } from './arrow/encode.ts';
import { addArtifact } from './client/artifacts.ts';
import { byPosition, emptyPlan, project, unionOf } from './plan-tools.ts';
import { relationOf } from './protocol/relations.ts';

/** The most rows that one request carries, in bytes. */
const PIECE_BYTES = 8 * 2 ** 20;
/** Up to this much travels inside every request that uses it. */
const INLINE_BYTES = 2 ** 20;

function valueBytes(value: Value): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return 4 + value.length;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + valueBytes(item), 4);
  return value instanceof Map ? valueBytes([...value]) : 8;
}

function rowBytes({ columns }: Batch, row: number): number {
  let bytes = 1;
  for (const column of columns) bytes += valueBytes(column[row]!);
  return bytes;
}

export interface Piece {
  readonly rows: Batch;
  readonly bytes: number;
}

function joinBatches(batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0]!;
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const columns = batches[0]!.columns.map((_, index) => {
    const values = new Array<Value>(length);
    let row = 0;
    for (const batch of batches) for (let at = 0; at < batch.length; at++) values[row++] = batch.columns[index]![at]!;
    return values;
  });
  return { length, columns };
}

/** Cuts and joins batches into pieces of about `PIECE_BYTES`. */
async function* piecesOf(batches: AsyncIterable<Batch> | Iterable<Batch>): AsyncGenerator<Piece> {
  const pending: Batch[] = [];
  let bytes = 0;
  for await (const batch of batches) {
    let start = 0;
    for (let row = 0; row < batch.length; row++) {
      bytes += rowBytes(batch, row);
      if (bytes < PIECE_BYTES) continue;
      pending.push(sliceBatch(batch, start, row + 1));
      yield { rows: joinBatches(pending.splice(0)), bytes };
      [start, bytes] = [row + 1, 0];
    }
    if (start < batch.length) pending.push(sliceBatch(batch, start, batch.length));
  }
  if (pending.length > 0) yield { rows: joinBatches(pending), bytes };
}

/** Arrow's intervals have no start and end fields, and the server takes no narrower type for them. */
function carrierType(type: DataType): DataType {
  switch (type.kind) {
    case 'yearMonthInterval':
      return new YearMonthIntervalType();
    case 'dayTimeInterval':
      return new DayTimeIntervalType();
    case 'array':
      return new ArrayType(carrierType(type.elementType), type.containsNull);
    case 'map':
      return new MapType(carrierType(type.keyType), carrierType(type.valueType), type.valueContainsNull);
    case 'struct':
      return mapFieldTypes(type, carrierType);
    default:
      return type;
  }
}

const mapFieldTypes = ({ fields }: StructType, map: (type: DataType) => DataType): StructType =>
  new StructType(fields.map((f) => new StructField(f.name, map(f.dataType), f.nullable, f.metadata)));

const carrierSchema = (schema: StructType): StructType =>
  mapFieldTypes(schema, (type) => (type.kind === 'variant' ? StringType : carrierType(type)));

/** Gives rows that travelled in the carrier schema their own types back. */
function restored(carried: Plan, schema: StructType): Plan {
  if (carrierSchema(schema).equals(schema)) return carried;
  const columns = schema.fields.map(({ name, dataType, metadata }, index): Expr => {
    const value = column(`c${index}`);
    const child = dataType.kind === 'variant' ? call('parse_json', value) : cast(value, dataType);
    return { kind: 'alias', child, names: [name], metadata };
  });
  return project(byPosition(carried, schema), ...columns);
}

function localPlan(schema: StructType, rows: Batch): Plan {
  if (schema.length > 0) return restored(plan({ kind: 'local', schema: carrierSchema(schema), rows }), schema);
  // Arrow cannot count rows that have no columns.
  return project(plan({ kind: 'range', start: 0n, end: BigInt(rows.length), step: 1n }));
}

function isSmall(rows: Batch): boolean {
  let bytes = 0;
  for (let row = 0; row < rows.length && bytes <= INLINE_BYTES; row++) bytes += rowBytes(rows, row);
  return bytes <= INLINE_BYTES;
}

/** `createDataFrame`'s rows. Many are sent once, in pieces, and stay for the session. */
export async function uploadLocal({ schema, rows }: PlanOf<'local'>, action: Action): Promise<Plan> {
  if (schema.length === 0 || isSmall(rows)) return localPlan(schema, rows);
  const { session, job } = action;
  // Spark 4.1 brought local relations in pieces. Sail takes no artifacts.
  if (!(await session.isAtLeast(4, 1, job)) || (await session.conf.get('spark.master', job)) === undefined) {
    const lasting = action.holdingWith(() => {});
    const pieces: Plan[] = [];
    for await (const piece of piecesOf([rows])) {
      const local = localPlan(schema, piece.rows);
      pieces.push((await lasting.checkpoint(local)) ?? local);
    }
    return unionOf(pieces);
  }
  const cache = async (content: Uint8Array): Promise<string> => {
    const hash = createHash('sha256').update(content).digest('hex');
    await addArtifact(session.connection, `cache/${hash}`, content, job);
    return hash;
  };
  const carrier = carrierSchema(schema);
  const dataHashes: string[] = [];
  for await (const piece of piecesOf([rows])) dataHashes.push(await cache(encodeArrow(carrier, piece.rows)));
  const schemaHash = await cache(Buffer.from(carrier.json()));
  const cached = relationOf({ case: 'chunkedCachedLocalRelation', value: { dataHashes, schemaHash } });
  return restored(
    session.store(() => cached),
    schema,
  );
}

export interface Upload {
  readonly plan: Plan;
  readonly bytes: number;
}

/** Moves rows to the executors a piece at a time, in the same partitions and order. */
export async function uploadPartitions(source: PartitionedRows, action: Action): Promise<Upload> {
  const { schema } = source;
  let [inlineBytes, bytes] = [0, 0];
  const parts = await runTasks(
    source.partitions,
    source.parallelism,
    action.job.signal,
    async (partition, _, signal) => {
      const pieces: Plan[] = [];
      for await (const piece of piecesOf(partition(signal))) {
        const local = localPlan(schema, piece.rows);
        bytes += piece.bytes;
        const isInline = inlineBytes + piece.bytes <= INLINE_BYTES;
        if (isInline) inlineBytes += piece.bytes;
        pieces.push(isInline ? local : ((await action.under(signal).checkpoint(local)) ?? local));
      }
      return pieces;
    },
  );
  if (parts.length === 0) return { plan: emptyPlan(schema), bytes };
  // The optimiser would drop an empty local relation, and would merge a union of none but single partitions.
  const empty = localPlan(schema, batchOfRows([], schema.length));
  const nothing = (await action.checkpoint(empty)) ?? empty;
  const single = (pieces: readonly Plan[]): Plan =>
    plan({ kind: 'coalesce', partitions: 1, input: pieces.length > 0 ? unionOf(pieces) : nothing });
  return { plan: unionOf([...parts.map(single), nothing]), bytes };
}
