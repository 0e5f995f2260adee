import { createHash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { col, udf } from 'firesteel/functions';
import { afterAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { csvOf, drop, folders, idsIn, idsOf, runOnce, SCHEMA, session } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const read = (input: string) => spark.readStream.schema(SCHEMA).option('maxFilesPerTrigger', 1).csv(input);
const statePath = (checkpoint: string) => join(checkpoint, readdirSync(checkpoint).sort().at(-1)!);

/** Changes the state as its writer would have, and gives it the next number if it `advances`. */
function rewrite(checkpoint: string, change: object, advances = false) {
  const path = statePath(checkpoint);
  const json = `${JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8').split('\n')[1]!), ...change })}\n`;
  const target = advances ? path.replace(/\d+$/, (digits) => String(Number(digits) + 1).padStart(12, '0')) : path;
  writeFileSync(target, `firesteel-checkpoint v1 ${createHash('sha256').update(json).digest('hex')}\n${json}`);
}

async function used() {
  const paths = folders();
  drop(paths.input, 'a.csv', csvOf(1));
  await idsOf(read(paths.input), paths.checkpoint);
  return paths;
}

test('a checkpoint is two small files, however many batches have run', async () => {
  const { input, checkpoint } = folders();
  for (let id = 0; id < 12; id++) drop(input, `${id}.csv`, csvOf(id));
  const [first, second] = [await idsOf(read(input), checkpoint), await idsOf(read(input), checkpoint)];
  expect([first.length, second.length]).toEqual([12, 0]);
  expect(readdirSync(checkpoint)).toEqual(['_query', expect.stringMatching(/^_state-\d{12}$/)]);
  expect(readFileSync(statePath(checkpoint)).length).toBeLessThan(700);
});

test('a checkpoint of version 1 keeps opening', async () => {
  const { input, checkpoint } = await used();
  drop(input, 'b.csv', csvOf(2));
  drop(input, 'c.csv', csvOf(3));
  const key = (name: string) => `${createHash('sha256').update(name).digest('base64url').slice(0, 12)}AAAA`;
  const seen = { present: key('b.csv'), gone: { 99999: key('a.csv') } };
  rewrite(checkpoint, { batchId: 7, plannedAt: 1, positions: [{ seen, count: 2, batch: ['b.csv'] }] });
  const query = await runOnce(
    read(input).writeStream.foreachBatch(() => {}),
    checkpoint,
  );
  expect(query.recentProgress.map(({ batchId, sources }) => [batchId, sources[0]!.endOffset.files])).toEqual([
    [7, 2],
    [8, 3],
  ]);
});

test.each(['parquet', 'delta'])(
  'a batch that reached the %s sink before a crash is not written again',
  async (format) => {
    const { root, input, output, checkpoint } = folders();
    drop(input, 'a.csv', csvOf(1, 2));
    const duringBatch = join(root, 'copy');
    const copying = udf((id: number) => {
      if (id === 1) cpSync(checkpoint, duringBatch, { recursive: true });
      return id;
    }, 'int');
    const writer = read(input)
      .withColumn('id', copying(col('id')))
      .writeStream.format(format)
      .partitionBy('name');
    await runOnce(writer, checkpoint, output);
    drop(input, 'b.csv', csvOf(3));
    const query = await runOnce(writer, duringBatch, output);
    expect(query.recentProgress.map(({ batchId }) => batchId)).toEqual([0, 1]);
    expect(await idsIn(spark.read.format(format).load(output))).toEqual([1, 2, 3]);
  },
);

test('a table format of the user is told the ids, and a batch that runs again has the same time', async () => {
  const [own, { input, checkpoint }] = [session(), folders()];
  drop(input, 'a.csv', csvOf(1));
  const writes: unknown[] = [];
  own.registerConnector({
    tableFormats: {
      flaky: {
        async write(rows, { stream }, { signal }) {
          for await (const batch of (await rows.open()).partitions[0]!(signal))
            writes.push([stream, structuredClone(batch)]);
          if (writes.length === 1) throw new Error('Not now');
          return { rows: 1, skipped: false };
        },
      },
    },
  });
  const writer = own.readStream.text(input).selectExpr('unix_micros(now())').writeStream.format('flaky');
  await expect(runOnce(writer, checkpoint)).rejects.toThrow('Not now');
  const { id } = await runOnce(writer, checkpoint);
  expect(writes).toEqual([[{ queryId: id, batchId: 0 }, expect.anything()], writes[0]]);
});

test('any damage to a file is refused, and changes nothing', async () => {
  const { input, checkpoint } = await used();
  const names = readdirSync(checkpoint);
  const damage = fc.tuple(fc.constantFrom(...names), fc.nat(), fc.option(fc.integer({ min: 1, max: 255 })));
  await fc.assert(
    fc.asyncProperty(damage, async ([name, place, flip]) => {
      const path = join(checkpoint, name);
      const whole = readFileSync(path);
      const at = place % whole.length;
      writeFileSync(path, flip === null ? whole.subarray(0, at) : whole.with(at, whole[at]! ^ flip));
      await expect(idsOf(read(input), checkpoint)).rejects.toThrow(
        /CHECKPOINT_DAMAGED.* _(query|state)|CHECKPOINT_VERSION/,
      );
      writeFileSync(path, whole);
    }),
    { seed: 19, numRuns: 60 },
  );
  expect(readdirSync(checkpoint)).toEqual(names);
  const path = statePath(checkpoint);
  writeFileSync(path, readFileSync(path, 'utf8').replace(' v1 ', ' v2 '));
  await expect(idsOf(read(input), checkpoint)).rejects.toThrow('has version 2');
  rmSync(path);
  await expect(idsOf(read(input), checkpoint)).rejects.toThrow('its _state file is missing');
});

test("another query's checkpoint is refused, and so is Spark's", async () => {
  const { root, input, output, checkpoint } = await used();
  await expect(idsOf(read(root), checkpoint)).rejects.toThrow(`which reads csv ${input}, and writes to foreachBatch`);
  await expect(runOnce(read(input).writeStream, checkpoint, output)).rejects.toThrow(`writes to parquet ${output}`);
  drop(root, 'spark/metadata', '{"id":"5e1d1a52-0f6b-4c0e-9d0c-0a3c6e1f7b11"}');
  drop(root, 'spark/offsets/0', 'v1');
  await expect(idsOf(read(input), join(root, 'spark'))).rejects.toThrow("a checkpoint of Spark's own");
});

test('of queries that start at once, one gets the checkpoint', async () => {
  const { input, output, checkpoint } = folders();
  const start = () => read(input).writeStream.start(output, { checkpointLocation: checkpoint });
  const outcomes = await Promise.allSettled([start(), start(), start(), start()]);
  const results = outcomes.map((outcome) => (outcome.status === 'fulfilled' ? 'started' : outcome.reason.errorClass));
  expect(results.sort()).toEqual([...Array(3).fill('STREAM_CHECKPOINT_IN_USE'), 'started']);
  await expect(start()).rejects.toThrow(`in use by another run, in process ${process.pid}`);
  const [first] = spark.streams.active;
  await first!.stop();
  const second = await start();
  await second.stop();
  expect([second.id === first!.id, second.runId === first!.runId]).toEqual([true, false]);
});

const elsewhere = (leaseMillis: number) => ({
  owner: { runId: 'other', host: 'far', space: 'far', pid: 1, thread: 0, leaseMillis },
});

test('an owner on another machine keeps the checkpoint while it writes, and loses it when it is silent', async () => {
  const { input, checkpoint } = await used();
  drop(input, 'b.csv', csvOf(2));
  rewrite(checkpoint, elsewhere(600_000));
  const beats = setInterval(() => rewrite(checkpoint, {}, true), 100);
  await expect(idsOf(read(input), checkpoint).finally(() => clearInterval(beats))).rejects.toThrow('process 1 on far');
  rewrite(checkpoint, elsewhere(100));
  expect(await idsOf(read(input), checkpoint)).toEqual([[2]]);
});

test('a query that has lost its checkpoint writes no further batch', async () => {
  const { input, output, checkpoint } = folders();
  const query = await read(input).writeStream.start(output, { checkpointLocation: checkpoint });
  rewrite(checkpoint, elsewhere(600_000), true);
  drop(input, 'a.csv', csvOf(1));
  await expect(query.awaitTermination()).rejects.toThrow('STREAM_CHECKPOINT_IN_USE');
  expect(() => readdirSync(output)).toThrow('ENOENT');
});
