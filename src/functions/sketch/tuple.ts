import { SparkError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import { BinaryType, DoubleType, IntegerType, LongType, StringType } from '../../types/data-types.ts';
import { rowsOf, valuesOf } from '../aggregate/values.ts';
import { exactArguments } from '../arguments.ts';
import { aggregate, type Col, type Fn, type Num, scalar, type Text } from '../define.ts';
import type { AnalysedCall } from '../definition.ts';
import { checkedSizeBits, DEFAULT_SIZE_BITS, KEY, keyHash, sizedTupleSketch } from './theta-arguments.ts';
import { readTheta, readTuple, type SummaryKind, tupleBytes } from './theta-bytes.ts';
import {
  type Combine,
  differenceOf,
  estimateOf,
  intersectionOf,
  sampledShare,
  setOf,
  type ThetaSet,
  unionOf,
} from './theta-sets.ts';

type Sketching<Parameters extends unknown[]> = Fn<Parameters, Uint8Array>;
type Combining<Rest extends unknown[]> = Fn<[a: Col, b: Col, ...rest: Rest], Uint8Array | null>;
/** What the second sketch of an operation is. */
type Other = 'tuple' | 'theta';

const DEFAULT_MODE = literal('sum', StringType);
/** In the order of their numbers in a sketch. */
const MODES = ['sum', 'min', 'max', 'alwaysone'];

/** How summaries are combined. `start` is the summary of no value. */
interface Mode {
  readonly start: number;
  readonly combine: Combine;
  write(set: ThetaSet): Uint8Array;
}

const unknownMode = (given: unknown): string => `The mode must be one of ${MODES.join(', ')}, and not '${given}'.`;

function requireMode(call: AnalysedCall, index: number): void {
  const given = call.requireConstant(index);
  if (!MODES.includes(String(given).toLowerCase()))
    throw call.mismatch('TYPE_CHECK_FAILURE_WITH_HINT', unknownMode(given));
}

function modeOf(given: unknown, kind: SummaryKind): Mode {
  const mode = MODES.indexOf(String(given).toLowerCase());
  if (mode < 0) throw new SparkError('TUPLE_INVALID_SKETCH_MODE', unknownMode(given));
  const starts = kind === 'double' ? [0, Infinity, -Infinity, 1] : [0, 2 ** 31 - 1, -(2 ** 31), 1];
  const combiners: Combine[] = [(a, b) => a + b, Math.min, Math.max, () => 1];
  return { start: starts[mode]!, combine: combiners[mode]!, write: (set) => tupleBytes(set, kind, mode) };
}

function readOther(bytes: Uint8Array, other: Other, kind: SummaryKind, { start }: Mode): ThetaSet {
  if (other === 'tuple') return readTuple(bytes, kind);
  const { theta, entries } = readTheta(bytes);
  return { theta, entries: new Map(Array.from(entries.keys(), (hash) => [hash, start])) };
}

const nameOf = (operation: string, other: Other, kind: SummaryKind): string =>
  `tuple_${operation}${other === 'theta' ? '_theta' : ''}_${kind}`;

const sketching = (kind: SummaryKind): Sketching<[key: Col, summary: Col, lgNomEntries?: Num, mode?: Text]> =>
  aggregate({
    name: `tuple_sketch_agg_${kind}`,
    args: [KEY, kind === 'double' ? DoubleType : IntegerType, IntegerType, StringType],
    defaults: [DEFAULT_SIZE_BITS, DEFAULT_MODE],
    parameterNames: ['key', 'summary', 'lgNomEntries', 'mode'],
    textAt: [3],
    returns: (call) => {
      requireMode(call, 3);
      return sizedTupleSketch(call, 2);
    },
    nullable: false,
    duckdb: (call, key, summary) => {
      const { start, combine, write } = modeOf(call.constant(3), kind);
      // An empty key has no hash, and so no row.
      const rows = rowsOf(call, [keyHash(call, key), summary], { order: 'input' });
      return call.js(BinaryType, [rows], (all: [hash: bigint, summary: number][]) => {
        const entries = all.map(([hash, value]): [bigint, number] => [hash, combine(start, value)]);
        return write(setOf(entries, call.constant(2) as number, combine));
      });
    },
  });

const unitingAll = (kind: SummaryKind): Sketching<[sketch: Col, lgNomEntries?: Num, mode?: Text]> =>
  aggregate({
    name: `tuple_union_agg_${kind}`,
    args: [BinaryType, IntegerType, StringType],
    defaults: [DEFAULT_SIZE_BITS, DEFAULT_MODE],
    parameterNames: ['child', 'lgNomEntries', 'mode'],
    textAt: [2],
    returns: (call) => {
      requireMode(call, 2);
      return sizedTupleSketch(call, 1);
    },
    nullable: false,
    duckdb: (call, sketch) => {
      const { combine, write } = modeOf(call.constant(2), kind);
      return call.js(BinaryType, [valuesOf(call, sketch, { order: 'input' })], (sketches: Uint8Array[]) =>
        write(
          unionOf(
            sketches.map((bytes) => readTuple(bytes, kind)),
            call.constant(1) as number,
            combine,
          ),
        ),
      );
    },
  });

const intersectingAll = (kind: SummaryKind): Sketching<[sketch: Col, mode?: Text]> =>
  aggregate({
    name: `tuple_intersection_agg_${kind}`,
    args: [BinaryType, StringType],
    defaults: [DEFAULT_MODE],
    textAt: [1],
    returns: (call) => {
      requireMode(call, 1);
      return BinaryType;
    },
    nullable: false,
    duckdb: (call, sketch) => {
      const { combine, write } = modeOf(call.constant(1), kind);
      return call.js(BinaryType, [valuesOf(call, sketch, { order: 'input' })], (sketches: Uint8Array[]) =>
        write(
          intersectionOf(
            sketches.map((bytes) => readTuple(bytes, kind)),
            combine,
          ),
        ),
      );
    },
  });

const uniting = (other: Other, kind: SummaryKind): Combining<[lgNomEntries?: Num, mode?: Text]> =>
  scalar({
    name: nameOf('union', other, kind),
    ...exactArguments(BinaryType, BinaryType, IntegerType, StringType),
    defaults: [DEFAULT_SIZE_BITS, DEFAULT_MODE],
    parameterNames: ['first', 'second', 'lgNomEntries', 'mode'],
    textAt: [3],
    returns: (call) => {
      if (other === 'theta' && call.constant(3)) requireMode(call, 3);
      return BinaryType;
    },
    js: (call) => (a: Uint8Array, b: Uint8Array, bits: number, modeName: string) => {
      const mode = modeOf(modeName, kind);
      const sets = [readTuple(a, kind), readOther(b, other, kind, mode)];
      return mode.write(unionOf(sets, checkedSizeBits(bits, call.name), mode.combine));
    },
  });

const intersecting = (other: Other, kind: SummaryKind): Combining<[mode?: Text]> =>
  scalar({
    name: nameOf('intersection', other, kind),
    ...exactArguments(BinaryType, BinaryType, StringType),
    defaults: [DEFAULT_MODE],
    textAt: [2],
    returns: BinaryType,
    js: () => (a: Uint8Array, b: Uint8Array, modeName: string) => {
      const mode = modeOf(modeName, kind);
      return mode.write(intersectionOf([readTuple(a, kind), readOther(b, other, kind, mode)], mode.combine));
    },
  });

const subtracting = (other: Other, kind: SummaryKind): Combining<[]> =>
  scalar({
    name: nameOf('difference', other, kind),
    ...exactArguments(BinaryType, BinaryType),
    returns: BinaryType,
    js: () => (a: Uint8Array, b: Uint8Array) => {
      const mode = modeOf('sum', kind);
      return mode.write(differenceOf(readTuple(a, kind), readOther(b, other, kind, mode)));
    },
  });

const measuring = (
  what: string,
  kind: SummaryKind,
  measure: (set: ThetaSet) => number,
): Fn<[sketch: Col], number | null> =>
  scalar({
    name: `tuple_sketch_${what}_${kind}`,
    args: [BinaryType],
    returns: DoubleType,
    js: () => (sketch: Uint8Array) => measure(readTuple(sketch, kind)),
  });

const summarizing = <Result>(kind: SummaryKind): Fn<[sketch: Col, mode?: Text], Result | null> =>
  scalar({
    name: `tuple_sketch_summary_${kind}`,
    args: [BinaryType, StringType],
    defaults: [DEFAULT_MODE],
    textAt: [1],
    returns: kind === 'double' ? DoubleType : LongType,
    js: () => (sketch: Uint8Array, modeName: string) => {
      const { start, combine } = modeOf(modeName, kind);
      const summaries = [...readTuple(sketch, kind).entries.values()];
      const total =
        summaries.length === 0 || /^alwaysone$/i.test(modeName)
          ? summaries.length
          : summaries.reduce((a, b) => combine(a, b), start);
      return kind === 'double' ? total : BigInt(total);
    },
  });

/** A tuple sketch: a theta sketch of keys, each with its doubles combined by `sum`, `min`, `max` or `alwaysone`. */
export const tuple_sketch_agg_double = sketching('double');
/** The union of a group's tuple sketches of doubles. */
export const tuple_union_agg_double = unitingAll('double');
/** The intersection of a group's tuple sketches of doubles. */
export const tuple_intersection_agg_double = intersectingAll('double');
/** The union of two tuple sketches of doubles. */
export const tuple_union_double = uniting('tuple', 'double');
/** The union of a tuple sketch of doubles and a theta sketch. */
export const tuple_union_theta_double = uniting('theta', 'double');
/** The intersection of two tuple sketches of doubles. */
export const tuple_intersection_double = intersecting('tuple', 'double');
/** The intersection of a tuple sketch of doubles and a theta sketch. */
export const tuple_intersection_theta_double = intersecting('theta', 'double');
/** The keys that only the first has, of two tuple sketches of doubles. */
export const tuple_difference_double = subtracting('tuple', 'double');
/** The keys that only the first has, of a tuple sketch of doubles and a theta sketch. */
export const tuple_difference_theta_double = subtracting('theta', 'double');
/** The estimated number of different keys in a tuple sketch of doubles. */
export const tuple_sketch_estimate_double = measuring('estimate', 'double', estimateOf);
/** The share of its keys that a tuple sketch of doubles has kept. */
export const tuple_sketch_theta_double = measuring('theta', 'double', sampledShare);
/** The summaries that a tuple sketch of doubles has kept, combined by a mode. */
export const tuple_sketch_summary_double = summarizing<number>('double');

/** A tuple sketch: a theta sketch of keys, each with its ints combined by `sum`, `min`, `max` or `alwaysone`. */
export const tuple_sketch_agg_integer = sketching('integer');
/** The union of a group's tuple sketches of ints. */
export const tuple_union_agg_integer = unitingAll('integer');
/** The intersection of a group's tuple sketches of ints. */
export const tuple_intersection_agg_integer = intersectingAll('integer');
/** The union of two tuple sketches of ints. */
export const tuple_union_integer = uniting('tuple', 'integer');
/** The union of a tuple sketch of ints and a theta sketch. */
export const tuple_union_theta_integer = uniting('theta', 'integer');
/** The intersection of two tuple sketches of ints. */
export const tuple_intersection_integer = intersecting('tuple', 'integer');
/** The intersection of a tuple sketch of ints and a theta sketch. */
export const tuple_intersection_theta_integer = intersecting('theta', 'integer');
/** The keys that only the first has, of two tuple sketches of ints. */
export const tuple_difference_integer = subtracting('tuple', 'integer');
/** The keys that only the first has, of a tuple sketch of ints and a theta sketch. */
export const tuple_difference_theta_integer = subtracting('theta', 'integer');
/** The estimated number of different keys in a tuple sketch of ints. */
export const tuple_sketch_estimate_integer = measuring('estimate', 'integer', estimateOf);
/** The share of its keys that a tuple sketch of ints has kept. */
export const tuple_sketch_theta_integer = measuring('theta', 'integer', sampledShare);
/** The summaries that a tuple sketch of ints has kept, combined by a mode. */
export const tuple_sketch_summary_integer = summarizing<bigint>('integer');
