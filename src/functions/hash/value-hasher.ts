import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { type CalendarInterval, daysOf, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';

/** The three inputs that Spark reduces every value to. Each hash is the seed of the next. */
export interface HashAlgorithm<Hash> {
  int(value: number, seed: Hash): Hash;
  long(value: bigint, seed: Hash): Hash;
  bytes(bytes: Uint8Array, length: number, seed: Hash): Hash;
}

/** Little-endian. */
export const intAt = (bytes: Uint8Array, at: number): number =>
  bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);

// biome-ignore lint/suspicious/noExplicitAny: each hasher takes the form of its own type
type Hasher<Hash> = (value: any, seed: Hash) => Hash;

const MAX_LONG_DIGITS = 18;
const FLOAT_NAN_BITS = 0x7fc00000;
const DOUBLE_NAN_BITS = 0x7ff8000000000000n;
/** Longer text gets a buffer of its own. */
const SCRATCH_BYTES = 3072;

/** The shortest big-endian two's complement, as Java's `BigInteger.toByteArray` gives it. */
function twosComplement(value: bigint): Uint8Array {
  let length = 1;
  while (BigInt.asIntN(length * 8, value) !== value) length++;
  return Uint8Array.from({ length }, (_, index) =>
    Number(BigInt.asUintN(8, value >> BigInt(8 * (length - 1 - index)))),
  );
}

function textHasher<Hash>(algorithm: HashAlgorithm<Hash>): Hasher<Hash> {
  const scratch = Buffer.allocUnsafe(SCRATCH_BYTES);
  return (text: string, seed) => {
    if (text.length * 3 > SCRATCH_BYTES) {
      const bytes = Buffer.from(text);
      return algorithm.bytes(bytes, bytes.length, seed);
    }
    // Copying a short ASCII key here is quicker than a call into the encoder.
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f) return algorithm.bytes(scratch, scratch.write(text), seed);
      scratch[index] = code;
    }
    return algorithm.bytes(scratch, text.length, seed);
  };
}

/** Both zeros hash alike, and so does every NaN. */
function floatingHasher<Hash>(kind: 'float' | 'double', { int, long }: HashAlgorithm<Hash>): Hasher<Hash> {
  const bits = new DataView(new ArrayBuffer(8));
  if (kind === 'float') {
    return (value: number, seed) => {
      bits.setFloat32(0, value + 0);
      return int(Number.isNaN(value) ? FLOAT_NAN_BITS : bits.getInt32(0), seed);
    };
  }
  return (value: number, seed) => {
    bits.setFloat64(0, value + 0);
    return long(Number.isNaN(value) ? DOUBLE_NAN_BITS : bits.getBigInt64(0), seed);
  };
}

function hasherOf<Hash>(type: DataType, algorithm: HashAlgorithm<Hash>): Hasher<Hash> {
  const { int, long, bytes } = algorithm;
  const whole = (value: Uint8Array, seed: Hash): Hash => bytes(value, value.length, seed);
  switch (type.kind) {
    case 'void':
    case 'boolean':
      return (value: boolean, seed) => int(Number(value), seed);
    case 'byte':
    case 'short':
    case 'integer':
    case 'yearMonthInterval':
      return int;
    case 'long':
    case 'time':
    case 'dayTimeInterval':
      // Spark holds a time in nanoseconds.
      return type.kind === 'time' ? (micros: bigint, seed) => long(micros * 1000n, seed) : long;
    case 'float':
    case 'double':
      return floatingHasher(type.kind, algorithm);
    case 'decimal':
      return type.precision <= MAX_LONG_DIGITS
        ? (value: Decimal, seed) => long(value.unscaled, seed)
        : (value: Decimal, seed) => whole(twosComplement(value.unscaled), seed);
    case 'date':
      return (value: Date, seed) => int(daysOf(value), seed);
    case 'timestamp':
    case 'timestamp_ntz':
      return (value: Date, seed) => long(microsOf(value), seed);
    case 'interval':
      return (value: CalendarInterval, seed) => int(value.months, int(value.days, long(value.microseconds, seed)));
    case 'string':
    case 'variant':
      return textHasher(algorithm);
    case 'binary':
      return whole;
    case 'array': {
      const element = hasherOf(type.elementType, algorithm);
      return (values: Value[], seed) =>
        values.reduce<Hash>((hash, value) => (value === null ? hash : element(value, hash)), seed);
    }
    case 'map': {
      const entry = rowHasher([type.keyType, type.valueType], algorithm);
      return (map: Map<Value, Value>, seed) => [...map].reduce<Hash>((hash, pair) => entry(pair, hash), seed);
    }
    case 'struct':
      return rowHasher(
        type.fields.map((field) => field.dataType),
        algorithm,
      );
  }
}

/** Hashes values of these types in turn. A null leaves the hash as it is. */
export function rowHasher<Hash>(
  types: readonly DataType[],
  algorithm: HashAlgorithm<Hash>,
): (values: readonly Value[], seed: Hash) => Hash {
  const hashers = types.map((type) => hasherOf(type, algorithm));
  return (values, seed) => {
    let hash = seed;
    for (let index = 0; index < hashers.length; index++) {
      const value = values[index];
      if (value !== null) hash = hashers[index]!(value, hash);
    }
    return hash;
  };
}
