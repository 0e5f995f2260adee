import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../support/processes.ts';
import { openSession } from '../../support/sessions.ts';

const ROWS = 30_000;
const spark = openSession('local[1]', { 'spark.driver.memory': '200m' });
afterAll(() => spark.stop());

const large = () => spark.range(0, ROWS, 1, 1).selectExpr('id', `concat(id, '${'x'.repeat(10_000)}') AS text`);

async function idsOf(frame) {
  const ids = [];
  await frame.foreachPartition(async (rows) => {
    for await (const { id, text } of rows) if (text.length > 10_000) ids.push(Number(id));
  });
  return ids;
}

const inOrder = Array.from({ length: ROWS }, (_, id) => id);

test('300 MB in few rows are cached within 200 MB', async () => {
  const cached = large().cache();
  expect(await idsOf(cached)).toEqual(inOrder);
  cached.unpersist();
});

test('they are shuffled', async () => {
  expect((await idsOf(large().repartition(2))).sort((a, b) => a - b)).toEqual(inOrder);
});

test('they are shuffled into many partitions', async () => {
  expect((await idsOf(large().repartition(50, 'id'))).sort((a, b) => a - b)).toEqual(inOrder);
});

test('they are written as Parquet', async () => {
  const path = join(scratchFolder(), 'large');
  await large().write.parquet(path);
  expect(await idsOf(spark.read.parquet(path))).toEqual(inOrder);
});

test.each(['parquet', 'json'])('they are divided into folders of %s, in their order', async (format) => {
  const path = join(scratchFolder(), 'large');
  await large().selectExpr('*', 'id % 3 AS p').write.format(format).partitionBy('p').save(path);
  const read = spark.read.format(format).schema('id LONG, text STRING, p INT').load(path);
  expect(await idsOf(read.where('p = 1'))).toEqual(inOrder.filter((id) => id % 3 === 1));
});

test('a write on several cores keeps the order of a union, and the first rows for a limit', async () => {
  const parallel = openSession('local[4]');
  const [source, scan, whole, first] = ['source', 'scan', 'whole', 'first'].map((name) => join(scratchFolder(), name));
  await parallel.range(1000, 300_000, 1, 1).write.option('parquet.block.row.count.limit', 4096).parquet(source);
  const rows = parallel.range(0, 1000).union(parallel.read.parquet(source));
  await parallel.read.parquet(source).selectExpr('id - 1000 AS id').coalesce(1).write.parquet(scan);
  await rows.coalesce(1).write.parquet(whole);
  await rows.limit(50_000).write.parquet(first);
  for (const [path, count] of [
    [scan, 299_000],
    [whole, 300_000],
    [first, 50_000],
  ]) {
    const ids = (await parallel.read.parquet(path).collectArrays()).flat();
    expect([ids.length, ids.findIndex((id, index) => id !== BigInt(index))]).toEqual([count, -1]);
  }
  await parallel.stop();
});
