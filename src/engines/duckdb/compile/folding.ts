// What Spark's optimizer computes before it runs a query, where that shows in an answer.

import { isFoldable } from '../../../analyzer/constants.ts';
import type { Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../../plan/resolved-plan.ts';

/** Whether Spark computes these rows while it plans the query, as it does for simple steps over given rows. */
export function isComputedEarly(root: ResolvedPlan): boolean {
  let plan = root;
  while (plan.kind === 'project' || plan.kind === 'limit' || (plan.kind === 'filter' && !plan.isSample))
    plan = plan.input;
  return plan.kind === 'local' || plan.kind === 'values';
}

/** Whether Spark finds the expression constant, which it does through the aliases of earlier steps too. */
export const isConstantOver = (expr: Resolved, input: ResolvedPlan): boolean =>
  isFoldable(expr, (id) => isConstantColumn(id, input));

function isConstantColumn(id: number, root: ResolvedPlan): boolean {
  for (const pending = [root]; pending.length > 0; ) {
    const plan = pending.pop()!;
    if (plan.kind === 'project' || plan.kind === 'aggregate') {
      const made = (plan.kind === 'project' ? plan.computed : plan.keys).find((column) => column.id === id);
      // What is computed early becomes data, and a key that a grouping set leaves out is null.
      const isFolded = plan.kind === 'project' ? !isComputedEarly(plan) : !plan.sets;
      if (made) return isFolded && isConstantOver(made.expr, plan.input);
    }
    pending.push(...inputsPassedOn(plan));
  }
  return false;
}

/** The inputs whose constants are still constants in the output. */
function inputsPassedOn(plan: ResolvedPlan): ResolvedPlan[] {
  if (plan.kind !== 'join')
    return 'input' in plan && plan.kind !== 'aggregate' && plan.kind !== 'cache' ? [plan.input] : [];
  if (plan.type === 'inner' || plan.type === 'cross') return [plan.left, plan.right];
  if (plan.type === 'full') return [];
  return [plan.type === 'right' ? plan.right : plan.left];
}
