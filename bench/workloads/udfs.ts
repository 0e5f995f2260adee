import { pyspark } from '../peers.ts';
import type { Bench } from '../workload.ts';

/** A user's function on every row, timed in a warm session. */
export default async function udfs(bench: Bench): Promise<void> {
  const rows = String(bench.rows(10_000_000));
  for (const [kind, forms] of [
    ['numeric', ['numeric', 'map']],
    ['string', ['string']],
  ] as const) {
    const [python, arrow, vectorized, ...ours] = await bench.race(
      `A ${kind} function on ${rows} rows`,
      [
        { name: "PySpark's Python UDF", command: await pyspark('udfs', kind, rows, 'python') },
        { name: "PySpark's Arrow UDF", command: await pyspark('udfs', kind, rows, 'arrow') },
        { name: "PySpark's vectorized UDF", command: await pyspark('udfs', kind, rows, 'vectorized') },
        ...forms.map((form) => ({
          name: form === 'map' ? 'Firesteel, map' : 'Firesteel, UDF',
          command: bench.program('engine', form, rows),
        })),
      ],
      { runs: 3, warmUp: false },
    );
    for (const [index, { seconds }] of ours.entries()) {
      bench.figure(`${forms[index]}: speed over the Python UDF's`, python.seconds / seconds, { atLeast: 5 });
      bench.figure(`${forms[index]}: speed over the Arrow UDF's`, arrow.seconds / seconds, { atLeast: 1 });
      bench.figure(`${forms[index]}: speed over the vectorized UDF's`, vectorized.seconds / seconds);
    }
  }
}
