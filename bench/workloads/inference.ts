import { join } from 'node:path';
import { startService } from '../../docker/index.ts';
import { measure, timeOver } from '../measure.ts';
import type { Bench, Contender } from '../workload.ts';

const FILES = [
  ['csv', 'iso'],
  ['csv', 'day-first'],
  ['json', 'iso'],
] as const;

async function run(bench: Bench, index: string): Promise<void> {
  const [rows, folder] = [bench.rows(300_000), await bench.folder()];
  for (const [format, dates] of FILES) {
    const path = join(folder, `${dates}.${format}`);
    await measure({ name: 'Preparing', command: bench.program('orders-duckdb', format, path, dates, String(rows)) });
    const load = (name: string, types: string, target: string): Contender => ({
      name,
      command: bench.program('load', format, path, dates, types, target),
    });
    const orders = `${rows} orders from ${format} with ${dates} dates`;

    const [lossless, given] = await bench.race(
      `Index ${orders}`,
      [load('Lossless inference', 'lossless', index), load('A given schema', 'given', index)],
      { runs: 3, warmUp: format === 'csv' && dates === 'iso' },
    );
    bench.figure('time, over that with a schema', timeOver(lossless, given), { atMost: 1.33 });

    const parquet = join(folder, 'parquet');
    const [ours, sparks] = await bench.race(
      `Copy ${orders} to Parquet`,
      [load('Lossless inference', 'lossless', parquet), load("Spark's inference", 'true', parquet)],
      { runs: 3, warmUp: false },
    );
    bench.figure("time, over that with Spark's inference", timeOver(ours, sparks), { atMost: 1.33 });
  }
}

/** What the pass over a whole file adds to its load. */
export default async function inference(bench: Bench): Promise<void> {
  const server = await startService('elasticsearch', { throughput: true, heap: '2g' });
  await run(bench, `${server.url}/orders`).finally(() => server.stop());
}
