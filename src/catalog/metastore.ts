import { type AnalysisError, unsupported } from '../core/errors.ts';
import type { Engine, EngineJob } from '../engines/engine.ts';
import type { CommandOf } from '../plan/command.ts';
import type { SqlFunction } from '../plan/declarations.ts';
import type { NamedTable, Plan, TableLookup, WriteResult } from '../plan/plan.ts';
import type { StatementOf, TableWrite } from '../plan/table-statement.ts';

// biome-ignore lint/suspicious/noExplicitAny: programs that took these for 'TEMPORARY' and true must still compile
type Widened = any;

export interface TableInfo {
  readonly name: string;
  /** `TEMPORARY`, `MANAGED`, `EXTERNAL` or `VIEW`. */
  readonly tableType: Widened;
  /** A boolean. */
  readonly isTemporary: Widened;
}

export interface DatabaseInfo {
  readonly name: string;
  readonly description: string | null;
}

/** A command that is about none of the session's temporary views. */
export type TableCommand = CommandOf<'drop' | 'use' | 'cache' | 'uncache' | 'refreshTable' | 'other'>;

/** The tables and functions that outlive a session. Each engine has its own. */
export interface Metastore {
  /** Starts the command, and gives the plan of its result. */
  run(command: TableCommand): Plan;
  /** The tables or views that the command lists, followed by the rows of `temporary`. */
  show(command: CommandOf<'show'>, temporary: Plan): Plan;
  /** What a name in a query stands for. A cluster finds that out by itself. */
  lookUp?(lookup: TableLookup, engine: Engine, job: EngineJob): Promise<NamedTable | undefined>;
  lookUpFunction?(
    name: readonly string[],
    database: string,
    engine: Engine,
    job: EngineJob,
  ): Promise<SqlFunction | undefined>;
  /** The names of the functions that SQL has made. */
  userFunctions(engine: Engine, job: EngineJob): Promise<string[]>;
  write(write: TableWrite, engine: Engine, job: EngineJob): Promise<WriteResult>;
  /** Runs a statement that a program has built, and gives the plan of its result. */
  execute(statement: StatementOf<'changeRows' | 'maintain'>, engine: Engine, job: EngineJob): Promise<Plan>;
  currentDatabase(): string;
  listDatabases(): DatabaseInfo[];
  listTables(database?: string): TableInfo[];
  getTable(name: string): TableInfo;
  tableExists(name: string): boolean;
  functionExists(name: string): boolean;
  isCached(name: string): boolean;
  setCached(name: string, cached: boolean): void;
  clearCache(): void;
}

export const unfinishedStatement = (method: string): AnalysisError =>
  unsupported(
    `Calling catalog.${method} before an earlier SQL statement has run`,
    'Wait for the statement first, as in await spark.sql(text).collect().',
  );
