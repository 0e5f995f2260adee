// What a job leaves to the program around it: memory, Node's thread pool, and room for another query.
import { setMaxListeners } from 'node:events';
import { readFile } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { type DataFrame, SparkSession } from 'firesteel';
import { col, udf } from 'firesteel/functions';
import { report } from './shared/timing.ts';

const STRING_BYTES = 3000;
const PROBES = 10;
const PAUSE_MILLIS = 50;

const [name = '', count, limit] = process.argv.slice(2);
const spark = SparkSession.builder.config(limit ? { 'spark.driver.memory': limit } : {}).getOrCreate();

async function streamStrings(rows: number): Promise<number> {
  let bytes = 0;
  await spark
    .range(rows)
    .selectExpr(`repeat(string(id + 1000000000), ${STRING_BYTES / 10}) AS text`)
    .foreachPartition(async (partition) => {
      for await (const { text } of partition) bytes += text.length;
    });
  if (bytes !== rows * STRING_BYTES) throw new Error(`${rows} rows gave ${bytes} bytes.`);
  return bytes;
}

/** Keeps a core busy for hours. */
function slowQuery(onStart: () => void): DataFrame {
  const noteStart = udf((id: bigint) => {
    onStart();
    return id;
  }, 'long');
  const first = spark.range(1).select(noteStart(col('id')).as('first'));
  return spark.range(1e13).crossJoin(first).filter('(id + first) % 7 = 9');
}

async function slowestMillis(probe: () => Promise<unknown>): Promise<number> {
  let slowest = 0;
  for (let round = 0; round < PROBES; round++) {
    await setTimeout(PAUSE_MILLIS);
    const startedAt = performance.now();
    await probe();
    slowest = Math.max(slowest, performance.now() - startedAt);
  }
  return slowest;
}

async function probeBeside(queries: number): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  setMaxListeners(queries, signal);
  // A query that fails before it starts rejects its promise. The abort comes when all have resolved.
  const start = (): Promise<void> =>
    new Promise((resolve, reject) => slowQuery(resolve).count({ signal }).catch(reject));
  await Promise.all(Array.from({ length: queries }, start));
  const readMillis = await slowestMillis(() => readFile(new URL(import.meta.url)));
  const selectMillis = await slowestMillis(() => spark.sql('SELECT 1').collect());
  controller.abort();
  console.log(JSON.stringify({ readMillis, selectMillis }));
}

if (name === 'strings') await report(() => streamStrings(Number(count)));
else await probeBeside(Number(count));
await spark.stop();
