import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { FixedVector, ListVector } from '../../data/batch.ts';
import { vectorOf } from '../../data/from-values.ts';
import { literal } from '../../plan/expr.ts';
import {
  ArrayType,
  type DataType,
  DateType,
  DoubleType,
  LongType,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import { isAnsiInterval } from '../../types/type-traits.ts';
import { comparatorOf } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { AMOUNT, intDefault } from '../arguments.ts';
import { aggregate, aliasOf, type Col, type Fn, type Num } from '../define.ts';
import type { AnalysedCall, CompiledAggregate, Operand } from '../definition.ts';
import { meanType, refuseDistinctOrder, rowsOf, valuesOf, withinGroupLabel } from './values.ts';

type Fractions = Num | readonly number[];

const FRACTIONS = [DoubleType, new ArrayType(DoubleType, false)];

/** The type of the result: one value of `type` for one fraction, and an array for an array. */
function forFractions(call: AnalysedCall, index: number, type: DataType): DataType {
  const given = call.requireConstant(index);
  if (given === null) throw call.mismatch('UNEXPECTED_NULL', 'The percentage must not be null.');
  if ([given].flat().some((fraction) => !((fraction as number) >= 0 && (fraction as number) <= 1)))
    throw call.mismatch('VALUE_OUT_OF_RANGE', 'The percentage must be from 0 to 1.');
  return Array.isArray(given) ? new ArrayType(type, false) : type;
}

/** The value at a place from 0, among sorted values that each count so many times. */
type ValueAt = (place: number) => number;

type Sorted = [valueAt: ValueAt, count: number];

function interpolated(valueAt: ValueAt, count: number, fraction: number): number {
  const place = (count - 1) * fraction;
  const [lower, upper] = [Math.floor(place), Math.ceil(place)];
  return lower === upper || valueAt(lower) === valueAt(upper)
    ? valueAt(lower)
    : (upper - place) * valueAt(lower) + (place - lower) * valueAt(upper);
}

const discrete = (valueAt: ValueAt, count: number, fraction: number): number =>
  valueAt(Math.max(Math.ceil(count * fraction) - 1, 0));

function exact(
  call: CompiledAggregate,
  value: Operand,
  fractions: Value,
  pick: typeof interpolated,
  frequency?: Operand,
): Operand {
  if (Array.isArray(fractions) && fractions.length === 0) return call.operand(call.literal(null, call.type), call.type);
  const descending = call.withinGroup[0]?.descending ?? false;
  const number = call.operand(
    `CAST(${isAnsiInterval(value.type) ? value : call.cast(value, DoubleType)} AS DOUBLE)`,
    DoubleType,
  );
  const held = (result: number): Value => {
    if (value.type.kind === 'dayTimeInterval') return BigInt(Math.trunc(result));
    return value.type.kind === 'yearMonthInterval' ? Math.trunc(result) : result;
  };
  const result = ([valueAt, count]: Sorted): Value => {
    const at = (fraction: Value): Value =>
      held(pick(descending ? (place) => valueAt(count - 1 - place) : valueAt, count, fraction as number));
    if (count === 0) return null;
    return Array.isArray(fractions) ? fractions.map(at) : at(fractions);
  };
  if (!frequency && !call.distinct)
    return call.js(call.type, [valuesOf(call, number)], {
      run: ({ vectors: [groups] }) => vectorOf(unweighted(groups as ListVector).map(result), call.type),
    });
  // The value itself is there for DISTINCT, since two may be one double.
  const weight = frequency ? call.cast(frequency, LongType) : call.operand(call.literal(1n, LongType), LongType);
  const rows = rowsOf(call, call.distinct ? [number, weight, value] : [number, weight]);
  return call.js(call.type, [rows], (all) => result(weighted(all)));
}

function unweighted({ length, offsets, items }: ListVector): Sorted[] {
  const all = ((items as FixedVector).data as Float64Array).slice();
  return Array.from({ length }, (_, group) => {
    const sorted = all.subarray(offsets[group], offsets[group + 1]).sort();
    return [(place) => sorted[place]!, sorted.length];
  });
}

function weighted(rows: readonly (readonly [value: number, count: bigint])[]): Sorted {
  if (rows.some(([, count]) => count < 0n))
    throw new SparkError('NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION', "A percentile's frequency must not be negative.");
  const compare = comparatorOf(DoubleType);
  let total = 0;
  const runs = rows.map(([value, count]) => ({ value, end: Number(count) })).sort((a, b) => compare(a.value, b.value));
  for (const run of runs) {
    total += run.end;
    run.end = total;
  }
  return [(place) => runs.find(({ end }) => end > place)!.value, total];
}

/** The exact percentile at each fraction from 0 to 1, between two values if need be. */
export const percentile: Fn<[value: Col, fractions: Fractions, frequency?: Num]> = aggregate({
  name: 'percentile',
  args: [AMOUNT, FRACTIONS, 'integral'],
  defaults: [literal(1n, LongType)],
  returns: (call) => forFractions(call, 1, meanType(call.args[0]!.type)),
  duckdb: (call, value, _fractions, frequency) =>
    exact(call, value, call.constant(1)!, interpolated, Number(call.constant(2)) === 1 ? undefined : frequency),
});

/** The middle value, or the mean of the middle two. */
export const median: Fn<[value: Col]> = aggregate({
  name: 'median',
  args: [AMOUNT],
  returns: ({ args }) => meanType(args[0]!.type),
  duckdb: (call, value) => exact(call, value, 0.5, interpolated),
});

for (const [name, pick] of [
  ['percentile_cont', interpolated],
  ['percentile_disc', discrete],
] as const) {
  aggregate({
    name,
    args: [FRACTIONS],
    clauses: ['withinGroup'],
    label: ([fraction], call) => `${name}(${fraction})${withinGroupLabel(call, false)}`,
    returns: (call) => {
      const [key, other] = call.withinGroup ?? [];
      refuseDistinctOrder(call);
      if (!key || other)
        throw new AnalysisError(
          `INVALID_WITHIN_GROUP_EXPRESSION.${key ? 'WRONG_NUM_ORDERINGS' : 'WITHIN_GROUP_MISSING'}`,
          `${name} needs WITHIN GROUP (ORDER BY one column).`,
        );
      if (!call.implicitType(key.child.type, AMOUNT))
        throw call.mismatch('UNEXPECTED_INPUT_TYPE', `"${key.child.label}" is no number.`);
      return forFractions(call, 0, meanType(key.child.type));
    },
    duckdb: (call) => exact(call, call.withinGroup[0]!.child, call.constant(0)!, pick),
  });
}

/** A value of the column at each fraction from 0 to 1. Spark's may be 1/accuracy of the rows away; this one is exact. */
export const percentile_approx: Fn<[value: Col, fractions: Fractions, accuracy?: Num]> = aggregate({
  name: 'percentile_approx',
  aliases: ['approx_percentile'],
  args: [
    ['numeric', DateType, TimestampType, TimestampNTZType, 'yearMonthInterval', 'dayTimeInterval'],
    FRACTIONS,
    'integral',
  ],
  defaults: [intDefault(10_000)],
  returns: (call) => {
    const accuracy = Number(call.requireConstant(2));
    if (!(accuracy > 0 && accuracy < 2 ** 31))
      throw call.mismatch('VALUE_OUT_OF_RANGE', 'The accuracy must be a positive int.');
    return forFractions(call, 1, call.args[0]!.type);
  },
  duckdb: (call, value) => {
    const fractions = call.constant(1)!;
    if (Array.isArray(fractions) && fractions.length === 0) return call.literal(null, call.type);
    return call.native('quantile_disc', [value, call.literal(fractions, call.args[1]!.type)]);
  },
});
/** The same as `percentile_approx`. */
export const approx_percentile: Fn<[value: Col, fractions: Fractions, accuracy?: Num]> = aliasOf(
  percentile_approx,
  'approx_percentile',
);
