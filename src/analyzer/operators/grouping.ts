import { AnalysisError } from '../../core/errors.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Grouping, PlanOf } from '../../plan/plan.ts';
import { type Attribute, type Resolved, type ResolvedOf, refer } from '../../plan/resolved-expr.ts';
import { quoteName } from '../../types/data-types.ts';
import { containsType, isNumeric } from '../../types/type-traits.ts';
import { Aggregation, groupingSets } from '../aggregation.ts';
import type { Analyzer } from '../analyzer.ts';
import { applyFunction } from '../calls.ts';
import { resolveExpr } from '../expressions.ts';
import { fingerprint } from '../fingerprint.ts';
import { type Item, resolveItems } from '../items.ts';
import type { Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';
import { nearestColumns } from '../scope.ts';
import { SelectList } from '../sql/select-list.ts';
import { resolvePivot } from './reshaping.ts';

export function resolveAggregate(
  { grouping, keys, aggregates }: PlanOf<'aggregate'>,
  input: Relation,
  scope: Scope,
): Relation {
  return group(grouping, resolveItems(keys, scope), aggregates, input, scope);
}

export function resolveNumericAggregate(node: PlanOf<'numericAggregate'>, input: Relation, scope: Scope): Relation {
  const named = node.names.map((name) => {
    const value = scope.resolveName(name);
    if (isNumeric(value.type)) return value;
    throw new AnalysisError(
      'NOT_NUMERIC_COLUMNS',
      `${node.function}() takes numeric columns, but ${quoteName(name)} has the type "${value.type.sql()}".`,
    );
  });
  const values = named.length > 0 ? named : scope.columns.filter(({ type }) => isNumeric(type)).map(refer);
  const items = values
    .map((value) => applyFunction(node.function, [value], scope.analyzer))
    .map((expr) => ({ expr, names: [expr.label] }));
  return group(node.grouping, resolveItems(node.keys, scope), items, input, scope);
}

export function group(
  grouping: Grouping,
  keys: readonly Item[],
  aggregates: readonly (Expr | Item)[],
  input: Relation,
  scope: Scope,
): Relation {
  if (grouping.kind === 'pivot') {
    const items = aggregates.flatMap((each) => ('kind' in each ? resolveItems([each], scope) : each));
    return resolvePivot(grouping, keys, items, input, scope);
  }
  const list = new SelectList([...keys, ...aggregates], scope);
  const keyExprs = keys.map(({ expr }) => expr);
  const sets = setsOf(grouping, keyExprs, (expr) => resolveExpr(expr, scope));
  const aggregation = new Aggregation(input, keyExprs, scope.analyzer, sets);
  aggregation.allow(list.ownColumns);
  const result = list.project(aggregation.relation, aggregation);
  aggregation.allow(result.plan.output);
  return { ...result, behind: undefined, aggregation };
}

/** The positions in `keys` of each grouping set. A set's key that `keys` lacks is added to it. */
function setsOf(grouping: Grouping, keys: Resolved[], resolve: (expr: Expr) => Resolved): number[][] | undefined {
  if (grouping.kind === 'rollup' || grouping.kind === 'cube') return groupingSets(grouping.kind, keys.length);
  if (grouping.kind !== 'sets') return undefined;
  const positionOf = (key: Resolved): number => {
    const position = keys.map(fingerprint).indexOf(fingerprint(key));
    return position >= 0 ? position : keys.push(key) - 1;
  };
  return grouping.sets.map((set) => set.map((key) => positionOf(resolve(key))));
}

export function requireComparable(columns: readonly Attribute[], operation: string): void {
  for (const kind of ['map', 'variant']) {
    const found = columns.find(({ type }) => containsType(type, (part) => part.kind === kind));
    if (!found) continue;
    throw new AnalysisError(
      `UNSUPPORTED_FEATURE.SET_OPERATION_ON_${kind.toUpperCase()}_TYPE`,
      `${operation} cannot compare ${quoteName(found.name)}, whose type is "${found.type.sql()}".`,
    );
  }
}

/** Keeps the first row of those that agree in the named columns, or in all. */
export function resolveDeduplicate(
  names: readonly string[] | undefined,
  input: Relation,
  analyzer: Analyzer,
): Relation {
  const { output } = input.plan;
  const named = (name: string): Attribute[] => {
    const found = output.filter((candidate) => analyzer.settings.sameName(candidate.name, name));
    if (found.length > 0) return found;
    const known = nearestColumns(name, output);
    throw new AnalysisError(
      'UNRESOLVED_COLUMN_AMONG_FIELD_NAMES',
      `Cannot resolve column name ${quoteName(name)}. The nearest are ${known}.`,
    );
  };
  const keys = new Map((names?.flatMap(named) ?? output).map((key) => [key.id, key]));
  requireComparable([...keys.values()], 'distinct');
  const others = new Map(output.filter(({ id }) => !keys.has(id)).map((other) => [other.id, other]));
  if (keys.size === 0) return { plan: { kind: 'limit', input: input.plan, count: 1, output } };
  return {
    plan: {
      kind: 'aggregate',
      input: input.plan,
      keys: Array.from(keys, ([id, key]) => ({ id, expr: refer(key) })),
      aggregates: Array.from(others, ([id, other]) => ({
        id,
        expr: applyFunction('first', [refer(other)], analyzer) as ResolvedOf<'aggregate'>,
      })),
      output,
    },
  };
}
