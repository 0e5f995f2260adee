import { DuckDBInstance } from '@duckdb/node-api';
import { SALES_COLUMNS, SALES_TOTALS } from '../sales-columns.ts';

const [format, source, targetFormat, target] = process.argv.slice(2) as [string, string, string?, string?];
const columns = `columns = {${SALES_COLUMNS.map(([name, type]) => `${name}: '${type}'`).join(', ')}}`;
const sales = {
  csv: `read_csv('${source}', delim = ';', header = false, ${columns})`,
  json: `read_json('${source}', format = 'newline_delimited', ${columns})`,
  parquet: `read_parquet('${source}')`,
}[format];
const connection = await (await DuckDBInstance.create()).connect();
const answer = targetFormat
  ? (await connection.run(`COPY (FROM ${sales}) TO '${target}' (FORMAT ${targetFormat})`)).rowsChanged
  : (await connection.runAndReadAll(`SELECT ${SALES_TOTALS.join(', ')} FROM ${sales}`)).getRows();
console.log(JSON.stringify({ answer: String(answer) }));
