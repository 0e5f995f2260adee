import { SparkSession } from 'firesteel';
import { ORDER_COLUMNS, ORDER_TOTALS } from '../orders.ts';

const [format, path, dates] = process.argv.slice(2) as [string, string, string];
const spark = SparkSession.builder.getOrCreate();
const orders = spark.read
  .format(format)
  .schema(ORDER_COLUMNS.map(([name, type]) => `${name} ${type}`).join(', '))
  .options(format === 'csv' ? { header: true, escape: '"' } : {})
  .options(dates === 'iso' ? {} : { dateFormat: 'dd/MM/yyyy' })
  .load(path);
console.log(JSON.stringify({ answer: String(await orders.selectExpr(...ORDER_TOTALS).collectArrays()) }));
await spark.stop();
