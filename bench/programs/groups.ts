// Arguments: `write`, a path, and the numbers of rows and customers; or `map` and that path.
import { Encoders, SparkSession } from 'firesteel';
import { report } from './shared/timing.ts';

const [work, path = '', rows, customers] = process.argv.slice(2);
const spark = SparkSession.builder.getOrCreate();

const Summary = Encoders.product({ customer: 'string', spent: 'long', products: 'int' });

async function summarize(): Promise<number[]> {
  const summaries = spark.read
    .parquet(path)
    .as<{ customer: string; product: number; units: number; cents: number }>()
    .groupByKey('customer')
    .mapGroups(async (customer, purchases) => {
      const products = new Set<number>();
      let spent = 0;
      for await (const { product, units, cents } of purchases) {
        products.add(product);
        spent += units * cents;
      }
      return { customer, spent: BigInt(spent), products: products.size };
    }, Summary);
  const [totals] = await summaries.selectExpr('count(*)', 'sum(spent)', 'sum(products)').collectArrays();
  return totals!.map(Number);
}

if (work === 'write') {
  await spark
    .range(0, Number(rows), 1, 4)
    .selectExpr(
      `concat('customer-', pmod(hash(id), ${customers})) AS customer`,
      'pmod(hash(id, 1), 1500) AS product',
      '1 + pmod(hash(id, 2), 6) AS units',
      '50 + pmod(hash(id, 3), 5000) AS cents',
    )
    .write.parquet(path);
} else {
  await spark.range(1).collect();
  await report(summarize);
}
