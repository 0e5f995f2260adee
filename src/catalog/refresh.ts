import { invalidArgument, SparkError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { readsPath } from '../engines/settled-reads.ts';
import type { Expr } from '../plan/expr.ts';
import type { Catalog, Plan, ReadRequest } from '../plan/plan.ts';
import { parseExpression, parseStatement, tablesIn } from '../sql/index.ts';
import type { SessionState } from './session-state.ts';
import { viewOf } from './views.ts';

type Node = Plan | Expr;

const isNode = (value: unknown): value is Node =>
  Array.isArray(value) || (value instanceof Object && Object.getPrototypeOf(value) === Object.prototype);

/** What a node holds. Of SQL that only a cluster can parse, that is the views that it names. */
function membersOf(node: Node, catalog: Catalog, settings: Settings): unknown[] {
  const named = (name: readonly string[]): Plan | undefined => viewOf({ catalog }, name);
  if (node.kind === 'local') return [];
  if (node.kind === 'table') return [named(node.name)];
  if (node.kind !== 'sql') return Object.values(node);
  try {
    return ['id' in node ? parseStatement(node.text, node, settings) : parseExpression(node.text, settings)];
  } catch (error) {
    if (!(error instanceof SparkError)) throw error;
    return 'id' in node ? tablesIn(node.text, node, settings).map(named) : [];
  }
}

/** The plan and all that it is made of, through subqueries, views and SQL text. */
export function nodesOf(root: Plan, session: SessionState): Node[] {
  const settings = session.settings();
  const found = new Map<Node, Catalog>([[root, session.catalog]]);
  for (const [node, enclosing] of found) {
    const catalog = ('catalog' in node && node.catalog) || enclosing;
    for (const member of membersOf(node, catalog, settings))
      if (isNode(member) && !found.has(member)) found.set(member, catalog);
  }
  return [...found.keys()];
}

const readsIn = (nodes: readonly Node[]): ReadRequest[] =>
  nodes.flatMap((node) => (node.kind === 'read' ? [node.request] : []));

/** The cached frames that read at one of the paths, or hold a node that passes the test. */
function cachesWith(session: SessionState, paths: readonly string[], test: (node: Node) => boolean): Plan[] {
  return [...session.cached].filter((cached) => {
    const nodes = nodesOf(cached, session);
    return nodes.some(test) || readsIn(nodes).some((read) => paths.some((path) => readsPath(read, path)));
  });
}

/** The cached frames that read at one of the paths, or from a table of one of the names, in any database. */
export function cachesReading(session: SessionState, paths: readonly string[], names: readonly string[]): Plan[] {
  const keys = new Set(names.map((name) => name.toLowerCase()));
  return cachesWith(session, paths, (node) => node.kind === 'table' && keys.has(node.name.at(-1)!.toLowerCase()));
}

/** Cached frames that depend on the paths, or on `view`, stay cached, and are filled again by their next action. */
function refresh(session: SessionState, paths: readonly string[], view?: Plan): void {
  const stale = cachesWith(session, paths, (node) => node === view);
  for (const path of paths) session.enqueue(async (engine, job) => void (await engine.refresh(path, job)));
  for (const cached of stale) for (const isKept of [false, true]) session.setCached(cached, isKept);
}

export function refreshPath(session: SessionState, path: string): void {
  if (typeof path !== 'string' || path === '') throw invalidArgument('A refresh takes the path of a file or folder.');
  refresh(session, [path]);
}

export function refreshView(session: SessionState, view: Plan): void {
  refresh(session, [...new Set(readsIn(nodesOf(view, session)).flatMap(({ paths }) => paths))], view);
}
