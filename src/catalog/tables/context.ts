import { tableNotFound } from '../../analyzer/sql/tables.ts';
import type { Connectors } from '../../connector/connectors.ts';
import type { StoreContext, TableStore } from '../../connector/table-store.ts';
import { AnalysisError, SparkError, unsupported } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { Engine, EngineJob } from '../../engines/engine.ts';
import { storeContext } from '../../engines/store-context.ts';
import { DEFAULT_DATABASE, SESSION_CATALOG } from '../../plan/plan.ts';
import type { TableDefinition } from '../../plan/table-changes.ts';
import { locate } from '../../storage/locate.ts';
import type { StructType } from '../../types/data-types.ts';
import { quotePath } from '../../types/data-types.ts';
import { typeFromJson } from '../../types/type-json.ts';
import type { SessionState } from '../session-state.ts';
import { viewOf } from '../views.ts';
import {
  type Contents,
  findTable,
  type Move,
  managedFolder,
  type TableEntry,
  type TableKey,
  tableKey,
  warehouseUrl,
} from '../warehouse/layout.ts';
import { type Snapshot, Warehouse } from '../warehouse/warehouse.ts';

/** A table or permanent view that a name has found. */
export interface Target {
  /** For messages. */
  readonly shown: string;
  /** Undefined for a table that is named by its path, as in delta.`/data/sales`. */
  readonly entry: TableEntry | undefined;
  readonly format: string;
  /** Empty for a view, and for a connector's table that has no path. */
  readonly location: string;
  readonly store: TableStore | undefined;
}

export interface Named extends Target {
  readonly entry: TableEntry;
}

export const qualifiedName = ({ database, name }: TableKey): string[] => [SESSION_CATALOG, database, name];
export const shownName = (key: TableKey): string => quotePath(qualifiedName(key));

export const lacksOperation = ({ shown }: Pick<Target, 'shown'>, operation: string): AnalysisError =>
  new AnalysisError('UNSUPPORTED_FEATURE.TABLE_OPERATION', `The table ${shown} does not support ${operation}.`, {
    hint: 'A table that is made USING delta does.',
  });

export const notATable = (shown: string, operation: string): AnalysisError =>
  new AnalysisError('EXPECT_TABLE_NOT_VIEW.NO_ALTERNATIVE', `${operation} takes a table, but ${shown} is a view.`);

/** The catalog as one action sees it. */
export class TableContext {
  readonly settings: Settings;
  readonly connectors: Connectors;
  readonly queries: StoreContext;
  /** The current one. */
  readonly database: string;
  /** The ids of the tables and views that the action's queries have read. */
  readonly reads = new Set<string>();
  #snapshot: Promise<Snapshot> | undefined;

  private constructor(
    readonly session: SessionState,
    readonly engine: Engine,
    readonly job: EngineJob,
    readonly warehouse: Warehouse,
  ) {
    this.settings = job.settings;
    this.connectors = session.connectors;
    this.queries = storeContext(engine, job, session.connectors);
    this.database = job.catalog.database ?? DEFAULT_DATABASE;
  }

  static async open(session: SessionState, engine: Engine, job: EngineJob): Promise<TableContext> {
    const chosen = job.settings.conf.get('spark.sql.defaultCatalog') ?? SESSION_CATALOG;
    if (chosen !== SESSION_CATALOG)
      throw unsupported(`Keeping tables in the default catalog ${chosen} on the embedded engine`);
    const location = await locate(warehouseUrl(job.settings), session.connectors, job);
    return new TableContext(session, engine, job, new Warehouse(location, job));
  }

  contents(): Promise<Snapshot> {
    this.#snapshot ??= this.warehouse.read();
    return this.#snapshot;
  }

  forgetContents(): void {
    this.#snapshot = undefined;
  }

  /** Reads the catalog again, and tells whether the entry is still in it under its name. */
  async isCurrent(entry: TableEntry): Promise<boolean> {
    this.forgetContents();
    return findTable(await this.contents(), entry)?.id === entry.id;
  }

