// FIRESTEEL_STREAM_KILLS=50 runs the first test at its full size.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { client } from '../sinks/elasticsearch/server.ts';
import { program, start } from '../support/processes.ts';
import { python, service } from '../support/services.ts';
import { csvOf, drop, folders, idsOf, SCHEMA, session, sorted } from './support.ts';

const KILLS = Number(process.env.FIRESTEEL_STREAM_KILLS ?? 4);
const [es, cluster, pyspark] = [await service('elasticsearch'), await service('spark'), await python('spark')];

const SALES = 'store INT, price DECIMAL(8,2), tags STRING';
const QUERY = `
  SELECT store, region, CAST(price * 100 AS INT) AS cents, tag
  FROM sales JOIN (VALUES (0, 'north'), (1, 'south'), (2, 'north')) AS stores(id, region) ON store = stores.id
  LATERAL VIEW explode(split(tags, ' ')) AS tag
  WHERE price > 1`;

function launch(source: string) {
  const running = program(`import { SparkSession } from 'firesteel';
    const spark = SparkSession.builder.master('local[2]').getOrCreate();
    ${source}`);
  onTestFinished(() => void running.child.kill('SIGKILL'));
  /** Waits until it has printed so many lines, or has ended. */
  async function lines(count: number) {
    let hasEnded = false;
    const end = running.done.then(() => {
      hasEnded = true;
    });
    while (!hasEnded && running.printed.stdout.split('\n').length <= count)
      await Promise.race([once(running.child.stdout, 'data'), end]);
  }
  return { ...running, lines };
}

test.skipIf(!es || !cluster || !pyspark)(
  `streams that are killed ${KILLS} times leave each sink with the rows of Spark's one run`,
  { timeout: 180_000 + KILLS * 60_000 },
  async () => {
    const { root, input } = folders();
    const index = client(es!).name();
    // The Delta table is a source too. No row has an id, and many are equal.
    const job = (trigger: string) => `
      const root = ${JSON.stringify(root)};
      spark.streams.addListener({ onQueryProgress: ({ progress }) => console.log(progress.batchDuration) });
      spark.readStream.schema('${SALES}').option('maxFilesPerTrigger', 2).csv(root + '/in').createTempView('sales');
      const rows = spark.sql(${JSON.stringify(QUERY)});
      const start = (name, writer, path = root + '/' + name) =>
        writer.trigger(${trigger}).start(path, { checkpointLocation: root + '/checkpoints/' + name });
      const queries = await Promise.all([
        start('parquet', rows.writeStream.partitionBy('region')),
        start('json', rows.writeStream.format('json')),
        start('delta', rows.writeStream.format('delta')),
        start('es', rows.writeStream.format('es').option('es.nodes', '${es}'), '${index}'),
      ]);
      if (${trigger}.availableNow) await Promise.all(queries.map((query) => query.awaitTermination()));
      const table = spark.readStream.format('delta').option('maxFilesPerTrigger', 3).load(root + '/delta');
      await start('copy', table.writeStream.format('delta'));`;
    const spark = session();
    await spark
      .createDataFrame([], 'store INT, region STRING, cents INT, tag STRING')
      .write.format('delta')
      .save(join(root, 'delta'));

    const rounds = fc.sample(fc.tuple(fc.nat(5), fc.nat(100)), { seed: 19, numRuns: KILLS, unbiased: true });
    for (const [round, [batches, percent]] of rounds.entries()) {
      for (const file of [0, 1, 2]) {
        const line = (_: unknown, n: number) => `${n % 4},${(n % 3) + round}.${file}5,${n % 2 ? 'a b' : `r${round}`}\n`;
        drop(input, `${round}-${file}.csv`, Array.from({ length: 20 }, line).join(''));
      }
      // The kill comes at a random part of a batch's time, after one of the first few batches.
      const { child, printed, done, lines } = launch(job('({ processingTime: 0 })'));
      await lines(1 + batches);
      await sleep((Number(printed.stdout.trim().split('\n').at(-1)) * percent) / 200);
      child.kill('SIGKILL');
      expect((await done).signal, printed.stderr).toBe('SIGKILL');
    }
    const peer = join(import.meta.dirname, 'spark_peer.py');
    for (const { code, stderr } of [
      await launch(`${job('({ availableNow: true })')} await spark.streams.active[0]?.awaitTermination();`).done,
      await start(pyspark!, [peer, cluster!, SALES, QUERY, input, join(root, 'spark')]).done,
    ])
      expect(code, stderr).toBe(0);

    const rowsIn = async (format: string, name = format) => {
      const reader =
        format === 'json' ? spark.read.schema('store INT, region STRING, cents INT, tag STRING') : spark.read;
      const frame = reader.format(format).load(join(root, name));
      return sorted(await frame.select('store', 'region', 'cents', 'tag').collectArrays());
    };
    const expected = await rowsIn('parquet', 'spark');
    expect(expected.length).toBeGreaterThan(KILLS * 50);
    const documents = (await client(es!).hits(index)).map(({ _source: at }) => [at.store, at.region, at.cents, at.tag]);
    expect(sorted(documents)).toEqual(expected);
    for (const [format, name] of [['parquet'], ['json'], ['delta'], ['delta', 'copy']])
      expect(await rowsIn(format!, name), name ?? format).toEqual(expected);
    for (const name of readdirSync(join(root, 'checkpoints')))
      expect(readdirSync(join(root, 'checkpoints', name))).toHaveLength(2);
  },
);

const watching = (input: string, checkpoint: string, eachBatch: string) => `
  const query = await spark.readStream.schema('${SCHEMA}').csv(${JSON.stringify(input)})
    .writeStream.foreachBatch(${eachBatch}).start({ checkpointLocation: ${JSON.stringify(checkpoint)} });`;

test('on SIGTERM a query gives up its checkpoint, and the process dies of the signal', async () => {
  const { input, checkpoint } = folders();
  drop(input, 'a.csv', csvOf(1));
  const stuck = '() => { console.log("busy"); return new Promise((resolve) => setTimeout(resolve, 1e6)); }';
  const { child, done, lines } = launch(`${watching(input, checkpoint, stuck)} await query.awaitTermination();`);
  await lines(1);
  const again = () => idsOf(session().readStream.schema(SCHEMA).csv(input), checkpoint);
  await expect(again()).rejects.toThrow(`in use by another run, in process ${child.pid}`);
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  expect(await again()).toEqual([[1]]);
});

test('a program that listens for SIGTERM stays in charge, and exits by itself once it has stopped the query', async () => {
  const { input, checkpoint } = folders();
  const { child, done, lines } = launch(`${watching(input, checkpoint, '() => query.stop()')}
    process.once('SIGTERM', () => console.log(query.isActive));
    console.log('started');`);
  await lines(1);
  child.kill('SIGTERM');
  await lines(2);
  drop(input, 'a.csv', csvOf(1));
  expect(await done).toMatchObject({ code: 0, stdout: 'started\ntrue\n', stderr: '' });
  expect(readFileSync(join(checkpoint, readdirSync(checkpoint).sort()[1]!), 'utf8')).not.toContain('owner');
});
