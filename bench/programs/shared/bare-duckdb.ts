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
