import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { SparkSession } from 'firesteel';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { pool } from '../../src/core/pool.ts';
import { temporaryPath } from '../../src/core/temporary.ts';
import { Statement } from '../../src/engines/duckdb/run/statement.ts';
import { notices, scratch } from './support.ts';

const { file } = scratch();
const said = notices();
const SCHEMA = 'id LONG, small INT, price DOUBLE, name STRING, day DATE, flag BOOLEAN';
const NAMES = ['id', 'small', 'price', 'name', 'day', 'flag'];

let spark: SparkSession;
let queries: string[];
beforeEach(() => {
  spark = SparkSession.builder.master('local[2]').config('firesteel.csv.detect', false).create();
  queries = [];
  const { whole } = Statement.prototype;
  vi.spyOn(Statement.prototype, 'whole').mockImplementation(function (sql, types) {
    queries.push(sql);
    return whole.call(this, sql, types);
  });
  // The files are then old enough for their copies to be kept.
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 600_000 });
});
afterEach(async () => {
  vi.useRealTimers();
  vi.mocked(Statement.prototype.whole).mockRestore();
  await spark.stop();
});

const copyInLastQuery = () => /read_parquet\(\['(.*?)'/.exec(queries.at(-1))?.[1];
const copiesOnDisk = () => readdirSync(dirname(temporaryPath())).filter((name) => name.endsWith('.parquet'));

/** Each column has nulls, but few, so that some blocks have none. */
const valuesOf = (id: number) =>
  [
    id * 1_000_003 - 5e9,
    (id % 2001) - 1000,
    (id - 7) / 8,
    `né ${id % 1000}`,
    `${1900 + (id % 200)}-02-28`,
    id % 3 === 0,
  ].map((value, column) => (id % 150_001 === 100_000 + column ? null : value));
const linesOf = (count: number, print: (values: unknown[]) => string) =>
  Array.from({ length: count }, (_, id) => print(valuesOf(id))).join('\n');
const asCsv = (values: unknown[]) => values.join(',');
const asJson = (values: unknown[]) =>
  JSON.stringify(
    Object.fromEntries(values.flatMap((value, at) => (value === null && at % 2 ? [] : [[NAMES[at], value]]))),
  );
const csv = (path: string, schema = SCHEMA) => spark.read.schema(schema).csv(path);
const numbers = (count: number, digit = 1) => `${digit},2,3\n`.repeat(count);
const sumOf = async (path: string, column: string, schema = 'a INT, b INT, c INT') =>
  (await csv(path, schema).selectExpr(`sum(${column})`).collectArrays())[0][0];
const sumTwice = (path: string, column: string) => sumOf(path, column).then(() => sumOf(path, column));

/** Depends on every value, on its row, and on the order of the rows. */
const digest = (frame) =>
  frame
    .selectExpr('*', 'row_number() OVER (ORDER BY monotonically_increasing_id()) AS place')
    .selectExpr(`bit_xor(hash(place, ${NAMES}))`, ...NAMES.map((name) => `count(${name})`))
    .collectArrays();

it.each([
  ['csv', asCsv, 160_000],
  ['json', asJson, 160_000],
])('reads the copy of large %s as DuckDB reads the text', async (format, print, count) => {
  const frame = spark.read
    .format(format)
    .schema(SCHEMA)
    .load(file(linesOf(count, print)));
  expect(await frame.count()).toBe(count);
  const totals = [
    'count(*)',
    'sum(id)',
    'sum(small)',
    'sum(price)',
    'count(DISTINCT name)',
    'max(day)',
    'count_if(flag)',
  ];
  const whole = await frame.selectExpr(...totals).collectArrays();
  expect(copyInLastQuery()).toBeDefined();
  expect(await frame.count()).toBe(count);
  await digest(frame);
  const inParts = await digest(frame);

  spark.conf.set('firesteel.files.parsedCopyBytes', '0');
  expect(await frame.selectExpr(...totals).collectArrays()).toEqual(whole);
  expect(copyInLastQuery()).toBeUndefined();
  expect(await digest(frame)).toEqual(inParts);
  expect(inParts[0].slice(1).every((present) => present < count)).toBe(true);
});

it('copies a file when it is read again, widens the copy, and removes it with the session', async () => {
  const path = file('1,2,3,4,5\n'.repeat(500_000));
  const copies: unknown[] = [];
  for (const [column, value] of [
    ['a', 1n],
    ['a', 1n],
    ['a', 1n],
    ['b', 2n],
    ['e', 5n],
    ['a', 1n],
  ] as const) {
    expect(await sumOf(path, column, 'a INT, b INT, c INT, d INT, e INT')).toBe(500_000n * value);
    copies.push(copyInLastQuery());
  }
  const [, narrow, , wide] = copies;
  expect(copies).toEqual([undefined, narrow, narrow, wide, wide, wide]);
  expect([narrow, wide].map(existsSync)).toEqual([false, true]);
  await spark.stop();
  expect(copiesOnDisk()).toEqual([]);
});

it('copies a text of over 128 MiB to several files, with each row once and in order', async () => {
  const [count, filler] = [35_000, 'x'.repeat(4000)];
  const lines = Array.from({ length: count }, (_, id) => `${id},${filler},,,\n`);
  const options = { header: true };
  const ids = spark.read
    .schema('a INT, b STRING, c INT, d INT, e INT')
    .csv(file(`a,b,c,d,e\n${lines.join('')}`), options)
    .select('a');
  await ids.collectArrays();
  expect((await ids.collectArrays()).flat()).toEqual([...lines.keys()]);
  expect(copiesOnDisk()).toHaveLength(2);
});

it('checks the lines once for a first read and the copy that follows', async () => {
  const path = file(numbers(500_000));
  const checks = vi.spyOn(pool, 'map');
  expect(await sumTwice(path, 'b')).toBe(1_000_000n);
  expect(copyInLastQuery()).toBeDefined();
  expect(checks).toHaveBeenCalledOnce();
  checks.mockRestore();
});

it('copies long strings only when they are read again', async () => {
  const text = 'long text '.repeat(10);
  const frame = csv(file(`1,${text}\n`.repeat(200_000)), 'a INT, b STRING');
  for (const isCopied of [false, true]) {
    expect(await frame.groupBy('b').sum('a').collectArrays()).toEqual([[text, 200_000n]]);
    expect(copyInLastQuery() !== undefined).toBe(isCopied);
  }
});

it('parses the text again if a cleaner has removed the copy', async () => {
  const path = file(numbers(500_000));
  await sumTwice(path, 'a');
  rmSync(copyInLastQuery());
  expect(await sumOf(path, 'a')).toBe(500_000n);
  expect(existsSync(copyInLastQuery())).toBe(true);
});

it('reads a timestamp anew in another zone', async () => {
  const frame = csv(file('2024-01-02 03:04:05\n'.repeat(120_000)), 'a TIMESTAMP').selectExpr('hour(max(a))');
  for (const zone of ['UTC', 'UTC', 'Asia/Tokyo', 'Asia/Tokyo']) {
    spark.conf.set('spark.sql.session.timeZone', zone);
    expect(await frame.collectArrays()).toEqual([[3]]);
  }
  expect(copyInLastQuery()).toBeDefined();
});

it('reads a column anew as another type', async () => {
  const path = file('01,2,3\n'.repeat(500_000));
  expect(await sumTwice(path, 'a')).toBe(500_000n);
  expect(await csv(path, 'a STRING, b INT, c INT').selectExpr('max(a)').collectArrays()).toEqual([['01']]);
});

it('sees a change that keeps the size, and keeps no copy of a file that has just changed', async () => {
  const path = file(numbers(500_000));
  expect(await sumTwice(path, 'a')).toBe(500_000n);
  vi.useRealTimers();
  writeFileSync(path, numbers(500_000, 7));
  vi.useFakeTimers({ toFake: ['Date'] });
  expect(await sumTwice(path, 'a')).toBe(3_500_000n);
  expect(copyInLastQuery()).toBeUndefined();
});

it('leaves a file with one bad line, far in, to the reader that names it', async () => {
  const path = file(`${numbers(900_000)}x,2,3\n${numbers(100_000)}`);
  expect(await sumTwice(path, 'a')).toBe(1_000_000n);
  expect(said()).toMatch(/1 malformed row .* line 900001 of/);
  expect(copiesOnDisk()).toEqual([]);
});

it('widens a copy only by the columns in use if another has a bad value', async () => {
  const path = file(`${numbers(500_000)}1,x,3\n`);
  await sumTwice(path, 'a');
  expect(await sumTwice(path, 'c')).toBe(1_500_003n);
  expect(copyInLastQuery()).toBeDefined();
  expect(said()).toBe('');
  expect(await sumTwice(path, 'b')).toBe(1_000_000n);
  expect(said()).toMatch(/1 malformed row .* line 500001 of/);
});

it('keeps within its budget, by removing the copy that was longest unused', async () => {
  const paths = [1, 2, 3].map((digit) => file(numbers(500_000, digit)));
  const copies: string[] = [];
  // So tight a budget has every copy compressed.
  spark.conf.set('firesteel.files.parsedCopyBytes', '4m');
  for (const index of [0, 1, 0, 2]) {
    expect(await sumTwice(paths[index], 'a')).toBe(500_000n * BigInt(index + 1));
    copies[index] = copyInLastQuery();
    // Room for one copy, and for the three megabytes that are set aside while another is written.
    spark.conf.set('firesteel.files.parsedCopyBytes', 3_000_000 + 1.5 * (statSync(copies[0]).size & ~1));
  }
  expect(copies.map(existsSync)).toEqual([true, false, true]);
  const all = await spark.read.schema('a INT, b INT, c INT').csv(paths).selectExpr('sum(a + b)').collectArrays();
  expect(all).toEqual([[6_000_000n]]);
});

it('counts each of several files, and gives each row its own', async () => {
  const paths = [500_000, 500_001].map((count) => file(numbers(count)));
  const frame = spark.read.schema('a INT, b INT, c INT').csv(paths);
  expect(await frame.count()).toBe(1_000_001);
  for (const counted of ['*', 'a']) {
    const counts = await frame
      .selectExpr('input_file_name() AS f', 'a')
      .groupBy('f')
      .agg({ [counted]: 'count' })
      .collectArrays();
    expect(counts.map(([, count]) => count).sort()).toEqual([500_000n, 500_001n]);
  }
});
