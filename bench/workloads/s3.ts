import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { SparkSession } from 'firesteel';
import { startService } from '../../docker/index.ts';
import { S3_KEYS } from '../../docker/servers/object-stores.ts';
import type { Bench, Measured } from '../workload.ts';

const OURS = 's3a://test/firesteel';
const COPIED = 's3a://test/curl';

function figures(bench: Bench, peer: string, [ours, theirs]: readonly [Measured, Measured]): void {
  bench.figure(`time, over ${peer}`, ours.seconds / theirs.seconds, { atMost: 1.3 });
  bench.figure('the same, once the SDK is loaded', (ours.seconds - Number(ours.report.loadSeconds)) / theirs.seconds);
  bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 500 });
}

async function race(bench: Bench, endpoint: string, spark: SparkSession): Promise<void> {
  const sales = join(await bench.sales(bench.rows(10_000_000)), 'sales.csv');
  const local = join(await bench.folder(), 'sales');
  const program = (...args: string[]): string[] => bench.program('s3', endpoint, ...args);
  const removeLocal = (): Promise<void> => rm(local, { recursive: true, force: true });
  const rowsAt = (url: string) => () => spark.read.parquet(url).count();

  const writers = [
    { name: 'Firesteel', command: program('write', sales, OURS), answer: rowsAt(OURS) },
    {
      name: 'A local write, then curl',
      command: program('write', sales, local, 'curl'),
      // Each write names its files anew, so curl would add to the last run's.
      before: async () => void (await spark.fs.delete(COPIED, { recursive: true })),
      answer: rowsAt(COPIED),
    },
  ] as const;
  figures(bench, 'a local write and curl', await bench.race('Sales as Parquet to S3', writers, { runs: 3 }));

  for (const [action, title] of Object.entries({ read: 'Every column', column: 'One column' })) {
    const readers = [
      { name: 'Firesteel', command: program(action, OURS, '-') },
      { name: 'curl, then a local read', command: program(action, local, '-', 'firesteel'), before: removeLocal },
    ] as const;
    figures(bench, 'curl and a local read', await bench.race(`${title} of the sales, from S3`, readers, { runs: 3 }));
  }
}

/** The peer is Firesteel on a local disk, with curl copying all the files side by side. */
export default async function s3(bench: Bench): Promise<void> {
  const server = await startService('s3');
  const spark = SparkSession.builder
    .config('fs.s3a.endpoint', server.url)
    .config('fs.s3a.access.key', S3_KEYS.accessKeyId)
    .config('fs.s3a.secret.key', S3_KEYS.secretAccessKey)
    .create();
  try {
    await race(bench, server.url, spark);
  } finally {
    await spark.stop();
    await server.stop();
  }
}
