import { AnalysisError } from '../../core/errors.ts';
import type { SubqueryExpr } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import { type Resolved, type ResolvedOf, refer } from '../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../plan/resolved-plan.ts';
import { areSamePlan } from '../../plan/same-plan.ts';
import { BooleanType } from '../../types/data-types.ts';
import { isOrderable, sameShape } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { widerType } from '../coercion.ts';
import { implicitCast } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { fingerprint } from '../fingerprint.ts';
import { project } from '../projection.ts';
import type { Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';
import { outerMentions } from './subquery-places.ts';

/** The time that DuckDB takes to plan doubles with each level. */
const MAX_SCALAR_NESTING = 16;

let scalarNesting = 0;

function resolveNested({ mode, plan }: SubqueryExpr, analyzer: Analyzer): Relation {
  if (mode !== 'scalar') return analyzer.resolve(plan);
  if (scalarNesting >= MAX_SCALAR_NESTING) {
    throw new AnalysisError('NESTING_TOO_DEEP', `Scalar subqueries nest deeper than ${MAX_SCALAR_NESTING} levels.`);
  }
  scalarNesting++;
  try {
    return analyzer.resolve(plan);
  } finally {
    scalarNesting--;
  }
}

export function refuseInLambda(scope: Scope): void {
  if (scope.options.parameters?.length) {
    throw new AnalysisError(
      'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.HIGHER_ORDER_FUNCTION',
      'A lambda cannot hold a subquery.',
    );
  }
}

/** The subqueries that have been resolved over an operator's inputs. */
const resolvedOver = new WeakMap<Scope['inputs'], { plan: Plan; key: string; value: ResolvedOf<'subquery'> }[]>();

/** A subquery that is written twice resolves to one value, so that a select list finds it among the grouping keys. */
export function resolveSubquery(expr: SubqueryExpr, scope: Scope): Resolved {
  refuseInLambda(scope);
  const earlier = resolvedOver.get(scope.inputs) ?? [];
  const given = expr.values.map((value) => resolveExpr(value, scope));
  const key = [expr.mode, ...given.map(fingerprint)].join();
  const twin = earlier.find((other) => other.key === key && areSamePlan(other.plan, expr.plan))?.value;
  // A clause that reads groups has its own meaning for a name, so it shares only what names nothing.
  const readsGroups = scope.options.lift !== undefined;
  if (twin && !(readsGroups && twin.outer.length > 0)) return twin;
  const value = resolveAnew(expr, given, scope);
  if (!readsGroups) resolvedOver.set(scope.inputs, [...earlier, { plan: expr.plan, key, value }]);
  return value;
}

/** Spark's name for a subquery lists an outer column as often as it is read, even by a WITH table that nothing uses. */
function mentionsOf(outer: readonly Resolved[], plan: ResolvedPlan): string[] {
  const names = new Map(outer.flatMap((column) => (column.kind === 'attribute' ? [[column.id, column.label]] : [])));
  const mentioned = outerMentions(plan);
  const unused = [...names.keys()].filter((id) => !mentioned.includes(id));
  return [...unused, ...mentioned].flatMap((id) => names.get(id) ?? []);
}

function resolveAnew(expr: SubqueryExpr, given: readonly Resolved[], scope: Scope): ResolvedOf<'subquery'> {
  const { analyzer } = scope;
  const { result, outer } = analyzer.correlated(scope, () => resolveNested(expr, analyzer));
  const node = { kind: 'subquery', mode: expr.mode, plan: result.plan, values: [], outer } as const;
  const read = mentionsOf(outer, result.plan).join(', ');
  if (expr.mode === 'exists') return { ...node, type: BooleanType, nullable: false, label: `exists(${read})` };
  if (expr.mode === 'in') return { ...node, ...membership(given, result, scope, read) };
  const [column, ...others] = result.plan.output;
  if (column && others.length === 0)
    return { ...node, type: column.type, nullable: true, label: `scalarsubquery(${read})` };
  throw new AnalysisError(
    'INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN',
    `A subquery that stands for a value must have one column, but has ${result.plan.output.length}.`,
  );
}

type Membership = Pick<
  Resolved & { kind: 'subquery' },
  'plan' | 'values' | 'type' | 'nullable' | 'label' | 'unknownIs'
>;

/** Both sides of `IN (subquery)`, cast to the types that they have in common. */
function membership(given: readonly Resolved[], list: Relation, scope: Scope, read: string): Membership {
  const { analyzer, settings } = scope;
  const { output } = list.plan;
  const fields = given.map(({ kind, label }, index) => `'${kind === 'attribute' ? label : `_${index}`}', ${label}`);
  const label = `(${given.length === 1 ? given[0]!.label : `named_struct(${fields.join(', ')})`} IN (listquery(${read})))`;
  if (given.length !== output.length) {
    const detail = `IN compares ${given.length} values with a subquery of ${output.length} columns.`;
    throw new AnalysisError('DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH', detail);
  }
  const types = given.map((value, index) => {
    const other = output[index]!.type;
    const type = widerType(value.type, other, settings) ?? (sameShape(value.type, other) ? other : undefined);
    if (type && isOrderable(type)) return type;
    const detail = `IN cannot compare "${value.label}", of the type "${value.type.sql()}", with "${other.sql()}".`;
    throw new AnalysisError(
      `DATATYPE_MISMATCH.${type ? 'INVALID_ORDERING_TYPE' : 'IN_SUBQUERY_DATA_TYPE_MISMATCH'}`,
      detail,
    );
  });
  const values = given.map((value, index) => implicitCast(value, types[index]!, settings));
  const items = output.map((column, index) => ({
    expr: implicitCast(refer(column), types[index]!, settings),
    names: [column.name],
  }));
  const nullable = [...values, ...items.map((item) => item.expr)].some((side) => side.nullable);
  return {
    plan: project(list, items, analyzer).plan,
    values,
    type: BooleanType,
    nullable,
    label,
    unknownIs: nullable ? false : undefined,
  };
}
