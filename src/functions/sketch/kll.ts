import { SparkError } from '../../core/errors.ts';
import {
  ArrayType,
  BinaryType,
  type DataType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  StringType,
} from '../../types/data-types.ts';
import { textOf } from '../../types/text/value-text.ts';
import type { Value } from '../../types/values.ts';
import { valuesOf } from '../aggregate/values.ts';
import { aggregate, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, Expected, Kernel } from '../definition.ts';
import { requireSetting } from './arguments.ts';
import { type ItemKind, kllBytes, kllSummary, readKll } from './kll-bytes.ts';
import { type Item, KllSketch } from './kll-sketch.ts';

const ITEM_TYPES: Readonly<Record<ItemKind, DataType>> = { bigint: LongType, float: FloatType, double: DoubleType };
const INPUTS: Readonly<Record<ItemKind, Expected>> = {
  bigint: 'integral',
  float: FloatType,
  double: [FloatType, DoubleType],
};
const DEFAULT_K = 200;

function checkedSketch(call: AnalysedCall): DataType {
  const k = call.args.length > 1 ? (requireSetting(call, 1, 'k') as number) : DEFAULT_K;
  if (k >= 8 && k <= 65_535) return BinaryType;
  throw call.mismatch('TYPE_CHECK_FAILURE_WITH_HINT', `k must be from 8 to 65535, and not ${k}.`);
}

const sketching = (kind: ItemKind): Fn<[value: Col, k?: Num], Uint8Array> =>
  aggregate({
    name: `kll_sketch_agg_${kind}`,
    args: ['any', IntegerType],
    uncastAt: [1],
    required: 1,
    returns: (call) => {
      const { type } = call.args[0]!;
      if (!call.implicitType(type, INPUTS[kind])?.equals(type)) throw call.unexpectedType(0, INPUTS[kind]);
      return checkedSketch(call);
    },
    nullable: false,
    duckdb: (call, value) =>
      call.js(BinaryType, [valuesOf(call, call.cast(value, ITEM_TYPES[kind]), { order: 'input' })], (items: Item[]) => {
        const sketch = new KllSketch((call.constant(1) as number | undefined) ?? DEFAULT_K);
        for (const item of items) sketch.add(item);
        return kllBytes(sketch, kind);
      }),
  });

function merged(kind: ItemKind, all: readonly Uint8Array[], k?: number): Uint8Array {
  const sketches = all.map((bytes) => readKll(bytes, kind));
  const result = (k === undefined && sketches.shift()) || new KllSketch(k ?? DEFAULT_K);
  for (const sketch of sketches) result.merge(sketch);
  return kllBytes(result, kind);
}

const mergingAll = (kind: ItemKind): Fn<[sketch: Col, k?: Num], Uint8Array> =>
  aggregate({
    name: `kll_merge_agg_${kind}`,
    args: [BinaryType, IntegerType],
    required: 1,
    returns: checkedSketch,
    nullable: false,
    duckdb: (call, sketch) =>
      call.js(BinaryType, [valuesOf(call, sketch, { order: 'input' })], (all: Uint8Array[]) =>
        merged(kind, all, call.constant(1) as number | undefined),
      ),
  });

const merging = (kind: ItemKind): Fn<[a: Col, b: Col], Uint8Array | null> =>
  scalar({
    name: `kll_sketch_merge_${kind}`,
    args: [BinaryType, BinaryType],
    returns: BinaryType,
    js: () => (a: Uint8Array, b: Uint8Array) => merged(kind, [a, b]),
  });

const counting = (kind: ItemKind): Fn<[sketch: Col], bigint | null> =>
  scalar({
    name: `kll_sketch_get_n_${kind}`,
    args: [BinaryType],
    returns: LongType,
    js: () => (sketch: Uint8Array) => BigInt(readKll(sketch, kind).count),
  });

const describing = (kind: ItemKind): Fn<[sketch: Col], string | null> =>
  scalar({
    name: `kll_sketch_to_string_${kind}`,
    args: [BinaryType],
    returns: StringType,
    js: (call) => (sketch: Uint8Array) =>
      kllSummary(readKll(sketch, kind), kind, textOf(ITEM_TYPES[kind], call.settings, 'cast')),
  });

type Asking = Fn<[sketch: Col, given: Num | readonly (number | bigint)[]]>;

