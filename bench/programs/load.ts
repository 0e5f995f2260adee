// Loads a file of orders into the index at a URL, or a folder of Parquet, with types that are given or inferred.
import { basename, dirname } from 'node:path';
import { SparkSession } from 'firesteel';
import { ORDER_COLUMNS } from '../orders.ts';

const [format, path, dates, types, target] = process.argv.slice(2) as [string, string, string, string, string];
const spark = SparkSession.builder.getOrCreate();
const reader = spark.read.format(format).options(format === 'csv' ? { header: true, escape: '"' } : {});
if (types === 'given') {
  // JSON's inference leaves dates as text, and both loads must send the same.
  const typeOf = (type: string): string => (format === 'json' && /DATE|TIME/.test(type) ? 'STRING' : type);
  reader.schema(ORDER_COLUMNS.map(([name, type]) => `${name} ${typeOf(type)}`).join(', '));
  if (dates !== 'iso') reader.option('dateFormat', 'dd/MM/yyyy');
} else reader.option('inferSchema', types);

const writer = reader.load(path).write.mode('overwrite');
const { rows } = await (target.startsWith('http')
  ? writer.format('es').option('es.nodes', dirname(target)).save(basename(target))
  : writer.parquet(target));
console.log(JSON.stringify({ answer: rows }));
await spark.stop();
