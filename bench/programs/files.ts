import { SparkSession } from 'firesteel';
import { SALES_COLUMNS, SALES_TOTALS } from '../sales-columns.ts';

const [format, source, targetFormat, target] = process.argv.slice(2) as [string, string, string?, string?];
const spark = SparkSession.builder.getOrCreate();
const schema = SALES_COLUMNS.map((column) => column.join(' ')).join(', ');
const sales = spark.read.format(format).option('sep', ';').schema(schema).load(source);
const answer = targetFormat
  ? (await sales.write.format(targetFormat).save(target)).rows
  : await sales.selectExpr(...SALES_TOTALS).collectArrays();
console.log(JSON.stringify({ answer: String(answer) }));
await spark.stop();
