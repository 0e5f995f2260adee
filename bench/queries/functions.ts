import { join } from 'node:path';
import { SparkSession } from '../../src/index.ts';
import type { Bench } from '../workload.ts';
import { callQueries } from './calls.ts';
import { eventsFolder } from './events.ts';
import { printRatios, raceQueries } from './race.ts';

const SAMPLE_ROWS = 100;

/** Times one call of each function on the same rows, here and on warm Spark and Sail. */
export async function raceFunctions(bench: Bench, which: 'common' | 'other'): Promise<void> {
  const rows = bench.rows(1_000_000);
  const spark = SparkSession.builder.master('local[1]').create();
  await spark.read
    .parquet(join(await eventsFolder(SAMPLE_ROWS), 'operands.parquet'))
    .createOrReplaceTempView('operands');
  const { queries, untimed } = await callQueries(spark, which).finally(() => spark.stop());
  console.log(`\n${queries.length} calls, each on ${rows} rows`);
  const ratios = await raceQueries(bench, await eventsFolder(rows), queries, ['Sail', 'Spark']);
  printRatios(bench, ratios, { Spark: { worst: 1 } });
  if (untimed.length > 0) console.log(`  Not timed, for want of a call that runs: ${untimed.join(', ')}`);
}
