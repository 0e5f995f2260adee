// Joins inside a correlated subquery. DuckDB takes the enclosing query's columns anywhere in an inner join, and only in
// the sides of a left or right join. The others are put in those terms.

import { AnalysisError, unsupported } from '../../core/errors.ts';
import { newAttribute, type Resolved, refer, rewrite } from '../../plan/resolved-expr.ts';
import type { Computed, ResolvedPlan, ResolvedPlanOf } from '../../plan/resolved-plan.ts';
import { BooleanType } from '../../types/data-types.ts';
import type { Analyzer } from '../analyzer.ts';
import { applyFunction } from '../calls.ts';
import { extended } from './subquery-places.ts';

type Join = ResolvedPlanOf<'join'>;

export function withCorrelationInSides(given: Join, analyzer: Analyzer): ResolvedPlan {
  const { type } = given;
  if (!analyzer.isCorrelated || given.outer || type === 'inner' || type === 'cross') return given;
  const join = withOuterColumnsCarried(given, analyzer);
  if (type === 'left' || type === 'right') return join;
  if (analyzer.readsOuter(given.right) || (type === 'full' && analyzer.readsOuter(given.left))) {
    throw new AnalysisError(
      'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.ACCESSING_OUTER_QUERY_COLUMN_IS_NOT_ALLOWED',
      `A column of the enclosing query cannot be read in ${type === 'full' ? 'a side of a full join' : 'the right side of a semi or anti join'}.`,
    );
  }
  if (!analyzer.readsOuter(join.left)) return join;
  if (type === 'full') throw unsupported("A column of the enclosing query in a full join's condition");
  return asExistenceFilter(join, analyzer);
}

/** The side whose rows are all kept gets a copy of each outer column that the condition reads. */
function withOuterColumnsCarried(join: Join, analyzer: Analyzer): Join {
  const carried: Computed[] = [];
  const condition =
    join.condition &&
    rewrite(join.condition, (part) => {
      if (part.kind !== 'attribute' || !analyzer.isOuter(part.id)) return undefined;
      const column = newAttribute(part.label, part);
      carried.push({ id: column.id, expr: part });
      return refer(column);
    });
  const side = join.type === 'right' ? 'right' : 'left';
  return { ...join, condition, [side]: extended(join[side], carried) };
}

function asExistenceFilter({ type, left, right, condition, output }: Join, analyzer: Analyzer): ResolvedPlan {
  const outer: Resolved[] = [];
  const correlated =
    condition &&
    rewrite(condition, (part) => {
      if (part.kind !== 'attribute' || !left.output.some(({ id }) => id === part.id)) return undefined;
      outer.push(part);
      return { ...part, isOuter: true };
    });
  const matches: ResolvedPlan = correlated
    ? { kind: 'filter', input: right, condition: correlated, output: [] }
    : right;
  const exists: Resolved = {
    kind: 'subquery',
    mode: 'exists',
    plan: matches,
    values: [],
    outer,
    type: BooleanType,
    nullable: false,
    label: 'exists()',
  };
  return {
    kind: 'filter',
    input: left,
    condition: type === 'semi' ? exists : applyFunction('not', [exists], analyzer),
    output,
  };
}
