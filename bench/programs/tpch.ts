import { join } from 'node:path';
import { type DataFrame, SparkSession } from 'firesteel';
import { fractionAt, openTpch, TABLE_NAMES } from '../tpch/data.ts';
import { FRAME_QUERIES } from '../tpch/frames.ts';
import { SQL_QUERIES } from '../tpch/sql.ts';

const [form, master, scaleText, directory] = process.argv.slice(2) as [string, string, string, string];
const scale = Number(scaleText);

/** Runs the query at an index, and gives its rows. */
type Runner = (index: number) => Promise<unknown[]>;

async function onSpark(): Promise<Runner> {
  const spark = SparkSession.builder.master(master).getOrCreate();
  const tables = openTpch(spark, scale, directory);
  await spark.range(1).count();
  const frame = (index: number): DataFrame =>
    form === 'sql' ? spark.sql(SQL_QUERIES[index]!, { fraction: tables.fraction }) : FRAME_QUERIES[index]!(tables);
  return (index) => frame(index).collectArrays();
}

async function onDuckDb(): Promise<Runner> {
  const { DuckDBConnection } = await import('@duckdb/node-api');
  const connection = await DuckDBConnection.create();
  for (const name of TABLE_NAMES) {
    await connection.run(`CREATE VIEW ${name} AS FROM '${join(directory, `${name}.parquet`).replaceAll("'", "''")}'`);
  }
  return async (index) =>
    (await connection.runAndReadAll(SQL_QUERIES[index]!.replace(':fraction', String(fractionAt(scale))))).getRows();
}

const run = await (form === 'duckdb' ? onDuckDb() : onSpark());
const counts: number[] = [];
const each: number[] = [];
for (const index of SQL_QUERIES.keys()) {
  const startedAt = performance.now();
  counts.push((await run(index)).length);
  each.push(Math.round(performance.now() - startedAt) / 1000);
}
console.log(JSON.stringify({ seconds: each.reduce((total, seconds) => total + seconds), each, answer: counts.join() }));
await SparkSession.getActiveSession()?.stop();
