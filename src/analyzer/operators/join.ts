import { AnalysisError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { JoinType, PlanOf } from '../../plan/plan.ts';
import { type Attribute, newAttribute, type Resolved, refer } from '../../plan/resolved-expr.ts';
import type { Computed, ResolvedPlanOf } from '../../plan/resolved-plan.ts';
import { quoteName } from '../../types/data-types.ts';
import type { Analyzer } from '../analyzer.ts';
import { applyFunction } from '../calls.ts';
import { asCondition, requireRowWise } from '../checks.ts';
import { isNondeterministic, isPerPartition } from '../constants.ts';
import { combine, resolveExpr } from '../expressions.ts';
import { projected, type Relation } from '../relation.ts';
import { nearestColumns, Scope } from '../scope.ts';
import { withCorrelationInSides } from '../sql/correlated-joins.ts';
import { hasOneRowAtMost, unsupportedSubquery } from '../sql/correlation-checks.ts';
import { findInPlan, withoutSubqueries } from '../sql/subquery-places.ts';

type KeyPair = readonly [left: Attribute, right: Attribute];

const keepsLeftOnly = (type: JoinType): boolean => type === 'semi' || type === 'anti';

function hintedSide(left: Relation, right: Relation): 'left' | 'right' | undefined {
  if (right.broadcast) return 'right';
  return left.broadcast ? 'left' : undefined;
}

/** `given` is the right side, unless it is lateral. */
export function resolveJoin(
  node: PlanOf<'join'>,
  left: Relation,
  given: Relation | undefined,
  analyzer: Analyzer,
): Relation {
  const { type } = node;
  const { result: right, outer } = given
    ? { result: given, outer: undefined }
    : analyzer.correlated(new Scope(analyzer, [left]), () => analyzer.resolve(node.right));
  const scope = new Scope(analyzer, [left, right]);
  const pairs = node.using && keyPairs(node.using, left, right, analyzer);
  const terms = (pairs ?? []).map((pair) => applyFunction('=', pair.map(refer), analyzer));
  if (node.condition)
    terms.push(
      requireRowWise(
        asCondition(resolveExpr(node.condition, scope), scope, 'JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE'),
        'a join condition',
      ),
    );
  const drawn = terms.find(isPerPartition);
  if (outer) checkLateral(left, right, drawn);
  if (drawn) {
    throw new AnalysisError(
      'INVALID_NON_DETERMINISTIC_EXPRESSIONS',
      `The join condition "${drawn.label}" is not deterministic.`,
      {
        hint: 'Compute it as a column first.',
      },
    );
  }
  const joinedColumns = (columnsOf: (side: Relation) => readonly Attribute[]): Attribute[] => {
    const side = (relation: Relation, optional: boolean): readonly Attribute[] =>
      optional ? columnsOf(relation).map((column) => ({ ...column, nullable: true })) : columnsOf(relation);
    const leftColumns = side(left, type === 'right' || type === 'full');
    return keepsLeftOnly(type)
      ? [...leftColumns]
      : [...leftColumns, ...side(right, type === 'left' || type === 'full')];
  };
  const plan: ResolvedPlanOf<'join'> = {
    kind: 'join',
    type,
    left: left.plan,
    right: right.plan,
    condition: terms.length > 0 ? combine('and', terms, analyzer) : undefined,
    broadcast: hintedSide(left, right),
    outer,
    output: joinedColumns((side) => side.plan.output),
  };
  const joined = {
    plan: withCorrelationInSides(withoutSubqueries(plan), analyzer),
    hidden: joinedColumns((side) => side.hidden ?? []),
  };
  return {
    ...(pairs ? mergeKeys(joined, pairs, type, analyzer) : joined),
    origin: { id: node.id, inputs: [left, right] },
  };
}

function checkLateral(left: Relation, right: Relation, drawnTerm: Resolved | undefined): void {
  const drawn = findInPlan(right.plan, isNondeterministic);
  if (drawn && !hasOneRowAtMost(left.plan)) {
    const detail = `The right side of a lateral join must be deterministic, and "${drawn.label}" is not.`;
    throw unsupportedSubquery('NON_DETERMINISTIC_LATERAL_SUBQUERIES', detail);
  }
  if (!drawnTerm) return;
  const detail = `The join condition "${drawnTerm.label}" is not deterministic.`;
  throw unsupportedSubquery('LATERAL_JOIN_CONDITION_NON_DETERMINISTIC', detail);
}

/** A name counts as often as both sides have it. */
function sharedNames(left: Relation, right: Relation, settings: Settings): string[] {
  const unmatched = right.plan.output.map(({ name }) => settings.nameKey(name));
  return left.plan.output.flatMap(({ name }) => {
    const at = unmatched.indexOf(settings.nameKey(name));
    if (at < 0) return [];
    unmatched.splice(at, 1);
    return name;
  });
}

function keyPairs(
  using: readonly string[] | 'natural',
  left: Relation,
  right: Relation,
  { settings }: Analyzer,
): KeyPair[] {
  const find = (side: Relation, name: string): Attribute | undefined =>
    side.plan.output.find((column) => settings.sameName(column.name, name));
  const names = using === 'natural' ? sharedNames(left, right, settings) : using;
  const keyOf = (side: Relation, sideName: string, name: string): Attribute => {
    const key = find(side, name);
    if (key) return key;
    const known = nearestColumns(name, side.plan.output);
    throw new AnalysisError(
      'UNRESOLVED_USING_COLUMN_FOR_JOIN',
      `USING column ${quoteName(name)} cannot be resolved on the ${sideName} side of the join. The nearest there: [${known}].`,
    );
  };
  return names.map((name) => [keyOf(left, 'left', name), keyOf(right, 'right', name)]);
}

/** Each key comes first and once. The copy that is left out stays in reach of a qualified name. */
function mergeKeys(joined: Relation, pairs: readonly KeyPair[], type: JoinType, analyzer: Analyzer): Relation {
  const { output } = joined.plan;
  const afterJoin = ({ id }: Attribute): Attribute => output.find((column) => column.id === id)!;
  const computed: Computed[] = [];
  const keys = pairs.map(([left, right]) => {
    if (type !== 'full') return afterJoin(type === 'right' ? right : left);
    const expr: Resolved = applyFunction('coalesce', [left, right].map(afterJoin).map(refer), analyzer);
    const merged = newAttribute(left.name, expr);
    computed.push({ id: merged.id, expr });
    return merged;
  });
  const keyIds = new Set(pairs.flat().map(({ id }) => id));
  const hidden = [
    ...output.filter((column) => keyIds.has(column.id) && !keys.includes(column)),
    ...(joined.hidden ?? []),
  ];
  return { plan: projected(joined, [...keys, ...output.filter(({ id }) => !keyIds.has(id))], computed).plan, hidden };
}
