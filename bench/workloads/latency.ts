import type { Bench, Contender } from '../workload.ts';

/** What a query costs before it has any data to work on. */
export default async function latency(bench: Bench): Promise<void> {
  const [first, bareFirst] = await bench.race(
    'Import and a first query, whole process',
    [
      { name: 'Firesteel', command: bench.program('engine', 'first') },
      { name: "DuckDB's bindings", command: bench.program('bare-start') },
    ],
    { runs: 15 },
  );
  bench.figure("time over DuckDB's", first.seconds / bareFirst.seconds, { atMost: 1 });

  const [small, bareSmall] = await bench.race(
    'A thousand small queries on a warm session',
    [
      { name: 'Firesteel', command: bench.program('engine', 'small') },
      { name: 'DuckDB', command: bench.program('bare-engine', 'small') },
    ],
    {
      runs: 3,
      warmUp: false,
    },
  );
  bench.figure("time over DuckDB's", small.seconds / bareSmall.seconds, { atMost: 1.5 });

  const steps = (count: number): Contender => ({
    name: `${count} steps`,
    command: bench.program('engine', 'steps', String(count)),
  });
  const [few, many] = await bench.race(
    'Chained withColumn calls, each on the column before',
    [steps(250), steps(1000)],
    { runs: 3, warmUp: false },
  );
  bench.figure('time of four times the steps', many.seconds / few.seconds, { atMost: 5 });
}
