import { startService } from '../../docker/index.ts';
import { measure, timeOver } from '../measure.ts';
import { JOBS } from '../programs/shared/jobs.ts';
import type { Bench } from '../workload.ts';

const LOCAL = 'local[*]';

/** One program on the embedded engine and on a warm Spark, timed on its second go. */
export default async function jobs(bench: Bench): Promise<void> {
  const [rows, folder] = [bench.rows(2_000_000), await bench.folder()];
  await measure({ name: 'Preparing', command: bench.program('jobs', LOCAL, 'prepare', folder, String(rows)) });
  const spark = await startService('spark', { throughput: true });
  try {
    for (const name of Object.keys(JOBS)) {
      const [ours, theirs] = await bench.race(
        `${name}, ${rows} rows`,
        [
          { name: 'Firesteel', command: bench.program('jobs', LOCAL, name, folder) },
          { name: 'Spark, warm', command: bench.program('jobs', spark.url, name, folder) },
        ],
        { runs: 3, warmUp: false },
      );
      bench.figure("time, over Spark's", timeOver(ours, theirs));
    }
  } finally {
    await spark.stop();
  }
}
