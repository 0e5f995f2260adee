// Firesteel's side of the workloads that try the engine itself.
import { setTimeout } from 'node:timers/promises';
import { Encoders, SparkSession } from 'firesteel';
import { col, concat, length, lit, sum, udf } from 'firesteel/functions';
import { objects, SALES_DDL, SMALL_QUERIES, spillQuery } from './shared/bare-duckdb.ts';
import { report, reportWarm } from './shared/timing.ts';

const [name = '', first = '', second = ''] = process.argv.slice(2);
const spark = SparkSession.builder
  .master(name === 'module' ? second : 'local[*]')
  .config(name === 'spill' ? { 'spark.driver.memory': second } : {})
  .getOrCreate();
const sales = (): ReturnType<typeof spark.sql> =>
  first.endsWith('.parquet')
    ? spark.read.parquet(first)
    : spark.read.option('sep', ';').schema(SALES_DDL).csv(`${first}/sales.csv`);
const total = async (rows: Pick<ReturnType<typeof sales>, 'collectArrays'>): Promise<number> =>
  Number((await rows.collectArrays())[0]![0]);

async function units(pauseEvery: number, rowsOf = sales()): Promise<number> {
  let sold = 0;
  await rowsOf.foreachPartition(async (rows) => {
    let seen = 0;
    for await (const row of rows) {
      sold += row.unitSales;
      if (++seen === pauseEvery) seen = await setTimeout(1, 0);
    }
  });
  return sold;
}

async function unitsInBatches(): Promise<number> {
  let sold = 0;
  await sales().foreachPartition(async (rows) => {
    for await (const batch of rows.batches()) for (const row of batch) sold += row.unitSales;
  });
  return sold;
}

const ids = (): ReturnType<typeof spark.range> => spark.range(Number(first));

const WORK: Record<string, () => Promise<unknown>> = {
  first: () => spark.range(1).collect(),
  small: () =>
    reportWarm(async () => {
      let groups = 0;
      for (let index = 0; index < SMALL_QUERIES; index++)
        groups += (
          await spark
            .range(1000)
            .filter(col('id').gt(index % 10))
            .groupBy(col('id').mod(10).as('k'))
            .agg(sum('id'))
            .collect()
        ).length;
      return groups;
    }),
  parquet: () => sales().write.parquet(second),
  rows: () => report(() => units(0)),
  batches: () => report(unitsInBatches),
  slow: () => report(() => units(1000)),
  'slow-repartitioned': () => report(() => units(1000, sales().repartition(4))),
  load: () => {
    const rows = objects(Number(first));
    return report(() =>
      total(
        spark.createDataFrame(rows, 'id INT, name STRING, price DOUBLE').selectExpr('sum(id + length(name) + price)'),
      ),
    );
  },
  numeric: () =>
    reportWarm(() => total(ids().select(sum(udf((x: number) => x * 2 + 1, 'double')(col('id').cast('double')))))),
  string: () =>
    reportWarm(() =>
      total(
        ids().select(
          sum(length(udf((text: string) => text.split('-')[1])(concat(lit('order-'), col('id'), lit('-shipped'))))),
        ),
      ),
    ),
  map: () =>
    reportWarm(() =>
      total(
        ids()
          .select(col('id').cast('double'))
          .map(({ id }) => id! * 2 + 1, Encoders.DOUBLE())
          .select(sum('value')),
      ),
    ),
  module: () => {
    const distance = udf({ module: new URL('./closest-city.mjs', import.meta.url) }, 'int');
    return reportWarm(() => total(spark.read.parquet(first).select(sum(distance('name')))));
  },
  write: () =>
    report(async () => (await sales().repartition(Number(second)).write.mode('overwrite').csv(process.argv[5]!)).rows),
  spill: () => report(() => total(spark.sql(spillQuery(process.argv[5]!, Number(first))))),
  steps: () =>
    reportWarm(async () => {
      let frame = spark.range(10).toDF('c0');
      for (let step = 0; step < Number(first); step++)
        frame = frame.withColumn(`c${step + 1}`, col(`c${step}`).plus(1));
      await frame.collect();
    }),
};

// DuckDB's side, too, opens its database before the clock starts.
if (name !== 'first') await spark.range(1).collect();
await WORK[name]!();
