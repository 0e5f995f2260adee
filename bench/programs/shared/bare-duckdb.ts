const columns = (ddl: string): string => `{${ddl.replace(/(\w+) (\w+)/g, "$1: '$2'")}}`;
const texts = (prefix: string, count: number): string =>
  Array.from({ length: count }, (_, index) => `${prefix}${index} VARCHAR`).join(', ');

const scan = (folder: string, file: string, ddl: string): string =>
  `read_csv('${`${folder}/${file}`.replaceAll("'", "''")}', delim = ';', header = false, auto_detect = false, columns = ${columns(ddl)})`;

export const SALES_DDL =
  'productId BIGINT, timeId INT, customerId BIGINT, promotionId BIGINT, storeId INT, storeSales DOUBLE, storeCost DOUBLE, unitSales DOUBLE';

// FoodMart's files, as someone who knows DuckDB would read them.
export const salesScan = (folder: string): string => scan(folder, 'sales.csv', SALES_DDL);
export const storesScan = (folder: string): string =>
  scan(folder, 'stores.csv', `id INT, type VARCHAR, regionId INT, ${texts('s', 21)}`);
export const daysScan = (folder: string): string =>
  scan(
    folder,
    'time_by_day.csv',
    `timeId INT, ${texts('a', 3)}, theYear INT, ${texts('b', 3)}, quarter VARCHAR, period VARCHAR`,
  );
export const customersScan = (folder: string): string =>
  scan(folder, 'customers.csv', `customerId BIGINT, ${texts('a', 21)}, education VARCHAR, ${texts('b', 6)}`);

export const SMALL_QUERIES = 1000;

export const objects = (count: number): { id: number; name: string; price: number }[] =>
  Array.from({ length: count }, (_, id) => ({ id, name: `customer ${id}`, price: id % 100 }));

/** A Spark query that must hold all of so many rows, each of about 72 bytes. */
export function spillQuery(operator: string, rows: number): string {
  const table = `(SELECT id * 7919 % ${rows} k, md5(string(id)) a, md5(string(-id)) b FROM range(${rows}))`;
  if (operator === 'group') return `SELECT count(*) FROM (SELECT k, a, b FROM ${table} GROUP BY k, a, b)`;
  if (operator === 'join')
    return `SELECT count_if(x.a <> y.b AND x.b <> y.a) FROM ${table} x JOIN ${table} y ON x.k = y.k`;
  return `SELECT count_if(a <> b) FROM (SELECT * FROM ${table} ORDER BY a OFFSET 1)`;
}
