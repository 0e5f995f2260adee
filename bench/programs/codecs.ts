import { SparkSession } from 'firesteel';
import { report, reportWarm } from './shared/timing.ts';

const SALES =
  'product BIGINT, time INT, customer BIGINT, promotion INT, store INT, sales DOUBLE, cost DOUBLE, units DOUBLE';

const [master, action, format, path, source] = process.argv.slice(2) as [string, string, string, string, string];
const spark = SparkSession.builder.master(master).getOrCreate();
await spark.range(1).count();

async function act(): Promise<unknown> {
  if (action === 'read' || action === 'reread') {
    // Whole numbers, so that the order of adding does not change the answer.
    const sums = SALES.split(', ').map((column) => `sum(CAST(${column.split(' ')[0]} AS BIGINT))`);
    return String(
      await spark.read
        .format(format)
        .load(path)
        .selectExpr('count(*)', ...sums)
        .collectArrays(),
    );
  }
  const sales =
    action === 'prepare' ? spark.read.option('sep', ';').schema(SALES).csv(source) : spark.read.parquet(source);
  await sales.write.mode('overwrite').format(format).save(path);
  return undefined;
}

await (action === 'reread' ? reportWarm(act) : report(act));
await spark.stop();
