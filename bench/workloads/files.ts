import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { measure, timeOver } from '../measure.ts';
import type { Bench, Contender } from '../workload.ts';

/** Mixed text. DuckDB's reader takes it if its dates are ISO, and our own parser if they are not. */
async function raceOrders(bench: Bench): Promise<void> {
  const rows = bench.rows(3_000_000);
  const folder = await bench.folder();
  for (const format of ['csv', 'json']) {
    for (const dates of ['iso', 'day-first']) {
      const path = join(folder, `orders.${format}`);
      const program = (name: string): string[] => bench.program(name, format, path, dates);
      await measure({ name: 'Preparing', command: [...program('orders-duckdb'), String(rows)] });
      const [ours, bare] = await bench.race(`${format}: read ${rows} orders with ${dates} dates`, [
        { name: dates === 'iso' ? 'Firesteel' : 'Firesteel, with its own parser', command: program('orders') },
        { name: 'Bare DuckDB', command: program('orders-duckdb') },
      ]);
      bench.figure("time, over DuckDB's", timeOver(ours, bare), { atMost: dates === 'iso' ? 1.3 : 4 });
      bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 600 });
      await rm(path);
    }
  }
}

/** Numbers as CSV, JSON and Parquet, read in full and written from Parquet. */
async function raceSales(bench: Bench): Promise<void> {
  const rows = bench.rows(10_000_000);
  const folder = await bench.folder();
  const sources = {
    csv: join(await bench.sales(rows), 'sales.csv'),
    json: join(folder, 'sales.json'),
    parquet: join(folder, 'sales.parquet'),
  };
  for (const format of ['json', 'parquet'] as const) {
    await measure({
      name: 'Preparing',
      command: bench.program('files-duckdb', 'csv', sources.csv, format, sources[format]),
    });
  }
  const target = join(folder, 'written');
  for (const [format, source] of Object.entries(sources)) {
    for (const [action, args] of Object.entries({
      read: [format, source],
      write: ['parquet', sources.parquet, format, target],
    })) {
      const contender = (name: string, program: string): Contender => ({
        name,
        command: bench.program(program, ...args),
        before: () => rm(target, { recursive: true, force: true }),
      });
      const [ours, bare] = await bench.race(
        `${format}: ${action} ${rows} sales`,
        [contender('Firesteel', 'files'), contender('Bare DuckDB', 'files-duckdb')],
        { runs: format === 'parquet' ? 15 : 5 },
      );
      bench.figure("time, over DuckDB's", timeOver(ours, bare), {
        atMost: action === 'read' && format !== 'parquet' ? 1.3 : 1.15,
      });
      bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 600 });
    }
  }
}

/** Whole processes, beside a bare DuckDB script. */
export default async function files(bench: Bench): Promise<void> {
  await raceOrders(bench);
  await raceSales(bench);
}
