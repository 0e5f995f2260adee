import { tableNotFound } from '../analyzer/sql/tables.ts';
import { unsupported } from '../core/errors.ts';
import type { Engine, EngineJob } from '../engines/engine.ts';
import type { CommandOf } from '../plan/command.ts';
import { Declared, type SqlFunction } from '../plan/declarations.ts';
import {
  DEFAULT_DATABASE,
  type NamedTable,
  type Plan,
  plan,
  SESSION_CATALOG,
  type TableLookup,
  type WriteResult,
} from '../plan/plan.ts';
import type { StatementOf, TableWrite } from '../plan/table-statement.ts';
import { parseTableName } from '../sql/index.ts';
import { schemeOf } from '../storage/paths.ts';
import { askBlocking } from './blocking.ts';
import { LISTING, matcher } from './listings.ts';
import {
  type DatabaseInfo,
  type Metastore,
  type TableCommand,
  type TableInfo,
  unfinishedStatement,
} from './metastore.ts';
import { noResult, result } from './results.ts';
import type { SessionState } from './session-state.ts';
import type { TableContext } from './tables/context.ts';
import type { Tables } from './tables/index.ts';
import {
  type Contents,
  cacheKey,
  databaseName,
  EMPTY_CONTENTS,
  findFunctionEntry,
  findTable,
  requireDatabase,
  type TableEntry,
  tableKey,
  warehouseUrl,
} from './warehouse/layout.ts';
import { peek } from './warehouse/peek.ts';

const SCRIPT = { built: 'firesteel-warehouse.js', source: 'warehouse-main.ts' };

const infoOf = ({ name, type }: TableEntry): TableInfo => ({ name, tableType: type, isTemporary: false });
const byName = (a: { name: string }, b: { name: string }): number => (a.name < b.name ? -1 : 1);

/** The embedded engine's tables, which are kept under `spark.sql.warehouse.dir`. */
export class LocalMetastore implements Metastore {
  readonly #cached = new Set<string>();
  #tables: Promise<Tables> | undefined;
  #unfinished = 0;

  constructor(private readonly session: SessionState) {}

  run(command: TableCommand): Plan {
    if (command.kind === 'use') return this.#use(command);
    if (command.kind === 'other') return this.#runText(command);
    if (command.kind === 'drop' && !command.isView) return this.run(command.whole);
    // A name that is known to be no table's is reported at once.
    const isLenient = 'ifExists' in command && command.ifExists;
    if (this.#canPeek && command.name.length === 1 && !this.#find(command.name))
      return isLenient ? noResult() : this.#notFound(command.name);
    if (command.kind === 'drop') return this.run(command.whole);
    return this.#start(async (tables, context) => void (await tables.runOnCache(command, context)));
  }

  show({ what, database, pattern }: CommandOf<'show'>, temporary: Plan): Plan {
    if (!this.#isReachable && database === undefined) return temporary;
    return this.#start(async (_, context) => {
      const contents = await context.contents();
      const { name } = requireDatabase(
        contents,
        database === undefined ? context.database : databaseName(database, context.settings),
      );
      const names = contents.tables.flatMap((table) =>
        table.database === name && (what === 'tables' || table.view) ? [table.name] : [],
      );
      const rows = names
        .filter(matcher(pattern))
        .sort()
        .map((table) => [name, table, false]);
      return plan({
        kind: 'setOperation',
        operation: 'union',
        all: true,
        left: result(LISTING[what], rows),
        right: temporary,
      });
    });
  }

