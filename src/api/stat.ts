import { invalidArgument } from '../core/errors.ts';
import { Column, type Constant, columnExpr, valueExpr } from '../plan/column.ts';
import { call, cast, type Expr, literal } from '../plan/expr.ts';
import { DoubleType, IntegerType } from '../types/data-types.ts';
import { seedOf } from './arguments.ts';
import type { DataFrame } from './dataframe.ts';
import type { OverInput } from './frame-actions.ts';
import type { ColumnIn, NameIn } from './row-types.ts';

const MAX_ACCURACY = 2 ** 31 - 1;

const asDouble = (name: string): Expr => cast(columnExpr(name), DoubleType);
const zeroForNull = (name: string): Expr => call('coalesce', asDouble(name), literal(0, DoubleType));

export class StatFunctions<Row extends object> {
  /** @internal */
  constructor(
    private readonly frame: DataFrame,
    private readonly derive: (node: OverInput) => DataFrame,
  ) {}

  /** Pearson's correlation. As in Spark, a null counts as 0. */
  async corr(first: NameIn<Row>, second: NameIn<Row>, method: 'pearson' = 'pearson'): Promise<number> {
    if (method !== 'pearson') throw invalidArgument(`Only Pearson's correlation is supported, and not '${method}'.`);
    const [x, y] = [zeroForNull(first), zeroForNull(second)];
    const spread = call('*', call('stddev_pop', x), call('stddev_pop', y));
    const [value] = await this.aggregate(call('try_divide', call('covar_pop', x, y), spread));
    return (value as number | null) ?? Number.NaN;
  }

  /** The sample covariance. As in Spark, a null counts as 0. */
  async cov(first: NameIn<Row>, second: NameIn<Row>): Promise<number> {
    const [value] = await this.aggregate(call('covar_samp', zeroForNull(first), zeroForNull(second)));
    return (value as number | null) ?? 0;
  }

  /** A value at each probability, within `relativeError` of its rank. A column with no numbers gives none. */
  approxQuantile(name: NameIn<Row>, probabilities: readonly number[], relativeError: number): Promise<number[]>;
  approxQuantile(
    names: readonly NameIn<Row>[],
    probabilities: readonly number[],
    relativeError: number,
  ): Promise<number[][]>;
  async approxQuantile(
    names: string | readonly string[],
    probabilities: readonly number[],
    relativeError: number,
  ): Promise<number[] | number[][]> {
    if (!(relativeError >= 0))
      throw invalidArgument(`The relative error must not be negative, but is ${relativeError}.`);
    const accuracy = literal(Math.min(Math.ceil(1 / relativeError), MAX_ACCURACY), IntegerType);
    const points = call('array', ...probabilities.map((probability) => literal(probability, DoubleType)));
    const quantiles = [names]
      .flat()
      .map((name) =>
        call('percentile_approx', call('nanvl', asDouble(name), literal(null, DoubleType)), points, accuracy),
      );
    const lists = (await this.aggregate(...quantiles)).map((list) => (list as number[] | null) ?? []);
    return typeof names === 'string' ? lists[0]! : lists;
  }

  /** How often each pair of values occurs: a row for each of `first`, a column for each of `second`. */
  crosstab(first: NameIn<Row>, second: NameIn<Row>): DataFrame {
    return this.derive({ kind: 'crosstab', first, second });
  }

  /** For each column, the values that make up at least `support` of the rows, and perhaps some others. */
  freqItems(names: readonly NameIn<Row>[], support = 0.01): DataFrame {
    if (!(support >= 1e-4 && support <= 1))
      throw invalidArgument(`The support must be from 0.0001 to 1, and not ${support}.`);
    return this.derive({ kind: 'frequentItems', names, support });
  }

  /** A sample with a fraction for each value of the column. Other values are left out. */
  sampleBy(
    column: ColumnIn<Row>,
    fractions: ReadonlyMap<Constant, number> | Readonly<Record<string, number>>,
    seed?: number | bigint,
  ): DataFrame<Row> {
    const entries: [Constant, number][] = fractions instanceof Map ? [...fractions] : Object.entries(fractions);
    if (entries.some(([, fraction]) => !(fraction >= 0 && fraction <= 1)))
      throw invalidArgument('Each fraction must be from 0 to 1.');
    const strata = entries.map(([stratum, fraction]) => [valueExpr(stratum), fraction] as const);
    return this.derive({
      kind: 'sampleBy',
      column: columnExpr(column),
      fractions: strata,
      seed: seedOf(seed),
    }).as<Row>();
  }

  private async aggregate(...aggregates: Expr[]): Promise<unknown[]> {
    const [row] = await this.frame.select(aggregates.map((expr) => new Column(expr))).collectArrays();
    return row!;
  }
}
