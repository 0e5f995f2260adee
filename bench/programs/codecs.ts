import { SparkSession } from 'firesteel';
import { report, reportWarm } from './shared/timing.ts';

const SALES =
  'product BIGINT, time INT, customer BIGINT, promotion INT, store INT, sales DOUBLE, cost DOUBLE, units DOUBLE';

/** The same sales with the other kinds of column that tables have, and some nulls. */
const MIXED = {
  product: ['product', 'sum(product)'],
  day: ["date_add(DATE '2020-01-01', time)", 'max(unix_date(day))'],
  at: ['timestamp_seconds(1600000000 + customer * 1000 + product)', 'max(unix_micros(at))'],
  shop: ["concat('store-', store)", 'sum(length(shop))'],
  receipt: ["concat('receipt-', customer * 1000 + product)", 'sum(length(receipt))'],
  price: ['CAST(sales AS DECIMAL(10, 2))', 'sum(price)'],
  promotion: ['nullif(promotion, 0)', 'sum(promotion)'],
  cost: ['IF(store = 3, NULL, cost)', 'max(cost)'],
  bulk: ['units > 3', 'count_if(bulk)'],
};

/** The same sales as documents: a struct, an array of structs, an array of texts and a map. */
const NESTED = {
  product: ['product', 'sum(product)'],
  buyer: [
    "named_struct('id', customer, 'shop', concat('store-', store), 'promotion', nullif(promotion, 0))",
    'sum(buyer.id + length(buyer.shop)) + sum(buyer.promotion)',
  ],
  lines: [
    "transform(sequence(1, 1 + time % 3), n -> named_struct('sku', concat('P-', product + n), 'price', CAST(sales * n AS DECIMAL(10, 2))))",
    'sum(size(lines) + length(lines[0].sku) + lines[0].price)',
  ],
  tags: [
    "IF(store = 3, NULL, slice(array('sale', 'gift', concat('day-', time)), 1, time % 4))",
    'sum(length(get(tags, 2)))',
  ],
  amounts: ["map('cost', cost, 'units', units)", "max(amounts['cost'])"],
};

const [master = '', action, format = '', path = '', source = '', table] = process.argv.slice(2);
/** For each column, how it is made and a total that needs it. */
const derived = { mixed: MIXED, nested: NESTED }[table!];
const spark = SparkSession.builder.master(master).getOrCreate();
await spark.range(1).count();

async function act(): Promise<unknown> {
  if (action === 'read' || action === 'reread') {
    // Whole numbers, so that the order of adding does not change the answer.
    const sums = derived
      ? Object.values(derived).map(([, total]) => total!)
      : SALES.split(', ').map((column) => `sum(CAST(${column.split(' ')[0]} AS BIGINT))`);
    return String(
      await spark.read
        .format(format)
        .load(path)
        .selectExpr('count(*)', ...sums)
        .collectArrays(),
    );
  }
  let sales =
    action === 'prepare' ? spark.read.option('sep', ';').schema(SALES).csv(source) : spark.read.parquet(source);
  if (action === 'prepare' && derived)
    sales = sales.selectExpr(...Object.entries(derived).map(([name, [value]]) => `${value} AS ${name}`));
  await sales.write.mode('overwrite').format(format).save(path);
  return undefined;
}

await (action === 'reread' ? reportWarm(act) : report(act));
await spark.stop();
