// The exercises, written by hand for DuckDB. Each file is loaded once, with only the columns that they use.
import { customersScan, daysScan, salesScan, storesScan } from './shared/bare-duckdb.ts';
import { lines, run } from './shared/bindings.ts';

const [folder = '', ...names] = process.argv.slice(2);
const totals = (key: string, from: string): string =>
  `SELECT ${key}, CAST(sum(storeSales * unitSales) AS DECIMAL(18,2)) FROM ${from} GROUP BY 1 ORDER BY 1`;
const byRegion = totals('regionId', 'sales JOIN stores ON storeId = id');

const EXERCISES: Record<string, { key: string; statements: string[] }> = {
  4: { key: 'storeId', statements: [totals('storeId', 'sales'), totals('storeId', 'sales')] },
  6: {
    key: 'storeId',
    statements: [
      `CREATE TABLE stores AS SELECT id, regionId FROM ${storesScan(folder)}`,
      byRegion,
      byRegion,
      'SELECT count(*) FROM sales ANTI JOIN stores ON storeId = id',
    ],
  },
  7: {
    key: 'timeId',
    statements: [
      `CREATE TABLE days AS SELECT timeId, theYear, quarter FROM ${daysScan(folder)}`,
      totals('theYear', "sales RIGHT JOIN (FROM days WHERE quarter = 'Q1') USING (timeId)"),
      'SELECT count(*) FROM sales ANTI JOIN days USING (timeId)',
    ],
  },
  9: {
    key: 'customerId',
    statements: [
      `CREATE TABLE customers AS SELECT customerId, education FROM ${customersScan(folder)}`,
      totals('education', 'sales JOIN customers USING (customerId)'),
      'SELECT count(*) FROM sales ANTI JOIN customers USING (customerId)',
    ],
  },
};

const chosen = names.map((name) => EXERCISES[name]!);
const keys = new Set(chosen.map(({ key }) => key));
await run('SET preserve_insertion_order = false');
await run(`CREATE TABLE sales AS SELECT ${[...keys]}, storeSales, unitSales FROM ${salesScan(folder)}`);
for (const sql of chosen.flatMap(({ statements }) => statements)) {
  if (sql.startsWith('CREATE')) await run(sql);
  else for (const line of await lines(sql, '|')) console.log(`|${line}|`);
}
