import { readFileSync, writeFileSync } from 'node:fs';
import { col, udf } from 'firesteel/functions';
import { afterAll, describe, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { newPath, write } from './support.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

// Large enough for the scan to be given several threads.
const ROWS = 300_000;
const SCHEMA = 'id INT, noise DOUBLE, odd STRING';
const rows = Array.from({ length: ROWS }, (_, id) => [id, Math.sin(id), id % 2 ? `the odd number ${id}` : null]);
const path = await write('avro', SCHEMA, rows, { compression: 'uncompressed' });
const read = (from: string) => spark.read.format('avro').load(from);

describe.each([
  ['a file', read(path)],
  ['local rows', spark.createDataFrame(rows, SCHEMA)],
])('a query that reads %s as it runs', (_, frame) => {
  test('keeps their order', async () => {
    const expected = rows.filter(([id]) => Number(id) % 997 === 0);
    const some = frame.where('id % 997 = 0');
    const copy = newPath();
    await some.coalesce(1).write.parquet(copy);
    expect(await some.collectArrays()).toEqual(expected);
    expect(await spark.read.parquet(copy).collectArrays()).toEqual(expected);
    expect(await some.offset(200).limit(2).collectArrays()).toEqual(expected.slice(200, 202));
    expect(await frame.selectExpr('first(id)', 'last(id)').collectArrays()).toEqual([[0, ROWS - 1]]);
  });

  test('shows a function each row once, and no other', async () => {
    let calls = 0;
    const isSmall = udf((id: number) => ++calls > 0 && id < 5, 'boolean');
    expect(await frame.where(isSmall(col('id'))).count()).toBe(5);
    expect(calls).toBe(ROWS);
  });

  test('can be joined to itself', async () => {
    expect(await frame.join(frame.selectExpr('id + 10 AS id'), 'id').count()).toBe(ROWS - 10);
  });

  test('runs many times at once', async () => {
    const counts = await Promise.all(Array.from({ length: 6 }, (_, n) => frame.where(`id >= ${n}`).count()));
    expect(counts).toEqual(counts.map((_, n) => ROWS - n));
  });

  test('names its own failure in a stream', async () => {
    const failing = frame.selectExpr(`1 / (id - ${ROWS - 1}) AS ratio`).foreach(() => {});
    await expect(failing).rejects.toMatchObject({ errorClass: 'DIVIDE_BY_ZERO' });
  });

  test('can be left or cancelled part-way, and the session goes on', async () => {
    for await (const _ of frame.where('id > 0').toLocalIterator()) break;
    const controller = new AbortController();
    const cancel = udf((_id: number) => controller.abort(new Error('enough')) ?? true, 'boolean');
    await expect(frame.where(cancel(col('id'))).count({ signal: controller.signal })).rejects.toThrow('enough');
    expect(await frame.count()).toBe(ROWS);
  });
});

test('a file that turns out to be damaged fails the query by its name', async () => {
  const cut = newPath('.avro');
  writeFileSync(cut, readFileSync(path).subarray(0, -100));
  const failure = { errorClass: 'FAILED_READ_FILE.NO_HINT', message: expect.stringContaining(cut) };
  const frame = read(cut).where('id > 0');
  await expect(frame.count()).rejects.toMatchObject(failure);
  await expect(frame.foreach(() => {})).rejects.toMatchObject(failure);
});

test('nested values keep their nulls in batches longer than a vector', async () => {
  const schema = 'id INT, texts ARRAY<STRING>, pair STRUCT<n: INT, s: STRING>, counts MAP<STRING, INT>';
  const nested = Array.from({ length: 30_000 }, (_, id) => [
    id,
    id % 3 ? [`text number ${id}`, id > 20_000 ? 'a' : null] : null,
    id % 5 && id < 25_000 ? { n: id % 7 ? id : null, s: `é${id}` } : null,
    id < 10_000 ? null : new Map([[`k${id}`, id % 2 ? id : null]]),
  ]);
  expect(await spark.createDataFrame(nested, schema).where('id >= 0').collectArrays()).toEqual(nested);
});

test('lists that share their items in DuckDB, or lie out of order, come out whole', async () => {
  const lists = spark.range(5000).selectExpr('id', 'IF(id % 7 = 0, NULL, array(array(id), array(-id, 1))) AS own');
  const own = (id: bigint) => (id % 7n === 0n ? null : [[id], [-id, 1n]]);
  const joined = lists.where('id % 3 = 1').crossJoin(spark.range(2).selectExpr("array('a', 'b', 'c' || id) AS shared"));
  const echo = udf((list: unknown) => list, 'array<array<bigint>>');
  const rows = await joined.select('id', 'own', echo(col('own')), 'shared').collectArrays();
  expect(rows).toHaveLength(2 * 1667);
  expect(rows).toEqual(rows.map(([id, , , shared]) => [id, own(id), own(id), ['a', 'b', shared[2]]]));
  expect(rows.filter(([, , , shared]) => shared[2] === 'c0')).toHaveLength(1667);
});
