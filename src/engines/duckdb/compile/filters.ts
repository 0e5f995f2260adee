import { isFoldable, isVolatile } from '../../../analyzer/constants.ts';
import type { Sql } from '../../../functions/definition.ts';
import {
  conjunctsOf,
  findIn,
  isOuterColumn,
  mapResolved,
  newAttribute,
  type Resolved,
  type ResolvedOf,
  refer,
} from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan, ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { isComputedCorrelation, isJoinKey } from './joins.ts';
import { sourcesOfNull } from './laziness.ts';
import type { Select } from './select.ts';
import { isCheap, isRepeatable, mayFail, mayOverflow } from './sql-text.ts';
import type { Step } from './step.ts';
import { isJoinCondition } from './subqueries.ts';

/** How many conditions one WHERE takes before a subquery starts another. */
const MAX_CONDITIONS = 100;
const IN_MEMORY = ['range', 'local', 'values'];

export function compileFilter({ condition, input }: ResolvedPlanOf<'filter'>, select: Select, step: Step): Select {
  if (select.conditionsSize > MAX_CONDITIONS) select.close(step.isRead);
  const source = beneathRowSteps(input);
  // A constant decides before any row is read. As it plans, Spark evaluates the condition whole, and goes on past a null.
  const conjuncts = step.isComputedEarly
    ? [condition]
    : conjunctsOf(condition).sort((a, b) => Number(isFoldable(b)) - Number(isFoldable(a)));
  const keys = findIn(condition, isVolatile) ? [] : conjuncts.filter(isComputedCorrelation);
  if (keys.length === 0) return filtered(conjuncts, source, select, step);

  // In Spark's order: the subquery's own conditions, then the keys, then the rest.
  const own = conjuncts.filter((term) => !findIn(term, isOuterColumn));
  const rest = conjuncts.filter((term) => !own.includes(term) && !isComputedCorrelation(term));
  filtered(own, source, select, step);
  return filtered([...overColumns(keys, select, step), ...rest], source, select, step);
}

/**
 * The equalities, with each side made a column first. In a subquery, DuckDB hashes on no expression that might fail,
 * such as `day + 1`, and would compare every pair of rows.
 */
function overColumns(equalities: readonly ResolvedOf<'call'>[], select: Select, step: Step): Resolved[] {
  const compiler = step.compilerOver(select);
  const [inner, outer] = [new Set<number>(), new Map<number, Sql>()];
  const asColumn = (side: Resolved): Resolved => {
    if (side.kind === 'attribute') return side;
    const column = newAttribute(side.label, side);
    const isOuter = findIn(side, isOuterColumn) !== undefined;
    (isOuter ? outer : select.columns).set(column.id, compiler.sql(side));
    if (!isOuter) inner.add(column.id);
    return refer(column);
  };
  const plain = equalities.map((equality) => mapResolved(equality, asColumn));
  select.close((id) => inner.has(id) || step.isRead(id));
  if (outer.size > 0) select.joinRow(outer);
  return plain;
}

function filtered(conjuncts: readonly Resolved[], source: ResolvedPlan, select: Select, step: Step): Select {
  const compiler = step.compilerOver(select);
  for (const conjunct of conjuncts) {
    // After a guarded condition, a key that can fail has to wait for it.
    const isKey = !select.hasGuarded && isJoinKey(conjunct, source);
    const sql = isKey ? compiler.joinKeys(conjunct) : compiler.sql(conjunct);
    // Inside a CASE, DuckDB could neither join by a condition nor skip parts of a file by it.
    const mayJoin = source.kind === 'join' || findIn(conjunct, isOuterColumn);
    if ((isKey && isRepeatable(sql)) || isJoinCondition(conjunct)) select.where(sql);
    else if (mayFail(sql) || (mayOverflow(sql) && !mayJoin)) {
      // Spark first drops the rows in which a null column decides the condition, unless it filters them as it plans.
      const columns =
        mayJoin || step.isComputedEarly ? [] : sourcesOfNull(conjunct).filter(({ kind }) => kind === 'attribute');
      for (const column of columns.map((each) => compiler.sql(each)).filter(isCheap))
        select.where(`${column} IS NOT NULL`);
      select.whereGuarded(sql);
    } else if (!mayJoin && (IN_MEMORY.includes(source.kind) || select.checksRows)) select.whereAfterGuarded(sql);
    else select.where(sql);
  }
  return select;
}

function beneathRowSteps(root: ResolvedPlan): ResolvedPlan {
  let plan = root;
  while (plan.kind === 'project' || plan.kind === 'filter') plan = plan.input;
  return plan;
}