  async lookUp(lookup: TableLookup, engine: Engine, job: EngineJob): Promise<NamedTable | undefined> {
    if (!this.#isReachable && lookup.name.length === 1) return undefined;
    return this.#with(engine, job, (tables, context) => tables.lookUp(lookup, context));
  }

  async lookUpFunction(
    name: readonly string[],
    database: string,
    engine: Engine,
    job: EngineJob,
  ): Promise<SqlFunction | undefined> {
    if (!this.#isReachable) return undefined;
    return this.#with(engine, job, (tables, context) => tables.lookUpFunction(name, database, context));
  }

  async userFunctions(engine: Engine, job: EngineJob): Promise<string[]> {
    const temporary = job.catalog.declared?.current.functions.keys() ?? [];
    if (!this.#isReachable) return [...temporary];
    return this.#with(engine, job, async (_, context) => {
      const { name, functions = [] } = requireDatabase(await context.contents(), context.database);
      return [...temporary, ...functions.map((entry) => `${SESSION_CATALOG}.${name}.${entry.name}`)];
    });
  }

  write(write: TableWrite, engine: Engine, job: EngineJob): Promise<WriteResult> {
    return this.#with(engine, job, (tables, context) => tables.write(write, context));
  }

  execute(statement: StatementOf<'changeRows' | 'maintain'>, engine: Engine, job: EngineJob): Promise<Plan> {
    return this.#with(engine, job, async (tables, context) => (await tables.run(statement, context)) ?? noResult());
  }

  currentDatabase(): string {
    return this.session.catalog.database ?? DEFAULT_DATABASE;
  }

  listDatabases(): DatabaseInfo[] {
    return this.#peek('listDatabases')
      .databases.map(({ name, comment = '' }) => ({ name, description: comment }))
      .sort(byName);
  }

  getTable(name: string): TableInfo {
    return infoOf(this.#require(name, 'getTable'));
  }

  listTables(database?: string): TableInfo[] {
    const contents = this.#peek('listTables');
    const settings = this.session.settings();
    const chosen =
      database === undefined
        ? this.currentDatabase()
        : requireDatabase(contents, databaseName(parseTableName(database), settings)).name;
    return contents.tables
      .filter((table) => table.database === chosen)
      .map(infoOf)
      .sort(byName);
  }

  tableExists(name: string): boolean {
    const parts = parseTableName(name);
    return !this.session.connectors.isInCatalog(parts) && this.#find(parts, 'tableExists') !== undefined;
  }

  functionExists(name: string): boolean {
    const contents = this.#peek('functionExists');
    const key = tableKey(name.toLowerCase().split('.'), this.currentDatabase(), this.session.settings());
    return (
      this.session.catalog.declared?.current.functions.has(name.toLowerCase()) ||
      findFunctionEntry(contents, key) !== undefined
    );
  }

  isCached(name: string): boolean {
    return this.#cached.has(cacheKey(this.#require(name, 'isCached')));
  }

  setCached(name: string, cached: boolean): void {
    const entry = this.#require(name, cached ? 'cacheTable' : 'uncacheTable');
    if (cached) this.#cached.add(cacheKey(entry));
    else if (this.#cached.delete(cacheKey(entry)))
      this.run({ kind: 'uncache', name: [entry.database, entry.name], ifExists: true });
  }

  clearCache(): void {
    this.#cached.clear();
    if (this.#tables) this.#start(async (tables, context) => void (await tables.clearCache(context)));
  }

  get #scheme(): string {
    return schemeOf(warehouseUrl(this.session.settings())) ?? 'file';
  }

  /** A program that also runs on a cluster may name a warehouse that only the cluster reaches. It has no tables here. */
  get #isReachable(): boolean {
    return this.#scheme === 'file' || this.session.connectors.fileSystems.has(this.#scheme);
  }

  get #canPeek(): boolean {
    return this.#unfinished === 0 && (this.#scheme === 'file' || !this.#isReachable);
  }

  /** Queries that are written from now on see the variables and functions as the statement will leave them. */
  #runText(command: CommandOf<'other'>): Plan {
    const { session } = this;
    const declared = new Declared(session.catalog.declared ?? Declared.NOTHING);
    const runInstead = session.placeholder(declared);
    const shown = session.enqueue(
      async (engine, job) => {
        const { runDeclaration } = await import('./declarations/index.ts');
        const result = await runDeclaration(command.query, {
          session,
          engine,
          job,
          declared,
          runInstead,
          tables: () => this.#with(engine, job, async (_, context) => context),
        });
        return result ?? this.#with(engine, job, (tables, context) => tables.runText(command, context));
      },
      () => {
        this.#unfinished--;
        declared.settle();
      },
    );
    this.#unfinished++;
    session.catalog = { ...session.catalog, declared };
    return shown;
  }

  /** The database is current at once. It is checked before the next action, and if it is missing the old one returns. */
  #use({ name }: CommandOf<'use'>): Plan {
    const { session } = this;
    const before = session.catalog.database;
    const isCatalog = name.length === 1 && name[0]!.toLowerCase() === SESSION_CATALOG;
    const database = isCatalog ? DEFAULT_DATABASE : databaseName(name, session.settings());
    session.catalog = { ...session.catalog, database };
    return this.#start(async (_, context) => {
      try {
        return void requireDatabase(await context.contents(), database);
      } catch (error) {
        if (session.catalog.database === database) session.catalog = { ...session.catalog, database: before };
        throw error;
      }
    });
  }

  #peek(method: string): Contents {
    if (this.#unfinished > 0) throw unfinishedStatement(method);
    const { conf, connectors } = this.session;
    const scheme = this.#scheme;
    if (scheme === 'file') return peek(warehouseUrl(this.session.settings()).replace(/^file:(\/\/(localhost)?)?/i, ''));
    if (!this.#isReachable) return EMPTY_CONTENTS;
    if (connectors.isBuiltIn(`${scheme}://`)) return askBlocking(SCRIPT, { conf: [...conf] }, 'The warehouse', method);
    throw unsupported(
      `Calling catalog.${method} with a warehouse on ${scheme}://`,
      "Use await spark.sql('SHOW TABLES').collect().",
    );
  }

  #find(name: readonly string[], method = ''): TableEntry | undefined {
    return findTable(this.#peek(method), tableKey(name, this.currentDatabase(), this.session.settings()));
  }

  #require(text: string, method: string): TableEntry {
    const name = parseTableName(text);
    return this.#find(name, method) ?? this.#notFound(name);
  }

  #notFound(name: readonly string[]): never {
    throw tableNotFound(
      name,
      Array.from(this.session.catalog.views.values(), (view) => view.name),
    );
  }

  async #with<Result>(
    engine: Engine,
    job: EngineJob,
    work: (tables: Tables, context: TableContext) => Promise<Result>,
  ): Promise<Result> {
    this.#tables ??= import('./tables/index.ts').then(({ Tables }) => new Tables(this.session, this.#cached));
    const tables = await this.#tables;
    return work(tables, await tables.context(engine, job));
  }

  #start(work: (tables: Tables, context: TableContext) => Promise<Plan | undefined>): Plan {
    return this.session.enqueue((engine, job) => this.#with(engine, job, work));
  }
}
