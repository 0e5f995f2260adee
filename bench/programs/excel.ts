// Writes a workbook of orders with exceljs, which is installed in the folder given, or adds up all its columns.
import { createRequire } from 'node:module';

const [action, path, installedIn, rows] = process.argv.slice(2) as [string, string, string, string];
const exceljs = () => createRequire(`${installedIn}/`)('exceljs');

const COLUMNS = 'id INT, reference STRING, city STRING, day DATE, units INT, price DOUBLE, paid BOOLEAN, note STRING';
const MILLIS_PER_DAY = 86_400_000;

/** Texts are shared strings, as Excel writes them. Every reference is one of its own. */
async function write(): Promise<void> {
  const options = { filename: path, useSharedStrings: true, useStyles: true };
  const book = new (exceljs().stream.xlsx.WorkbookWriter)(options);
  const sheet = book.addWorksheet('Orders');
  sheet.addRow(COLUMNS.split(', ').map((column) => column.split(' ')[0])).commit();
  for (let id = 0; id < Number(rows); id++) {
    const day = new Date(Date.UTC(2020, 0, 1 + ((id * 31) % 1500)));
    const note = id % 4 === 0 ? `Leave at door ${id % 90_001} & ring` : null;
    const price = ((id * 7919) % 100_000) / 100;
    sheet.addRow([id, `ORD-${id * 7919}`, `Zürich ${id % 500}`, day, id % 17, price, id % 3 === 0, note]).commit();
  }
  await book.commit();
}

async function withExceljs(): Promise<number[]> {
  const book = new (exceljs().stream.xlsx.WorkbookReader)(path, { sharedStrings: 'cache', styles: 'cache' });
  const totals = { id: 0, text: 0, day: 0, units: 0, cents: 0, paid: 0 };
  for await (const sheet of book) {
    for await (const row of sheet) {
      if (row.number === 1) continue;
      const [, id, reference, city, day, units, price, paid, note = ''] = row.values;
      totals.id += id;
      totals.text += reference.length + Number(city.split(' ')[1]) + note.length;
      totals.day += day / MILLIS_PER_DAY;
      totals.units += units;
      totals.cents += Math.round(price * 100);
      totals.paid += Number(paid);
    }
  }
  return Object.values(totals);
}

async function withFiresteel(): Promise<number[]> {
  const spark = (await import('firesteel')).SparkSession.builder.getOrCreate();
  const reader = spark.read.format('excel');
  const orders = (action === 'schema' ? reader.schema(COLUMNS) : reader.option('inferSchema', 'lossless')).load(path);
  const text = 'length(reference) + int(substring(city, 8)) + coalesce(length(note), 0)';
  const terms = ['id', text, 'unix_date(day)', 'units', 'bigint(price * 100 + 0.5)', 'int(paid)'];
  const [totals] = await orders.selectExpr(...terms.map((term) => `sum(${term})`)).collectArrays();
  await spark.stop();
  return totals!.map(Number);
}

if (action === 'write') await write();
else console.log(JSON.stringify({ answer: await (action === 'exceljs' ? withExceljs() : withFiresteel()) }));
