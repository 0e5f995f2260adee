// Exercises 4, 6, 7 and 9 in Polars or Arquero, which are installed in the folder given. Each file is read once.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const [library, installedIn, folder] = process.argv.slice(2) as [string, string, string];
// biome-ignore lint/suspicious/noExplicitAny: the libraries, and so their types, are not in the checkout
type Untyped = any;
const path = createRequire(`${installedIn}/`).resolve(library);
const loaded: Untyped = await import(pathToFileURL(path).href);

const FILES = {
  sales: { width: 8, names: { 1: 'timeId', 2: 'customerId', 4: 'storeId', 5: 'storeSales', 7: 'unitSales' } },
  stores: { width: 24, names: { 0: 'storeId', 2: 'regionId' } },
  time_by_day: { width: 10, names: { 0: 'timeId', 4: 'theYear', 8: 'quarter' } },
  customers: { width: 29, names: { 0: 'customerId', 22: 'education' } },
};
type File = keyof typeof FILES;

interface Library {
  read(file: File): Untyped;
  join(left: Untyped, right: Untyped, key: string): Untyped;
  firstQuarter(days: Untyped): Untyped;
  totals(rows: Untyped, key: string): Record<string, number>[];
  unmatched(left: Untyped, right: Untyped, key: string): number;
}

const polars = (pl: Untyped): Library => ({
  read: (file) => {
    const names = Object.entries(FILES[file].names);
    return pl
      .readCSV(`${folder}/${file}.csv`, {
        sep: ';',
        hasHeader: false,
        columns: names.map(([index]) => `column_${Number(index) + 1}`),
      })
      .rename(Object.fromEntries(names.map(([index, name]) => [`column_${Number(index) + 1}`, name])))
      .lazy();
  },
  join: (left, right, on) => left.join(right, { on }),
  firstQuarter: (days) => days.filter(pl.col('quarter').eq(pl.lit('Q1'))),
  totals: (rows, key) =>
    rows
      .groupBy(key)
      .agg(pl.col('storeSales').mul(pl.col('unitSales')).sum().alias('total'))
      .sort(key)
      .collectSync()
      .toRecords(),
  unmatched: (left, right, on) => left.join(right, { on, how: 'anti' }).collectSync().height,
});

const arquero = (aq: Untyped): Library => ({
  read: async (file) => {
    const known: Record<number, string> = FILES[file].names;
    const names = Array.from({ length: FILES[file].width }, (_, index) => known[index] ?? `${file}${index}`);
    return (await aq.loadCSV(`${folder}/${file}.csv`, { delimiter: ';', header: false, names })).select(
      Object.values(known),
    );
  },
  join: (left, right, key) => left.join(right, key),
  firstQuarter: (days) => days.filter("(d) => d.quarter === 'Q1'"),
  totals: (rows, key) =>
    rows.groupby(key).rollup({ total: '(d) => op.sum(d.storeSales * d.unitSales)' }).orderby(key).objects(),
  unmatched: (left, right, key) => left.antijoin(right, key).numRows(),
});

const { read, join, firstQuarter, totals, unmatched } =
  library === 'arquero' ? arquero(loaded) : polars(loaded.default);
const [sales, stores, days, customers] = await Promise.all((Object.keys(FILES) as File[]).map(read));
const byRegion = [join(sales, stores, 'storeId'), 'regionId'];
const tables = [
  [sales, 'storeId'],
  [sales, 'storeId'],
  byRegion,
  byRegion,
  [join(sales, firstQuarter(days), 'timeId'), 'theYear'],
  [join(sales, customers, 'customerId'), 'education'],
];
for (const [rows, key] of tables)
  for (const row of totals(rows, key)) console.log(`|${row[key]}|${row.total!.toFixed(2)}|`);
for (const [other, key] of [
  [stores, 'storeId'],
  [days, 'timeId'],
  [customers, 'customerId'],
])
  console.log(unmatched(sales, other, key));
