import { AnalysisError } from '../core/errors.ts';
import { sessionPrefixLength } from '../plan/declarations.ts';
import { type Catalog, type Plan, type PlanOf, plan, viewKey } from '../plan/plan.ts';
import { parseTableName, tablesIn } from '../sql/index.ts';
import { quoteName } from '../types/data-types.ts';
import type { SessionState } from './session-state.ts';

export const GLOBAL_DATABASE = 'global_temp';

export const viewOf = ({ catalog }: Pick<SessionState, 'catalog'>, name: readonly string[]): Plan | undefined =>
  catalog.views.get(viewKey(name.slice(sessionPrefixLength(name))))?.plan;

/** The names of the session's views, without the global ones. */
export const viewNames = ({ catalog }: SessionState): string[] =>
  Array.from(catalog.views)
    .flatMap(([key, { name }]) => (key === viewKey([name]) ? [name] : []))
    .sort();

export function defineView(session: SessionState, parts: readonly string[], view: Plan, replace: boolean): void {
  const { views } = session.catalog;
  const name = parts.at(-1)!;
  if (!replace && views.has(viewKey(parts))) {
    throw new AnalysisError(
      'TEMP_TABLE_OR_VIEW_ALREADY_EXISTS',
      `The temporary view ${quoteName(name)} already exists.`,
      {
        hint: 'Use createOrReplaceTempView, or drop it first.',
      },
    );
  }
  session.catalog = { ...session.catalog, views: new Map(views).set(viewKey(parts), { name, plan: view }) };
  followView(session, viewKey(parts));
}

/** Gives whether there was such a view. */
export function dropView(session: SessionState, name: readonly string[]): boolean {
  const parts = name.slice(sessionPrefixLength(name));
  const views = new Map(session.catalog.views);
  const view = views.get(viewKey(parts));
  if (!view) return false;
  if (session.cached.has(view.plan)) session.setCached(view.plan, false);
  views.delete(viewKey(parts));
  session.catalog = { ...session.catalog, views };
  followView(session, viewKey(parts));
  return true;
}

/** A name for a new view, which has no database. */
export function newViewName(name: string): string {
  const parts = parseTableName(name);
  if (parts.length === 1) return parts[0]!;
  throw new AnalysisError(
    'TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS',
    `A temporary view has a name of one part, and not ${name}.`,
  );
}

/** A view that was made in SQL is its text: unlike a frame, it sees the views and variables beneath it as they are now. */
interface Definition {
  readonly query: PlanOf<'sql'>;
  readonly columns: readonly string[] | undefined;
  /** The keys of the views that it names. */
  readonly reads: ReadonlySet<string>;
}

const definitions = new WeakMap<Plan, Definition>();

function planOf(definition: Definition, catalog: Catalog): Plan {
  const { query, columns } = definition;
  const input = plan({ ...query, catalog: { ...catalog, declared: undefined } });
  const view = columns ? plan({ kind: 'toDF', input, names: columns }) : input;
  definitions.set(view, definition);
  return view;
}

/** The plan for the view `key`. It must not come to read itself. */
export function sqlView(session: SessionState, key: string, query: PlanOf<'sql'>, columns?: readonly string[]): Plan {
  const { views } = session.catalog;
  const reads = new Set(tablesIn(query.text, query, session.settings()).map(viewKey));
  const reached = new Set(reads);
  for (const read of reached) {
    const view = views.get(read);
    if (view && read === key) {
      throw new AnalysisError('RECURSIVE_VIEW', `The view ${view.name} would be defined by itself.`, {
        hint: "Give it another name, or use spark.sql('SELECT ...').createOrReplaceTempView(name).",
      });
    }
    for (const deeper of (view && definitions.get(view.plan)?.reads) ?? []) reached.add(deeper);
  }
  return planOf({ query, columns, reads }, session.catalog);
}

/** Renews the views made in SQL that read the view `changed`, directly or through others. */
function followView(session: SessionState, changed: string): void {
  const views = new Map(session.catalog.views);
  const renewed = new Map([[changed, true]]);
  const renew = (key: string): boolean => {
    if (renewed.has(key)) return renewed.get(key)!;
    renewed.set(key, false);
    const view = views.get(key);
    const definition = view && definitions.get(view.plan);
    if (!definition || ![...definition.reads].map(renew).includes(true)) return false;
    views.set(key, {
      ...view,
      plan: planOf(definition, {
        ...session.catalog,
        database: definition.query.catalog.database,
        views: new Map(views),
      }),
    });
    renewed.set(key, true);
    return true;
  };
  for (const key of views.keys()) renew(key);
  session.catalog = { ...session.catalog, views };
}
