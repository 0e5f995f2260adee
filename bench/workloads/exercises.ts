import { startService } from '../../docker/index.ts';
import { npmPeers, pyspark } from '../peers.ts';
import type { Bench, Contender } from '../workload.ts';

const FOODMART_SALES = 251_395;
const EXERCISES = ['4', '6', '7', '9'];
const POLARS = '0.25.2';
/** Arquero holds every value as a JavaScript one, and runs out of heap beyond this. */
const MAX_ARQUERO_ROWS = 3_000_000;

/** The printed totals, to the unit: the order of addition moves the cents of a large sum. */
const totals = (lines: readonly string[]): string[] =>
  lines.flatMap((line) => {
    const row = /^\|?\s*([\w ]+)\|\s*(\d+)\.\d\d\|?$/.exec(line);
    return row ? `${row[1]} ${Number(row[2]).toPrecision(5)}` : [];
  });

const printing = (name: string, command: readonly string[]): Contender => ({
  name,
  command,
  answer: (stdout) => totals(stdout.split('\n')),
});
const reporting = (name: string, command: readonly string[]): Contender => ({
  name,
  command,
  answer: (stdout) => totals(JSON.parse(stdout).answer),
});

/** Generated files of FoodMart's size and of 10 and 100 times that. Every peer parses each file once, on the clock. */
export default async function exercises(bench: Bench): Promise<void> {
  const both = (folder: string, names: readonly string[]): [Contender, Contender] => [
    printing('Firesteel', bench.firesteel('exercise', ...names, '--data', folder)),
    printing('DuckDB, by hand', bench.program('bare-exercises', folder, ...names)),
  ];
  const [ours, limit] = await bench.race('Exercise 4', both(await bench.sales(bench.rows(FOODMART_SALES)), ['4']), {
    runs: 15,
  });
  bench.figure("time over DuckDB's", ours.seconds / limit.seconds, { atMost: 1.3 });

  const platform = `${process.platform}-${process.arch}${process.platform === 'linux' ? '-gnu' : ''}`;
  const libraries = await npmPeers('frame-libraries', [
    'arquero@8.0.3',
    `nodejs-polars@${POLARS}`,
    `nodejs-polars-${platform}@${POLARS}`,
  ]);
  const sail = await startService('sail', { settings: { SAIL_EXECUTION__CHECKPOINT__PATH: 'memory:///checkpoints' } });
  let smaller: number | undefined;
  try {
    for (const times of [1, 10, 100]) {
      const rows = bench.rows(FOODMART_SALES * times);
      const folder = await bench.sales(rows);
      const library = (name: string): Contender =>
        printing(name, bench.program('frame-libraries', name, libraries, folder));
      const peers = [
        printing('PySpark, whole process', await pyspark('exercises', folder, 'cold')),
        reporting('PySpark, warm', await pyspark('exercises', folder, 'warm')),
        reporting('Sail, warm', await pyspark('exercises', folder, 'warm', sail.url)),
        library('nodejs-polars'),
        ...(rows <= MAX_ARQUERO_ROWS ? [library('arquero')] : []),
      ];
      const [firesteel, duckdb, ...others] = await bench.race(
        `Exercises ${EXERCISES.join(', ')} on ${rows} sales`,
        [...both(folder, EXERCISES), ...peers],
        { runs: 3, warmUp: false },
      );
      bench.figure("time over DuckDB's", firesteel.seconds / duckdb.seconds, { atMost: times === 1 ? 1.15 : 1.25 });
      for (const [index, { seconds }] of others.entries()) {
        const target = times > 1 ? { atLeast: 1 } : index === 0 ? { atLeast: 10 } : undefined;
        bench.figure(`speed over ${peers[index]!.name}`, seconds / firesteel.seconds, target);
      }
      if (smaller) bench.figure('time over that of a tenth of the rows', firesteel.seconds / smaller, { atMost: 10 });
      smaller = firesteel.seconds;
    }
  } finally {
    await sail.stop();
  }
}
