import { DoubleType } from '../../types/data-types.ts';
import { aggregate, aliasOf, type Col, type Fn } from '../define.ts';
import type { CompiledAggregate, Operand, Sql } from '../definition.ts';
import { valuesOf } from './values.ts';

type Real = number | null;

interface Spread {
  readonly count: Sql;
  /** The sum of the products of two columns' distances from their means. */
  comoment(a: Operand, b: Operand): Sql;
  mean(value: Operand): Sql;
}

/** Over the rows in which no value is null. DuckDB's variance refuses NaN; its covariance is the same sum, and does not. */
function spreadOf(call: CompiledAggregate, values: readonly Operand[]): Spread {
  const where = values.map((value) => `${value} IS NOT NULL`).join(' AND ');
  const count = call.native('count', [values[0]!], { where });
  return {
    count,
    comoment: (a, b) => {
      const sum = `(${call.native('covar_pop', [a, b], { where })} * ${count})`;
      // A mean that overflowed can make a sum of squares negative.
      return a === b ? `(CASE WHEN ${sum} = CAST('-inf' AS DOUBLE) THEN CAST('nan' AS DOUBLE) ELSE ${sum} END)` : sum;
    },
    mean: (value) => `(${call.native('sum', [value], { where })} / ${count})`,
  };
}

const ofOne = (name: string, aliases: string[], write: (comoment: Sql, count: Sql) => Sql): Fn<[value: Col], Real> =>
  aggregate({
    name,
    aliases,
    args: [DoubleType],
    returns: DoubleType,
    duckdb: (call, value) => {
      const { count, comoment } = spreadOf(call, [value]);
      return write(comoment(value, value), count);
    },
  });

const ofSample = (comoment: Sql, count: Sql): Sql => `${comoment} / nullif(${count} - 1, 0)`;
const ofPopulation = (comoment: Sql, count: Sql): Sql => `${comoment} / ${count}`;
const root =
  (write: typeof ofSample): typeof ofSample =>
  (comoment, count) =>
    `sqrt(abs(${write(comoment, count)}))`;

/** The sample variance; null for one value. */
export const var_samp: Fn<[value: Col], Real> = ofOne('var_samp', ['variance'], ofSample);
/** The same as `var_samp`. */
export const variance: Fn<[value: Col], Real> = aliasOf(var_samp, 'variance');
/** The population variance. */
export const var_pop: Fn<[value: Col], Real> = ofOne('var_pop', [], ofPopulation);
/** The sample standard deviation; null for one value. */
export const stddev_samp: Fn<[value: Col], Real> = ofOne('stddev_samp', ['stddev', 'std'], root(ofSample));
/** The same as `stddev_samp`. */
export const stddev: Fn<[value: Col], Real> = aliasOf(stddev_samp, 'stddev');
/** The same as `stddev_samp`. */
export const std: Fn<[value: Col], Real> = aliasOf(stddev_samp, 'std');
/** The population standard deviation. */
export const stddev_pop: Fn<[value: Col], Real> = ofOne('stddev_pop', [], root(ofPopulation));

type Paired = Fn<[y: Col, x: Col], Real>;

const ofTwo = (name: string, write: (spread: Spread, y: Operand, x: Operand, call: CompiledAggregate) => Sql): Paired =>
  aggregate({
    name,
    args: [DoubleType, DoubleType],
    returns: DoubleType,
    duckdb: (call, y, x) => write(spreadOf(call, [y, x]), y, x, call),
  });

const slope = ({ comoment }: Spread, y: Operand, x: Operand): Sql =>
  `(${comoment(x, y)} / nullif(${comoment(x, x)}, 0))`;
const correlation = ({ comoment }: Spread, y: Operand, x: Operand): Sql =>
  `(${comoment(y, x)} / sqrt(nullif(abs(${comoment(y, y)} * ${comoment(x, x)}), 0)))`;

