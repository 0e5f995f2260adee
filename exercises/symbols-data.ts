import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DataFrame } from 'firesteel';
import type { ExerciseContext } from './exercise.ts';

const PRICES = `load_date,symbol,open_price,highest_price,lowest_price,close_price
2021-12-10 13:00,A,154,154,154,154
2021-12-10 17:00,A,154.53,155.7,154.08,154.87
2021-12-10 21:00,A,154.9,156.34,154.72,156.23
2021-12-11 01:00,A,156.26,156.42,156.26,156.42
2021-12-10 13:00,AA,50.26,50.26,50.02,50.1
2021-12-10 17:00,AA,50.14,50.47,47.84,48.555
2021-12-10 21:00,AA,48.52,48.87,48.3799,48.78
2021-12-11 01:00,AA,48.8,48.9,48.46,48.76
`;

/** Writes agg_symbols.csv, and reads it with every column as text. */
export async function readPrices({
  spark,
  scratchFolder,
}: ExerciseContext): Promise<{ path: string; prices: DataFrame }> {
  const path = join(await scratchFolder(), 'agg_symbols.csv');
  await writeFile(path, PRICES);
  return { path, prices: spark.read.option('header', true).option('escape', '"').csv(path) };
}
