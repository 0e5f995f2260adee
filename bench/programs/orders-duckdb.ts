// Reads a file of orders. Given a number of rows, it writes one.
import { ORDER_COLUMNS, ORDER_TOTALS } from '../orders.ts';
import { lines, run } from './shared/bindings.ts';

const [format, path, dates, rows] = process.argv.slice(2) as [string, string, string, string?];
const dateFormat = dates === 'iso' ? '%Y-%m-%d' : '%d/%m/%Y';
if (rows) {
  const values = ORDER_COLUMNS.map(([name, type, sql]) => `CAST(${sql} AS ${type}) AS ${name}`);
  const orders = `SELECT ${values} FROM range(${rows}) AS ids(id)`;
  await run(`COPY (${orders}) TO '${path}' (FORMAT ${format}, DATEFORMAT '${dateFormat}')`);
} else {
  const options = [
    format === 'csv' ? 'header = true, auto_detect = false' : "format = 'newline_delimited'",
    `columns = {${ORDER_COLUMNS.map(([name, type]) => `${name}: '${type}'`)}}`,
    ...(dates === 'iso' ? [] : [`dateformat = '${dateFormat}'`]),
  ];
  const totals = await lines(`SELECT ${ORDER_TOTALS} FROM read_${format}('${path}', ${options})`, ',');
  console.log(JSON.stringify({ answer: String(totals) }));
}
