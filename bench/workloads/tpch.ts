import { pythonEnvironment, startService } from '../../docker/index.ts';
import { GENERATOR_PACKAGES, generateTpch } from '../tpch/data.ts';
import type { Bench, Contender } from '../workload.ts';

const LINE_ITEMS_AT_SCALE_1 = 6_000_000;

/** The 22 queries over Parquet files. Bare DuckDB is the floor, though its division and averages are not Spark's. */
export default async function tpch(bench: Bench): Promise<void> {
  const scale = bench.rows(LINE_ITEMS_AT_SCALE_1) / LINE_ITEMS_AT_SCALE_1;
  const folder = await bench.folder();
  await generateTpch(await pythonEnvironment('tpch', GENERATOR_PACKAGES), scale, folder);
  const contender = (name: string, form: string, master = 'local[*]'): Contender => ({
    name,
    command: bench.program('tpch', form, master, String(scale), folder),
  });

  const title = `TPC-H at scale ${scale}`;
  const [sql, frames, floor] = await bench.race(
    title,
    [contender('Firesteel, SQL', 'sql'), contender('Firesteel, frames', 'frames'), contender('DuckDB', 'duckdb')],
    { runs: 3 },
  );
  bench.figure("SQL's time, over DuckDB's", sql.seconds / floor.seconds);
  bench.figure("frames' time, over DuckDB's", frames.seconds / floor.seconds);

  const spark = await startService('spark', { throughput: true });
  try {
    const [theirs] = await bench.race(title, [contender('Spark, warm', 'sql', spark.url)], { runs: 1, warmUp: true });
    bench.figure("SQL's time, over Spark's", sql.seconds / theirs.seconds);
  } finally {
    await spark.stop();
  }
}
