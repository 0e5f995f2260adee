import { DeltaTable, SparkSession } from 'firesteel';
import { SALES_COLUMNS, SALES_TOTALS } from '../sales-columns.ts';
import { report } from './shared/timing.ts';

const [master, task, table, ...args] = process.argv.slice(2) as [string, string, string, ...string[]];
const spark = SparkSession.builder.master(master).config('firesteel.files.refuseTableFolders', false).getOrCreate();

/** Sales with a key, and fixes for 1% of them: four in five are spread over the whole table, and the rest are new. */
async function prepare(sales: string, fixes: string): Promise<void> {
  const schema = SALES_COLUMNS.map((column) => column.join(' ')).join(', ');
  const keyed = spark.read
    .option('sep', ';')
    .schema(schema)
    .csv(sales)
    .selectExpr('monotonically_increasing_id() id', '*');
  await keyed.write.format('delta').save(table);
  const rest = SALES_COLUMNS.map(([name]) => (name === 'store_sales' ? `${name} + 1 ${name}` : name));
  const picked = spark.read.format('delta').load(table).where('id % 100 = 0');
  await picked
    .selectExpr('if(id % 500 = 0, -id - 1, id) id', ...rest)
    .coalesce(1)
    .write.parquet(fixes);
}

async function merge(fixes: string): Promise<unknown> {
  const builder = DeltaTable.forPath(spark, table).as('t').merge(spark.read.parquet(fixes).as('s'), 't.id = s.id');
  const counts = await builder.whenMatchedUpdateAll().whenNotMatchedInsertAll().execute();
  return (await counts.select('num_updated_rows', 'num_inserted_rows').collectArrays()).flat().map(Number);
}

const countFiles = async (path: string): Promise<number> =>
  Number((await DeltaTable.forPath(spark, path).detail().collect())[0]!.numFiles);

if (task === 'prepare') await prepare(args[0]!, args[1]!);
else if (task === 'scan') {
  const totals = await spark.read
    .format(args[0]!)
    .load(table)
    .selectExpr(...SALES_TOTALS)
    .collectArrays();
  console.log(JSON.stringify({ answer: String(totals) }));
} else if (task === 'merge') {
  await spark.range(1).count();
  await report(() => merge(args[0]!));
} else {
  await countFiles(args[0]!);
  await report(() => countFiles(table));
}
await spark.stop();