/** The sample covariance. */
export const covar_samp: Paired = ofTwo('covar_samp', ({ comoment, count }, y, x) => ofSample(comoment(y, x), count));
/** The population covariance. */
export const covar_pop: Paired = ofTwo('covar_pop', ({ comoment, count }, y, x) => ofPopulation(comoment(y, x), count));
/** Pearson's correlation. */
export const corr: Paired = ofTwo('corr', (spread, y, x, call) => {
  const ifFlat = call.settings.ansi
    ? call.fail('DIVIDE_BY_ZERO', 'corr is not defined for a column whose values are all equal.')
    : 'NULL';
  return `CASE WHEN ${spread.count} > 1 THEN coalesce(${correlation(spread, y, x)}, ${ifFlat}) END`;
});
/** The slope of the least-squares line. */
export const regr_slope: Paired = ofTwo('regr_slope', slope);
/** Where the least-squares line meets the y axis. */
export const regr_intercept: Paired = ofTwo(
  'regr_intercept',
  (spread, y, x) => `${spread.mean(y)} - ${slope(spread, y, x)} * ${spread.mean(x)}`,
);
/** The share of y's variance that the least-squares line explains. */
export const regr_r2: Paired = ofTwo(
  'regr_r2',
  (spread, y, x) =>
    `CASE WHEN ${spread.comoment(x, x)} = 0 THEN NULL WHEN ${spread.comoment(y, y)} = 0 THEN 1 ELSE pow(${correlation(spread, y, x)}, 2) END`,
);
/** The sum of x's squared distances from its mean, where neither is null. */
export const regr_sxx: Paired = ofTwo('regr_sxx', ({ comoment }, _y, x) => comoment(x, x));
/** The sum of y's squared distances from its mean, where neither is null. */
export const regr_syy: Paired = ofTwo('regr_syy', ({ comoment }, y) => comoment(y, y));
/** The sum of the products of x's and y's distances from their means. */
export const regr_sxy: Paired = ofTwo('regr_sxy', ({ comoment }, y, x) => comoment(y, x));

const overPairs = <Result>(name: string, fn: string, index: number): Fn<[y: Col, x: Col], Result> =>
  aggregate({
    name,
    args: ['numeric', 'numeric'],
    rewrite: (call) =>
      call.apply(fn, call.apply('when', call.apply('isnotnull', call.args[1 - index]!), call.args[index]!)),
  });

/** The number of rows where neither is null. */
export const regr_count: Fn<[y: Col, x: Col], bigint> = overPairs('regr_count', 'count', 0);
/** The mean of x, where neither is null. */
export const regr_avgx: Fn<[y: Col, x: Col]> = overPairs('regr_avgx', 'avg', 1);
/** The mean of y, where neither is null. */
export const regr_avgy: Fn<[y: Col, x: Col]> = overPairs('regr_avgy', 'avg', 0);

/** The sums of the second, third and fourth powers of the distances from the mean, updated value by value. */
function centralMoments(values: readonly number[]): [m2: number, m3: number, m4: number] {
  let [count, mean, m2, m3, m4] = [0, 0, 0, 0, 0];
  for (const value of values) {
    const delta = value - mean;
    const step = delta / ++count;
    mean += step;
    m2 += delta * (delta - step);
    m3 = m3 - 3 * step * m2 + delta * (delta * delta - step * step);
    m4 = m4 - 4 * step * m3 - 6 * (step * step) * m2 + delta * (delta * (delta * delta) - step * (step * step));
  }
  return [m2, m3, m4];
}

// DuckDB's own sum the raw powers, which loses every digit for values far from zero.
const shape = (
  name: string,
  compute: (count: number, m2: number, m3: number, m4: number) => number,
): Fn<[value: Col], Real> =>
  aggregate({
    name,
    args: [DoubleType],
    returns: DoubleType,
    duckdb: (call, value) =>
      call.js(DoubleType, [valuesOf(call, value)], (values: number[]) => {
        const moments = centralMoments(values);
        return moments[0] === 0 ? null : compute(values.length, ...moments);
      }),
  });

/** The population skewness. */
export const skewness: Fn<[value: Col], Real> = shape(
  'skewness',
  (count, m2, m3) => (Math.sqrt(count) * m3) / Math.sqrt(m2 * m2 * m2),
);
/** The population excess kurtosis. */
export const kurtosis: Fn<[value: Col], Real> = shape('kurtosis', (count, m2, _m3, m4) => (count * m4) / (m2 * m2) - 3);

/** The product of the values, as a double. */
export const product: Fn<[value: Col], Real> = aggregate({
  name: 'product',
  args: [DoubleType],
  returns: DoubleType,
  duckdb: (call, value) => call.native('product', [value]),
});
