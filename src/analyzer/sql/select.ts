import { AnalysisError } from '../../core/errors.ts';
import { column } from '../../plan/expr.ts';
import type { GroupBy } from '../../plan/parsed.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { type Attribute, findIn, operandsOf, type Resolved, refer, visitReferences } from '../../plan/resolved-expr.ts';
import { BooleanType } from '../../types/data-types.ts';
import { Aggregation } from '../aggregation.ts';
import type { Analyzer } from '../analyzer.ts';
import { checkCast } from '../cast-rules.ts';
import { asCondition, requireRowWise } from '../checks.ts';
import { implicitCast, isFoldable, isVolatile, sessionCastMode } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { fingerprint } from '../fingerprint.ts';
import { resolveDeduplicate } from '../operators/grouping.ts';
import { containsKind, extractWindows } from '../projection.ts';
import { passedThrough, projected, type Relation } from '../relation.ts';
import { Scope, unresolvedColumn } from '../scope.ts';
import type { Results } from './clause-resolver.ts';
import { ClauseResolver } from './clause-resolver.ts';
import { refuseOuterColumns } from './correlation-checks.ts';
import { atPosition, resolveOrderBy, sorted } from './ordering.ts';
import { SelectList } from './select-list.ts';

const ALL = column('all');

/** A query block, in the order in which its clauses apply. */
export function resolveSelect(node: PlanOf<'select'>, given: Relation, analyzer: Analyzer): Relation {
  const input = withNullableKeys(node, given, analyzer);
  const scope = new Scope(analyzer, [input]);
  const list = new SelectList(node.columns, scope);
  const aggregation = aggregationOf(node, list, input, scope);
  const lift = (expr: Resolved): Resolved => aggregation?.lift(expr) ?? expr;
  aggregation?.allow(list.ownColumns);

  // The select list's own mistakes come first.
  if (node.having) for (const { expr } of list.items) lift(expr);

  let rows = aggregation?.relation ?? input;
  let having: Resolved | undefined;
  if (node.having) {
    rows = list.withDraws(rows, lift);
    aggregation?.allow(list.ownColumns);
    const names = list.items.map((item) => ({ ...item.expr, id: 0, name: item.names[0] ?? '' }));
    const resolver = new ClauseResolver(node, scope, lift, (column) => list.namedValue(column), names);
    having = havingCondition(resolver.inputFirst(node.having), scope);
  }
  const filtered = (relation: Relation, condition: Resolved): Relation =>
    passedThrough(relation, { kind: 'filter', condition });

  let result =
    having && list.readsGenerated(having)
      ? filtered(list.project(rows, aggregation), having)
      : list.project(having ? filtered(rows, having) : rows, aggregation);
  if (aggregation) result = { ...result, behind: undefined, aggregation };
  const { output } = result.plan;
  aggregation?.allow(output);
  if (!node.qualify && !node.distinct && !node.orderBy) return result;
  const selected = new Scope(analyzer, [{ plan: result.plan }]);
  const inOutput: Results = (column) => {
    try {
      const match = selected.match(column);
      return match && selected.valueOf(match);
    } catch (error) {
      // The name is ambiguous here or lacks the field, but the input may still have it.
      if (error instanceof AnalysisError) return undefined;
      throw error;
    }
  };
  const clauses = new ClauseResolver(node, scope, lift, inOutput, output);

  if (node.qualify) result = qualified(result, asCondition(clauses.inputFirst(node.qualify), scope), list);
  if (node.distinct) result = resolveDeduplicate(undefined, result, analyzer);
  if (!node.orderBy) return result;
  if (node.distinct) return resolveOrderBy(node.orderBy, true, result, analyzer);
  if (!aggregation) return sorted(node.orderBy, true, result, scope, (key) => clauses.resultsFirst(key));
  const sortKeys = sortSeesGroups(list, aggregation, having)
    ? clauses
    : new ClauseResolver(node, scope, (key) => aggregation.liftColumns(key), inOutput, output);
  return sorted(node.orderBy, true, result, scope, (key) => selectedOr(sortKeys.resultsFirst(key), list, output, lift));
}

/**
 * Spark lets ORDER BY compute aggregates and keys only straight over the grouping. A window in the select list puts
 * a step between them, and so does a HAVING that needs more than the list has.
 */
function sortSeesGroups(list: SelectList, aggregation: Aggregation, having: Resolved | undefined): boolean {
  if (list.expressions.some((expr) => containsKind(expr, 'window'))) return false;
  const selected = new Set(having ? list.items.map(({ expr }) => fingerprint(aggregation.lift(expr))) : []);
  const needsMore = (expr: Resolved): boolean =>
    !selected.has(fingerprint(expr)) && (aggregation.isResult(expr) || operandsOf(expr).some(needsMore));
  return !having || !needsMore(having);
}

/** A subquery cannot stand in a sort, but the column that the list has made of it can. */
function selectedOr(
  key: Resolved,
  list: SelectList,
  output: readonly Attribute[],
  lift: (expr: Resolved) => Resolved,
): Resolved {
  if (!containsKind(key, 'subquery')) return key;
  const column = output[list.items.findIndex(({ expr }) => fingerprint(lift(expr)) === fingerprint(key))];
  return column ? refer(column) : key;
}

