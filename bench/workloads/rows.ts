import { measure } from '../measure.ts';
import type { Bench, Contender } from '../workload.ts';

const MAX_MEGABYTES = 400;

/** Rows on their way out to JavaScript, in from it, and into many files. */
export default async function rows(bench: Bench): Promise<void> {
  const count = bench.rows(10_000_000);
  const sales = await bench.sales(count);
  const ours = (name: string, ...args: string[]): Contender => ({ name, command: bench.program('engine', ...args) });
  const few = { runs: 3, warmUp: false };

  const parquet = `${await bench.folder()}/sales.parquet`;
  await measure(ours('a Parquet copy', 'parquet', sales, parquet));
  for (const [format, path] of [
    ['CSV', sales],
    ['Parquet', parquet],
  ] as const) {
    const [byRow, byBatch, stock] = await bench.race(
      `foreachPartition over ${count} sales in ${format}`,
      [
        ours('Firesteel, row by row', 'rows', path),
        ours('Firesteel, in batches', 'batches', path),
        { name: "DuckDB's getRowObjects", command: bench.program('bare-engine', 'rows', path) },
      ],
      few,
    );
    bench.figure("rate over DuckDB's, row by row", stock.seconds / byRow.seconds, { atLeast: 4 });
    bench.figure("rate over DuckDB's, in batches", stock.seconds / byBatch.seconds, { atLeast: 5 });
  }

  const slow = await bench.race(
    'The same, pausing after every thousand rows',
    [ours('as read', 'slow', sales), ours('after repartition(4)', 'slow-repartitioned', sales)],
    { runs: 1, warmUp: false },
  );
  bench.figure('peak memory in MB', Math.max(...slow.map(({ peakMegabytes }) => peakMegabytes)), {
    atMost: MAX_MEGABYTES,
  });

  const objects = String(bench.rows(1_000_000));
  const [load, appender] = await bench.race(
    `Loading ${objects} objects`,
    [
      ours('createDataFrame', 'load', objects),
      { name: "DuckDB's appender", command: bench.program('bare-engine', 'load', objects) },
    ],
    few,
  );
  bench.figure("rate over the appender's", appender.seconds / load.seconds, { atLeast: 2 });

  const out = `${await bench.folder()}/out`;
  const [one, many] = await bench.race(
    `Writing ${count} sales as CSV`,
    [ours('repartition(1)', 'write', sales, '1', out), ours('repartition(200)', 'write', sales, '200', out)],
    few,
  );
  bench.figure('time of 200 partitions over that of one', many.seconds / one.seconds, { atMost: 1.5 });
}
