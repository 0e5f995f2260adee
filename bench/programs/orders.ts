import { SparkSession } from 'firesteel';

// Writes a shop's orders as Parquet. The same count gives the same orders.

const [rows, folder] = process.argv.slice(2) as [string, string];

let state = 1;
function below(limit: number): number {
  state = (state * 48_271) % 2_147_483_647;
  return state % limit;
}

const SYLLABLES = 'ba ce di fo gu ha ke li mo nu pa re si to vu an el in or ust'.split(' ');
const WORDS = Array.from({ length: 5000 }, (_, word) =>
  word % 97 === 96
    ? ['café', 'größer', '"quoted"', '東京', 'line\nbreak'][word % 5]!
    : Array.from({ length: 1 + below(4) }, () => SYLLABLES[below(20)]).join(''),
);
/** Some words are far more common than others. */
const words = (count: number): string => Array.from({ length: count }, () => WORDS[below(1 + below(5000))]).join(' ');

function order(id: number): object {
  const placed = new Date(Date.UTC(2024, 0) + id * 60_000 + below(60_000));
  const customer = below(20_000);
  return {
    id,
    placed,
    due: new Date(Date.UTC(2024, 0, 1 + below(400))),
    status: ['open', 'paid', 'shipped', 'returned'][below(4)],
    note: below(5) === 0 ? null : words(5 + below(40)),
    customer: { name: words(2), email: `user${customer}@example.com`, city: WORDS[customer % 300] },
    tags: Array.from({ length: below(4) }, () => WORDS[below(50)]),
    lines: Array.from({ length: 1 + below(4) }, () => ({
      sku: `SKU-${below(10_000)}`,
      title: words(3),
      units: 1 + below(9),
      price: (below(20_000) / 100).toFixed(2),
    })),
  };
}

const spark = SparkSession.builder.getOrCreate();
const orders = spark.createDataFrame(
  Array.from({ length: Number(rows) }, (_, id) => order(id)),
  `id BIGINT, placed TIMESTAMP, due DATE, status STRING, note STRING, customer STRUCT<name: STRING, email: STRING, city: STRING>,
   tags ARRAY<STRING>, lines ARRAY<STRUCT<sku: STRING, title: STRING, units: INT, price: DECIMAL(9,2)>>`,
);
console.log(JSON.stringify(await orders.write.parquet(folder)));
