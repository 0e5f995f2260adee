// `window` and `session_window` drop, repeat and merge rows, so each becomes a column of its operator's input.

import { AnalysisError } from '../core/errors.ts';
import {
  type CallExpr,
  type ColumnExpr,
  call,
  cast,
  childrenOf,
  column,
  type Expr,
  literal,
  mapChildren,
  sortKeyOf,
  type WindowDefinition,
  type WindowFrame,
} from '../plan/expr.ts';
import type { Plan } from '../plan/plan.ts';
import { CalendarIntervalType, IntegerType } from '../types/data-types.ts';
import type { Analyzer } from './analyzer.ts';
import { checkArity, requireFunction } from './calls.ts';
import { parsed, resolveExpr } from './expressions.ts';
import { fingerprint } from './fingerprint.ts';
import { itemOf } from './items.ts';
import { project } from './projection.ts';
import { passedThrough, projected, type Relation } from './relation.ts';
import { Scope } from './scope.ts';

type MapExpr = (expr: Expr) => Expr;

const isTimeWindow = (expr: Expr): expr is CallExpr => expr.kind === 'call' && /^(session_)?window$/i.test(expr.name);

/** The node with each of its expressions mapped, if it is of a kind that may hold a window of time. */
function mapOperator(node: Plan, map: MapExpr): Plan {
  switch (node.kind) {
    case 'project':
      return { ...node, columns: node.columns.map(map) };
    case 'withColumns':
      return { ...node, columns: node.columns.map((named) => ({ ...named, expr: map(named.expr) })) };
    case 'aggregate':
      return { ...node, keys: node.keys.map(map), aggregates: node.aggregates.map(map) };
    case 'numericAggregate':
      return { ...node, keys: node.keys.map(map) };
    case 'select': {
      const { groupBy } = node;
      const mapped = groupBy && groupBy.keys !== 'all' ? { ...groupBy, keys: groupBy.keys.map(map) } : groupBy;
      return { ...node, columns: node.columns.map(map), groupBy: mapped };
    }
    default:
      return node;
  }
}

/** Undefined if the node does not group. */
function groupingKeys(node: Plan): readonly Expr[] | undefined {
  if (node.kind === 'aggregate' || node.kind === 'numericAggregate') return node.keys;
  if (node.kind !== 'select' || !node.groupBy) return undefined;
  if (node.groupBy.keys === 'all') return node.columns;
  const isPosition = (key: Expr): key is Expr & { value: number } =>
    key.kind === 'literal' && key.type.kind === 'integer';
  return node.groupBy.keys.map((key) => (isPosition(key) ? (node.columns[key.value - 1] ?? key) : key));
}

function timeWindowsIn(root: Expr, scope: Scope): CallExpr[] {
  const found: CallExpr[] = [];
  for (const pending = [root]; pending.length > 0; ) {
    const expr = parsed(pending.pop()!, scope);
    if (isTimeWindow(expr)) found.push(expr);
    else for (const child of childrenOf(expr)) pending.push(child);
  }
  return found;
}

interface Extended {
  readonly rows: Relation;
  /** Names the new column, which is the first. */
  readonly added: ColumnExpr;
}

function extended(input: Relation, name: string, value: Expr, analyzer: Analyzer): Extended {
  const item = { expr: resolveExpr(value, new Scope(analyzer, [input])), names: [name] };
  const { plan } = project(input, [item, ...input.plan.output.map(itemOf)], analyzer);
  // The qualifier tells it from a column of the same name that the input has.
  const qualifier = `${name}#${plan.output[0]!.id}`;
  const output = plan.output.with(0, { ...plan.output[0]!, qualifier });
  return { rows: { ...input, plan: { ...plan, output } }, added: column(qualifier, name) };
}

/** A session starts at a row that is past the end of all earlier rows of its group. */
function mergedSessions(input: Relation, start: Expr, end: Expr, keys: readonly Expr[], analyzer: Analyzer): Extended {
  const latest = (value: Expr, window: WindowDefinition): Expr => ({
    kind: 'window',
    child: call('max', value),
    window,
  });
  const inOrder = { partitionBy: keys, orderBy: [sortKeyOf(start)] };
  const frame: WindowFrame = { unit: 'rows', lower: 'unbounded', upper: literal(-1, IntegerType) };
  const earlier = extended(input, '<earlier end>', latest(end, { ...inOrder, frame }), analyzer);
  const opens = call('or', call('isnull', earlier.added), call('>', start, earlier.added));
  const first = extended(earlier.rows, '<session start>', latest(call('when', opens, start), inOrder), analyzer);
  const last = latest(end, { partitionBy: [...keys, first.added], orderBy: [] });
  return extended(first.rows, 'session_window', call('_session', first.added, last), analyzer);
}

function withWindowColumn(
  window: CallExpr,
  keys: readonly Expr[] | undefined,
  input: Relation,
  scope: Scope,
): Extended {
  const [name, { analyzer }] = [window.name.toLowerCase(), scope];
  checkArity(name, requireFunction(name), window.args.length);
  const [time, gap] = window.args as [Expr, Expr];
  const start = call('_event_time', time);
  if (name === 'window') {
    return extended(input, name, call('explode', call('_time_windows', start, ...window.args.slice(1))), analyzer);
  }
  const end = call('+', start, cast(gap, CalendarIntervalType));
  const rows = passedThrough(input, { kind: 'filter', condition: resolveExpr(call('>', end, start), scope) });
  const others = keys?.filter((key) => timeWindowsIn(key, scope).length === 0);
  return others
    ? mergedSessions(rows, start, end, others, analyzer)
    : extended(rows, name, call('_session', start, end), analyzer);
}

/** Resolves an operator through `resolve`, after any window of time in it has become a column of its input. */
export function withTimeWindow(
  node: Plan,
  input: Relation,
  analyzer: Analyzer,
  resolve: (node: Plan, input: Relation) => Relation,
): Relation {
  const scope = new Scope(analyzer, [input]);
  const windows: CallExpr[] = [];
  mapOperator(node, (expr) => {
    windows.push(...timeWindowsIn(expr, scope));
    return expr;
  });
  const [window] = windows;
  if (!window) return resolve(node, input);
  const identities = windows.map(({ args }) => args.map((arg) => fingerprint(resolveExpr(arg, scope))).join());
  if (new Set(identities).size > 1) {
    throw new AnalysisError('MULTIPLE_TIME_WINDOWS', 'One step cannot have several different windows of time.');
  }

  const keys = groupingKeys(node);
  const { rows, added } = withWindowColumn(window, keys, input, scope);
  const { id: addedId, name } = rows.plan.output[0]!;
  const replace: MapExpr = (given) => {
    const expr = parsed(given, scope);
    return isTimeWindow(expr) ? added : mapChildren(expr, replace);
  };
  const named: MapExpr = (expr) =>
    isTimeWindow(parsed(expr, scope)) ? { kind: 'alias', child: replace(expr), names: [name] } : replace(expr);
  const result = resolve(mapOperator(node, keys ? replace : named), rows);
  // Neither `*` nor `withColumn` may show the column unasked.
  return keys
    ? result
    : projected(
        result,
        result.plan.output.filter(({ id }) => id !== addedId),
      );
}
