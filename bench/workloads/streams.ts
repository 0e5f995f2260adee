import { withServer } from '../search.ts';
import type { Bench } from '../workload.ts';

type Figures = Readonly<{ seconds: number; cpu: number; megabytes: number }>;

async function soak(bench: Bench, format: string, node: string): Promise<void> {
  const batches = Math.max(bench.rows(1000), 60);
  const [runtime, ...args] = bench.program('streams', 'soak', await bench.folder(), String(batches), format, node);
  const [{ report }] = await bench.race(
    `${batches} batches of one new file each, into ${format}`,
    [{ name: 'Firesteel', command: [runtime!, '--expose-gc', ...args] }],
    { runs: 1, warmUp: false },
  );
  const { early, late } = report as Readonly<{ early: Figures; late: Figures }>;
  bench.figure('milliseconds of batch 10', early.seconds * 1000);
  bench.figure("the last batch's time, over batch 10's", late.seconds / early.seconds, { atMost: 1 });
  bench.figure('the same in CPU time', late.cpu / early.cpu, { atMost: 1 });
  bench.figure('the same in memory', late.megabytes / early.megabytes, { atMost: 1 });
}

/** How soon a new file is searchable, and whether a stream gets slower or larger as it runs. */
export default function streams(bench: Bench): Promise<void> {
  return withServer(async (node) => {
    const files = String(Math.max(bench.rows(20), 3));
    const command = bench.program('streams', 'latency', await bench.folder(), files, node, ...bench.firesteel());
    const [watch] = await bench.race(
      `From the arrival of a file of 1,000 sales until it is searchable, ${files} times`,
      [{ name: 'firesteel index --watch', command }],
      { runs: 1, warmUp: false },
    );
    bench.figure('the longest wait, in seconds', Number(watch.report.worst), { atMost: 2 });
    for (const format of ['es', 'parquet', 'delta']) await soak(bench, format, node);
  });
}
