import { runCommand } from '../catalog/commands.ts';
import type { TableInfo } from '../catalog/metastore.ts';
import { dropView, GLOBAL_DATABASE, viewNames, viewOf } from '../catalog/views.ts';
import { findFunction } from '../functions/table.ts';
import { type UserDefinedFunction, udf, udfOf } from '../functions/udf.ts';
import type { Command } from '../plan/command.ts';
import type { Plan } from '../plan/plan.ts';
import { parseTableName } from '../sql/index.ts';
import type { TypeLike } from '../types/data-types.ts';
import type { Runtime } from './runtime.ts';
import type { SparkSession } from './session.ts';

export interface ColumnInfo {
  readonly name: string;
  readonly dataType: string;
  readonly nullable: boolean;
}

/** The session's temporary views and functions, and a cluster's own. A question for the cluster blocks until it answers. */
export class SessionCatalog {
  readonly #session: SparkSession;

  /** @internal */
  constructor(session: SparkSession) {
    this.#session = session;
  }

  listTables(): TableInfo[] {
    const views = viewNames(this.#runtime).map((name) => ({ name, tableType: 'TEMPORARY', isTemporary: true }));
    return [...this.#runtime.metastore.listTables(), ...views];
  }

  async listColumns(name: string): Promise<ColumnInfo[]> {
    const { fields } = await this.#session.table(name).schema();
    return fields.map(({ name, dataType, nullable }) => ({ name, dataType: dataType.simpleString(), nullable }));
  }

  tableExists(name: string): boolean {
    return this.#view(name) !== undefined || this.#runtime.metastore.tableExists(name);
  }

  functionExists(name: string): boolean {
    return (
      this.#runtime.catalog.functions.has(name.toLowerCase()) ||
      findFunction(name.toLowerCase()) !== undefined ||
      this.#runtime.metastore.functionExists(name)
    );
  }

  dropTempView(name: string): boolean {
    return dropView(this.#runtime, parseTableName(name));
  }

  dropGlobalTempView(name: string): boolean {
    return dropView(this.#runtime, [GLOBAL_DATABASE, ...parseTableName(name)]);
  }

  cacheTable(name: string): void {
    this.#setCached(name, true);
  }

  uncacheTable(name: string): void {
    this.#setCached(name, false);
  }

  isCached(name: string): boolean {
    const view = this.#view(name);
    return view ? this.#runtime.cached.has(view) : this.#runtime.metastore.isCached(name);
  }

  clearCache(): void {
    this.#run({ kind: 'clearCache' });
  }

  /** Has every frame and view that reads at or under the path list its files again. Their caches are filled anew. */
  refreshByPath(path: string): void {
    this.#run({ kind: 'refreshPath', path });
  }

  /** As `refreshByPath`, for all that a view reads, or for a cluster's table. */
  refreshTable(name: string): void {
    this.#run({ kind: 'refreshTable', name: parseTableName(name) });
  }

  get #runtime(): Runtime {
    return this.#session.runtime;
  }

  #run(command: Command): void {
    runCommand(command, this.#runtime, this.#session.conf);
  }

  #view(name: string): Plan | undefined {
    return viewOf(this.#runtime, parseTableName(name));
  }

  #setCached(name: string, cached: boolean): void {
    const view = this.#view(name);
    if (view) this.#runtime.setCached(view, cached);
    else this.#runtime.metastore.setCached(name, cached);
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
