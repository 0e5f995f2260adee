import { timeOver } from '../measure.ts';
import { SHAPES } from '../programs/shared/shapes.ts';
import type { Bench, Contender } from '../workload.ts';

const FACTOR = 10;
/** Room for noise, and for caches that the larger job outgrows. A quadratic job would take ten times its due. */
const SLACK = 1.5;

/** Each job at one and ten times its size. */
export default async function shapes(bench: Bench): Promise<void> {
  const folder = await bench.folder();
  for (const [name, { of, size, growth = FACTOR }] of Object.entries(SHAPES)) {
    const at = (count: number): Contender => ({
      name: `${count} ${of}`,
      command: bench.program('shapes', name, String(count), folder),
    });
    const base = bench.rows(size);
    const [small, large] = await bench.race(name, [at(base), at(FACTOR * base)], { runs: 3, warmUp: false });
    bench.figure('growth of time', timeOver(large, small), { atMost: SLACK * growth });
    bench.figure('growth of memory', large.peakMegabytes / small.peakMegabytes, { atMost: FACTOR });
  }
}
