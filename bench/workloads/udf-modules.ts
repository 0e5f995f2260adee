import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { eventsFolder } from '../queries/events.ts';
import type { Bench } from '../workload.ts';

/** A UDF that is given as a module, on one core and on all. */
export default async function udfModules(bench: Bench): Promise<void> {
  const rows = bench.rows(300_000);
  const events = join(await eventsFolder(rows), 'events.parquet');
  const [one, all] = await bench.race(
    `A fuzzy match of ${rows} names`,
    [
      { name: 'One core', command: bench.program('engine', 'module', events, 'local[1]') },
      { name: `${availableParallelism()} cores`, command: bench.program('engine', 'module', events, 'local[*]') },
    ],
    { runs: 3, warmUp: false },
  );
  bench.figure("rate, over one core's", one.seconds / all.seconds, { atLeast: 1.7 });
}