/** A key that some grouping set leaves out may be null, and so may what the select list computes from it. */
function withNullableKeys({ columns, groupBy }: PlanOf<'select'>, input: Relation, analyzer: Analyzer): Relation {
  if (!groupBy?.sets) return input;
  const scope = new Scope(analyzer, [input]);
  const keys = groupingKeys(groupBy, new SelectList(columns, scope), scope);
  const prints = keys.map(fingerprint);
  const ids = new Set<number>();
  for (const [position, key] of keys.entries()) {
    const isInAll = groupBy.sets.every((set) => set.some((index) => prints[index] === prints[position]));
    if (!isInAll) visitReferences(key, ({ id }) => ids.add(id));
  }
  const loosened = (column: Attribute): Attribute => (ids.has(column.id) ? { ...column, nullable: true } : column);
  return { ...projected(input, input.plan.output.map(loosened)), hidden: input.hidden?.map(loosened) };
}

function aggregationOf(
  node: PlanOf<'select'>,
  list: SelectList,
  input: Relation,
  scope: Scope,
): Aggregation | undefined {
  const { expressions } = list;
  if (!node.groupBy && !node.having && !expressions.some((expr) => containsKind(expr, 'aggregate'))) return undefined;
  if (list.generatorCount > 1) {
    throw new AnalysisError(
      'UNSUPPORTED_GENERATOR.MULTI_GENERATOR',
      'A select list over groups can have only one generator.',
    );
  }
  if (list.namedGenerated) throw unresolvedColumn(list.namedGenerated.parts, scope.columns);
  const keys = node.groupBy ? groupingKeys(node.groupBy, list, scope) : [];
  const aggregation = new Aggregation(input, keys, scope.analyzer, node.groupBy?.sets);
  // Spark computes a list with windows or lateral aliases above the grouping, where outer columns may stand.
  if (
    scope.analyzer.isCorrelated &&
    !list.hasLateralAliases &&
    !expressions.some((expr) => containsKind(expr, 'window'))
  ) {
    aggregation.allow(list.ownColumns);
    for (const expr of expressions) refuseOuterColumns(aggregation.lift(expr), 'a select list over groups');
  }
  return aggregation;
}

function groupingKeys({ keys }: GroupBy, list: SelectList, scope: Scope): Resolved[] {
  const takesAliases = scope.settings.conf.boolean('spark.sql.groupByAliases', true);
  const withAliases = takesAliases ? scope.with({ fallback: (name) => list.aliasedKey(name) }) : scope;
  if (keys === 'all') {
    const named = scope.match(ALL) ?? withAliases.options.fallback?.(ALL);
    return named ? [withAliases.resolve(ALL)] : inferredKeys(list);
  }
  return keys.map((key) => {
    const item = atPosition(key, list.grouped, 'GROUP', scope);
    if (!item) return resolveExpr(key, withAliases);
    if (list.hasStar)
      throw new AnalysisError('STAR_GROUP_BY_POS', 'GROUP BY takes no positions if the select list has a *.');
    if (!containsKind(item.expr, 'aggregate')) return list.asKey(item);
    throw new AnalysisError(
      'GROUP_BY_POS_AGGREGATE',
      `A position in GROUP BY refers to the aggregate "${item.expr.label}".`,
    );
  });
}

function inferredKeys(list: SelectList): Resolved[] {
  const { grouped, ownColumns } = list;
  const readsRow = (expr: Resolved): boolean =>
    expr.kind === 'attribute'
      ? !ownColumns.some(({ id }) => id === expr.id)
      : expr.kind !== 'aggregate' && operandsOf(expr).some(readsRow);
  const plain = grouped.filter(
    ({ expr }) =>
      !containsKind(expr, 'aggregate') &&
      (containsKind(expr, 'attribute') || isFoldable(expr) || findIn(expr, isVolatile)),
  );
  if (plain.length > 0 || !grouped.some(({ expr }) => readsRow(expr))) return plain.map((item) => list.asKey(item));
  throw new AnalysisError('UNRESOLVED_ALL_IN_GROUP_BY', 'GROUP BY ALL finds no column to group by. Name the columns.');
}

/** Unlike WHERE, HAVING casts its condition. */
function havingCondition(condition: Resolved, { settings }: Scope): Resolved {
  checkCast(condition.type, BooleanType, sessionCastMode(settings), condition.label);
  return requireRowWise(
    implicitCast(condition, BooleanType, settings),
    'HAVING',
    'WINDOW_FUNCTION_NOT_ALLOWED_IN_CLAUSE',
  );
}

function qualified(input: Relation, condition: Resolved, list: SelectList): Relation {
  if (![condition, ...list.expressions].some((expr) => containsKind(expr, 'window'))) {
    throw new AnalysisError(
      'QUALIFY_REQUIRES_WINDOW_FUNCTION',
      'QUALIFY needs a window function, in itself or in the select list.',
    );
  }
  const { relation, exprs } = extractWindows(input, [condition]);
  return passedThrough(relation, {
    kind: 'filter',
    condition: requireRowWise(exprs[0]!, 'QUALIFY', 'QUALIFY_AGGREGATE_NOT_ALLOWED'),
  });
}
