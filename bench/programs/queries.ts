import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { SparkSession } from 'firesteel';
import type { Outcome, Query } from '../queries/query.ts';
import { cpuSeconds } from './shared/cpu.ts';

const [master = '', folder = '', queriesFile = '', output = ''] = process.argv.slice(2);
const tables = readdirSync(folder).flatMap((file) => /^(\w+)\.parquet$/.exec(file)?.[1] ?? []);

type Rows = readonly (readonly unknown[])[];
type Runner = (query: Query) => Promise<Rows>;

async function onSpark(): Promise<Runner> {
  const spark = SparkSession.builder
    .master(master)
    .config('spark.sql.shuffle.partitions', availableParallelism() * 2)
    .config('spark.sql.session.timeZone', 'UTC')
    .getOrCreate();
  for (const name of tables) await spark.read.parquet(join(folder, `${name}.parquet`)).createOrReplaceTempView(name);
  return async ({ spark: sql, reads, writes }) => {
    if (reads) {
      const reader = spark.read.format(reads.format).options(reads.options ?? {});
      await reader.load(join(folder, reads.file)).createOrReplaceTempView('file');
    }
    if (!writes) return spark.sql(sql).collectArrays();
    await spark.sql(sql).write.mode('overwrite').format(writes).save(join(output, writes));
    return [];
  };
}

async function onDuckDb(): Promise<Runner> {
  const { DuckDBConnection } = await import('@duckdb/node-api');
  const connection = await DuckDBConnection.create();
  process.chdir(folder);
  await connection.run("SET TimeZone = 'UTC'");
  for (const name of tables) await connection.run(`CREATE VIEW ${name} AS FROM '${name}.parquet'`);
  return async ({ duckdb: sql, writes }) => {
    if (!sql) throw new Error('DuckDB cannot do this.');
    if (!writes) return (await connection.runAndReadAll(sql)).getRows();
    await connection.run(`COPY (${sql}) TO '${join(output, `duckdb.${writes}`).replaceAll("'", "''")}'`);
    return [];
  };
}

/** Sums of doubles differ in their last digits with the order of the rows. */
function answerOf(rows: Rows): string {
  const textOf = (value: unknown): string => (typeof value === 'number' ? value.toPrecision(9) : String(value));
  const text = rows
    .map((row) => row.map(textOf).join())
    .sort()
    .join('\n');
  return text.length <= 200 ? text : `${rows.length} rows, ${createHash('md5').update(text).digest('hex')}`;
}

/** Times the second of two runs. */
async function outcomeOf(run: () => Promise<Rows>): Promise<Outcome> {
  try {
    await run();
    const [startedAt, cpuBefore] = [performance.now(), cpuSeconds()];
    const rows = await run();
    const seconds = (performance.now() - startedAt) / 1000;
    return { seconds, cpuSeconds: cpuSeconds() - cpuBefore, answer: answerOf(rows) };
  } catch (error) {
    return { failure: String(error).slice(0, 200) };
  }
}

const run = await (master === 'duckdb' ? onDuckDb() : onSpark());
const outcomes: Outcome[] = [];
for (const query of JSON.parse(readFileSync(queriesFile, 'utf8')) as Query[])
  outcomes.push(await outcomeOf(() => run(query)));
console.log(JSON.stringify({ outcomes }));
await SparkSession.getActiveSession()?.stop();
