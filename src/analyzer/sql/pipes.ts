// The pipe operators that have rules of their own.

import { AnalysisError } from '../../core/errors.ts';
import type { PlanOf } from '../../plan/plan.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { resolveExpr } from '../expressions.ts';
import { itemOf, resolveItems } from '../items.ts';
import { resolveWithColumns } from '../operators/columns.ts';
import { group } from '../operators/grouping.ts';
import { containsKind } from '../projection.ts';
import type { Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';
import { atPosition } from './ordering.ts';
import { SelectList } from './select-list.ts';

function refuseAggregate(value: Resolved, operator: string): void {
  if (!containsKind(value, 'aggregate')) return;
  throw new AnalysisError(
    'PIPE_OPERATOR_CONTAINS_AGGREGATE_FUNCTION',
    `|> ${operator} cannot compute "${value.label}".`,
    {
      hint: 'Use |> AGGREGATE.',
    },
  );
}

export function resolveExtend({ columns }: PlanOf<'extend'>, input: Relation, scope: Scope): Relation {
  // For its error.
  for (const star of columns.filter(({ kind }) => kind === 'star')) resolveExpr(star, scope);
  const list = new SelectList([{ kind: 'star' }, ...columns], scope);
  for (const value of list.expressions) refuseAggregate(value, 'EXTEND');
  return list.project(input);
}

export function resolveSetColumn(node: PlanOf<'setColumn'>, input: Relation, scope: Scope): Relation {
  scope.resolve({ kind: 'column', parts: [node.name] });
  refuseAggregate(resolveExpr(node.value, scope), 'SET');
  const columns = [{ name: node.name, expr: node.value }];
  return resolveWithColumns({ ...node, kind: 'withColumns', columns }, input, scope);
}

export function resolvePipedAggregate(node: PlanOf<'pipedAggregate'>, input: Relation, scope: Scope): Relation {
  const keys = node.keys.flatMap((key) => {
    const column = atPosition(key, scope.columns, 'GROUP', scope);
    return column ? itemOf(column) : resolveItems([key], scope);
  });
  const { items } = new SelectList([...keys, ...node.aggregates], scope);
  const plain = items.slice(keys.length).find(({ expr }) => !containsKind(expr, 'aggregate'));
  if (!plain) return group({ kind: 'groupBy' }, keys, node.aggregates, input, scope);
  throw new AnalysisError(
    'PIPE_OPERATOR_AGGREGATE_EXPRESSION_CONTAINS_NO_AGGREGATE_FUNCTION',
    `|> AGGREGATE takes aggregates, and "${plain.expr.label}" is none.`,
    { hint: 'The keys after GROUP BY are selected by themselves.' },
  );
}
