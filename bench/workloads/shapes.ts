import { timeOver } from '../measure.ts';
import { SHAPES } from '../programs/shared/shapes.ts';
import type { Bench, Contender } from '../workload.ts';

const FACTOR = 10;
/** Room for noise, and for caches that the larger job outgrows. A quadratic job would take ten times its due. */
const SLACK = 1.5;
const FEW_RUNS = { runs: 3, warmUp: false };

/** Each job at one and ten times its size. */
async function growthOfShapes(bench: Bench): Promise<void> {
  const folder = await bench.folder();
  for (const [name, { of, size, growth = FACTOR }] of Object.entries(SHAPES)) {
    const at = (count: number): Contender => ({
      name: `${count} ${of}`,
      command: bench.program('shapes', name, String(count), folder),
    });
    const base = bench.rows(size);
    const [small, large] = await bench.race(name, [at(base), at(FACTOR * base)], FEW_RUNS);
    bench.figure('growth of time', timeOver(large, small), { atMost: SLACK * growth });
    bench.figure('growth of memory', large.peakMegabytes / small.peakMegabytes, { atMost: FACTOR });
  }
}

async function longStrings(bench: Bench): Promise<void> {
  const rows = bench.rows(1_000_000);
  const [streamed] = await bench.race(
    `${rows} strings of 3,000 bytes through foreachPartition, 256 MB`,
    [{ name: 'Firesteel', command: bench.program('guest', 'strings', String(rows), '256m') }],
    FEW_RUNS,
  );
  bench.figure('megabytes, of both processes', streamed.peakMegabytes, { atMost: 500 });
}

async function besideSlowQueries(bench: Bench): Promise<void> {
  const [{ report }] = await bench.race(
    'Beside twenty slow queries, the slowest of ten calls',
    [{ name: 'Firesteel', command: bench.program('guest', 'beside', '20') }],
    { runs: 1, warmUp: false },
  );
  bench.figure("milliseconds of the host's readFile", Number(report.readMillis), { atMost: 200 });
  bench.figure('milliseconds of SELECT 1', Number(report.selectMillis), { atMost: 1000 });
}

/** Jobs whose cost could explode, for themselves or for the program around them. */
export default async function shapes(bench: Bench): Promise<void> {
  await longStrings(bench);
  await besideSlowQueries(bench);
  await growthOfShapes(bench);
}
