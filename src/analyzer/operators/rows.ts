import { AnalysisError } from '../../core/errors.ts';
import type { Expr, SortKey } from '../../plan/expr.ts';
import { conjunctsOf, type Resolved } from '../../plan/resolved-expr.ts';
import { isUngrouped } from '../aggregation.ts';
import { asCondition, requireOrderable, requireRowWise } from '../checks.ts';
import { isPerPartition } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { containsKind, extractWindows } from '../projection.ts';
import { passedThrough, type Relation } from '../relation.ts';
import { Scope, unresolvedColumn } from '../scope.ts';
import { checkSortKey } from '../sql/correlation-checks.ts';

/** Resolves a filter's or a sort's expression, which may name dropped columns and, after a grouping, its aggregates. */
export function resolveReaching(expr: Expr, input: Relation, scope: Scope): Resolved {
  const { aggregation } = input;
  if (!aggregation) return resolveExpr(expr, scope.with({ reachBehind: true }));
  const ungrouped = new Scope(scope.analyzer, [aggregation.input]);
  let ungroupedName: readonly string[] | undefined;
  const value = resolveExpr(
    expr,
    scope.with({
      fallback: (column) => {
        ungroupedName = column.parts;
        return ungrouped.find(column);
      },
    }),
  );
  try {
    return aggregation.lift(value);
  } catch (error) {
    throw isUngrouped(error) && ungroupedName ? unresolvedColumn(ungroupedName, scope.columns) : error;
  }
}

export function resolveFilter(expr: Expr, input: Relation, scope: Scope): Relation {
  const condition = resolveReaching(expr, input, scope);
  const errorClass = containsKind(condition, 'window')
    ? 'WINDOW_FUNCTION_NOT_ALLOWED_IN_CLAUSE'
    : 'INVALID_WHERE_CONDITION';
  return stepsOf(asCondition(requireRowWise(condition, 'a filter', errorClass), scope), input).reduce(
    (rows, step) => passedThrough(rows, { kind: 'filter', condition: step }),
    input,
  );
}

/** A draw counts only the rows that the terms before it let through. Spark moves all other terms into a join. */
function stepsOf(condition: Resolved, { plan }: Relation): Resolved[] {
  if (!isPerPartition(condition)) return [condition];
  const terms = conjunctsOf(condition);
  return plan.kind === 'join' ? terms.toSorted((a, b) => Number(isPerPartition(a)) - Number(isPerPartition(b))) : terms;
}

/** The keys may hold window functions. */
export function sortedBy(keys: readonly SortKey<Resolved>[], global: boolean, input: Relation): Relation {
  const values = keys.map(({ child }) => requireOrderable(child));
  const { relation, exprs } = extractWindows(input, values);
  exprs.forEach(checkSortKey);
  const rowWise = keys.map((key, index) => ({ ...key, child: requireRowWise(exprs[index]!, 'a sort') }));
  return passedThrough(relation, { kind: 'sort', keys: rowWise, global });
}

export function resolveSlice(kind: 'limit' | 'offset' | 'tail', count: number, input: Relation): Relation {
  if (Number.isSafeInteger(count) && count >= 0) return passedThrough(input, { kind, count });
  throw new AnalysisError(
    `INVALID_LIMIT_LIKE_EXPRESSION.${count < 0 ? 'IS_NEGATIVE' : 'DATA_TYPE'}`,
    `The ${kind} must be a whole number from 0, but is ${count}.`,
  );
}
