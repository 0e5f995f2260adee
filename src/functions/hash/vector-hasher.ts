import { wordsOf } from '../../core/words.ts';
import type { Batch, BytesVector, FixedVector, ListVector, StructVector, Vector } from '../../data/batch.ts';
import { childTypesOf, MAX_LONG_PRECISION } from '../../data/layout.ts';
import { valuesOf } from '../../data/to-values.ts';
import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';

/** Takes the three inputs that Spark reduces every value to. The hash of each is the seed of the next. */
export interface RunningHash {
  int(value: number): void;
  long(low: number, high: number): void;
  bytes(bytes: Uint8Array, start: number, end: number): void;
}

/** Feeds one row's value to a running hash. */
type RowHasher = (row: number) => void;

/** The seed of all Spark's hashes of rows. */
export const SEED = 42;

const FLOAT_NAN = 0x7fc00000;
const DOUBLE_NAN_HIGH = 0x7ff80000;

/** Little-endian. */
export const intAt = (bytes: Uint8Array, at: number): number =>
  bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);

/** The shortest big-endian two's complement, as Java's `BigInteger.toByteArray` gives it. */
function twosComplement(value: bigint): Uint8Array {
  let length = 1;
  while (BigInt.asIntN(length * 8, value) !== value) length++;
  return Uint8Array.from({ length }, (_, index) =>
    Number(BigInt.asUintN(8, value >> BigInt(8 * (length - 1 - index)))),
  );
}

function longHasher(longs: BigInt64Array, hash: RunningHash): RowHasher {
  const words = wordsOf(longs);
  return (row) => hash.long(words[2 * row]!, words[2 * row + 1]!);
}

/** Both zeros hash alike, and so does every NaN. */
function floatingHasher(numbers: Float32Array | Float64Array, hash: RunningHash): RowHasher {
  const words = new Int32Array(numbers.buffer, numbers.byteOffset, numbers.byteLength / 4);
  if (numbers instanceof Float32Array)
    return (row) => hash.int(numbers[row] ? words[row]! : numbers[row] === 0 ? 0 : FLOAT_NAN);
  return (row) => {
    if (numbers[row]) hash.long(words[2 * row]!, words[2 * row + 1]!);
    else hash.long(0, numbers[row] === 0 ? 0 : DOUBLE_NAN_HIGH);
  };
}

function fixedHasher(vector: FixedVector, type: DataType, hash: RunningHash): RowHasher {
  const { data } = vector;
  if (data instanceof Float32Array || data instanceof Float64Array) return floatingHasher(data, hash);
  if (!(data instanceof BigInt64Array)) return (row) => hash.int(data[row]!);
  if (type.kind === 'decimal' && type.precision > MAX_LONG_PRECISION) {
    const decimals = valuesOf(vector, type);
    return (row) => {
      const bytes = twosComplement((decimals[row] as Decimal).unscaled);
      hash.bytes(bytes, 0, bytes.length);
    };
  }
  // Spark holds a time in nanoseconds.
  return longHasher(type.kind === 'time' ? data.map((micros) => micros * 1000n) : data, hash);
}

function bytesHasher({ bytes, offsets, indices }: BytesVector, hash: RunningHash): RowHasher {
  return (row) => {
    const index = indices ? indices[row]! : row;
    hash.bytes(bytes, offsets[index]!, offsets[index + 1]!);
  };
}

function listHasher({ offsets, items }: ListVector, type: DataType, hash: RunningHash): RowHasher {
  const hashItem = vectorHasher(items, childTypesOf(type)[0]!, hash);
  return (row) => {
    for (let item = offsets[row]!; item < offsets[row + 1]!; item++) hashItem(item);
  };
}

function structHasher({ fields }: StructVector, type: DataType, hash: RunningHash): RowHasher {
  const types = childTypesOf(type);
  // An interval is hashed from its microseconds up to its months.
  return type.kind === 'interval'
    ? rowHasher({ vectors: fields.toReversed() }, types.toReversed(), hash)
    : rowHasher({ vectors: fields }, types, hash);
}

function valueHasher(vector: Vector, type: DataType, hash: RunningHash): RowHasher {
  switch (vector.kind) {
    case 'fixed':
      return fixedHasher(vector, type, hash);
    case 'bytes':
      return bytesHasher(vector, hash);
    case 'list':
      return listHasher(vector, type, hash);
    case 'struct':
      return structHasher(vector, type, hash);
  }
}

/** A null leaves the hash as it is. */
function vectorHasher(vector: Vector, type: DataType, hash: RunningHash): RowHasher {
  const { validity } = vector;
  const hashValue = valueHasher(vector, type, hash);
  if (!validity) return hashValue;
  return (row) => {
    if (validity[row] !== 0) hashValue(row);
  };
}

/** Feeds a row's values to the hash in turn, from where they lie in their vectors. */
export function rowHasher(
  { vectors }: Pick<Batch, 'vectors'>,
  types: readonly DataType[],
  hash: RunningHash,
): RowHasher {
  const hashers = types.map((type, index) => vectorHasher(vectors[index]!, type, hash));
  return (row) => {
    for (let index = 0; index < hashers.length; index++) hashers[index]!(row);
  };
}
