// Makes two nights' exports of the sales. By the second, 1% of the rows are new, changed or gone.
import { join } from 'node:path';
import { SparkSession } from 'firesteel';
import { SALES_COLUMNS } from '../sales-columns.ts';

const [file, folder] = process.argv.slice(2) as [string, string];
const spark = SparkSession.builder.getOrCreate();
const schema = SALES_COLUMNS.map((column) => column.join(' ')).join();
const sales = spark.read.option('sep', ';').schema(schema).csv(file).coalesce(1);
const numbered = sales.selectExpr('monotonically_increasing_id() AS sale_id', '*');
const drawn = numbered.selectExpr('*', 'pmod(hash(sale_id), 1000) AS lot');
const others = SALES_COLUMNS.map(([name]) => name).filter((name) => name !== 'unit_sales');
const nights = {
  first: drawn.filter('lot != 0').selectExpr('sale_id', ...others, 'unit_sales'),
  second: drawn
    .filter('lot != 1')
    .selectExpr('sale_id', ...others, 'unit_sales + int(lot BETWEEN 2 AND 9) AS unit_sales'),
};
for (const [night, frame] of Object.entries(nights))
  await frame.write.options({ header: true, singleFile: true }).csv(join(folder, `${night}.csv`));
console.log(JSON.stringify({ differences: await drawn.filter('lot <= 9').count() }));
