import { afterAll, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const times = (count, item, separator = '') => Array.from({ length: count }, (_, index) => item(index)).join(separator);

test.each([
  ['OR', 2000, (n) => `SELECT count(*) FROM range(9999) WHERE ${times(n, (i) => `id = ${i}`, ' OR ')}`],
  ['IN', 9000, (n) => `SELECT count(*) FROM range(9999) WHERE id IN (${times(n, String, ',')})`],
  ['VALUES', 9000, (n) => `SELECT count(*) FROM VALUES ${times(n, (i) => `(${i}, 'a')`, ',')}`],
  ['UNION ALL', 2000, (n) => `SELECT count(a) FROM (${times(n, (i) => `SELECT ${i} a`, ' UNION ALL ')})`],
  ['UNION', 100, (n) => `SELECT count(a) FROM (${times(n, (i) => `SELECT ${i} a`, ' UNION ')})`],
  ['WHEN', 2000, (n) => `SELECT count(CASE id ${times(n, (i) => `WHEN ${i} THEN 1`, ' ')} END) FROM range(3000)`],
  ['+', 400, (n) => `SELECT ${times(n, () => 'id', ' + ')} FROM range(1, 2)`],
  [
    'aliases',
    200,
    (n) =>
      `SELECT a${n} FROM (SELECT id a0, ${times(n, (i) => `greatest(a${i}, a${i}) + 1 a${i + 1}`, ',')} FROM range(1))`,
  ],
  [
    'CTEs',
    150,
    (n) => `WITH t0 AS (SELECT 0L a), ${times(n, (i) => `t${i + 1} AS (SELECT a + 1 a FROM t${i})`, ',')} TABLE t${n}`,
  ],
  ['derived tables', 190, (n) => `${'SELECT a + 1 a FROM ('.repeat(n)}SELECT 0L a${')'.repeat(n)}`],
  ['scalar subqueries', 16, (n) => `${'SELECT 1 + ('.repeat(n)}SELECT 0L${')'.repeat(n)}`],
])('runs a query with many %s (%i)', async (_, count, query) => {
  expect(await spark.sql(query(count)).collectArrays()).toEqual([[BigInt(count)]]);
});

test.each([
  [
    'WITH tables that double',
    `WITH t0 AS (SELECT 1), ${times(40, (i) => `t${i + 1} AS (TABLE t${i} UNION ALL TABLE t${i})`, ',')} TABLE t40`,
  ],
  [
    'a long chain of WITH tables',
    `WITH t0 AS (SELECT 1), ${times(900, (i) => `t${i + 1} AS (TABLE t${i})`, ',')} TABLE t900`,
  ],
  ['deep scalar subqueries', `${'SELECT ('.repeat(17)}SELECT 1${')'.repeat(17)}`],
  ['a long sum', `SELECT ${times(900, () => '1', ' + ')}`],
])('refuses %s', async (_, query) => {
  await expect(spark.sql(query).collect()).rejects.toThrow('NESTING_TOO_DEEP');
});
