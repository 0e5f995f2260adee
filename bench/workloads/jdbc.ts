import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { type Service, startService } from '../../docker/index.ts';
import { postgresPrograms } from '../../docker/servers/databases.ts';
import { measure, timeOver } from '../measure.ts';
import { SALES_COLUMNS } from '../sales-columns.ts';
import type { Bench, Contender } from '../workload.ts';

const LOCAL = 'local[*]';
const ROUNDS = { runs: 3, warmUp: false };
const MEMORY = { atMost: 500 };

type Options = Readonly<Record<string, string | number | boolean>>;

/** What an expert gives Spark's drivers: large batches each way, and values in binary form. */
const TUNING = {
  postgres: {
    write: { reWriteBatchedInserts: true, batchsize: 10_000 },
    read: { fetchsize: 10_000, prepareThreshold: -1 },
  },
  mysql: {
    write: { rewriteBatchedStatements: true, batchsize: 10_000 },
    read: { fetchsize: -(2 ** 31), useServerPrepStmts: true },
  },
} as const;

const SERVER_SETTINGS = {
  postgres: { shared_buffers: '1GB', max_wal_size: '8GB' },
  mysql: { 'innodb-buffer-pool-size': '2G', 'innodb-redo-log-capacity': '1G' },
} as const;

const BY_STORE = { partitionColumn: 'store_id', lowerBound: 0, upperBound: 25, numPartitions: availableParallelism() };

interface Sales {
  readonly rows: number;
  readonly csv: string;
  readonly parquet: string;
}

async function prepare(bench: Bench, rows: number): Promise<Sales> {
  const [csv, parquet] = [join(await bench.sales(rows), 'sales.csv'), join(await bench.folder(), 'sales')];
  await measure({ name: 'Preparing', command: bench.program('jdbc', LOCAL, 'prepare', parquet, csv) });
  return { rows, csv, parquet };
}

async function psql(url: string, ...commands: string[]): Promise<Contender> {
  const program = [join(await postgresPrograms(), 'psql'), '-Xq1', '-v', 'ON_ERROR_STOP=1', url.slice('jdbc:'.length)];
  return { name: "psql's COPY", command: [...program, ...commands.flatMap((command) => ['-c', command])] };
}

async function raceOn(
  bench: Bench,
  name: keyof typeof TUNING,
  spark: Service,
  sales: Sales,
  few: Sales,
): Promise<void> {
  const server = await startService(name, { settings: SERVER_SETTINGS[name] });
  // PostgreSQL has no TLS here either.
  const common = { url: server.url, ...(name === 'mysql' && { sslMode: 'DISABLED' }) };
  const command = (master: string, task: string, { parquet }: Sales, options: Options): string[] =>
    bench.program('jdbc', master, task, parquet, JSON.stringify({ ...common, dbtable: 'sales', ...options }));
  const ours = (task: string, options: Options = {}): Contender => ({
    name: options.numPartitions ? 'Firesteel, in partitions' : 'Firesteel',
    command: command(LOCAL, task, sales, options),
  });
  const theirs = (task: 'read' | 'write', input: Sales, dbtable: string): Contender => ({
    name: "Warm Spark (the memory is the client's)",
    command: command(spark.url, task, input, { ...TUNING[name][task], ...(task === 'read' && BY_STORE), dbtable }),
  });
  const columns = SALES_COLUMNS.map(([column, type]) => `${column} ${type.replace('DOUBLE', 'FLOAT8')}`);
  const load = `\\copy copied FROM '${sales.csv}' (FORMAT csv, DELIMITER ';', FREEZE)`;
  const isPostgres = name === 'postgres';
  const copyIn = isPostgres
    ? [await psql(server.url, 'DROP TABLE IF EXISTS copied', `CREATE TABLE copied (${columns})`, load)]
    : [];
  const copyOut = isPostgres ? [ours('read'), await psql(server.url, "\\copy sales TO '/dev/null'")] : [];
  const lead = { atLeast: isPostgres ? 2 : 1 };
  try {
    for (const task of ['write', 'read'] as const) await measure(theirs(task, few, 'warm_up'));
    const [written, sparkWritten, copied] = await bench.race(
      `Write ${sales.rows} sales to ${server.description}`,
      [ours('write'), theirs('write', sales, 'by_spark'), ...copyIn],
      ROUNDS,
    );
    bench.figure("speed, over Spark's", timeOver(sparkWritten, written), lead);
    if (copied) bench.figure("time, over psql's", timeOver(written, copied), { atMost: 1.5 });
    bench.figure('peak memory in MB', written.peakMegabytes, MEMORY);
    const [read, sparkRead, whole, dumped] = await bench.race(
      `Read and total ${sales.rows} sales from ${server.description}`,
      [ours('read', BY_STORE), theirs('read', sales, 'sales'), ...copyOut],
      { runs: ROUNDS.runs },
    );
    bench.figure("speed in partitions, over Spark's", timeOver(sparkRead, read), lead);
    if (whole && dumped) bench.figure("time, over psql's", timeOver(whole, dumped), { atMost: 1.5 });
    bench.figure('peak memory in MB', read.peakMegabytes, MEMORY);
  } finally {
    await server.stop();
  }
}

/** PostgreSQL and MySQL, beside Spark's JDBC and `psql`. Spark and Firesteel write from Parquet, and `psql` from CSV. */
export default async function jdbc(bench: Bench): Promise<void> {
  const [sales, few] = [await prepare(bench, bench.rows(10_000_000)), await prepare(bench, bench.rows(1_000_000))];
  const spark = await startService('spark', { throughput: true, heap: '4g', settings: { 'spark.master': LOCAL } });
  try {
    for (const name of ['postgres', 'mysql'] as const) await raceOn(bench, name, spark, sales, few);
  } finally {
    await spark.stop();
  }
}
