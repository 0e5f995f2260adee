import { SALES_COLUMNS, SALES_TOTALS } from '../sales-columns.ts';
import { lines, run } from './shared/bindings.ts';

const [format, source, targetFormat, target] = process.argv.slice(2) as [string, string, string?, string?];
const columns = `columns = {${SALES_COLUMNS.map(([name, type]) => `${name}: '${type}'`).join(', ')}}`;
const sales = {
  csv: `read_csv('${source}', delim = ';', header = false, auto_detect = false, ${columns})`,
  json: `read_json('${source}', format = 'newline_delimited', ${columns})`,
  parquet: `read_parquet('${source}')`,
}[format];
const answer = targetFormat
  ? await run(`COPY (FROM ${sales}) TO '${target}' (FORMAT ${targetFormat})`)
  : await lines(`SELECT ${SALES_TOTALS.join(', ')} FROM ${sales}`, ',');
console.log(JSON.stringify({ answer: String(answer) }));
