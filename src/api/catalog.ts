import { runCommand } from '../catalog/commands.ts';
import { matcher } from '../catalog/listings.ts';
import type { DatabaseInfo, TableInfo } from '../catalog/metastore.ts';
import { dropView, GLOBAL_DATABASE, viewNames, viewOf } from '../catalog/views.ts';
import { databaseName } from '../catalog/warehouse/layout.ts';
import { AnalysisError } from '../core/errors.ts';
import type { OptionValue } from '../core/options.ts';
import { findFunction } from '../functions/table.ts';
import { type UserDefinedFunction, udf, udfOf } from '../functions/udf.ts';
import type { Command } from '../plan/command.ts';
import type { Plan } from '../plan/plan.ts';
import { parseTableName } from '../sql/index.ts';
import { quotedText } from '../sql/lexer.ts';
import { quotePath, type StructType, type TypeLike, toStructType } from '../types/data-types.ts';
import type { DataFrame } from './dataframe.ts';
import type { Runtime } from './runtime.ts';
import type { SparkSession } from './session.ts';

export interface ColumnInfo {
  readonly name: string;
  readonly dataType: string;
  readonly nullable: boolean;
}

export interface NewTable {
  readonly path?: string | undefined;
  /** The format. */
  readonly source?: string | undefined;
  readonly schema?: StructType | string | undefined;
  readonly description?: string | undefined;
  readonly options?: Readonly<Record<string, OptionValue>> | undefined;
}

const temporary = (name: string): TableInfo => ({ name, tableType: 'TEMPORARY', isTemporary: true });

/** A name as SQL text that is nothing but that name. */
const spelt = (name: string): string => quotePath(parseTableName(name));

/** The databases, tables, views and functions that a session sees. A question for a cluster blocks until it answers. */
export class SessionCatalog {
  readonly #session: SparkSession;

  /** @internal */
  constructor(session: SparkSession) {
    this.#session = session;
  }

  currentDatabase(): string {
    return this.#runtime.metastore.currentDatabase();
  }

  /** As SQL's `USE`. */
  setCurrentDatabase(name: string): void {
    this.#session.sql(`USE ${spelt(name)}`);
  }

  /** In the pattern, `*` is any text and `|` separates choices. */
  listDatabases(pattern?: string): DatabaseInfo[] {
    const matches = matcher(pattern);
    return this.#runtime.metastore.listDatabases().filter(({ name }) => matches(name));
  }

  databaseExists(name: string): boolean {
    return this.#database(name) !== undefined;
  }

  getDatabase(name: string): DatabaseInfo {
    const database = this.#database(name);
    if (database) return database;
    throw new AnalysisError('SCHEMA_NOT_FOUND', `The schema ${name} cannot be found.`);
  }

  /** The tables and views of a database, or of the current one, and then the temporary views. */
  listTables(database?: string, pattern?: string): TableInfo[] {
    const matches = matcher(pattern);
    const tables = [...this.#runtime.metastore.listTables(database), ...viewNames(this.#runtime).map(temporary)];
    return tables.filter(({ name }) => matches(name));
  }

  getTable(name: string): TableInfo {
    return this.#view(name) ? temporary(parseTableName(name).at(-1)!) : this.#runtime.metastore.getTable(name);
  }

  /** As SQL's `CREATE TABLE`: external with a `path`, and else empty. It gives the table. */
  createTable(name: string, { path, source, schema, description, options = {} }: NewTable = {}): DataFrame {
    const pairs = Object.entries(options).map((pair) => pair.map((part) => quotedText(String(part))).join(' = '));
    const clauses = [
      schema !== undefined && `(${toStructType(schema, this.#runtime.settings()).toDDL()})`,
      source !== undefined && `USING ${spelt(source)}`,
      pairs.length > 0 && `OPTIONS (${pairs.join(', ')})`,
      path !== undefined && `LOCATION ${quotedText(path)}`,
      description !== undefined && `COMMENT ${quotedText(description)}`,
    ];
    this.#session.sql(`CREATE TABLE ${spelt(name)} ${clauses.filter(Boolean).join(' ')}`);
    return this.#session.table(name);
  }

  /** Has a table take up the partitions that are at its location. */
  recoverPartitions(name: string): void {
    this.#session.sql(`ALTER TABLE ${spelt(name)} RECOVER PARTITIONS`);
  }

  async listColumns(name: string): Promise<ColumnInfo[]> {
    const { fields } = await this.#session.table(name).schema();
    return fields.map(({ name, dataType, nullable }) => ({ name, dataType: dataType.simpleString(), nullable }));
  }

  tableExists(name: string, database?: string): boolean {
    if (database !== undefined) return this.#runtime.metastore.tableExists(`${spelt(database)}.${spelt(name)}`);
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

  /** As `refreshByPath`, for all that a view reads, or for a table. */
  refreshTable(name: string): void {
    this.#run({ kind: 'refreshTable', name: parseTableName(name) });
  }

  get #runtime(): Runtime {
    return this.#session.runtime;
  }

  #run(command: Command): void {
    runCommand(command, this.#runtime, this.#session.conf);
  }

  #database(name: string): DatabaseInfo | undefined {
    const wanted = databaseName(parseTableName(name), this.#runtime.settings());
    return this.#runtime.metastore.listDatabases().find((database) => database.name === wanted);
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
