import { isFoldable } from '../../../analyzer/constants.ts';
import type {
  AggregateDefinition,
  CompiledAggregate,
  NativeAggregateOptions,
  Operand,
  Sql,
} from '../../../functions/definition.ts';
import { groupingKey } from '../../../functions/ordering.ts';
import { findFunction } from '../../../functions/table.ts';
import { mapSortKeys } from '../../../plan/expr.ts';
import { newId, type Resolved, type ResolvedOf } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { unsupported } from '../../../types/errors.ts';
import { partColumns } from '../sql-values.ts';
import type { ExpressionCompiler } from './expressions.ts';
import { Select } from './select.ts';
import { columnName, operand } from './sql-text.ts';
import type { Step } from './step.ts';

/** One of DuckDB's aggregate or window calls, before its ORDER BY and OVER are known. */
export interface NativeCall extends NativeAggregateOptions {
  readonly name: string;
  write(order: Sql | undefined): Sql;
}

/** Collects DuckDB's own aggregates for the calls of one operator, whose arguments become columns beneath it. */
export class NativeCalls {
  /** The columns that the calls read. */
  readonly inputs = new Set<number>();
  /** Each call's SQL, and the id of its result. */
  readonly calls = new Map<Sql, number>();
  private readonly compiler: ExpressionCompiler;
  private readonly idsOfInputs = new Map<Sql, number>();

  constructor(
    private readonly select: Select,
    step: Step,
  ) {
    this.compiler = step.compilerOver(select);
  }

  /** The expression as a column of the input, in the form that `shape` gives it. */
  input(expr: Resolved, shape: (value: Operand) => Sql = String): Operand {
    const sql = shape(this.compiler.operand(expr));
    const id = this.idsOfInputs.get(sql) ?? this.select.add(sql);
    this.idsOfInputs.set(sql, id);
    this.inputs.add(id);
    return operand(columnName(id), expr);
  }

  /** The SQL of an aggregate over the results of its native calls. `complete` writes each of those. */
  compile(expr: ResolvedOf<'aggregate' | 'window'>, complete: (call: NativeCall) => Sql): Sql {
    const { duckdb } = findFunction(expr.name) as AggregateDefinition;
    if (!duckdb) throw unsupported(`"${expr.label}" on the embedded engine`);
    const filter = expr.filter && this.input(expr.filter);
    const native: CompiledAggregate['native'] = (name, args, options = {}) => {
      const distinct = options.distinct ?? expr.distinct;
      const conditions = [filter, options.where].filter((condition) => condition !== undefined);
      // Over a window, DuckDB takes these two for its window functions, which have no FILTER.
      const picks = expr.kind === 'window' && conditions.length > 0 && (name === 'first' || name === 'last');
      const write = (order: Sql | undefined): Sql =>
        picks
          ? `${name}(CASE WHEN (${conditions.join(') AND (')}) THEN ${args[0]} END${order ? ` ORDER BY ${order}` : ''} IGNORE NULLS)`
          : `${name}(${distinct ? 'DISTINCT ' : ''}${args.join(', ')}${order ? ` ORDER BY ${order}` : ''}${options.ignoreNulls ? ' IGNORE NULLS' : ''})` +
            (conditions.length > 0 ? ` FILTER (WHERE (${conditions.join(') AND (')}))` : '');
      // Distinct values have no place among the rows.
      const sql = complete({
        ...options,
        order: distinct && options.order === 'input' ? undefined : options.order,
        name,
        write,
      });
      if (!this.calls.has(sql)) this.calls.set(sql, newId());
      return columnName(this.calls.get(sql)!);
    };
    const argument = (arg: Resolved): Operand =>
      arg.kind === 'literal' ? this.compiler.operand(arg) : this.input(arg);
    const withinGroup = mapSortKeys(expr.withinGroup ?? [], (key) => this.input(key));
    const call = Object.assign(this.compiler.context(expr), {
      distinct: expr.distinct,
      ignoreNulls: expr.ignoreNulls,
      withinGroup,
      native,
    });
    return `(${duckdb(call, ...expr.args.map(argument))})`;
  }
}

export function compileAggregate(plan: ResolvedPlanOf<'aggregate'>, input: Select, step: Step): Select {
  const natives = new NativeCalls(input, step);
  // Spark does not group by a constant, so that one stays as it is.
  const keyColumns = plan.keys.map(({ expr }) =>
    natives.input(expr, (value) => (!plan.sets && isFoldable(expr) ? `${value}` : groupingKey(step.statement, value))),
  );
  const results = plan.aggregates
    .filter(({ id }) => step.isReadAbove(id))
    .map(
      ({ id, expr }) =>
        [
          id,
          natives.compile(expr, (call) => call.write(call.order === 'input' ? input.arrivalOrder() : call.order)),
        ] as const,
    );
  input.close((id) => natives.inputs.has(id));

  const { sets } = plan;
  const isGrouped = (index: number): boolean => !sets || sets.some((set) => set.includes(index));
  const columns = new Map(
    plan.keys.map(({ id, expr }, index) => [
      id,
      isGrouped(index) ? `${keyColumns[index]}` : step.statement.literal(null, expr.type),
    ]),
  );
  for (const [sql, id] of natives.calls) columns.set(id, sql);
  let ending = keyColumns.length > 0 ? `GROUP BY ${keyColumns.join(', ')}` : '';
  if (sets) {
    const bits = keyColumns.map(
      (key, index) => `${isGrouped(index) ? `grouping(${key})` : 1} * ${2n ** BigInt(keyColumns.length - 1 - index)}`,
    );
    columns.set(plan.groupingId!, `CAST(${['0', ...bits].join(' + ')} AS BIGINT)`);
    // Spark makes no total of no rows.
    ending = `GROUP BY GROUPING SETS (${sets.map((set) => `(${set.map((index) => keyColumns[index]).join(', ')})`).join(', ')}) HAVING count(*) > 0`;
  }
  // Without an aggregate, a SELECT of no groups would not give exactly one row.
  if (columns.size === 0) columns.set(newId(), 'count(*)');
  const select = Select.over(input.query(partColumns([...columns.values()]), ending), [...columns.keys()], input.depth);
  for (const [id, sql] of results) select.columns.set(id, sql);
  select.shuffleKeys = plan.keys.map(({ id, expr }) => operand(columnName(id), expr));
  return select;
}