/** A function of a sketch and a constant, or an array of constants. */
const asking = (
  name: string,
  kind: ItemKind,
  from: DataType,
  to: DataType,
  answer: (sketch: KllSketch, given: never) => Value,
): Asking =>
  scalar({
    name,
    args: [BinaryType, [from, new ArrayType(from, false)]],
    returns: (call) => {
      call.requireConstant(1);
      return call.args[1]!.type.kind === 'array' ? new ArrayType(to, false) : to;
    },
    js: (): Kernel => (bytes: Uint8Array, given: never | never[]) => {
      const sketch = readKll(bytes, kind);
      if (sketch.count === 0)
        throw new SparkError('KLL_INVALID_INPUT_SKETCH_BUFFER', `The sketch of \`${name}\` is empty.`);
      return Array.isArray(given) ? given.map((each) => answer(sketch, each)) : answer(sketch, given);
    },
  });

const quantiles = (kind: ItemKind): Asking =>
  asking(`kll_sketch_get_quantile_${kind}`, kind, DoubleType, ITEM_TYPES[kind], (sketch, rank: number) => {
    if (rank >= 0 && rank <= 1) return sketch.quantile(rank);
    throw new SparkError('KLL_SKETCH_INVALID_QUANTILE_RANGE', `A rank must be from 0 to 1, and not ${rank}.`);
  });

const ranks = (kind: ItemKind): Asking =>
  asking(`kll_sketch_get_rank_${kind}`, kind, ITEM_TYPES[kind], DoubleType, (sketch, item: Item) => sketch.rank(item));

/** A KLL sketch of a group's whole numbers, for their quantiles. It is exact for up to `k` of them (200 by default). */
export const kll_sketch_agg_bigint = sketching('bigint');
/** A group's KLL sketches of whole numbers, merged. */
export const kll_merge_agg_bigint = mergingAll('bigint');
/** Two KLL sketches of whole numbers, merged. */
export const kll_sketch_merge_bigint = merging('bigint');
/** How many whole numbers a KLL sketch has seen. */
export const kll_sketch_get_n_bigint = counting('bigint');
/** The value at a rank from 0 to 1, or at each of an array, in a KLL sketch of whole numbers. */
export const kll_sketch_get_quantile_bigint = quantiles('bigint');
/** The share of a KLL sketch's whole numbers that are at most a value, or each of an array. */
export const kll_sketch_get_rank_bigint = ranks('bigint');
/** A summary, as text, of a KLL sketch of whole numbers. */
export const kll_sketch_to_string_bigint = describing('bigint');

/** A KLL sketch of a group's floats, for their quantiles. It is exact for up to `k` of them (200 by default). */
export const kll_sketch_agg_float = sketching('float');
/** A group's KLL sketches of floats, merged. */
export const kll_merge_agg_float = mergingAll('float');
/** Two KLL sketches of floats, merged. */
export const kll_sketch_merge_float = merging('float');
/** How many floats a KLL sketch has seen. */
export const kll_sketch_get_n_float = counting('float');
/** The value at a rank from 0 to 1, or at each of an array, in a KLL sketch of floats. */
export const kll_sketch_get_quantile_float = quantiles('float');
/** The share of a KLL sketch's floats that are at most a value, or each of an array. */
export const kll_sketch_get_rank_float = ranks('float');
/** A summary, as text, of a KLL sketch of floats. */
export const kll_sketch_to_string_float = describing('float');

/** A KLL sketch of a group's doubles, for their quantiles. It is exact for up to `k` of them (200 by default). */
export const kll_sketch_agg_double = sketching('double');
/** A group's KLL sketches of doubles, merged. */
export const kll_merge_agg_double = mergingAll('double');
/** Two KLL sketches of doubles, merged. */
export const kll_sketch_merge_double = merging('double');
/** How many doubles a KLL sketch has seen. */
export const kll_sketch_get_n_double = counting('double');
/** The value at a rank from 0 to 1, or at each of an array, in a KLL sketch of doubles. */
export const kll_sketch_get_quantile_double = quantiles('double');
/** The share of a KLL sketch's doubles that are at most a value, or each of an array. */
export const kll_sketch_get_rank_double = ranks('double');
/** A summary, as text, of a KLL sketch of doubles. */
export const kll_sketch_to_string_double = describing('double');
