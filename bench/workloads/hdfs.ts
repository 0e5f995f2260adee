import { userInfo } from 'node:os';
import { join } from 'node:path';
import { type Service, startService } from '../../docker/index.ts';
import { measure } from '../measure.ts';
import type { Bench } from '../workload.ts';

const LOCAL = 'local[*]';

const restUrl = (hdfs: Service, name: string): string => `${hdfs.url}/webhdfs/v1/tmp/${name}`;
const webUrl = (hdfs: Service, name: string): string => `${hdfs.url.replace('http', 'webhdfs')}/tmp/${name}`;

async function bytesIn(hdfs: Service, name: string): Promise<number> {
  const response = await fetch(`${restUrl(hdfs, name)}?op=GETCONTENTSUMMARY&user.name=${userInfo().username}`);
  return ((await response.json()) as { ContentSummary: { length: number } }).ContentSummary.length;
}

async function remove(hdfs: Service, name: string): Promise<void> {
  await fetch(`${restUrl(hdfs, name)}?op=DELETE&recursive=true&user.name=${userInfo().username}`, { method: 'DELETE' });
}

async function writeCsv(bench: Bench, sales: string, hdfs: Service, spark: Service): Promise<void> {
  const local = join(await bench.folder(), 'sales');
  const [ours, curl, theirs] = await bench.race(
    'Sales as CSV to HDFS',
    [
      {
        name: 'Firesteel',
        command: bench.program('hdfs', LOCAL, 'csv', sales, webUrl(hdfs, 'firesteel')),
        answer: () => bytesIn(hdfs, 'firesteel'),
      },
      {
        name: 'A local write, then curl',
        command: bench.program('hdfs', LOCAL, 'csv', sales, local, restUrl(hdfs, 'curl')),
        // Each write names its files anew, so curl would add to the last run's.
        before: () => remove(hdfs, 'curl'),
        answer: () => bytesIn(hdfs, 'curl'),
      },
      {
        name: 'Spark, warm, over RPC',
        command: bench.program('hdfs', spark.url, 'csv', sales, `${hdfs.rpcUrl}/tmp/spark`),
        answer: () => bytesIn(hdfs, 'spark'),
      },
    ],
    { runs: 3 },
  );
  bench.figure("time, over Spark's", ours.seconds / theirs.seconds, { atMost: 1 });
  bench.figure('time, over a local write and curl', ours.seconds / curl.seconds, { atMost: 1.2 });
  bench.figure('peak memory in MB', ours.peakMegabytes, { atMost: 600 });
}

async function readOneColumn(bench: Bench, sales: string, hdfs: Service): Promise<void> {
  const url = webUrl(hdfs, 'parquet');
  await measure({ name: 'Preparing', command: bench.program('hdfs', LOCAL, 'parquet', sales, url) });
  const reader = { name: 'Firesteel', command: bench.program('hdfs', LOCAL, 'column', url) };
  const [{ report }] = await bench.race('One column of the sales, as Parquet on HDFS', [reader], { runs: 3 });
  const share = Number(report.fetchedBytes) / (await bytesIn(hdfs, 'parquet'));
  bench.figure("bytes fetched, over the files' size", share, { atMost: 0.25 });
}

/** The three writers must leave the same number of bytes. */
export default async function hdfs(bench: Bench): Promise<void> {
  const sales = join(await bench.sales(bench.rows(10_000_000)), 'sales.csv');
  const server = await startService('hdfs', { throughput: true });
  try {
    const spark = await startService('spark', { throughput: true });
    await writeCsv(bench, sales, server, spark).finally(() => spark.stop());
    await readOneColumn(bench, sales, server);
  } finally {
    await server.stop();
  }
}
