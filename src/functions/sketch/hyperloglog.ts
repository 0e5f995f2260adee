import { AnalysisError, unsupported } from '../../core/errors.ts';
import { wordsOf } from '../../core/words.ts';
import { literal } from '../../plan/expr.ts';
import { type DataType, DoubleType, IntegerType, LongType } from '../../types/data-types.ts';
import { valuesOf } from '../aggregate/values.ts';
import { callLabel } from '../arguments.ts';
import { aggregate, type Col, type Fn } from '../define.ts';
import type { BatchKernel, Call } from '../definition.ts';
import { xxh64OfRows } from '../hash/xxh64.ts';
import { BIASES, THRESHOLDS } from './hyperloglog-constants.ts';

const LEAST_PRECISION = 4;
/** A register's number and its rank must fit one int. */
const GREATEST_PRECISION = 25;
const RANK_BITS = 6;
const NEIGHBOURS = 6;

/** The bits of a hash that choose its register. */
const precisionOf = (call: Call): number =>
  Math.ceil((2 * Math.log(1.106 / Number(String(call.constant(1))))) / Math.log(2));

/** A hash's register, and the place of the first 1 among its other bits. */
function rankedRegister(low: number, high: number, precision: number): number {
  const zeros = high << precision ? Math.clz32(high << precision) : 32 - precision + Math.clz32(low);
  return ((high >>> (32 - precision)) << RANK_BITS) | (zeros + 1);
}

const ranker = (type: DataType, precision: number): BatchKernel => ({
  run(values) {
    const words = wordsOf(xxh64OfRows(values, [type]));
    const data = new Int32Array(values.length);
    for (let row = 0; row < data.length; row++)
      data[row] = rankedRegister(words[2 * row]!, words[2 * row + 1]!, precision);
    return { kind: 'fixed', length: data.length, data };
  },
});

/** The mean bias of the measured estimates that are nearest. */
function biasAt(estimate: number, measured: readonly number[][]): number {
  const distance = (index: number): number => Math.abs(estimate - measured[index]![0]!);
  let [low, high] = [0, measured.length - 1];
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (measured[middle]![0]! < estimate) low = middle + 1;
    else high = middle - 1;
  }
  let start = Math.max(low - NEIGHBOURS + 1, 0);
  while (start + NEIGHBOURS < measured.length && distance(start + NEIGHBOURS) < distance(start)) start++;
  const nearest = measured.slice(start, start + NEIGHBOURS);
  return nearest.reduce((sum, [, bias]) => sum + bias!, 0) / nearest.length;
}

function estimator(precision: number): (ranked: readonly number[]) => bigint {
  const size = 2 ** precision;
  const alpha = [0.673, 0.697, 0.709][precision - LEAST_PRECISION] ?? 0.7213 / (1 + 1.079 / size);
  const threshold = THRESHOLDS[precision - LEAST_PRECISION] ?? 0;
  const measured = BIASES[precision - LEAST_PRECISION]?.split(' ').map((pair) => pair.split(':').map(Number));
  return (ranked) => {
    const ranks = new Map<number, number>();
    for (const entry of ranked)
      ranks.set(entry >> RANK_BITS, Math.max(ranks.get(entry >> RANK_BITS) ?? 0, entry % 2 ** RANK_BITS));
    const empty = size - ranks.size;
    let inverse = empty;
    for (const rank of ranks.values()) inverse += 2 ** -rank;
    const raw = (alpha * size * size) / inverse;
    const linear = size * Math.log(size / empty);
    if (empty > 0 && (linear <= threshold || raw <= 2.5 * size)) return BigInt(Math.round(linear));
    return BigInt(Math.round(measured && raw < 5 * size ? raw - biasAt(raw, measured) : raw));
  };
}

/** Spark's estimate of the number of different values, whose relative error is about `deviation`: 0.05, or up to 0.39. */
export const approx_count_distinct: Fn<[value: Col, deviation?: number], bigint> = aggregate({
  name: 'approx_count_distinct',
  args: ['any', 'any'],
  defaults: [literal(0.05, DoubleType)],
  label: ([value], call) => callLabel(call.name, [value!], call.distinct),
  returns: (call) => {
    if (!['double', 'decimal'].includes(call.args[1]!.type.kind)) throw call.unexpectedType(1, DoubleType);
    const deviation = call.requireConstant(1);
    if (!(precisionOf(call) >= LEAST_PRECISION)) {
      throw new AnalysisError(
        'FAILED_FUNCTION_CALL',
        `The deviation of \`approx_count_distinct\` must be over 0 and at most 0.39, and not ${deviation}.`,
      );
    }
    if (precisionOf(call) > GREATEST_PRECISION)
      throw unsupported('approx_count_distinct with a deviation under 0.0002', 'Use count_distinct.');
    return LongType;
  },
  nullable: false,
  duckdb: (call, value) => {
    const precision = precisionOf(call);
    const ranked = call.js(IntegerType, [value], ranker(value.type, precision));
    return call.js(
      LongType,
      [valuesOf(call, ranked, { distinct: true, where: `${value} IS NOT NULL` })],
      estimator(precision),
    );
  },
});
