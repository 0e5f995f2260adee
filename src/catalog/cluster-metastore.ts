import { unsupported } from '../core/errors.ts';
import { fieldTypes } from '../data/layout.ts';
import { allRows } from '../data/to-values.ts';
import type { CatalogRequest } from '../engines/connect/catalog-protocol.ts';
import type { ClusterEngine, Engine, EngineJob } from '../engines/engine.ts';
import type { CommandOf } from '../plan/command.ts';
import { call } from '../plan/expr.ts';
import { type Plan, plan, type WriteResult } from '../plan/plan.ts';
import type { StatementOf, TableWrite } from '../plan/table-statement.ts';
import { quotedText } from '../sql/lexer.ts';
import { quotePath } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import { askBlocking } from './blocking.ts';
import {
  type DatabaseInfo,
  type Metastore,
  type TableCommand,
  type TableInfo,
  unfinishedStatement,
} from './metastore.ts';
import { noResult } from './results.ts';
import type { SessionState } from './session-state.ts';

const SCRIPT = { built: 'firesteel-catalog.js', source: 'engines/connect/catalog-main.ts' };

function sqlOf(command: CommandOf<'cache' | 'uncache' | 'refreshTable' | 'show'>): string {
  switch (command.kind) {
    case 'cache':
      return `CACHE ${command.lazy ? 'LAZY ' : ''}TABLE ${quotePath(command.name)}`;
    case 'uncache':
      return `UNCACHE TABLE ${command.ifExists ? 'IF EXISTS ' : ''}${quotePath(command.name)}`;
    case 'refreshTable':
      return `REFRESH TABLE ${quotePath(command.name)}`;
    case 'show': {
      const { what, database, pattern } = command;
      const like = pattern === undefined ? '' : ` LIKE ${quotedText(pattern)}`;
      return `SHOW ${what}${database === undefined ? '' : ` IN ${quotePath(database)}`}${like}`;
    }
  }
}

/** A cluster's own tables and functions. The catalog's methods give no promises, so a thread calls while they wait. */
export class ClusterMetastore implements Metastore {
  /** Whether the session has cached one of the cluster's tables. */
  #hasCached = false;
  /** The engine, once a statement such as USE may have given its session a state. */
  #engine: Engine | undefined;
  #unfinished = 0;

  constructor(private readonly session: SessionState) {}

  run(command: TableCommand): Plan {
    this.#hasCached ||= command.kind === 'cache';
    if (command.kind === 'drop' || command.kind === 'use') return this.run(command.whole);
    return this.#start(command.kind === 'other' ? command.query : this.#statement(sqlOf(command)));
  }

  write(write: TableWrite, engine: Engine, job: EngineJob): Promise<WriteResult> {
    return (engine as ClusterEngine).writeTable(write, job);
  }

  async execute(statement: StatementOf<'changeRows' | 'maintain'>, engine: Engine, job: EngineJob): Promise<Plan> {
    if (statement.kind !== 'changeRows' || statement.change.kind !== 'merge')
      throw unsupported('This call on a cluster', 'Give it as SQL, with spark.sql.');
    await (engine as ClusterEngine).merge(statement.name, statement.change, job);
    return noResult();
  }

  show(command: CommandOf<'show'>, temporary: Plan): Plan {
    return this.session.enqueue(async (engine, job) => {
      const input = await engine.command(this.#statement(sqlOf(command)), job);
      const left = plan({ kind: 'filter', input, condition: call('not', { kind: 'column', parts: ['isTemporary'] }) });
      return plan({ kind: 'setOperation', operation: 'union', all: true, left, right: temporary });
    });
  }

  async userFunctions(engine: Engine, job: EngineJob): Promise<string[]> {
    const listing = await engine.command(this.#statement('SHOW USER FUNCTIONS'), job);
    const { schema, batches } = await engine.execute(listing, job, true);
    return (await allRows(batches, fieldTypes(schema))).map(([name]) => String(name));
  }

  currentDatabase(): string {
    return String(this.#ask({ case: 'currentDatabase', value: {} })[0]![0]);
  }

  listDatabases(): DatabaseInfo[] {
    return this.#ask({ case: 'listDatabases', value: {} }).map(([name, , description]) => ({
      name: String(name),
      description: description as string | null,
    }));
  }

  getTable(tableName: string): TableInfo {
    const [name, , , , type] = this.#ask({ case: 'getTable', value: { tableName } })[0]!;
    return { name: String(name), tableType: String(type), isTemporary: false };
  }

  listTables(dbName?: string): TableInfo[] {
    return this.#ask({ case: 'listTables', value: { dbName } }).flatMap(([name, , , , type, isTemporary]) =>
      isTemporary ? [] : [{ name: String(name), tableType: String(type), isTemporary: false }],
    );
  }

  tableExists(tableName: string): boolean {
    return this.#affirms({ case: 'tableExists', value: { tableName } });
  }

  functionExists(functionName: string): boolean {
    return this.#affirms({ case: 'functionExists', value: { functionName } });
  }

  isCached(tableName: string): boolean {
    return this.#affirms({ case: 'isCached', value: { tableName } });
  }

  setCached(tableName: string, cached: boolean): void {
    this.#ask({ case: cached ? 'cacheTable' : 'uncacheTable', value: { tableName } });
    this.#hasCached ||= cached;
  }

  /** A cluster has one cache for all its sessions, so it is cleared only by one that has put a table there. */
  clearCache(): void {
    if (!this.#hasCached) return;
    this.#hasCached = false;
    if (this.#unfinished > 0) this.#start(this.#statement('CLEAR CACHE'));
    else this.#ask({ case: 'clearCache', value: {} });
  }

  #statement(text: string): Plan {
    return plan({ kind: 'sql', text, named: {}, positional: [], catalog: this.session.catalog });
  }

  #start(statement: Plan): Plan {
    const result = this.session.enqueue(
      (engine, job) => {
        this.#engine = engine;
        return engine.command(statement, job);
      },
      () => void this.#unfinished--,
    );
    this.#unfinished++;
    return result;
  }

  #affirms(call: CatalogRequest['call']): boolean {
    return this.#ask(call)[0]?.[0] === true;
  }

  #ask(call: CatalogRequest['call']): Value[][] {
    if (this.#unfinished > 0) throw unfinishedStatement(call.case!);
    const { master, conf } = this.session;
    const request: CatalogRequest = { master, sessionId: this.#engine?.sessionId, conf: [...conf], call };
    return askBlocking(SCRIPT, request, 'The cluster', call.case!);
  }
}
