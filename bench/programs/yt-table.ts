import { SparkSession } from 'firesteel';
import { SALE_FIELDS } from '../../exercises/foodmart.ts';

const [action, table, sales] = process.argv.slice(2) as [string, string, string];
const spark = SparkSession.builder.getOrCreate();
if (action === 'write') {
  const schema = Object.entries(SALE_FIELDS).map((field) => field.join(' '));
  const { rows } = await spark.read
    .option('sep', ';')
    .schema(schema.join())
    .csv(sales)
    .write.mode('overwrite')
    .yt(table);
  console.log(JSON.stringify({ answer: rows }));
} else {
  const counts = Object.keys(SALE_FIELDS).map((name) => `count(${name})`);
  const [row] = await spark.read.yt(table).selectExpr(`least(${counts.join()})`).collectArrays();
  console.log(JSON.stringify({ answer: Number(row![0]) }));
}
await spark.stop();
