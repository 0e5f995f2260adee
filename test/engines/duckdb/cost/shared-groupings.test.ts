import { col, sum } from 'firesteel/functions';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../../support/sessions.ts';

const ROWS = 60_000;
const spark = openSession(EMBEDDED);
let calls = 0;

beforeAll(async () => {
  const counted = (id: bigint) => {
    calls++;
    return id;
  };
  spark.udf.register('counted', counted, 'long');
  await spark.range(ROWS).createOrReplaceTempView('numbers');
});
afterAll(() => spark.stop());

/** The rows as numbers, and how many times the table was passed over. */
async function run(frame) {
  calls = 0;
  const rows = await frame.collectArrays();
  return { rows: rows.map((row) => row.map(Number)), passes: calls / ROWS };
}

const totals = (more = '') =>
  `WITH t AS (SELECT id % 3 k, sum(counted(id)) total, min(id) low, max(id) high ${more} FROM numbers GROUP BY 1)`;

test('a WITH table is grouped once, though its uses read different columns', async () => {
  const query = `${totals()} SELECT a.low, b.high, b.total - a.total FROM t a JOIN t b ON a.k + 1 = b.k ORDER BY 1`;
  expect(await run(spark.sql(query))).toEqual({
    rows: [
      [0, 59_998, 20_000],
      [1, 59_999, 20_000],
    ],
    passes: 1,
  });
});

test('so is one that a subquery reads', async () => {
  const query = `${totals()} SELECT k FROM t a WHERE total > (SELECT max(total) FROM t b WHERE b.k <> a.k)`;
  expect(await run(spark.sql(query))).toEqual({ rows: [[2]], passes: 1 });
});

test('so is a frame, and a rollup', async () => {
  const frame = spark.sql('SELECT id % 2 k, counted(id) n FROM numbers').rollup('k').agg(sum('n').as('total'));
  const both = frame.union(frame).select(col('total').minus(899_970_000)).orderBy('total');
  const { rows, passes } = await run(both);
  expect([rows.flat(), passes]).toEqual([[0, 0, 30_000, 30_000, 900_000_000, 900_000_000], 1]);
});

test('groupings that differ in a constant or a column stay apart', async () => {
  const part = (value: string, limit: number) =>
    `SELECT max(v) FROM (SELECT ${value} v FROM (SELECT id a, -id b FROM numbers WHERE id < ${limit}))`;
  const query = [part('a', 5), part('a', 7), part('b', 7), part('a', 7)].join(' UNION ALL ');
  expect((await run(spark.sql(query))).rows.flat()).toEqual([4, 6, 0, 6]);
});

test('a group or a column that no use asks for cannot fail', async () => {
  const table = totals(', sum(1 / (id % 3)) inverse');
  const filtered = `${table} SELECT inverse FROM t WHERE k = 1 UNION ALL SELECT inverse FROM t WHERE k = 2`;
  expect((await run(spark.sql(filtered))).rows).toEqual([[20_000], [10_000]]);
  expect((await run(spark.sql(`${table} SELECT max(a.low + b.low) FROM t a, t b`))).rows).toEqual([[4]]);
});
