import type { StructType } from './data-types.ts';
import type { Decimal } from './decimal.ts';
import type { CalendarInterval } from './temporal.ts';

/**
 * A value inside Firesteel, in the one form that its type has:
 *
 * | type | form |
 * | --- | --- |
 * | byte, short, integer, float, double | number |
 * | long | bigint |
 * | decimal | Decimal, at the type's scale |
 * | date; timestamp, timestamp_ntz | Date at UTC midnight; Timestamp |
 * | time; day-time interval | bigint of microseconds |
 * | year-month interval; interval | number of months; CalendarInterval |
 * | binary; variant | Uint8Array; its JSON text |
 * | array; map | Array; Map |
 * | struct | Array of the fields in order, since names may repeat. Users get a plain object. |
 */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Decimal
  | Date
  | CalendarInterval
  | Uint8Array
  | readonly Value[]
  | ReadonlyMap<Value, Value>;

/** Some rows, column by column. Columns of numbers with no null may be typed arrays. */
export interface Batch {
  readonly length: number;
  readonly columns: readonly ArrayLike<Value>[];
}

/** One partition's rows. It does no work until read, and stops when the signal aborts or the loop is left. */
export type Partition = (signal: AbortSignal) => AsyncIterable<Batch>;

/** Rows on their way to a sink. Each partition can be opened once. */
export interface PartitionedRows {
  readonly schema: StructType;
  readonly partitions: readonly Partition[];
  /** How many partitions should be open at once. */
  readonly parallelism: number;
}

export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  const stop = Math.min(end, batch.length);
  if (start === 0 && stop === batch.length) return batch;
  return {
    length: stop - start,
    columns: batch.columns.map((column) => (column as Value[]).slice(start, stop)),
  };
}

export function batchOfRows(rows: readonly (readonly Value[])[], width: number): Batch {
  return { length: rows.length, columns: Array.from({ length: width }, (_, index) => rows.map((row) => row[index]!)) };
}

export const rowAt = (batch: Batch, index: number): Value[] => batch.columns.map((column) => column[index]!);
