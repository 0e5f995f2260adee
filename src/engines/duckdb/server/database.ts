import type { CallFunction, EngineMethods, FunctionDefinition } from '../wire/protocol.ts';
import { duckdb, type NativeConnection, type NativeDatabase } from './bindings.ts';
import { registerFunction } from './scalar-function.ts';
import { TableFunction } from './table-function.ts';

const MAX_IDLE_CONNECTIONS = 8;
const CONNECTION_SETTINGS = [
  'max_expression_depth = 10000',
  'enable_progress_bar = true',
  'enable_progress_bar_print = false',
];

/** The engine, as its server sees it. */
export interface Engine extends EngineMethods {
  readonly call: CallFunction;
}

/** One in-memory DuckDB, with its connections. */
export class Database {
  private readonly idle: NativeConnection[] = [];
  private connectionsInUse = 0;
  private coresLeft = 1;
  private threadChange = Promise.resolve();
  private tableFunction: TableFunction | undefined;

  /** `registrar` runs nothing else, so registering a function never waits for a query. */
  private constructor(
    private readonly native: NativeDatabase,
    private readonly registrar: NativeConnection,
    private readonly engine: Engine,
  ) {}

  static async open(options: Readonly<Record<string, string>>, engine: Engine): Promise<Database> {
    const config = duckdb.create_config();
    for (const [name, value] of Object.entries(options)) duckdb.set_config(config, name, value);
    const native = await duckdb.open(':memory:', config);
    const registrar = await duckdb.connect(native);
    await duckdb.query(registrar, "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'");
    return new Database(native, registrar, engine);
  }

  get tables(): TableFunction {
    this.tableFunction ??= new TableFunction(this.registrar, this.engine);
    return this.tableFunction;
  }

  defineFunction(definition: FunctionDefinition): void {
    registerFunction(this.registrar, definition, this.engine.call);
  }

  /** A connection of the caller's own: a second query on one cuts its stream short without a word. */
  async connect(): Promise<NativeConnection> {
    this.connectionsInUse++;
    await this.threadChange;
    return this.idleOrNew();
  }

  /**
   * Leaves so many cores to the threads that run statements, and the rest to DuckDB's own. To end threads DuckDB waits
   * for their tasks, so the number rises only while nothing runs. It changes no result, and so never fails.
   */
  async leaveCores(count: number): Promise<void> {
    if (count === this.coresLeft || (count > this.coresLeft && this.connectionsInUse > 0)) return;
    this.coresLeft = count;
    const change = async (): Promise<void> => {
      const connection = await this.idleOrNew();
      await duckdb.query(connection, `SET external_threads = ${count}`).finally(() => this.putBack(connection, true));
    };
    this.threadChange = this.threadChange.then(change).catch(() => {});
    await this.threadChange;
  }

  private async idleOrNew(): Promise<NativeConnection> {
    const idle = this.idle.pop();
    if (idle) return idle;
    const connection = await duckdb.connect(this.native);
    await duckdb.query(connection, CONNECTION_SETTINGS.map((setting) => `SET ${setting};`).join(''));
    return connection;
  }

  /** Nothing may be running on it. */
  release(connection: NativeConnection, reusable: boolean): void {
    this.connectionsInUse--;
    this.putBack(connection, reusable);
  }

  private putBack(connection: NativeConnection, reusable: boolean): void {
    if (reusable && this.idle.length < MAX_IDLE_CONNECTIONS) this.idle.push(connection);
    else duckdb.disconnect_sync(connection);
  }

  async close(): Promise<void> {
    await this.threadChange;
    for (const connection of [...this.idle.splice(0), this.registrar]) duckdb.disconnect_sync(connection);
    duckdb.close_sync(this.native);
  }
}
