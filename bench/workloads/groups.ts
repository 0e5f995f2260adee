import { join } from 'node:path';
import { pyspark } from '../peers.ts';
import type { Bench } from '../workload.ts';

/** A function of the user's own on each customer's purchases, from a Parquet file. Only the job is timed. */
export default async function groups(bench: Bench): Promise<void> {
  const [rows, customers] = [bench.rows(10_000_000), bench.rows(100_000)];
  const path = join(await bench.folder(), 'purchases');
  await bench.race(
    'Writing the purchases',
    [{ name: 'Firesteel', command: bench.program('groups', 'write', path, String(rows), String(customers)) }],
    { runs: 1, warmUp: false },
  );
  const [pandas, ours] = await bench.race(
    `A function on each of ${customers} groups, of ${rows} rows in all`,
    [
      { name: "PySpark's applyInPandas", command: await pyspark('groups', path) },
      { name: 'Firesteel, mapGroups', command: bench.program('groups', 'map', path) },
    ],
    { runs: 3, warmUp: false },
  );
  bench.figure("mapGroups: time over applyInPandas's", ours.seconds / pandas.seconds, { atMost: 1 });
  bench.figure('mapGroups: peak megabytes', ours.peakMegabytes, { atMost: 600 });
}
