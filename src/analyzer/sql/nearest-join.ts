import { AnalysisError } from '../../core/errors.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { findIn, newAttribute, type Resolved, type ResolvedOf, refer } from '../../plan/resolved-expr.ts';
import { isOrderable } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { builder } from '../builder.ts';
import { requireRowWise } from '../checks.ts';
import { isVolatile } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { extractWindows } from '../projection.ts';
import { passedThrough, projected, type Relation } from '../relation.ts';
import { Scope } from '../scope.ts';
import { withoutSubqueries } from './subquery-places.ts';

function withValue(input: Relation, expr: Resolved): [rows: Relation, value: Resolved] {
  const column = newAttribute(expr.label, expr);
  return [projected(input, [...input.plan.output, column], [{ id: column.id, expr }]), refer(column)];
}

function checkedRanking(ranking: Resolved, { settings }: Analyzer): Resolved {
  if (!settings.conf.boolean('spark.sql.crossJoin.enabled', true))
    throw new AnalysisError(
      'NEAREST_BY_JOIN.CROSS_JOIN_NOT_ENABLED',
      'A NEAREST join needs spark.sql.crossJoin.enabled.',
    );
  if (isOrderable(ranking.type)) return requireRowWise(ranking, 'the ranking of a NEAREST join');
  throw new AnalysisError(
    'NEAREST_BY_JOIN.NON_ORDERABLE_RANKING_EXPRESSION',
    `Cannot rank by "${ranking.label}": values of the type "${ranking.type.sql()}" have no order.`,
  );
}

/** Ranks every pair of rows, and keeps the best for each left row. A pair whose ranking is null is no match. */
export function resolveNearestJoin(
  node: PlanOf<'nearestJoin'>,
  first: Relation,
  second: Relation,
  analyzer: Analyzer,
): Relation {
  const { apply, int } = builder(analyzer);
  // Spark calls all the columns nullable.
  const [left, right] = [first, second].map((side) =>
    projected(
      side,
      side.plan.output.map((column) => ({ ...column, nullable: true })),
    ),
  ) as [Relation, Relation];
  const ranking = checkedRanking(resolveExpr(node.ranking, new Scope(analyzer, [left, right])), analyzer);
  const [numbered, leftRow] = withValue(left, apply('monotonically_increasing_id'));
  const output = [...left.plan.output, ...right.plan.output];
  const pairs = withoutSubqueries({
    kind: 'join',
    type: node.type,
    left: numbered.plan,
    right: right.plan,
    condition: findIn(ranking, isVolatile) ? undefined : apply('isnotnull', ranking),
    output,
  });
  const [scored, score] = withValue({ plan: pairs }, ranking);
  const place: Resolved = {
    ...(apply('row_number') as ResolvedOf<'aggregate'>),
    kind: 'window',
    window: {
      partitionBy: [leftRow],
      orderBy: [{ child: score, descending: node.by === 'similarity', nullsFirst: false }],
      frame: { unit: 'rows', lower: 'unbounded', upper: 'current' },
    },
  };
  const { relation, exprs } = extractWindows(scored, [apply('<=', place, int(node.count))]);
  return { plan: projected(passedThrough(relation, { kind: 'filter', condition: exprs[0]! }), output).plan };
}
