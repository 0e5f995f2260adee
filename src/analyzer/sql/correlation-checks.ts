// Where Spark lets a subquery stand, and where it lets one read the columns of the enclosing query.

import { AnalysisError } from '../../core/errors.ts';
import { findIn, isOuterColumn, type Resolved, visitReferences } from '../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../plan/resolved-plan.ts';

export const unsupportedSubquery = (subClass: string, detail: string, hint?: string): AnalysisError =>
  new AnalysisError(`UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.${subClass}`, detail, { hint });

export function refuseOuterColumns(value: Resolved, place: string): void {
  if (!findIn(value, isOuterColumn)) return;
  throw unsupportedSubquery(
    'CORRELATED_REFERENCE',
    `"${value.label}" reads a column of the enclosing query, which cannot stand in ${place}.`,
    'Read the column in a step of its own, or outside the subquery.',
  );
}

export function checkAggregateReferences(aggregate: Resolved): void {
  const areOuter = new Set<boolean>();
  visitReferences(aggregate, (column) => areOuter.add(isOuterColumn(column)));
  if (areOuter.size === 2)
    throw unsupportedSubquery(
      'AGGREGATE_FUNCTION_MIXED_OUTER_LOCAL_REFERENCES',
      `"${aggregate.label}" aggregates columns of both the subquery and the enclosing query.`,
      'Compute its argument in a step of its own.',
    );
  refuseOuterColumns(aggregate, 'an aggregate');
}

export function checkSortKey(key: Resolved): void {
  refuseOuterColumns(key, 'a sort');
  const found = findIn(key, (part) => part.kind === 'subquery' && (part.mode !== 'scalar' || part.outer.length > 0));
  if (found?.kind !== 'subquery') return;
  throw unsupportedSubquery(
    found.mode === 'scalar' ? 'UNSUPPORTED_CORRELATED_SCALAR_SUBQUERY' : 'UNSUPPORTED_IN_EXISTS_SUBQUERY',
    `"${found.label}" cannot stand in a sort.`,
    'Select it as a column, and sort by that.',
  );
}

/** Whether that is plain from the plan alone. */
export function hasOneRowAtMost(root: ResolvedPlan): boolean {
  let plan = root;
  while ('input' in plan && plan.kind !== 'generate' && plan.kind !== 'mapPartitions') {
    if (plan.kind === 'limit' && plan.count <= 1) return true;
    if (plan.kind === 'aggregate' && plan.keys.length === 0) return true;
    plan = plan.input;
  }
  if (plan.kind === 'local') return plan.batches.reduce((rows, { length }) => rows + length, 0) <= 1;
  if (plan.kind === 'range') return (plan.end - plan.start) / plan.step <= 1n;
  return plan.kind === 'values' && plan.rows.length <= 1;
}
