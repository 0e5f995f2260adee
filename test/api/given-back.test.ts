import { deepStrictEqual } from 'node:assert';
import { col, lit, not, struct, udf } from 'firesteel/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { session } from '../formats/support.ts';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';

const url = await service('spark');
const ZONE = 'spark.sql.session.timeZone';
const VALUES = `SELECT DATE '2024-03-10' AS day, TIMESTAMP_NTZ '2024-03-10 02:30:00.000001' AS clock,
  TIMESTAMP '2024-03-10 00:00:00Z' AS instant, array(DATE '1969-12-31') AS days,
  map(DATE '2024-01-01', named_struct('clock', TIMESTAMP_NTZ '2024-01-01 00:00:00')) AS nested`;

afterEach(() => vi.unstubAllEnvs());

describe.each([EMBEDDED, ...(url ? [url] : [])])('on %s', (master) => {
  const spark = session(master);
  const seen = async (frame) => [await frame.dtypes(), await frame.showString(5, false)];

  it.each([
    ['America/Los_Angeles', undefined],
    ['Pacific/Kiritimati', undefined],
    ['Asia/Tokyo', 'America/Los_Angeles'],
    ['America/Los_Angeles', 'Asia/Kolkata'],
  ])('takes collected values back in a process in %s, with the session in %s', async (own, chosen) => {
    vi.stubEnv('TZ', own);
    if (chosen) spark.conf.set(ZONE, chosen);
    else spark.conf.unset(ZONE);
    const frame = spark.sql(VALUES);
    const [schema, rows, expected] = [await frame.schema(), await frame.collect(), await seen(frame)];
    const names = schema.fieldNames();
    const [row] = rows;
    const returned = schema.fields.map(({ name, dataType }) => udf(() => row[name], dataType)(col('id')).as(name));

    expect(await seen(spark.createDataFrame(rows))).toEqual(expected);
    expect(await seen(spark.createDataFrame(rows, schema))).toEqual(expected);
    expect(await seen(spark.createDataFrame(await frame.collectArrays(), names))).toEqual(expected);
    expect(await seen(spark.range(1).select(names.map((name) => lit(row[name]).as(name))))).toEqual(expected);
    expect(await seen(spark.sql(`SELECT ${names.map((name) => `:${name} AS ${name}`)}`, row))).toEqual(expected);
    expect(await seen(spark.range(1).select(returned))).toEqual(expected);
    expect(await frame.filter(col('day').isin(row.day).and(col('clock').equalTo(row.clock))).count()).toBe(1);
  });

  it('tests a value, or several, against the rows of a frame', async () => {
    const pairs = spark.sql('SELECT * FROM VALUES (1, 1), (2, 5), (3, 3), (NULL, 4) AS t(a, b)');
    const wanted = spark.sql('SELECT * FROM VALUES (1, 1), (2, 2) AS t(x, y)');
    const kept = async (condition) => (await pairs.filter(condition).orderBy('b').collect()).map(({ b }) => b);
    expect(await kept(col('a').isin(wanted.select('x')))).toEqual([1, 5]);
    expect(await kept(not(col('a').isin(wanted.select('x'))))).toEqual([3]);
    expect(await kept(struct('a', 'b').isin(wanted))).toEqual([1]);
    expect(await kept(col('a').isin(new Set([2, 3])))).toEqual([3, 5]);
    await expect(kept(col('a').isin(wanted))).rejects.toThrow(/IN_SUBQUERY_LENGTH_MISMATCH/);
  });
});

describe('a value', () => {
  const spark = session(EMBEDDED);
  const collectedDay = async () => (await spark.sql("SELECT DATE '2024-03-10' AS day").first()).day;

  it('that is a collected date still equals a plain Date', async () => {
    deepStrictEqual(await collectedDay(), new Date('2024-03-10'));
  });

  it("that is a collected date becomes a timestamp at the session's midnight", async () => {
    spark.conf.set(ZONE, 'America/Los_Angeles');
    const day = await collectedDay();
    const shown = (frame) => frame.selectExpr('string(value)').collectArrays();
    const midnight = ['2024-03-10 00:00:00'];
    expect(await shown(spark.createDataFrame([day], 'timestamp'))).toEqual([midnight]);
    expect(await shown(spark.range(1).select(udf(() => day, 'timestamp')('id').as('value')))).toEqual([midnight]);
    expect(await shown(spark.range(1).map(() => [day], 'value TIMESTAMP'))).toEqual([midnight]);
    // A Date of the user's own is an instant.
    expect(await shown(spark.createDataFrame([day, new Date(day)]))).toEqual([midnight, ['2024-03-09 16:00:00']]);
  });

  it.each([
    ['lit', (frame) => lit(frame)],
    ['equalTo', (frame) => col('id').equalTo(frame)],
    ['a list for isin', (frame) => col('id').isin(1, frame)],
    ['isInCollection', (frame) => col('id').isInCollection(frame)],
    ['a function', (frame) => struct(frame)],
    ['select', (frame) => frame.select(frame)],
    ['filter', (frame) => frame.filter(frame)],
    ['withColumn', (frame) => frame.withColumn('a', frame)],
    ['agg', (frame) => frame.agg(frame)],
    ['fill', (frame) => frame.na.fill(frame)],
    ['a parameter', (frame) => spark.sql('SELECT :a', { a: frame })],
    ['the parameters', (frame) => spark.sql('SELECT 1', frame)],
    ['the rows', (frame) => spark.createDataFrame(frame)],
    ['a row', (frame) => spark.createDataFrame([frame], 'a INT')],
    ['a field', (frame) => spark.createDataFrame([{ a: frame }])],
  ])('cannot be a frame in %s', (_, use) => {
    expect(() => use(spark.range(1))).toThrow(/^\[\w+\] .*DataFrame[) ]/);
  });

  it('cannot hold a Column', () => {
    expect(() => lit([col('a')])).toThrow(/no type holds an object \(Column\)/);
  });
});
