import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { type DataFrame, SparkSession } from 'firesteel';
import { fractionAt, openTpch, TABLE_NAMES } from '../tpch/data.ts';
import { FRAME_QUERIES } from '../tpch/frames.ts';
import { SQL_QUERIES } from '../tpch/sql.ts';

const [form, master, scaleText, directory] = process.argv.slice(2) as [string, string, string, string];
const scale = Number(scaleText);

const textOf = (index: number): string => SQL_QUERIES[index]!.replace(':fraction', String(fractionAt(scale)));

/** Runs the query at an index, and gives its rows. */
type Runner = (index: number) => Promise<readonly (readonly unknown[])[]>;

async function onSpark(): Promise<Runner> {
  const spark = SparkSession.builder
    .master(master)
    .config('spark.sql.shuffle.partitions', availableParallelism() * 2)
    .getOrCreate();
  const tables = openTpch(spark, scale, directory);
  await spark.range(1).count();
  const frame = (index: number): DataFrame =>
    form === 'sql' ? spark.sql(textOf(index)) : FRAME_QUERIES[index]!(tables);
  return (index) => frame(index).collectArrays();
}

async function onDuckDb(): Promise<Runner> {
  const { DuckDBConnection } = await import('@duckdb/node-api');
  const connection = await DuckDBConnection.create();
  for (const name of TABLE_NAMES) {
    await connection.run(`CREATE VIEW ${name} AS FROM '${join(directory, `${name}.parquet`).replaceAll("'", "''")}'`);
  }
  return async (index) => (await connection.runAndReadAll(textOf(index))).getRows();
}

/** DuckDB's quotients are doubles, so numbers are compared by their first digits. The tests compare them all. */
function comparable(value: unknown): string {
  const text = value instanceof Date ? value.toISOString().slice(0, 10) : String(value);
  return /^-?[\d.]+$/.test(text) ? Number(text).toPrecision(4) : text;
}

const run = await (form === 'duckdb' ? onDuckDb() : onSpark());
const answer: string[] = [];
const each: number[] = [];
for (const index of SQL_QUERIES.keys()) {
  const startedAt = performance.now();
  const rows = await run(index);
  each.push(Math.round(performance.now() - startedAt) / 1000);
  answer.push(`${index + 1}: ${rows.length} rows, from ${rows[0]?.map(comparable).join()}`);
}
console.log(JSON.stringify({ seconds: each.reduce((total, seconds) => total + seconds), each, answer }));
await SparkSession.getActiveSession()?.stop();
