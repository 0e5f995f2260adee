import { AnalysisError } from '../core/errors.ts';
import { isSecretKey, withoutCredentials } from '../core/secrets.ts';
import type { Settings } from '../core/settings.ts';
import type { ExplainMode } from '../engines/engine.ts';
import type { Command, CommandOf } from '../plan/command.ts';
import { temporaryName } from '../plan/declarations.ts';
import { type Catalog, countPlan, type Plan, type PlanOf, plan, viewKey } from '../plan/plan.ts';
import { classify, parseStatement } from '../sql/index.ts';
import { quoteName, quotePath } from '../types/data-types.ts';
import { describe, showFunctions, showViews } from './listings.ts';
import { refreshPath, refreshView } from './refresh.ts';
import { noResult, result } from './results.ts';
import type { SessionState } from './session-state.ts';
import { defineView, dropView, GLOBAL_DATABASE, newViewName, sqlView, viewOf } from './views.ts';

/** What SET and RESET change. */
interface Conf {
  set(key: string, value: string): void;
  unset(key: string): void;
  getOption(key: string): string | undefined;
  getAll(): Readonly<Record<string, string>>;
}

/** Undefined for a query, which stays text until an action. */
export function commandOf(query: PlanOf<'sql'>, settings: Settings): Command | undefined {
  if (classify(query.text) === 'query') return undefined;
  try {
    const statement = parseStatement(query.text, query, settings);
    return statement.kind === 'query' ? undefined : statement;
  } catch (error) {
    // Only an engine can compute a name.
    const isComputed = error instanceof AnalysisError && error.errorClass === 'NOT_A_CONSTANT_STRING.NOT_CONSTANT';
    if (isComputed) return { kind: 'other', words: 'with a computed name', query };
    throw error;
  }
}

/** Whether the command may change what the queries after it capture when they are written. */
export function changesSession(command: Command, catalog: Catalog): boolean {
  if (command.kind === 'drop') return viewOf({ catalog }, command.name) !== undefined;
  if (command.kind === 'other') return command.words.startsWith('EXECUTE');
  return ['createView', 'set', 'reset', 'use', 'cache'].includes(command.kind);
}

/** Starts a command, and gives the plan of its result. What is not about a temporary view goes to the metastore. */
export function runCommand(command: Command, session: SessionState, conf: Conf): Plan {
  const { metastore } = session;
  switch (command.kind) {
    case 'createView':
      return createView(command, session);
    case 'drop':
      return dropView(session, command.name) ? noResult() : metastore.run(command);
    case 'set':
      return set(command, session, conf);
    case 'reset':
      for (const key of command.key === undefined ? Object.keys(conf.getAll()) : [command.key]) conf.unset(key);
      return noResult();
    case 'show':
      return showViews(command, session);
    case 'showFunctions':
      return showFunctions(command, session);
    case 'showColumns':
    case 'describeTable': {
      if (!viewOf(session, command.name) && !session.connectors.isInCatalog(command.name))
        return metastore.run(command.whole);
      const table = plan({ kind: 'table', name: command.name, catalog: session.catalog });
      return describe(session, table, command.kind === 'showColumns');
    }
    case 'describeQuery':
      return describe(session, command.query, false);
    case 'explain':
      return session.enqueue(async (engine, job) =>
        result('plan STRING NOT NULL', [[await engine.explain(command.query, command.mode as ExplainMode, job)]]),
      );
    case 'cache':
      return cache(command, session);
    case 'uncache':
    case 'refreshTable': {
      const view = viewOf(session, command.name);
      if (!view) return metastore.run(command);
      if (command.kind === 'uncache') session.setCached(view, false);
      else refreshView(session, view);
      return noResult();
    }
    case 'clearCache':
      for (const cached of session.cached) session.setCached(cached, false);
      metastore.clearCache();
      return noResult();
    case 'refreshPath':
      refreshPath(session, command.path);
      return noResult();
    case 'use':
    case 'other':
      return metastore.run(command);
  }
}

/** The view is there at once. Its query is checked before the next action, and if that fails the old view returns. */
function createView({ view, replace, columns, source }: CommandOf<'createView'>, session: SessionState): Plan {
  const parts = view.global ? [GLOBAL_DATABASE, view.name] : [view.name];
  const key = viewKey(parts);
  const before = session.catalog.views.get(key);
  const node =
    'read' in source ? plan({ kind: 'read', request: source.read }) : sqlView(session, key, source.query, columns);
  defineView(session, parts, node, replace);
  return session.enqueue(async (engine, job) => {
    try {
      const names = (await engine.schema(node, job)).fieldNames().map((name) => job.settings.nameKey(name));
      const twice = names.find((name, index) => names.indexOf(name) !== index);
      if (twice === undefined) return undefined;
      throw new AnalysisError(
        'COLUMN_ALREADY_EXISTS',
        `The view ${view.name} would have the column ${quoteName(twice)} twice.`,
      );
    } catch (error) {
      if (session.catalog.views.get(key)?.plan !== node) throw error;
      if (before) defineView(session, parts, before.plan, true);
      else dropView(session, parts);
      throw error;
    }
  });
}

function set({ key, value }: CommandOf<'set'>, session: SessionState, conf: Conf): Plan {
  const variable = value === undefined ? undefined : temporaryName(key!.split('.'));
  if (variable && session.catalog.declared?.current.variables.has(session.settings().nameKey(variable)))
    throw new AnalysisError('UNSUPPORTED_FEATURE.SET_VARIABLE_USING_SET', `${key} is a variable. Use SET VAR.`);
  if (key !== undefined && value !== undefined) conf.set(key, value);
  const keys = key === undefined ? Object.keys(conf.getAll()).sort() : [key];
  const shown = (name: string): string =>
    isSecretKey(name) ? '*********(redacted)' : withoutCredentials(conf.getOption(name) ?? '<undefined>');
  return result(
    'key STRING NOT NULL, value STRING NOT NULL',
    keys.map((name) => [name, shown(name)]),
  );
}

function cache(command: CommandOf<'cache'>, session: SessionState): Plan {
  const { name, lazy, query } = command;
  if (query) {
    const view = { name: newViewName(quotePath(name)), global: false };
    createView({ kind: 'createView', view, replace: false, source: { query } }, session);
  }
  const view = viewOf(session, name);
  if (!view) return session.metastore.run(command);
  session.setCached(view, true);
  if (lazy) return noResult();
  return session.enqueue(async (engine, job) => {
    for await (const _ of (await engine.execute(countPlan(view), job, true)).batches);
    return undefined;
  });
}
