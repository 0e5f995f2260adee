import type { Operand, Sql } from '../../../functions/definition.ts';
import { groupingKey } from '../../../functions/ordering.ts';
import { newId } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { numberedColumns } from '../sql-values.ts';
import { evenPartitions, listsRows } from './few-rows.ts';
import { isConstantOver } from './folding.ts';
import { maskingFor } from './masking.ts';
import type { NativeCall } from './native-calls.ts';
import { filterClause, NativeCalls } from './native-calls.ts';
import { Select } from './select.ts';
import { columnName, operand } from './sql-text.ts';
import type { Step } from './step.ts';

/** So many rows cost little to list. */
const FEW_ROWS = 10_000;

export async function compileAggregate(plan: ResolvedPlanOf<'aggregate'>, input: Select, step: Step): Promise<Select> {
  const { statement } = step;
  const natives = new NativeCalls(input, step);
  const keyColumns = plan.keys.map(({ expr }, index) =>
    natives.input(expr, (value) => {
      const key = groupingKey(statement, value);
      // Two keys may have the same SQL, and a grouping set only one of them, so each needs a column of its own.
      if (plan.sets) return `/*key ${index}*/${key}`;
      // Spark does not group by a constant, so that one stays as it is.
      return key === `${value}` || isConstantOver(expr, plan.input) ? `${value}` : key;
    }),
  );
  const live = plan.aggregates.filter(({ id }) => step.isReadAbove(id));
  const calls = live.map(({ expr }) => expr);
  const fewRows = (await listsRows(calls, plan.input, FEW_ROWS, statement.execution))
    ? natives.fewRows(FEW_ROWS, evenPartitions(plan.input, statement.settings))
    : undefined;
  const windows = new Map<Sql, number>();
  const windowColumn = (sql: Sql): Sql => {
    if (!windows.has(sql)) windows.set(sql, newId());
    return columnName(windows.get(sql)!);
  };
  const group = keyColumns.length > 0 ? `PARTITION BY ${keyColumns.join(', ')}` : '';
  const groupMean = (value: Operand, filter: Operand | undefined): Sql =>
    windowColumn(`avg(${value})${filterClause(filter)} OVER (${group})`);
  const isSorted = input.order.length > 0;
  const place = (): Sql => {
    const terms = input.arrivalOrder();
    // Unsorted rows are ordered by their number already.
    return isSorted ? windowColumn(`row_number() OVER (ORDER BY ${terms})`) : columnName(input.order[0]!.child);
  };
  const masking = await maskingFor(plan, calls.length, place, statement.execution);
  const rows = { fewRows, groupMean: plan.sets ? undefined : groupMean, masking, place };
  const complete = (call: NativeCall): Sql => call.write(call.order === 'input' ? input.arrivalOrder() : call.order);
  const results = live.map(({ id, expr }) => [id, natives.compile(expr, rows, complete)] as const);
  input.close((id) => natives.inputs.has(id));
  if (windows.size > 0) {
    for (const [sql, id] of windows) input.columns.set(id, sql);
    input.close(() => true);
  }

  const { sets } = plan;
  const isGrouped = (index: number): boolean => !sets || sets.some((set) => set.includes(index));
  const columns = new Map(
    plan.keys.map(({ id, expr }, index) => [
      id,
      isGrouped(index) ? `${keyColumns[index]}` : statement.literal(null, expr.type),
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
  const select = Select.over(
    input.query(numberedColumns([...columns.values()]), ending),
    [...columns.keys()],
    input.depth,
  );
  for (const [id, sql] of results) select.columns.set(id, sql);
  select.shuffleKeys = plan.keys.map(({ id, expr }) => operand(columnName(id), expr));
  return select;
}
