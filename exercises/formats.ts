import { readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type DataFrame, SaveMode } from 'firesteel';
import type { Exercise } from './exercise.ts';
import { readSales } from './foodmart.ts';
import { readPrices } from './symbols-data.ts';

const FORMATS = { ORC: 'orc', Avro: 'com.databricks.spark.avro', Parquet: 'parquet' };

/** The bytes of a folder's data files, without markers and checksums. */
async function dataBytes(folder: string): Promise<number> {
  const names = (await readdir(folder)).filter((name) => !/^[._]/.test(name));
  const files = await Promise.all(names.map((name) => stat(join(folder, name))));
  return files.reduce((total, { size }) => total + size, 0);
}

async function sizesOf(table: DataFrame, csv: string, prefix: string): Promise<Map<string, number>> {
  const sizes = new Map([['CSV', (await stat(csv)).size]]);
  for (const [name, format] of Object.entries(FORMATS)) {
    const folder = `${prefix}.${name.toLowerCase()}`;
    await table.write.format(format).mode(SaveMode.Overwrite).save(folder);
    sizes.set(name, await dataBytes(folder));
  }
  return sizes;
}

function statistics(sizes: ReadonlyMap<string, number>): string {
  const ratios = Object.keys(FORMATS).map(
    (name) => `CSV/${name}: ${(sizes.get('CSV')! / sizes.get(name)!).toFixed(4)}`,
  );
  return `${[...Array.from(sizes, ([name, bytes]) => `${name}: ${bytes}`), '', ...ratios].join('\n')}\n`;
}

export const exercise: Exercise = {
  title: 'One table in four formats',
  task: 'Write agg_symbols.csv as ORC, Avro and Parquet, and put their sizes in stats.txt. Compare the sales the same way.',
  readsFoodMart: true,
  chart: { title: 'The bytes of the sales in each format', x: 'format', y: 'salesBytes' },
  async run(context) {
    const { data, out, say } = context;
    const { path, prices } = await readPrices(context);
    const small = await sizesOf(prices, path, join(out, 'agg_symbols'));
    await writeFile(join(out, 'stats.txt'), statistics(small));
    await say(`agg_symbols, in bytes, as in ${join(out, 'stats.txt')}:\n${statistics(small)}`);

    const large = await sizesOf(readSales(context), join(data, 'sales.csv'), join(out, 'sales'));
    await say(`Eight rows grow in every format. The sales:\n${statistics(large)}`);
    return Array.from(small, ([format, bytes]) => ({ format, bytes, salesBytes: large.get(format) }));
  },
};
