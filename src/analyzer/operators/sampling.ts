import type { PlanOf } from '../../plan/plan.ts';
import { type ResolvedOf, refer } from '../../plan/resolved-expr.ts';
import { DoubleType, LongType } from '../../types/data-types.ts';
import { isOrderable } from '../../types/type-traits.ts';
import { builder } from '../builder.ts';
import { resolveExpr } from '../expressions.ts';
import { generate } from '../projection.ts';
import { passedThrough, projected, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';

/** Spark's sampler draws the numbers that `rand` of the same seed does. */
export function resolveSample(
  { lower, upper, withReplacement, seed, sorted }: PlanOf<'sample'>,
  input: Relation,
  scope: Scope,
): Relation {
  const { apply, literal, int } = builder(scope.analyzer);
  const draw = apply('rand', literal(seed, LongType));
  if (withReplacement) {
    const copies = apply('array_repeat', int(0), apply('_poisson', draw, literal(upper - lower, DoubleType)));
    return projected(generate(input, apply('explode', copies) as ResolvedOf<'generator'>, [], false), scope.columns);
  }
  // The parts of a split must see the rows in one order, or they would overlap.
  const keys = scope.columns
    .filter(({ type }) => isOrderable(type))
    .map((column) => ({ child: refer(column), descending: false, nullsFirst: true }));
  const rows = sorted ? passedThrough(input, { kind: 'sort', keys, global: false }) : input;
  return passedThrough(rows, {
    kind: 'filter',
    condition: apply('_within', draw, literal(lower, DoubleType), literal(upper, DoubleType)),
    isSample: true,
  });
}

export function resolveSampleBy(
  { column, fractions, seed }: PlanOf<'sampleBy'>,
  input: Relation,
  scope: Scope,
): Relation {
  const { apply, literal } = builder(scope.analyzer);
  const value = resolveExpr(column, scope);
  const branches = fractions.flatMap(([stratum, fraction]) => [
    apply('<=>', value, resolveExpr(stratum, scope)),
    literal(fraction, DoubleType),
  ]);
  const fraction = branches.length > 0 ? apply('when', ...branches, literal(0, DoubleType)) : literal(0, DoubleType);
  return passedThrough(input, {
    kind: 'filter',
    condition: apply('<', apply('rand', literal(seed, LongType)), fraction),
  });
}
