import { tableNotFound, unsupportedStatement } from '../analyzer/sql/tables.ts';
import { AnalysisError } from '../core/errors.ts';
import type { CommandOf } from '../plan/command.ts';
import type { Plan } from '../plan/plan.ts';
import { parseTableName } from '../sql/index.ts';
import { noResult } from './results.ts';
import type { SessionState } from './session-state.ts';

// biome-ignore lint/suspicious/noExplicitAny: programs that took these for 'TEMPORARY' and true must still compile
type Widened = any;

export interface TableInfo {
  readonly name: string;
  /** `TEMPORARY`, or on a cluster also `MANAGED`, `EXTERNAL` or `VIEW`. */
  readonly tableType: Widened;
  /** A boolean. */
  readonly isTemporary: Widened;
}

/** A command that is about none of the session's temporary views. */
export type TableCommand = CommandOf<'dropView' | 'cache' | 'uncache' | 'refreshTable' | 'other'>;

/** The tables and functions that outlive a session. Each engine has its own. */
export interface Metastore {
  /** Starts the command, and gives the plan of its result. */
  run(command: TableCommand): Plan;
  /** The tables or views that the command lists, followed by the rows of `temporary`. */
  show(command: CommandOf<'show'>, temporary: Plan): Plan;
  listTables(): TableInfo[];
  tableExists(name: string): boolean;
  functionExists(name: string): boolean;
  isCached(name: string): boolean;
  setCached(name: string, cached: boolean): void;
  clearCache(): void;
}

/** The embedded engine's, which has no tables. */
export function emptyMetastore(session: SessionState): Metastore {
  const notFound = (name: readonly string[]): never => {
    throw tableNotFound(
      name,
      Array.from(session.catalog.views.values(), (view) => view.name),
    );
  };
  return {
    run(command) {
      if (command.kind === 'other') throw unsupportedStatement(command.words);
      return 'ifExists' in command && command.ifExists ? noResult() : notFound(command.name);
    },
    show({ database }, temporary) {
      if (database === undefined || database.toLowerCase() === 'default') return temporary;
      throw new AnalysisError(
        'SCHEMA_NOT_FOUND',
        `The schema ${database} cannot be found: the embedded engine has no metastore.`,
      );
    },
    listTables: () => [],
    tableExists: () => false,
    functionExists: () => false,
    isCached: (name) => notFound(parseTableName(name)),
    setCached: (name) => notFound(parseTableName(name)),
    clearCache() {},
  };
}
