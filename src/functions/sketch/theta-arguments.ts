import { SparkError } from '../../core/errors.ts';
import { findIn } from '../../plan/resolved-expr.ts';
import {
  ArrayType,
  BinaryType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  StringType,
} from '../../types/data-types.ts';
import { isFloating } from '../../types/type-traits.ts';
import { intDefault } from '../arguments.ts';
import type { AnalysedCall, CompiledCall, Expected, Operand } from '../definition.ts';
import { requireSetting } from './arguments.ts';
import { murmur128 } from './murmur128.ts';

/** In Spark's order, which decides what another type is cast to, and so its hash. */
export const KEY: Expected = [
  new ArrayType(IntegerType),
  new ArrayType(LongType),
  BinaryType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  StringType,
];
export const DEFAULT_SIZE_BITS = intDefault(12);

const SEED = 9001n;

const isSizeBits = (bits: number | null): bits is number => bits !== null && bits >= 4 && bits <= 26;
const wrongSize = (bits: number | null, name: string): string =>
  `The lgNomEntries of \`${name}\` must be from 4 to 26, and not ${bits}.`;

export function checkedSizeBits(bits: number | null, name: string): number {
  if (isSizeBits(bits)) return bits;
  throw new SparkError('SKETCH_INVALID_LG_NOM_ENTRIES', wrongSize(bits, name));
}

/** Like `sizedSketch`. Spark checks the size of a tuple sketch with its types, which gives other error classes. */
export function sizedTupleSketch(call: AnalysedCall, index: number): typeof BinaryType {
  const bits = requireSetting(call, index, 'lgNomEntries') as number;
  if (isSizeBits(bits)) return BinaryType;
  throw call.mismatch('TYPE_CHECK_FAILURE_WITH_HINT', wrongSize(bits, call.name));
}

export function sizedSketch(call: AnalysedCall, index: number): typeof BinaryType {
  if (findIn(call.args[index]!, ({ kind }) => kind === 'attribute'))
    throw new SparkError(
      'THETA_LG_NOM_ENTRIES_MUST_BE_CONSTANT',
      `The lgNomEntries of \`${call.name}\` must be a constant.`,
    );
  checkedSizeBits(call.requireConstant(index) as number | null, call.name);
  return BinaryType;
}

type Key = number | bigint | string | Uint8Array | (number | bigint | null)[];

/** A key's hash. An empty one has none, and is not counted. */
export function keyHash(call: CompiledCall, key: Operand): Operand {
  const { type } = key;
  const hasInts = type.kind === 'array' && type.elementType.kind === 'integer';
  const bytesOf = (value: Key): Uint8Array => {
    if (typeof value === 'string' || value instanceof Uint8Array) return Buffer.from(value);
    if (isFloating(type)) return new Uint8Array(Float64Array.of((value as number) + 0).buffer);
    const items = [value].flat().map((item) => BigInt(item ?? 0));
    return new Uint8Array((hasInts ? Int32Array.from(items, Number) : BigInt64Array.from(items)).buffer);
  };
  return call.js(LongType, [key], (value: Key) => {
    const bytes = bytesOf(value);
    return bytes.length === 0 ? null : murmur128(bytes, SEED)[0] >> 1n;
  });
}
