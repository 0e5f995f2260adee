import { pythonEnvironment, startService } from '../../docker/index.ts';
import type { Bench, Contender, Measured } from '../workload.ts';
import { GENERATOR_PACKAGES, generateTpch } from './data.ts';

const LINE_ITEMS_AT_SCALE_1 = 6_000_000;

/** The query in which ours took longest, for the limit's time in the same query. */
function worstQuery(ours: Measured, limit: Measured): { number: number; ratio: number } {
  const limits = limit.report.each as number[];
  const ratios = (ours.report.each as number[]).map((seconds, index) => seconds / limits[index]!);
  return { number: ratios.indexOf(Math.max(...ratios)) + 1, ratio: Math.max(...ratios) };
}

/** The 22 queries over Parquet files. Bare DuckDB is the limit, though its division and averages are not Spark's. */
export async function raceTpch(bench: Bench, fullScale: number, runs: number): Promise<void> {
  const scale = bench.rows(LINE_ITEMS_AT_SCALE_1 * fullScale) / LINE_ITEMS_AT_SCALE_1;
  const folder = await bench.folder();
  await generateTpch(await pythonEnvironment('tpch', GENERATOR_PACKAGES), scale, folder);
  const contender = (name: string, form: string, master = 'local[*]'): Contender => ({
    name,
    command: bench.program('tpch', form, master, String(scale), folder),
  });

  const spark = await startService('spark', { throughput: true });
  let sail: typeof spark | undefined;
  try {
    sail = await startService('sail');
    const [sql, frames, limit, onSpark, onSail] = await bench.race(
      `TPC-H at scale ${scale}`,
      [
        contender('Firesteel, SQL', 'sql'),
        contender('Firesteel, frames', 'frames'),
        contender('DuckDB', 'duckdb'),
        contender('Spark, warm', 'sql', spark.url),
        contender('Sail, warm', 'sql', sail.url),
      ],
      { runs },
    );
    const worst = worstQuery(sql, limit);
    bench.figure("time over DuckDB's", sql.seconds / limit.seconds, { atMost: 1.2 });
    bench.figure(`the same for the worst query, number ${worst.number}, in the last run`, worst.ratio, { atMost: 2 });
    bench.figure("time as frames over DuckDB's", frames.seconds / limit.seconds);
    bench.figure('speed over Spark', onSpark.seconds / sql.seconds, { atLeast: 5 });
    bench.figure('speed over Sail', onSail.seconds / sql.seconds, { atLeast: 1 });
  } finally {
    await Promise.all([spark.stop(), sail?.stop()]);
  }
}
