import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { measure, timeOver } from '../measure.ts';
import type { Bench, Contender } from '../workload.ts';

/** CSV, JSON and Parquet, read in full and written from Parquet, as whole processes beside a bare DuckDB script. */
export default async function files(bench: Bench): Promise<void> {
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
      bench.figure("time, over DuckDB's", timeOver(ours, bare), { atMost: 1.15 });
      bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 600 });
    }
  }
}
