// An exercise's queries, written by hand for DuckDB.
import { DuckDBInstance } from '@duckdb/node-api';
import { customersScan, daysScan, salesScan, storesScan } from './shared/bare-duckdb.ts';

const [folder = '', ...exercises] = process.argv.slice(2);
const [sales, stores, days, customers] = [salesScan, storesScan, daysScan, customersScan].map((scan) => scan(folder));
const totals = (key: string, from: string): string =>
  `SELECT ${key}, CAST(sum(storeSales * unitSales) AS DECIMAL(18,2)) FROM ${from} GROUP BY 1 ORDER BY 1`;
const byRegion = totals('regionId', `${sales} JOIN ${stores} ON storeId = id`);

const QUERIES: Record<string, string[]> = {
  4: [totals('storeId', `${sales}`), totals('storeId', `${sales}`)],
  6: [byRegion, byRegion, `SELECT count(*) FROM ${sales} ANTI JOIN ${stores} ON storeId = id`],
  7: [
    totals('theYear', `${sales} RIGHT JOIN (FROM ${days} WHERE quarter = 'Q1') USING (timeId)`),
    `SELECT count(*) FROM ${sales} ANTI JOIN ${days} USING (timeId)`,
  ],
  9: [
    totals('education', `${sales} JOIN ${customers} USING (customerId)`),
    `SELECT count(*) FROM ${sales} ANTI JOIN ${customers} USING (customerId)`,
  ],
};

const connection = await (await DuckDBInstance.create()).connect();
for (const query of exercises.flatMap((exercise) => QUERIES[exercise]!)) {
  for (const row of (await connection.runAndReadAll(query)).getRows()) console.log(`|${row.join('|')}|`);
}
