import { DoubleType } from '../../types/data-types.ts';
import { aggregate, aliasOf, type Col, type Fn } from '../define.ts';
import type { CompiledAggregate, Operand, Sql } from '../definition.ts';
import type { Spread } from './spread.ts';
import { shapeOf, spreadOf } from './spread.ts';

type Real = number | null;

const ofOne = (
  name: string,
  aliases: string[],
  write: (call: CompiledAggregate, value: Operand) => Sql,
): Fn<[value: Col], Real> =>
  aggregate({ name, aliases, args: [DoubleType], returns: DoubleType, roundedRowByRow: true, duckdb: write });

const ofSquares = (name: string, aliases: string[], write: (squares: Sql, count: Sql) => Sql): Fn<[value: Col], Real> =>
  ofOne(name, aliases, (call, value) => {
    const { count, squares } = spreadOf(call, [value]);
    return write(squares(value), count);
  });

const ofSample = (sum: Sql, count: Sql): Sql => `${sum} / nullif(${count} - 1, 0)`;
const ofPopulation = (sum: Sql, count: Sql): Sql => `${sum} / ${count}`;
const root =
  (write: typeof ofSample): typeof ofSample =>
  (sum, count) =>
    `sqrt(abs(${write(sum, count)}))`;

/** The sample variance; null for one value. */
export const var_samp: Fn<[value: Col], Real> = ofSquares('var_samp', ['variance'], ofSample);
/** The same as `var_samp`. */
export const variance: Fn<[value: Col], Real> = aliasOf(var_samp, 'variance');
/** The population variance. */
export const var_pop: Fn<[value: Col], Real> = ofSquares('var_pop', [], ofPopulation);
/** The sample standard deviation; null for one value. */
export const stddev_samp: Fn<[value: Col], Real> = ofSquares('stddev_samp', ['stddev', 'std'], root(ofSample));
/** The same as `stddev_samp`. */
export const stddev: Fn<[value: Col], Real> = aliasOf(stddev_samp, 'stddev');
/** The same as `stddev_samp`. */
export const std: Fn<[value: Col], Real> = aliasOf(stddev_samp, 'std');
/** The population standard deviation. */
export const stddev_pop: Fn<[value: Col], Real> = ofSquares('stddev_pop', [], root(ofPopulation));

type Paired = Fn<[y: Col, x: Col], Real>;

const ofTwo = (name: string, write: (spread: Spread, y: Operand, x: Operand, call: CompiledAggregate) => Sql): Paired =>
  aggregate({
    name,
    args: [DoubleType, DoubleType],
    returns: DoubleType,
    roundedRowByRow: true,
    duckdb: (call, y, x) => write(spreadOf(call, [y, x]), y, x, call),
  });

const slope = ({ products, squares }: Spread, y: Operand, x: Operand): Sql =>
  `(${products(x, y)} / nullif(${squares(x)}, 0))`;
const correlation = ({ products }: Spread, y: Operand, x: Operand): Sql =>
  `(${products(y, x)} / sqrt(nullif(abs(${products(y, y)} * ${products(x, x)}), 0)))`;

/** The sample covariance. */
export const covar_samp: Paired = ofTwo('covar_samp', ({ products, count }, y, x) => ofSample(products(y, x), count));
/** The population covariance. */
export const covar_pop: Paired = ofTwo('covar_pop', ({ products, count }, y, x) => ofPopulation(products(y, x), count));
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
    `CASE WHEN ${spread.products(x, x)} = 0 THEN NULL WHEN ${spread.products(y, y)} = 0 THEN 1 ELSE pow(${correlation(spread, y, x)}, 2) END`,
);
/** The sum of x's squared distances from its mean, where neither is null. */
export const regr_sxx: Paired = ofTwo('regr_sxx', ({ squares }, _y, x) => squares(x));
/** The sum of y's squared distances from its mean, where neither is null. */
export const regr_syy: Paired = ofTwo('regr_syy', ({ squares }, y) => squares(y));
/** The sum of the products of x's and y's distances from their means. */
export const regr_sxy: Paired = ofTwo('regr_sxy', ({ products }, y, x) => products(y, x));

const meanOverPairs = (name: string, index: 0 | 1): Fn<[y: Col, x: Col]> =>
  aggregate({
    name,
    args: ['numeric', 'numeric'],
    rewrite: (call) =>
      call.apply('avg', call.apply('when', call.apply('isnotnull', call.args[1 - index]!), call.args[index]!)),
  });

/** The number of rows where neither is null. */
export const regr_count: Fn<[y: Col, x: Col], bigint> = aggregate({
  name: 'regr_count',
  args: ['numeric', 'numeric'],
  rewrite: (call) => call.apply('count', ...call.args),
});
/** The mean of x, where neither is null. */
export const regr_avgx: Fn<[y: Col, x: Col]> = meanOverPairs('regr_avgx', 1);
/** The mean of y, where neither is null. */
export const regr_avgy: Fn<[y: Col, x: Col]> = meanOverPairs('regr_avgy', 0);

/** The population skewness. */
export const skewness: Fn<[value: Col], Real> = ofOne('skewness', [], (call, value) => {
  const { count, m2, m3 } = shapeOf(call, value);
  return call.let(
    call.operand(`nullif(abs(${m2}), 0)`, DoubleType),
    (sum) => `sqrt(${count}) * ${m3} / sqrt(${sum} * ${sum} * ${sum})`,
  );
});
/** The population excess kurtosis. */
export const kurtosis: Fn<[value: Col], Real> = ofOne('kurtosis', [], (call, value) => {
  const { count, m2, m4 } = shapeOf(call, value);
  return call.let(call.operand(`nullif(${m2}, 0)`, DoubleType), (sum) => `${count} * ${m4} / (${sum} * ${sum}) - 3`);
});

/** The product of the values, as a double. */
export const product: Fn<[value: Col], Real> = aggregate({
  name: 'product',
  args: [DoubleType],
  returns: DoubleType,
  duckdb: (call, value) => call.native('product', [value]),
});
