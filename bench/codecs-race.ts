import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { startService } from '../docker/index.ts';
import { measure, timeOver } from './measure.ts';
import type { Bench, Contender } from './workload.ts';

const LOCAL = 'local[*]';

async function bytesIn(folder: string): Promise<number> {
  const parts = (await readdir(folder)).filter((name) => name.startsWith('part-'));
  const sizes = await Promise.all(parts.map(async (name) => (await stat(join(folder, name))).size));
  return sizes.reduce((total, size) => total + size, 0);
}

/**
 * ORC and Avro, written from Parquet and read in full, by one program on the embedded engine and on a warm Spark.
 * A read is timed as a session's first, for which Firesteel must load and optimize its codec, and as its second.
 */
export async function raceCodecs(bench: Bench, table: 'numeric' | 'mixed' | 'nested'): Promise<void> {
  const rows = bench.rows(table === 'nested' ? 3_000_000 : 10_000_000);
  const folder = await bench.folder();
  const source = join(folder, 'parquet');
  const csv = join(await bench.sales(rows), 'sales.csv');
  await measure({
    name: 'Preparing',
    command: bench.program('codecs', LOCAL, 'prepare', 'parquet', source, csv, table),
  });

  const spark = await startService('spark', { throughput: true });
  try {
    for (const format of ['orc', 'avro']) {
      const [ourFiles, theirFiles] = [join(folder, `firesteel-${format}`), join(folder, `spark-${format}`)];
      for (const action of ['write', 'read', 'reread']) {
        const contender = (name: string, master: string, path: string): Contender => ({
          name,
          command: bench.program('codecs', master, action, format, path, source, table),
        });
        const [ours, theirs] = await bench.race(`${format}: ${action} ${rows} ${table} sales`, [
          contender('Firesteel', LOCAL, ourFiles),
          contender('Spark, warm', spark.url, theirFiles),
        ]);
        bench.figure("time, over Spark's", timeOver(ours, theirs), { atMost: 1 });
        bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 600 });
      }
      bench.figure("size, over Spark's", (await bytesIn(ourFiles)) / (await bytesIn(theirFiles)), { atMost: 1.1 });
    }
  } finally {
    await spark.stop();
  }
}
