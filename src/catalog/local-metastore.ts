import { tableNotFound } from '../analyzer/sql/tables.ts';
import { unsupported } from '../core/errors.ts';
import type { Engine, EngineJob } from '../engines/engine.ts';
import type { CommandOf } from '../plan/command.ts';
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
    if (command.kind === 'other') return this.#start(true, (tables, context) => tables.runText(command, context));
    if (command.kind === 'drop' && !command.isView) return this.run(command.whole);
    // A name that is known to be no table's is reported at once.
    const isLenient = 'ifExists' in command && command.ifExists;
    if (this.#canPeek && command.name.length === 1 && !this.#find(command.name))
      return isLenient ? noResult() : this.#notFound(command.name);
    if (command.kind === 'drop') return this.run(command.whole);
    return this.#start(false, async (tables, context) => void (await tables.runOnCache(command, context)));
  }

  show({ what, database, pattern }: CommandOf<'show'>, temporary: Plan): Plan {
    if (!this.#isReachable && database === undefined) return temporary;
    return this.#start(false, async (_, context) => {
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

  functionExists(): boolean {
    return false;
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
    if (this.#tables) this.#start(false, async (tables, context) => void (await tables.clearCache(context)));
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

  /** The database is current at once. It is checked before the next action, and if it is missing the old one returns. */
  #use({ name }: CommandOf<'use'>): Plan {
    const { session } = this;
    const before = session.catalog.database;
    const isCatalog = name.length === 1 && name[0]!.toLowerCase() === SESSION_CATALOG;
    const database = isCatalog ? DEFAULT_DATABASE : databaseName(name, session.settings());
    session.catalog = { ...session.catalog, database };
    return this.#start(false, async (_, context) => {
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

  /** `changesCatalog` if the methods that give no promise would be wrong until it has run. */
  #start(changesCatalog: boolean, work: (tables: Tables, context: TableContext) => Promise<Plan | undefined>): Plan {
    const count = Number(changesCatalog);
    const shown = this.session.enqueue(
      (engine, job) => this.#with(engine, job, work),
      () => {
        this.#unfinished -= count;
      },
    );
    this.#unfinished += count;
    return shown;
  }
}
