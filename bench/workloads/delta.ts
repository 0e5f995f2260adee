import { cp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { cached } from '../../docker/cache.ts';
import { DELTALAKE_PACKAGES, pythonEnvironment, startService } from '../../docker/index.ts';
import { measure, timeOver } from '../measure.ts';
import type { Bench, Contender } from '../workload.ts';

const LOCAL = 'local[*]';

async function deltalake(...args: string[]): Promise<string[]> {
  const script = join(import.meta.dirname, '..', 'peers', 'delta_lake.py');
  return [await pythonEnvironment('deltalake', DELTALAKE_PACKAGES), script, ...args];
}

async function raceScan(bench: Bench, table: string, rows: number): Promise<void> {
  const [delta, parquet] = await bench.race(
    `Scan ${rows} sales, as a whole process`,
    [
      { name: 'As a Delta table', command: bench.program('delta', LOCAL, 'scan', table, 'delta') },
      { name: 'The same files, as Parquet', command: bench.program('delta', LOCAL, 'scan', table, 'parquet') },
    ],
    { runs: 9 },
  );
  bench.figure("time, over Parquet's", timeOver(delta, parquet), { atMost: 1.1 });
}

/** Only the merge is timed. Spark's server stays up, and the first round warms it. */
async function raceMerge(bench: Bench, table: string, fixes: string, rows: number): Promise<void> {
  const settings = { 'spark.master': LOCAL, 'spark.sql.shuffle.partitions': 8 };
  const spark = await startService('spark', { delta: true, throughput: true, heap: '4g', settings });
  let copies = 0;
  // Spark remembers a table by its path, so each run has a new one.
  const copy = (): string => `${table}-${copies}`;
  const contender = (name: string, command: readonly string[]): Contender => ({
    name,
    get command() {
      return [...command, copy(), fixes];
    },
    before: () => cp(table, copy(), { recursive: true }),
    async answer(stdout) {
      await rm(copy(), { recursive: true });
      copies++;
      return JSON.parse(stdout).answer;
    },
  });
  try {
    const [ours, rust, jvm] = await bench.race(
      `Merge 1% into ${rows} sales`,
      [
        contender('Firesteel', bench.program('delta', LOCAL, 'merge')),
        contender('deltalake', await deltalake('merge')),
        contender("Warm Spark (the memory is the client's)", bench.program('delta', spark.url, 'merge')),
      ],
      { runs: 3 },
    );
    bench.figure("speed, over deltalake's", timeOver(rust, ours), { atLeast: 1 });
    bench.figure("speed, over Spark's", timeOver(jvm, ours), { atLeast: 3 });
    bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 1000 });
  } finally {
    await spark.stop();
  }
}

/** deltalake writes the table, which ends in a checkpoint. Each contender first opens a small one, untimed. */
async function raceOpening(bench: Bench): Promise<void> {
  const commits = bench.rows(1000);
  const folder = await cached(
    'bench-delta-log',
    [String(commits), ...DELTALAKE_PACKAGES],
    async ({ directory, run }) => {
      await run({ argv: await deltalake('make', join(directory, 'long'), String(commits)) });
      await run({ argv: await deltalake('make', join(directory, 'short'), '12') });
    },
  );
  const tables = [join(folder, 'long'), join(folder, 'short')];
  const [ours, rust] = await bench.race(`Open a table of ${commits} commits and ${10 * commits} files`, [
    { name: 'Firesteel', command: bench.program('delta', LOCAL, 'open', ...tables) },
    { name: 'deltalake', command: await deltalake('open', ...tables) },
  ]);
  bench.figure("time, over deltalake's", timeOver(ours, rust), { atMost: 1 });
}

/** Delta tables, beside plain Parquet, PyPI's deltalake and Spark. */
export default async function delta(bench: Bench): Promise<void> {
  const rows = bench.rows(10_000_000);
  const folder = await bench.folder();
  const [table, fixes, sales] = [
    join(folder, 'sales'),
    join(folder, 'fixes'),
    join(await bench.sales(rows), 'sales.csv'),
  ];
  await measure({ name: 'Preparing', command: bench.program('delta', LOCAL, 'prepare', table, sales, fixes) });
  await raceScan(bench, table, rows);
  await raceMerge(bench, table, fixes, rows);
  await raceOpening(bench);
}
