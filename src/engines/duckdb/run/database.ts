import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CleanUps } from '../../../core/clean-up.ts';
import type { Settings } from '../../../core/settings.ts';
import { temporaryFolder, temporaryFolderPath } from '../../../core/temporary.ts';
import { Connection } from './connection.ts';
import { linkToServer, type ServerLink } from './server-link.ts';

/** One in-memory DuckDB in the server. */
export interface Instance {
  readonly id: number;
  readonly link: ServerLink;
  /** DuckDB never forgets a function, so there is one for each result type and volatility. */
  readonly functionNames: Map<string, string>;
}

let lastId = 0;

function optionsOf({ conf, cores }: Settings): Record<string, string> {
  const memory = conf.bytes('spark.driver.memory', 0);
  return {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    threads: String(cores),
    // After a bug of DuckDB's in one query, it would refuse all others, to protect stored data. We store none.
    disable_database_invalidation: 'true',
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
}

/** A session's DuckDB. It holds nothing between statements, so a new one takes over if the server is lost. */
export class Database {
  /** What ends with the session. */
  readonly cleanUps = new CleanUps();
  /** It is made only once the server runs, which removes it if this thread is terminated. */
  private readonly spillFolder = join(temporaryFolderPath(), `spill-${++lastId}`);
  private instance: Promise<Instance>;

  /** The server starts while the first query is analysed. */
  private constructor(private readonly options: Readonly<Record<string, string>>) {
    this.instance = this.start();
  }

  static async open(settings: Settings): Promise<Database> {
    const database = new Database(optionsOf(settings));
    await database.instance;
    return database;
  }

  async connect(): Promise<Connection> {
    // DuckDB makes this folder only once, and a cleaner may have removed it since.
    temporaryFolder();
    mkdirSync(this.spillFolder, { recursive: true });
    return new Connection(await this.running());
  }

  /** Leaves so many cores to the threads that run statements, and the rest to DuckDB's own. It never fails. */
  async leaveCores(count: number): Promise<void> {
    const { id, link } = await this.running();
    await link.peer.request('leaveCores', id, count).catch(() => {});
  }

  async close(): Promise<void> {
    const { id, link } = await this.instance;
    // A lost server has nothing left to close.
    await link.peer.request('close', id).catch(() => {});
    this.cleanUps.add(() => rm(this.spillFolder, { recursive: true, force: true }));
    await this.cleanUps.run();
    link.end();
  }

  private async start(): Promise<Instance> {
    const [id, link] = [++lastId, await linkToServer()];
    link.peer.notify('open', id, { ...this.options, temp_directory: this.spillFolder });
    return { id, link, functionNames: new Map() };
  }

  private async running(): Promise<Instance> {
    const last = this.instance;
    if ((await last).link.peer.hasFailed && last === this.instance) this.instance = this.start();
    return this.instance;
  }
}
