import { SparkError } from '../core/errors.ts';
import type { StructType } from '../types/data-types.ts';

/**
 * Some rows, as one vector for each column. It is plain data, so it crosses threads and processes as it is.
 *
 * Nobody changes a batch, or uses its memory again, once it has been handed on. So batches may share memory, and a
 * consumer may keep one.
 */
export interface Batch {
  readonly length: number;
  readonly vectors: readonly Vector[];
}

/**
 * The values of one column, in one of Arrow's layouts, but with a byte where Arrow has a bit. The column's type says
 * which layout, and what the numbers mean:
 *
 * | type | kind | holds |
 * | --- | --- | --- |
 * | boolean, void | fixed | Uint8Array of 0 and 1 |
 * | byte, short, integer, long | fixed | Int8Array, Int16Array, Int32Array, BigInt64Array |
 * | float, double | fixed | Float32Array, Float64Array |
 * | date; year-month interval | fixed | Int32Array of days since 1970; of months |
 * | timestamp, timestamp_ntz, time, day-time interval | fixed | BigInt64Array of microseconds |
 * | decimal | fixed | BigInt64Array of unscaled values. Above 18 digits, two a row: the low half, then the high. |
 * | string, binary; variant | bytes | UTF-8 or any bytes; JSON text |
 * | array; map | list | the elements; structs of a key and a value |
 * | struct; interval | struct | the fields; months (integer), days (integer) and microseconds (long) |
 */
export type Vector = FixedVector | BytesVector | ListVector | StructVector;

interface VectorBase {
  /** The number of rows. Each has a slot, also a null. */
  readonly length: number;
  /** A byte for each row: 0 for a null, and 1 for a value. It may be left out if no row is null. */
  readonly validity?: Uint8Array | undefined;
}

export type NumberArray =
  Uint8Array | Int8Array | Int16Array | Int32Array | BigInt64Array | Float32Array | Float64Array;

/** A null's slot may hold any number. */
export interface FixedVector extends VectorBase {
  readonly kind: 'fixed';
  readonly data: NumberArray;
}

/** Values end to end: value `n` lies from `offsets[n]` to `offsets[n + 1]`. The offsets start at 0. */
export interface BytesVector extends VectorBase {
  readonly kind: 'bytes';
  readonly bytes: Uint8Array;
  readonly offsets: Int32Array;
  /** If given, the values are a dictionary, and row `n` has value `indices[n]`. A null may have any index. */
  readonly indices?: Int32Array | undefined;
}

/** Row `n` has the items from `offsets[n]` to `offsets[n + 1]`. The offsets start at 0, and a null has no items. */
export interface ListVector extends VectorBase {
  readonly kind: 'list';
  readonly offsets: Int32Array;
  readonly items: Vector;
}

/** Each field is as long as the struct, and is null wherever the struct is. */
export interface StructVector extends VectorBase {
  readonly kind: 'struct';
  readonly fields: readonly Vector[];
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

/** Whoever makes batches ends one at about this size. */
export const BATCH_BYTES = 1 << 20;

/** The most that the values of a `BytesVector` may add up to. */
export const MAX_VECTOR_BYTES = 2 ** 31 - 64;

export const tooLargeError = (): SparkError =>
  new SparkError('EXCEED_LIMIT_LENGTH', 'The texts or binaries of one batch of rows come to more than 2 GB.', {
    hint: 'A function takes up to 2,048 rows at once.',
  });

/** About how many bytes its rows take, each with its own copy of a dictionary's value. */
export const sizeOfBatch = ({ vectors }: Pick<Batch, 'vectors'>): number =>
  vectors.reduce((total, vector) => total + sizeOfVector(vector), 0);

function sizeOfVector(vector: Vector): number {
  switch (vector.kind) {
    case 'fixed':
      return vector.data.byteLength;
    case 'bytes':
      return totalBytes(vector) + 4 * vector.length;
    case 'list':
      return sizeOfVector(vector.items) + 4 * vector.length;
    case 'struct':
      return sizeOfBatch({ vectors: vector.fields });
  }
}

function totalBytes({ length, validity, offsets, indices }: BytesVector): number {
  if (!indices) return offsets[length]!;
  let total = 0;
  for (let row = 0; row < length; row++)
    if (validity?.[row] !== 0) total += offsets[indices[row]! + 1]! - offsets[indices[row]!]!;
  return total;
}
