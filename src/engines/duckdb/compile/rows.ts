import type { GeneratorDefinition } from '../../../functions/definition.ts';
import { sortingKey } from '../../../functions/ordering.ts';
import { fieldAt } from '../../../functions/sql-pieces.ts';
import { findFunction } from '../../../functions/table.ts';
import type { SortKey } from '../../../plan/expr.ts';
import type { Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { ascending, type Select } from './select.ts';
import { columnName } from './sql-text.ts';
import type { Step } from './step.ts';

export function compileProject({ computed }: ResolvedPlanOf<'project'>, select: Select, step: Step): Select {
  const compiler = step.compilerOver(select);
  for (const { id, expr } of computed) if (step.isReadAbove(id)) select.columns.set(id, compiler.sql(expr));
  return select;
}

export function compileGenerate(plan: ResolvedPlanOf<'generate'>, select: Select, step: Step): Select {
  const listId = select.add(step.compilerOver(select).sql(plan.generator));
  select.close((id) => id === listId || step.isReadAbove(id));
  const list = plan.outer
    ? `CASE WHEN len(${columnName(listId)}) > 0 THEN ${columnName(listId)} ELSE [NULL] END`
    : columnName(listId);
  const rowId = select.add(`unnest(${list})`);
  if (select.order.length > 0) select.order = [...select.order, ascending(select.add(`unnest(range(len(${list})))`))];
  select.close((id) => id === rowId || step.isReadAbove(id));
  const { name, args } = plan.generator;
  const isValue = (findFunction(name) as GeneratorDefinition).listsValues?.(args);
  for (const [index, id] of plan.generated.entries())
    select.columns.set(id, isValue ? columnName(rowId) : fieldAt(columnName(rowId), index));
  return select;
}

/** Sorting only notes the order: it is asked of DuckDB where rows are taken, which may be nowhere. */
export function compileSort(
  keys: readonly SortKey<Resolved>[],
  withinPartitions: boolean,
  select: Select,
  step: Step,
): Select {
  const { partition } = select;
  const compiler = step.compilerOver(select);
  const order = keys.map((key) => ({
    ...key,
    child: select.add(sortingKey(step.statement, compiler.operand(key.child))),
  }));
  // Spark's sort within a partition is stable.
  if (withinPartitions && partition) select.order = [ascending(partition.id), ...order, ascending(partition.row)];
  else select.order = step.order === 'any' ? order : [...order, ...select.order];
  return select;
}

export function compileSlice(
  { kind, count }: ResolvedPlanOf<'limit' | 'offset' | 'tail'>,
  select: Select,
  step: Step,
): Select {
  if (kind !== 'tail') return select.slice(step.isReadAbove, `${kind.toUpperCase()} ${count}`);
  const position = select.add(
    `row_number() OVER (${select.order.length > 0 ? `ORDER BY ${select.orderTerms().join(', ')}` : ''})`,
  );
  select.order = [{ ...ascending(position), descending: true }];
  select.slice(step.isReadAbove, `LIMIT ${count}`).order = [ascending(position)];
  return select;
}
