import { isFoldable } from '../../../analyzer/constants.ts';
import { conjunctsOf, findIn, isOuterColumn } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan, ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { sourcesOfNull } from './laziness.ts';
import type { Select } from './select.ts';
import { isCheap, mayFail, mayOverflow } from './sql-text.ts';
import type { Step } from './step.ts';
import { isJoinCondition } from './subqueries.ts';

/** How many conditions one WHERE takes before a subquery starts another. */
const MAX_CONDITIONS = 100;
const IN_MEMORY = ['range', 'local', 'values'];

export function compileFilter({ condition, input }: ResolvedPlanOf<'filter'>, select: Select, step: Step): Select {
  if (select.conditionsSize > MAX_CONDITIONS) select.close(step.isRead);
  const compiler = step.compilerOver(select);
  const source = beneathRowSteps(input);
  // A constant decides before any row is read. As it plans, Spark evaluates the condition whole, and goes on past a null.
  const conjuncts = step.isComputedEarly
    ? [condition]
    : conjunctsOf(condition).sort((a, b) => Number(isFoldable(b)) - Number(isFoldable(a)));
  for (const conjunct of conjuncts) {
    const sql = compiler.sql(conjunct);
    // Inside a CASE, DuckDB could neither join by a condition nor skip parts of a file by it.
    const mayJoin = source.kind === 'join' || findIn(conjunct, isOuterColumn);
    if (isJoinCondition(conjunct)) select.where(sql);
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
