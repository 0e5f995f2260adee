// A filter on a grouping's keys is applied to the rows beneath it. That spares work, and keeps the groups that it
// removes from failing, so such a grouping cannot stand in for another use of the same plan.

import { conjunctsOf, type Resolved, visitReferences } from '../../../plan/resolved-expr.ts';
import { type ResolvedPlan, type ResolvedPlanOf, resolvedInputsOf } from '../../../plan/resolved-plan.ts';
import { comparesColumns } from './laziness.ts';
import { type Liveness, subqueriesIn } from './liveness.ts';

/** These are run by a compiler of their own. */
const RUN_APART: ReadonlySet<string> = new Set(['cache', 'observe', 'recursion']);

function idsIn(expr: Resolved): number[] {
  const ids: number[] = [];
  visitReferences(expr, ({ id }) => ids.push(id));
  return ids;
}

const termsOf = (plan: ResolvedPlan): Resolved[] =>
  (plan.kind === 'filter' || plan.kind === 'join') && plan.condition ? conjunctsOf(plan.condition) : [];

/** Whether it relates two sides, as the terms of a join do, and says nothing of either alone. */
const isRelation = (term: Resolved): boolean => term.kind === 'call' && term.name !== 'or' && comparesColumns(term);

const filteredBy = (plan: ResolvedPlan): number[] =>
  termsOf(plan).flatMap((term) => (isRelation(term) ? [] : idsIn(term)));

/** The columns beneath an operator that are filtered, given those above it, and those that are filtered anywhere. */
function filteredBeneath(
  plan: ResolvedPlan,
  above: ReadonlySet<number>,
  anywhere: ReadonlySet<number>,
): ReadonlySet<number> {
  const added = filteredBy(plan);
  // A filter on one side of an equality holds for the other.
  for (const ids of termsOf(plan).filter(isRelation).map(idsIn))
    if (ids.some((id) => above.has(id) || anywhere.has(id))) added.push(...ids);
  const computed = plan.kind === 'project' ? plan.computed : plan.kind === 'aggregate' ? plan.keys : [];
  for (const { id, expr } of computed) if (above.has(id)) added.push(...idsIn(expr));
  if (plan.kind === 'union' || plan.kind === 'intersect' || plan.kind === 'except')
    for (const [index, { id }] of plan.output.entries())
      if (above.has(id)) added.push(...resolvedInputsOf(plan).map(({ output }) => output[index]!.id));
  if (plan.kind !== 'window') return added.every((id) => above.has(id)) ? above : new Set([...above, ...added]);
  // Only a filter on whole partitions passes a window.
  const partitionKeys = plan.windows.map(({ expr }) => expr.window.partitionBy.flatMap(idsIn));
  return new Set([...above].filter((id) => partitionKeys.every((keys) => keys.includes(id))));
}

/** The groupings of a query that make all their groups. None if the query has but one grouping. */
export function wholeGroupings(root: ResolvedPlan, liveness: Liveness): ResolvedPlanOf<'aggregate'>[] {
  const parents = new Map<ResolvedPlan, ResolvedPlan | undefined>([[root, undefined]]);
  for (const [plan] of parents) {
    const subqueries = liveness.expressions(plan).flatMap(subqueriesIn);
    if (!RUN_APART.has(plan.kind))
      for (const child of [...resolvedInputsOf(plan), ...subqueries.map((subquery) => subquery.plan)])
        parents.set(child, plan);
  }
  const plans = [...parents.keys()];
  const groupings = plans.filter((plan) => plan.kind === 'aggregate');
  if (groupings.length < 2) return [];

  const anywhere = new Set(plans.flatMap(filteredBy));
  const beneath = new Map<ResolvedPlan | undefined, ReadonlySet<number>>([[undefined, new Set()]]);
  const above = (plan: ResolvedPlan): ReadonlySet<number> => beneath.get(parents.get(plan))!;
  for (const plan of plans) beneath.set(plan, filteredBeneath(plan, above(plan), anywhere));
  return groupings.filter((grouping) => grouping.keys.every(({ id }) => !above(grouping).has(id)));
}