  keyOf(name: readonly string[], database = this.database): TableKey {
    if (this.connectors.isInCatalog(name))
      throw unsupported(`Changing or listing the tables of the catalog ${name[0]}`);
    return tableKey(name, database, this.settings);
  }

  isTemporary(name: readonly string[]): boolean {
    return viewOf(this.job, name) !== undefined;
  }

  /** Whether the name is a format and a path. A database of that name comes first. */
  async isPath(name: readonly string[]): Promise<boolean> {
    const format = name[0]!.toLowerCase();
    if (name.length !== 2 || !(this.connectors.isTable({ format }) || this.connectors.fileFormatName({ format })))
      return false;
    return /\W/.test(name[1]!) || !(await this.contents()).databases.some((database) => database.name === format);
  }

  async targetOf(entry: TableEntry): Promise<Named> {
    const location = entry.type === 'MANAGED' ? this.warehouse.urlOf(managedFolder(entry)) : (entry.location ?? '');
    const store = await this.connectors.storeOf(entry);
    return { shown: shownName(entry), entry, format: entry.format, location, store };
  }

  async find(name: readonly string[], database = this.database): Promise<Target | undefined> {
    if (await this.isPath(name)) {
      const format = name[0]!.toLowerCase();
      const store = await this.connectors.storeOf({ format });
      return store && { shown: quotePath(name), entry: undefined, format, location: name[1]!, store };
    }
    const entry = findTable(await this.contents(), this.keyOf(name, database));
    return entry && this.targetOf(entry);
  }

  async require(name: readonly string[]): Promise<Target> {
    const target = await this.find(name);
    if (target) return target;
    const { tables } = await this.contents();
    throw tableNotFound(
      name,
      tables.map((table) => table.name),
    );
  }

  /** `operation` is the statement, which takes no view. */
  async requireTable(name: readonly string[], operation: string): Promise<Target> {
    const target = this.isTemporary(name) ? undefined : await this.require(name);
    if (!target || target.entry?.view) throw notATable(quotePath(name), operation);
    return target;
  }

  /** Whether the table is a folder of files, and neither a store's nor a connector's. */
  isFiles(target: Target): target is Named & { readonly store: undefined } {
    return target.entry !== undefined && !target.entry.view && !this.connectors.isTable(target);
  }

  async definitionOf({ entry, store, location, format, shown }: Target): Promise<TableDefinition> {
    if (!store) return definitionIn(entry!);
    const definition = await store.definition(location, this.queries);
    if (definition) return definition;
    throw new AnalysisError('TABLE_OR_VIEW_NOT_FOUND', `There is no ${format} table at the location of ${shown}.`);
  }

  /** Changes an entry as it is by now, unless it has been dropped or renamed meanwhile. */
  async amend(entry: TableEntry, change: (current: TableEntry) => Partial<TableEntry> | undefined): Promise<void> {
    await this.warehouse.update((contents) => {
      const current = requireSame(contents, entry);
      const changed = change(current);
      return changed && { tables: contents.tables.with(contents.tables.indexOf(current), { ...current, ...changed }) };
    });
  }
}

export function definitionIn({ schema, partitionBy = [], properties = {}, comment }: TableEntry): TableDefinition {
  return { schema: typeFromJson(schema!) as StructType, partitionBy, properties, comment };
}

/** The folders that go with these tables. An external table's files are never among them. */
export const removalsOf = (dropped: readonly TableEntry[]): Move[] =>
  dropped.filter(({ type }) => type === 'MANAGED').map((table) => ({ from: managedFolder(table) }));

export const changedMeanwhile = (entry: TableEntry): SparkError =>
  new SparkError(
    'CONCURRENT_TABLE_CHANGE',
    `${shownName(entry)} was dropped, replaced or renamed while this statement ran.`,
  );

export function requireSame(contents: Contents, entry: TableEntry): TableEntry {
  const current = findTable(contents, entry);
  if (current?.id === entry.id) return current;
  throw changedMeanwhile(entry);
}
