import { AnalysisError } from '../core/errors.ts';
import type { CatalogRequest } from '../engines/connect/catalog-protocol.ts';
import { findFunction } from '../functions/table.ts';
import { type UserDefinedFunction, udf, udfOf } from '../functions/udf.ts';
import { type Plan, plan, viewKey } from '../plan/plan.ts';
import { parseTableName } from '../sql/index.ts';
import { quoteName, type TypeLike } from '../types/data-types.ts';
import { type ClusterCatalog, clusterCatalogOf } from './cluster-catalog.ts';
import { refreshPath } from './refresh.ts';
import type { Runtime } from './runtime.ts';
import type { SparkSession } from './session.ts';
import { followView } from './sql-views.ts';

export const GLOBAL_DATABASE = 'global_temp';

export const tablePlan = ({ catalog }: Runtime, name: string): Plan =>
  plan({ kind: 'table', name: parseTableName(name), catalog });

export function defineView(runtime: Runtime, parts: readonly string[], view: Plan, replace: boolean): void {
  const { views } = runtime.catalog;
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
  runtime.catalog = { ...runtime.catalog, views: new Map(views).set(viewKey(parts), { name, plan: view }) };
  followView(runtime, viewKey(parts));
}

/** Gives whether there was such a view. */
export function dropView(runtime: Runtime, parts: readonly string[]): boolean {
  const views = new Map(runtime.catalog.views);
  const view = views.get(viewKey(parts));
  if (!view) return false;
  if (runtime.cached.has(view.plan)) runtime.setCached(view.plan, false);
  views.delete(viewKey(parts));
  runtime.catalog = { ...runtime.catalog, views };
  followView(runtime, viewKey(parts));
  return true;
}

/** A name for a new view, which has no database. */
export function plainViewName(name: string): string {
  const parts = parseTableName(name);
  if (parts.length === 1) return parts[0]!;
  throw new AnalysisError(
    'TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS',
    `A temporary view has a name of one part, and not ${name}.`,
  );
}

export interface TableInfo {
  readonly name: string;
  /** `TEMPORARY`, or on a cluster also `MANAGED`, `EXTERNAL` or `VIEW`. */
  readonly tableType: string;
  readonly isTemporary: boolean;
}

export interface ColumnInfo {
  readonly name: string;
  readonly dataType: string;
  readonly nullable: boolean;
}

/** The names of the session's views, without the global ones. */
export const viewNames = ({ catalog }: Runtime): string[] =>
  Array.from(catalog.views)
    .flatMap(([key, { name }]) => (key === viewKey([name]) ? [name] : []))
    .sort();

/** The session's temporary views and functions, and a cluster's own. A question for the cluster blocks until it answers. */
export class SessionCatalog {
  readonly #session: SparkSession;

  /** @internal */
  constructor(session: SparkSession) {
    this.#session = session;
  }

  listTables(): TableInfo[] {
    const rows = this.#cluster?.ask({ case: 'listTables', value: {} }) ?? [];
    const tables = rows.flatMap(([name, , , , type, isTemporary]) =>
      isTemporary ? [] : [{ name: String(name), tableType: String(type), isTemporary: false }],
    );
    return [
      ...tables,
      ...viewNames(this.#session.runtime).map((name) => ({ name, tableType: 'TEMPORARY', isTemporary: true })),
    ];
  }

  async listColumns(name: string): Promise<ColumnInfo[]> {
    const { fields } = await this.#session.table(name).schema();
    return fields.map(({ name, dataType, nullable }) => ({ name, dataType: dataType.simpleString(), nullable }));
  }

  tableExists(name: string): boolean {
    return this.#view(name) !== undefined || this.#affirms({ case: 'tableExists', value: { tableName: name } });
  }

  functionExists(name: string): boolean {
    return (
      this.#session.runtime.catalog.functions.has(name.toLowerCase()) ||
      findFunction(name.toLowerCase()) !== undefined ||
      this.#affirms({ case: 'functionExists', value: { functionName: name } })
    );
  }

  dropTempView(name: string): boolean {
    return dropView(this.#session.runtime, parseTableName(name));
  }

  dropGlobalTempView(name: string): boolean {
    return dropView(this.#session.runtime, [GLOBAL_DATABASE, ...parseTableName(name)]);
  }

  cacheTable(name: string): void {
    this.#setCached(name, true);
  }

  uncacheTable(name: string): void {
    this.#setCached(name, false);
  }

  isCached(name: string): boolean {
    const view = this.#view(name);
    if (view) return this.#session.runtime.cached.has(view);
    return this.#clusterWith(name).ask({ case: 'isCached', value: { tableName: name } })[0]?.[0] === true;
  }

  clearCache(): void {
    for (const cached of this.#session.runtime.cached) this.#session.runtime.setCached(cached, false);
    const cluster = this.#cluster;
    // A cluster has one cache for all its sessions, so it is cleared only by one that has put a table there.
    if (!cluster?.hasCached) return;
    cluster.hasCached = false;
    if (cluster.isBusy)
      cluster.run(
        plan({ kind: 'sql', text: 'CLEAR CACHE', named: {}, positional: [], catalog: this.#session.runtime.catalog }),
      );
    else cluster.ask({ case: 'clearCache', value: {} });
  }

  /** Has every frame and view that reads at or under the path list its files again. Their caches are filled anew. */
  refreshByPath(path: string): void {
    refreshPath(this.#session.runtime, path);
  }

  /** As `refreshByPath`, for all that a view reads, or for a cluster's table. */
  refreshTable(name: string): void {
    this.#session.sql(`REFRESH TABLE ${parseTableName(name).map(quoteName).join('.')}`);
  }

  get #cluster(): ClusterCatalog | undefined {
    return clusterCatalogOf(this.#session.runtime);
  }

  #view(name: string): Plan | undefined {
    return this.#session.runtime.catalog.views.get(viewKey(parseTableName(name)))?.plan;
  }

  #affirms(call: CatalogRequest['call']): boolean {
    return this.#cluster?.ask(call)[0]?.[0] === true;
  }

  #setCached(name: string, cached: boolean): void {
    const view = this.#view(name);
    if (view) {
      this.#session.runtime.setCached(view, cached);
      return;
    }
    const cluster = this.#clusterWith(name);
    cluster.ask({ case: cached ? 'cacheTable' : 'uncacheTable', value: { tableName: name } });
    cluster.hasCached ||= cached;
  }

  /** For a name that is none of the views. */
  #clusterWith(name: string): ClusterCatalog {
    if (this.#cluster) return this.#cluster;
    throw new AnalysisError('TABLE_OR_VIEW_NOT_FOUND', `The temporary view ${name} cannot be found.`);
  }
}

export class UdfRegistration {
  readonly #runtime: Runtime;

  /** @internal */
  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Names a function for SQL text, `expr` and `selectExpr`. */
  register<Result>(name: string, fn: UserDefinedFunction<Result>): UserDefinedFunction<Result>;
  register(name: string, fn: (...args: never[]) => unknown, returnType?: TypeLike): UserDefinedFunction;
  register(
    name: string,
    fn: UserDefinedFunction | ((...args: never[]) => unknown),
    returnType?: TypeLike,
  ): UserDefinedFunction {
    const named = ('withName' in fn ? fn : udf(fn, returnType)).withName(name);
    const { catalog } = this.#runtime;
    this.#runtime.catalog = { ...catalog, functions: new Map(catalog.functions).set(name.toLowerCase(), udfOf(named)) };
    return named;
  }
}
