import { join } from 'node:path';
import { pythonEnvironment, SPARK_PACKAGES, startService } from '../../docker/index.ts';
import type { Bench } from '../workload.ts';

/** Rows fetched from one Spark server as objects, by Firesteel and by PySpark's own Connect client. */
export default async function connect(bench: Bench): Promise<void> {
  const rows = bench.rows(10_000_000);
  const query = `SELECT id, CAST(id % 24 AS INT) AS store, id / 7 AS price, concat('product ', id % 1560) AS name,
    date_from_unix_date(CAST(id % 730 AS INT)) AS day FROM range(0, ${rows}, 1, 8)`;
  const python = await pythonEnvironment('spark', SPARK_PACKAGES);
  const spark = await startService('spark', { throughput: true });
  try {
    const [iterator, partitions, pyspark] = await bench.race(
      `Spark Connect: fetch ${rows} rows of five columns`,
      [
        { name: 'Firesteel, toLocalIterator', command: bench.program('connect', spark.url, 'iterator', query) },
        { name: 'Firesteel, foreachPartition', command: bench.program('connect', spark.url, 'partitions', query) },
        {
          name: 'PySpark, toLocalIterator',
          command: [python, join(import.meta.dirname, '../peers/connect.py'), spark.url, query],
        },
      ],
      // Firesteel runs first, so the cold server counts against it.
      { runs: 3, warmUp: false },
    );
    bench.figure("rows a second, over PySpark's", pyspark.seconds / iterator.seconds, { atLeast: 1 });
    bench.figure('peak memory in MB', iterator.peakMegabytes, { atMost: 400 });
    bench.figure('peak memory in MB, by partition', partitions.peakMegabytes, { atMost: 400 });
  } finally {
    await spark.stop();
  }
}
