import { tableNotFound, unsupportedStatement } from '../analyzer/sql/tables.ts';
import { AnalysisError, invalidArgument } from '../core/errors.ts';
import { isSecretKey, withoutCredentials } from '../core/secrets.ts';
import { batchOfRows } from '../data/from-values.ts';
import { fieldTypes } from '../data/layout.ts';
import type { ExplainMode } from '../engines/engine.ts';
import { functionNames } from '../functions/table.ts';
import { type ColumnOrValue, valueExpr } from '../plan/column.ts';
import { call } from '../plan/expr.ts';
import { countPlan, type Plan, type PlanOf, plan, viewKey } from '../plan/plan.ts';
import type { Command } from '../sql/commands.ts';
import { classify, parseStatement } from '../sql/index.ts';
import { quoteName, StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import { defineView, dropView, GLOBAL_DATABASE, plainViewName } from './catalog.ts';
import { clusterCatalogOf } from './cluster-catalog.ts';
import { isLocalMaster } from './master.ts';
import { refreshPath, refreshView } from './refresh.ts';
import { noResult, type Runtime } from './runtime.ts';
import type { SparkSession } from './session.ts';
import { sqlView } from './sql-views.ts';

type CommandOf<Kind extends Command['kind']> = Command & { readonly kind: Kind };
/** The statement's parameters and catalog, for a query inside it. */
type QueryMaker = (text: string) => PlanOf<'sql'>;

const table = (ddl: string, rows: readonly (readonly Value[])[]): Plan => {
  const schema = StructType.fromDDL(ddl);
  return plan({ kind: 'local', schema, batches: [batchOfRows(rows, fieldTypes(schema))] });
};

/** A query stays text until an action. A command takes effect now, as in Spark. */
export function sqlPlan(
  session: SparkSession,
  text: string,
  parameters: Readonly<Record<string, ColumnOrValue>> | readonly ColumnOrValue[],
): Plan {
  if (typeof text !== 'string') throw invalidArgument('sql takes the text of a statement.');
  const { runtime } = session;
  const positional = Array.isArray(parameters) ? parameters.map((value) => valueExpr(value)) : [];
  const entries = Array.isArray(parameters) ? [] : Object.entries(parameters);
  const named = Object.fromEntries(entries.map(([name, value]) => [name, valueExpr(value)]));
  const query: QueryMaker = (part) => plan({ kind: 'sql', text: part, named, positional, catalog: runtime.catalog });
  if (classify(text) === 'query') return query(text);
  const statement = parseStatement(text, { named, positional }, runtime.settings());
  if (statement.kind !== 'other' && statement.kind !== 'query') return carryOut(statement, session, query);
  const cluster = clusterCatalogOf(runtime);
  if (cluster) return cluster.run(query(text));
  if (statement.kind === 'other') throw unsupportedStatement(statement.words);
  return query(text);
}

function carryOut(command: Command, session: SparkSession, query: QueryMaker): Plan {
  const { runtime } = session;
  switch (command.kind) {
    case 'createView':
      return createView(command, runtime, query);
    case 'dropView':
      if (dropView(runtime, command.name)) return noResult();
      if (isEmbedded(runtime) && command.ifExists) return noResult();
      return onEngine(
        runtime,
        command.name,
        query(`DROP VIEW ${command.ifExists ? 'IF EXISTS ' : ''}${quoted(command.name)}`),
      );
    case 'set':
      return set(command, session);
    case 'reset':
      for (const key of command.key === undefined ? Object.keys(session.conf.getAll()) : [command.key])
        session.conf.unset(key);
      return noResult();
    case 'show':
      return showViews(command, runtime, query);
    case 'showFunctions': {
      const names = [
        ...(command.scope === 'user' ? [] : functionNames()),
        ...(command.scope === 'system' ? [] : runtime.catalog.functions.keys()),
      ];
      return table(
        'function STRING NOT NULL',
        [...new Set(names)]
          .filter(matcher(command.pattern))
          .sort()
          .map((name) => [name]),
      );
    }
    case 'showColumns':
    case 'describeTable':
      return describe(
        runtime,
        plan({ kind: 'table', name: command.name, catalog: runtime.catalog }),
        command.kind === 'showColumns',
      );
    case 'describeQuery':
      return describe(runtime, query(command.query), false);
    case 'explain': {
      const node = query(command.query);
      return runtime.enqueue(async (engine, job) =>
        table('plan STRING NOT NULL', [[await engine.explain(node, command.mode as ExplainMode, job)]]),
      );
    }
    case 'cache':
      return cache(command, runtime, query);
    case 'uncache': {
      const view = runtime.catalog.views.get(viewKey(command.name));
      if (view) runtime.setCached(view.plan, false);
      if (view || (isEmbedded(runtime) && command.ifExists)) return noResult();
      return onEngine(
        runtime,
        command.name,
        query(`UNCACHE TABLE ${command.ifExists ? 'IF EXISTS ' : ''}${quoted(command.name)}`),
      );
    }
    case 'clearCache':
      session.catalog.clearCache();
      return noResult();
    case 'refreshPath':
      refreshPath(runtime, command.path);
      return noResult();
    case 'refreshTable': {
      const view = runtime.catalog.views.get(viewKey(command.name));
      if (!view) return onEngine(runtime, command.name, query(`REFRESH TABLE ${quoted(command.name)}`));
      refreshView(runtime, view.plan);
      return noResult();
    }
  }
}

const isEmbedded = ({ master }: Runtime): boolean => isLocalMaster(master);
const quoted = (name: readonly string[]): string => name.map(quoteName).join('.');

/** A command about a name that is none of the session's views. A cluster may have a table of that name. */
function onEngine(runtime: Runtime, name: readonly string[], node: Plan): Plan {
  const cluster = clusterCatalogOf(runtime);
  if (cluster) return cluster.run(node);
  throw tableNotFound(
    name,
    Array.from(runtime.catalog.views.values(), (view) => view.name),
  );
}

/** The view is there at once. Its query is checked before the next action, and if that fails the old view returns. */
function createView(
  { view, replace, columns, source }: CommandOf<'createView'>,
  runtime: Runtime,
  query: QueryMaker,
): Plan {
  const parts = view.global ? [GLOBAL_DATABASE, view.name] : [view.name];
  const key = viewKey(parts);
  const before = runtime.catalog.views.get(key);
  const node =
    'read' in source
      ? plan({ kind: 'read', request: source.read })
      : sqlView(runtime, key, query(source.query), columns);
  defineView(runtime, parts, node, replace);
  return runtime.enqueue(async (engine, job) => {
    try {
      const names = (await engine.schema(node, job)).fieldNames().map((name) => job.settings.nameKey(name));
      const twice = names.find((name, index) => names.indexOf(name) !== index);
      if (twice === undefined) return undefined;
      throw new AnalysisError(
        'COLUMN_ALREADY_EXISTS',
        `The view ${view.name} would have the column ${quoteName(twice)} twice.`,
      );
    } catch (error) {
      if (runtime.catalog.views.get(key)?.plan !== node) throw error;
      if (before) defineView(runtime, parts, before.plan, true);
      else dropView(runtime, parts);
      throw error;
    }
  });
}

function set({ key, value }: CommandOf<'set'>, { conf }: SparkSession): Plan {
  if (key !== undefined && value !== undefined) conf.set(key, value);
  const keys = key === undefined ? Object.keys(conf.getAll()).sort() : [key];
  const shown = (name: string): string =>
    isSecretKey(name) ? '*********(redacted)' : withoutCredentials(conf.getOption(name) ?? '<undefined>');
  return table(
    'key STRING NOT NULL, value STRING NOT NULL',
    keys.map((name) => [name, shown(name)]),
  );
}

/** In these patterns `*` is any text and `|` parts the choices. Case does not count. */
function matcher(pattern = '*'): (name: string) => boolean {
  const choices = pattern
    .trim()
    .toLowerCase()
    .split('|')
    .map((choice) => choice.split('*'));
  const fits = (name: string, [head, ...rest]: string[]): boolean => {
    const tail = rest.pop();
    if (tail === undefined || !name.startsWith(head!)) return name === head;
    const end = rest.reduce(
      (at, piece) => (name.includes(piece, at) ? name.indexOf(piece, at) + piece.length : Number.POSITIVE_INFINITY),
      head!.length,
    );
    return end + tail.length <= name.length && name.endsWith(tail);
  };
  return (name) => choices.some((pieces) => fits(name.toLowerCase(), pieces));
}

function showViews({ what, database, pattern }: CommandOf<'show'>, runtime: Runtime, query: QueryMaker): Plan {
  const isGlobal = database?.toLowerCase() === GLOBAL_DATABASE;
  const matches = matcher(pattern);
  const rows = Array.from(
    runtime.catalog.views,
    ([key, { name }]) => [key === viewKey([name]) ? '' : GLOBAL_DATABASE, name.toLowerCase(), true] as const,
  )
    .filter(([namespace, name]) => (isGlobal || namespace === '') && matches(name))
    .sort((a, b) => b[0].length - a[0].length || (a[1] < b[1] ? -1 : 1));
  const own = table(
    `namespace STRING NOT NULL, ${what === 'views' ? 'viewName' : 'tableName'} STRING NOT NULL, isTemporary BOOLEAN NOT NULL`,
    rows,
  );
  if (isGlobal) return own;
  if (isEmbedded(runtime)) {
    if (database === undefined || database.toLowerCase() === 'default') return own;
    throw new AnalysisError(
      'SCHEMA_NOT_FOUND',
      `The schema ${database} cannot be found: the embedded engine has no metastore.`,
    );
  }
  const like = pattern === undefined ? '' : ` LIKE '${pattern.replace(/['\\]/g, '\\$&')}'`;
  const node = query(`SHOW ${what}${database === undefined ? '' : ` IN ${quoted(database.split('.'))}`}${like}`);
  return runtime.enqueue(async (engine, job) => {
    const condition = call('not', { kind: 'column', parts: ['isTemporary'] });
    const left = plan({ kind: 'filter', input: await engine.command(node, job), condition });
    return plan({ kind: 'setOperation', operation: 'union', all: true, left, right: own });
  });
}

function describe(runtime: Runtime, node: Plan, namesOnly: boolean): Plan {
  return runtime.enqueue(async (engine, job) => {
    const { fields } = await engine.schema(node, job);
    if (namesOnly)
      return table(
        'col_name STRING NOT NULL',
        fields.map(({ name }) => [name]),
      );
    const rows = fields.map(({ name, dataType, metadata: { comment } }) => [
      name,
      dataType.simpleString(),
      typeof comment === 'string' ? comment : null,
    ]);
    return table('col_name STRING NOT NULL, data_type STRING NOT NULL, comment STRING', rows);
  });
}

function cache({ name, lazy, query: text }: CommandOf<'cache'>, runtime: Runtime, query: QueryMaker): Plan {
  if (text !== undefined)
    createView(
      {
        kind: 'createView',
        view: { name: plainViewName(quoted(name)), global: false },
        replace: false,
        source: { query: text },
      },
      runtime,
      query,
    );
  const view = runtime.catalog.views.get(viewKey(name));
  if (!view) {
    const cluster = clusterCatalogOf(runtime);
    if (cluster) cluster.hasCached = true;
    return onEngine(runtime, name, query(`CACHE ${lazy ? 'LAZY ' : ''}TABLE ${quoted(name)}`));
  }
  runtime.setCached(view.plan, true);
  if (lazy) return noResult();
  return runtime.enqueue(async (engine, job) => {
    for await (const _ of (await engine.execute(countPlan(view.plan), job, true)).batches);
    return undefined;
  });
}
