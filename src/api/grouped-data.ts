import { AnalysisError } from '../core/errors.ts';
import { isRecord } from '../data/js/import.ts';
import { type Column, type ColumnOrValue, columnExpr, valueExpr } from '../plan/column.ts';
import { alias, call, countOfRows, type Expr } from '../plan/expr.ts';
import type { Grouping } from '../plan/plan.ts';
import { columnExprs, type ListOf, listOf } from './arguments.ts';
import type { AnyFrame, DataFrame } from './dataframe.ts';
import type { OverInput } from './frame-actions.ts';
import type { Aggregated, ColumnIn, Grouped, NameIn, OpenRow, Selected } from './row-types.ts';
import type { Misspelt, Unless } from './spelling-types.ts';

const FUNCTION_SPELLINGS: Readonly<Record<string, string>> = {
  average: 'avg',
  mean: 'avg',
  std: 'stddev',
  size: 'count',
};

/** A frame's rows in groups, waiting for their aggregates. */
export class GroupedData<Row extends object = OpenRow, Keys extends object = OpenRow> {
  /** @internal */
  constructor(
    private readonly derive: (node: OverInput) => AnyFrame,
    private readonly grouping: Grouping,
    private readonly keys: readonly Expr[],
  ) {}

  /**
   * The keys, then the aggregates: Columns, or function names by column, as in `{ price: 'max' }`.
   * @example
   * sales.groupBy('day').agg(count('*').as('sales'), round(avg('price'), 2).as('price'));
   */
  agg<const Items extends readonly Column[]>(
    this: Unless<Misspelt<Row, Items[number]>>,
    ...aggregates: Items
  ): DataFrame<Grouped<Keys, Selected<Row, Items>>>;
  agg(functionsByColumn: Readonly<Record<string, string>> | readonly Column[]): DataFrame;
  agg(...given: unknown[]): AnyFrame {
    const [first] = given;
    const aggregates = isRecord(first)
      ? Object.entries(first as Record<string, string>).map(([name, fn]) =>
          call(FUNCTION_SPELLINGS[fn.toLowerCase()] ?? fn, columnExpr(name)),
        )
      : columnExprs(given as Column[]);
    return this.derive({ kind: 'aggregate', grouping: this.grouping, keys: this.keys, aggregates });
  }

  /** The number of rows in each group, as `count`. */
  count(): DataFrame<Grouped<Keys, { count: bigint }>> {
    const aggregates = [alias(countOfRows(), 'count')];
    return this.derive({ kind: 'aggregate', grouping: this.grouping, keys: this.keys, aggregates });
  }

  /** The sum of each named column, or of every numeric one, as `sum(name)`. */
  sum<Name extends NameIn<Row> = never>(
    ...names: ListOf<Name>
  ): DataFrame<Grouped<Keys, Aggregated<Row, 'sum', 'sum', Name>>> {
    return this.numeric('sum', names);
  }

  avg<Name extends NameIn<Row> = never>(
    ...names: ListOf<Name>
  ): DataFrame<Grouped<Keys, Aggregated<Row, 'avg', 'mean', Name>>> {
    return this.numeric('avg', names);
  }

  mean<Name extends NameIn<Row> = never>(
    ...names: ListOf<Name>
  ): DataFrame<Grouped<Keys, Aggregated<Row, 'avg', 'mean', Name>>> {
    return this.numeric('avg', names);
  }

  min<Name extends NameIn<Row> = never>(
    ...names: ListOf<Name>
  ): DataFrame<Grouped<Keys, Aggregated<Row, 'min', 'orNull', Name>>> {
    return this.numeric('min', names);
  }

  max<Name extends NameIn<Row> = never>(
    ...names: ListOf<Name>
  ): DataFrame<Grouped<Keys, Aggregated<Row, 'max', 'orNull', Name>>> {
    return this.numeric('max', names);
  }

  /**
   * A column for each of `values`. Without them, an extra query finds the column's distinct ones.
   * @example
   * sales.groupBy('day').pivot('store', [1, 2]).sum('units');
   */
  pivot(column: ColumnIn<Row>, values?: readonly ColumnOrValue[]): GroupedData<Row> {
    if (this.grouping.kind !== 'groupBy') {
      const subClass = this.grouping.kind === 'pivot' ? 'REPEATED_PIVOT' : 'PIVOT_AFTER_GROUP_BY';
      throw new AnalysisError(`UNSUPPORTED_FEATURE.${subClass}`, 'pivot can only follow groupBy.');
    }
    return new GroupedData(
      this.derive,
      { kind: 'pivot', column: columnExpr(column), values: values?.map(valueExpr) },
      this.keys,
    );
  }

  private numeric(fn: string, names: ListOf<string>): AnyFrame {
    return this.derive({
      kind: 'numericAggregate',
      grouping: this.grouping,
      keys: this.keys,
      function: fn,
      names: listOf(names),
    });
  }
}
