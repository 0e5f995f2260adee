import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { type DataFrame, Decimal, type SparkSession } from 'firesteel';

/** The Python package whose command makes the data. */
export const GENERATOR_PACKAGES = ['tpchgen-cli==4.0.0'];

export const TABLE_NAMES = [
  'customer',
  'lineitem',
  'nation',
  'orders',
  'part',
  'partsupp',
  'region',
  'supplier',
] as const;

export type Tpch = Readonly<Record<(typeof TABLE_NAMES)[number], DataFrame>> & {
  /** Query 11's share of all stock, which shrinks as the data grows. */
  readonly fraction: Decimal;
};

export const fractionAt = (scale: number): Decimal => Decimal.from((0.0001 / scale).toFixed(10));

/** Writes a Parquet file for each table. `python` is an interpreter that has `GENERATOR_PACKAGES`. */
export async function generateTpch(python: string, scale: number, directory: string): Promise<void> {
  const command = join(dirname(python), 'tpchgen-cli');
  await promisify(execFile)(command, ['parquet', '--scale-factor', String(scale), '--output-dir', directory]);
}

/** Opens the tables, and names a view after each. */
export function openTpch(spark: SparkSession, scale: number, directory: string): Tpch {
  const tables = TABLE_NAMES.map((name) => {
    const table = spark.read.parquet(join(directory, `${name}.parquet`));
    table.createOrReplaceTempView(name);
    return [name, table];
  });
  return { ...Object.fromEntries(tables), fraction: fractionAt(scale) };
}
