import { CleanUps } from '../../types/clean-up.ts';
import type { Settings } from '../../types/settings.ts';
import { temporaryPath } from '../../types/temporary.ts';
import { type Connection, duckdb, type NativeDatabase } from './bindings.ts';
import { JsFunctions } from './js-functions.ts';
import { JsTables } from './js-tables.ts';

const MAX_IDLE_CONNECTIONS = 8;
const CONNECTION_SETTINGS = [
  'max_expression_depth = 10000',
  'enable_progress_bar = true',
  'enable_progress_bar_print = false',
  // With the default of 1 MB, DuckDB and the reader take turns instead of working side by side.
  "streaming_buffer_size = '16MB'",
];

/** One in-memory DuckDB, with its connections. */
export class Database {
  readonly jsFunctions: JsFunctions;
  readonly jsTables: JsTables;
  /** What ends with the session. */
  readonly cleanUps = new CleanUps();
  private readonly idle: Connection[] = [];
  private connectionsInUse = 0;
  private coresLeft = 1;
  private threadChange = Promise.resolve();

  private constructor(
    private readonly native: NativeDatabase,
    private readonly registrar: Connection,
  ) {
    this.jsFunctions = new JsFunctions(registrar);
    this.jsTables = new JsTables(registrar);
  }

  static async open(settings: Settings): Promise<Database> {
    const memory = settings.conf.bytes('spark.driver.memory', 0);
    const config = duckdb.create_config();
    const options = {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      threads: String(settings.cores),
      temp_directory: temporaryPath('-spill'),
      // It would keep every Parquet file that is read in memory.
      enable_external_file_cache: 'false',
      // With the default of 100, a shuffle into 200 partitions starts new files every half million rows.
      partitioned_write_max_open_files: '256',
      ...(memory > 0 && {
        memory_limit: `${memory}B`,
        // What is freed does not count against the limit, and by default hundreds of megabytes of it may be kept.
        allocator_flush_threshold: `${Math.floor(memory / 32)}B`,
        allocator_bulk_deallocation_flush_threshold: `${Math.floor(memory / 32)}B`,
      }),
    };
    for (const [name, value] of Object.entries(options)) duckdb.set_config(config, name, value);
    const native = await duckdb.open(':memory:', config);
    const registrar = await duckdb.connect(native);
    await duckdb.query(registrar, "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'");
    return new Database(native, registrar);
  }

  /** A connection of the caller's own: a second query on one cuts its stream short without a word. */
  async connect(): Promise<Connection> {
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

  private async idleOrNew(): Promise<Connection> {
    const idle = this.idle.pop();
    if (idle) return idle;
    const connection = await duckdb.connect(this.native);
    await duckdb.query(connection, CONNECTION_SETTINGS.map((setting) => `SET ${setting};`).join(''));
    return connection;
  }

  /** Nothing may be running on it. One that may hold a stream is not `reusable`. */
  release(connection: Connection, reusable: boolean): void {
    this.connectionsInUse--;
    this.putBack(connection, reusable);
  }

  private putBack(connection: Connection, reusable: boolean): void {
    if (reusable && this.idle.length < MAX_IDLE_CONNECTIONS) this.idle.push(connection);
    else duckdb.disconnect_sync(connection);
  }

  async close(): Promise<void> {
    await this.threadChange;
    for (const connection of [...this.idle.splice(0), this.registrar]) duckdb.disconnect_sync(connection);
    duckdb.close_sync(this.native);
    await this.cleanUps.run();
  }
}
