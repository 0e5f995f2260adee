import { readdir } from 'node:fs/promises';
import type { Bench } from '../workload.ts';

const LIMIT_MEGABYTES = 256;
const ROW_BYTES = 72;

/** Operators that must hold four times the memory limit. */
export default async function spill(bench: Bench): Promise<void> {
  const rows = bench.rows((4 * LIMIT_MEGABYTES * 2 ** 20) / ROW_BYTES);
  const env = { TMPDIR: await bench.folder() };
  const once = { runs: 1, warmUp: false };
  const run = (operator: string, count: number): Promise<readonly { peakMegabytes: number }[]> =>
    bench.race(
      `${operator}, ${count} rows, ${LIMIT_MEGABYTES} MB`,
      [
        {
          name: 'Firesteel',
          command: bench.program('engine', 'spill', String(count), `${LIMIT_MEGABYTES}m`, operator),
          env,
        },
      ],
      once,
    );
  const [idle] = await run('sort', 1);
  for (const operator of ['sort', 'join', 'group']) {
    const [full] = await run(operator, rows);
    bench.figure(
      "memory beyond an idle session's, over the limit",
      (full!.peakMegabytes - idle!.peakMegabytes) / LIMIT_MEGABYTES,
      { atMost: 1.3 },
    );
  }
  bench.figure('temporary files left', (await readdir(env.TMPDIR)).length, { atMost: 0 });
}
