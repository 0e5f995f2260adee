import { AnalysisError } from '../../core/errors.ts';
import type { GroupBy } from '../../plan/parsed.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { type Attribute, findIn, operandsOf, type Resolved, visitReferences } from '../../plan/resolved-expr.ts';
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
import { Scope } from '../scope.ts';
import type { Results } from './clause-resolver.ts';
import { ClauseResolver } from './clause-resolver.ts';
import { atPosition, resolveOrderBy, sorted } from './ordering.ts';
import { SelectList } from './select-list.ts';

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
  if (node.having) {
    rows = list.withDraws(rows, lift);
    aggregation?.allow(list.ownColumns);
    const names = list.items.map((item) => ({ ...item.expr, id: 0, name: item.names[0] ?? '' }));
    const condition = new ClauseResolver(node, scope, lift, (column) => list.namedValue(column), names).inputFirst(
      node.having,
    );
    rows = passedThrough(rows, { kind: 'filter', condition: havingCondition(condition, scope) });
  }

  let result = list.project(rows, lift);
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
  return sorted(node.orderBy, true, result, scope, (key) => clauses.resultsFirst(key));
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
  const aggregates = list.expressions.filter((expr) => containsKind(expr, 'aggregate'));
  for (const expr of aggregates) refuseOuterAggregate(expr, scope);
  if (!node.groupBy && !node.having && aggregates.length === 0) return undefined;
  return new Aggregation(
    input,
    node.groupBy ? groupingKeys(node.groupBy, list, scope) : [],
    scope.analyzer,
    node.groupBy?.sets,
  );
}

/** By SQL's rules such an aggregate belongs to the enclosing query. */
function refuseOuterAggregate(expr: Resolved, { analyzer }: Scope): void {
  const found = findIn(expr, (part) => {
    if (part.kind !== 'aggregate') return false;
    const ids: number[] = [];
    visitReferences(part, ({ id }) => ids.push(id));
    return ids.length > 0 && ids.every((id) => analyzer.isOuter(id));
  });
  if (!found) return;
  const detail = `"${found.label}" aggregates only columns of the enclosing query.`;
  throw new AnalysisError('UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.CORRELATED_REFERENCE', detail);
}

function groupingKeys({ keys }: GroupBy, list: SelectList, scope: Scope): Resolved[] {
  if (keys === 'all') {
    const column = scope.match({ kind: 'column', parts: ['all'] });
    return column ? [scope.valueOf(column)] : inferredKeys(list);
  }
  const withAliases = scope.settings.conf.boolean('spark.sql.groupByAliases', true)
    ? scope.with({ fallback: (column) => list.aliasedKey(column) })
    : scope;
  return keys.map((key) => {
    const item = atPosition(key, list.items, 'GROUP', scope);
    if (!item) return resolveExpr(key, withAliases);
    if (!containsKind(item.expr, 'aggregate')) return list.asKey(item);
    throw new AnalysisError(
      'GROUP_BY_POS_AGGREGATE',
      `A position in GROUP BY refers to the aggregate "${item.expr.label}".`,
    );
  });
}

function inferredKeys(list: SelectList): Resolved[] {
  const lateral = new Set(list.ownColumns.map(({ id }) => id));
  const readsRow = (expr: Resolved): boolean =>
    expr.kind === 'attribute' ? !lateral.has(expr.id) : expr.kind !== 'aggregate' && operandsOf(expr).some(readsRow);
  const plain = list.items.filter(
    ({ expr }) => !containsKind(expr, 'aggregate') && (readsRow(expr) || isFoldable(expr) || findIn(expr, isVolatile)),
  );
  if (plain.length > 0 || !list.items.some(({ expr }) => readsRow(expr))) return plain.map((item) => list.asKey(item));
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
