import { SparkSession } from 'firesteel';
import { SALES_COLUMNS, SALES_TOTALS } from '../sales-columns.ts';
import { report } from './shared/timing.ts';

const [master, task, files, argument] = process.argv.slice(2) as [string, string, string, string];
const spark = SparkSession.builder.master(master).getOrCreate();

if (task === 'prepare') {
  const schema = SALES_COLUMNS.map((column) => column.join(' ')).join(', ');
  await spark.read.option('sep', ';').schema(schema).csv(argument).write.parquet(files);
} else {
  const options: Record<string, string> = JSON.parse(argument);
  await spark.range(1).count();
  await report(async () => {
    if (task === 'write')
      return void (await spark.read.parquet(files).write.format('jdbc').mode('overwrite').save(options));
    const sales = spark.read.format('jdbc').load(options);
    return String(await sales.selectExpr(...SALES_TOTALS).collectArrays());
  });
}
await spark.stop();
