// Real Spark, with the JDBC drivers, is the judge.
import type { DataFrame, SparkSession } from 'firesteel';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { databases } from './databases.ts';
import { MYSQL, POSTGRES, POSTGRES_TYPES, tableOf } from './every-type.ts';

const [cluster, all] = await Promise.all([service('spark'), databases()]);

/** A column of each type that Spark writes, with its extremes. */
const WRITTEN = {
  flag: ['true', 'false'],
  tiny: ['-128Y', '127Y'],
  small: ['-32768S', '32767S'],
  whole: ['-2147483648', '2147483647'],
  large: ['-9223372036854775808L', '9007199254740993L'],
  single: ['1.5F', '-0.1F'],
  wide: ['0.1D', '1.7976931348623157E308D'],
  price: ['CAST(-0.05 AS DECIMAL(10,2))', 'CAST(99999999.99 AS DECIMAL(10,2))'],
  huge: ['-9999999999999999999999999999.9999999999', 'CAST(1E-10 AS DECIMAL(38,10))'],
  'Odd "name"': ["''", "'it\\'s \\\\ \\t\\n 日本語 😀'"],
  bytes: ["X''", "X'00FF5C27'"],
  day: ["DATE'1000-01-01'", "DATE'9999-12-31'"],
  instant: ["TIMESTAMP'1970-01-01 00:00:01'", "TIMESTAMP'2037-10-25 00:30:00'"],
  clock: ["TIMESTAMP_NTZ'1969-12-31 23:59:59'", "TIMESTAMP_NTZ'2024-03-31 02:30:00'"],
};
const ARRAYS = {
  ...Object.fromEntries(
    Object.entries(WRITTEN)
      .filter(([name]) => !['tiny', 'bytes', 'clock'].includes(name))
      .map(([name, values]) => [`${name}s`, [`array(${values}, NULL)`, `slice(array(${values}), 1, 0)`]]),
  ),
  grid: ['array(array(1, 2), array(3, NULL))', 'array(array(4))'],
};

function frameOf(spark: SparkSession, columns: Record<string, string[]>): DataFrame {
  const cases = Object.entries(columns).map(
    ([name, [a, b]]) => `CASE id WHEN 0 THEN ${a} WHEN 1 THEN ${b} END \`${name}\``,
  );
  return spark.range(0, 3, 1, 1).selectExpr('id', ...cases);
}

/** The schema, and the values column by column. */
async function contents(frame: DataFrame): Promise<unknown> {
  const { fields } = await frame.schema();
  const rows = await frame.orderBy('id').collectArrays();
  const shown = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(shown) : value instanceof Date ? value.toJSON() : value;
  return fields.map((field, index) => ({ ...field.jsonValue(), values: rows.map((row) => shown(row[index])) }));
}

describe.skipIf(!cluster).each(all)('$product', ({ product, url, query, name }) => {
  const [ours, theirs] = [openSession(EMBEDDED), openSession(cluster!)];
  const onBoth = <Answer>(use: (spark: SparkSession) => Promise<Answer>) => Promise.all([use(ours), use(theirs)]);

  beforeAll(async () => {
    if (product === 'postgres') await query(POSTGRES_TYPES);
    for (const sql of tableOf('every', product === 'postgres' ? POSTGRES : MYSQL)) await query(sql);
  });
  afterAll(() => onBoth((spark) => spark.stop()));

  test.each([false, true])('every type is read as Spark reads it, with preferTimestampNTZ %s', async (ntz) => {
    // Spark fails on an infinite timestamp_ntz.
    const read = (spark: SparkSession) => spark.read.jdbc(url, 'every', { preferTimestampNTZ: ntz });
    const [got, wanted] = await onBoth((spark) => contents(read(spark).where(ntz ? 'id < 3' : 'true')));
    expect(got).toEqual(wanted);
  });

  test('a query and a custom schema are read as Spark reads them', async () => {
    const options = {
      url,
      query: "SELECT id, id * 1.5 AS half, id + 1 AS next, 'x' AS word, id > 1 AS big, c1 FROM every;",
      customSchema: 'half DOUBLE, next STRING, c1 BIGINT',
    };
    const [got, wanted] = await onBoth((spark) => contents(spark.read.format('jdbc').options(options).load()));
    expect(got).toEqual(wanted);
  });

  test('each reads what the other writes, from tables of the same types', async () => {
    const columns = product === 'postgres' ? { ...WRITTEN, ...ARRAYS } : WRITTEN;
    await frameOf(ours, columns).write.jdbc(url, 'ours');
    await frameOf(theirs, columns).write.jdbc(url, 'theirs');
    const read = (spark: SparkSession, table: string) => contents(spark.read.jdbc(url, table));
    const wanted = await read(theirs, 'theirs');
    expect(await read(theirs, 'ours')).toEqual(wanted);
    expect(await read(ours, 'theirs')).toEqual(wanted);
    const declared = (table: string) =>
      query(`SELECT column_name, data_type, is_nullable FROM information_schema.columns
             WHERE table_name = '${table}' AND table_schema IN ('public', '${name}') ORDER BY ordinal_position`);
    expect(await declared('ours')).toEqual(await declared('theirs'));
  });

  test("partitions have Spark's rows", async () => {
    await ours
      .range(-5, 120)
      .selectExpr('nullif(id, 7) id', "DATE'2024-01-01' + int(id) day", 'timestamp_seconds(1.7E9 + id * 600) instant')
      .write.jdbc(url, 'divided');
    const cases = [
      ['id', 10, 50, 4],
      ['id', 0, 100, 3],
      ['id', -3, 4, 2],
      ['id', 1, 4, 9],
      ['day', '2024-01-05', '2024-03-31', 7],
      ['instant', '2023-11-14 23:00:00', '2023-11-15 09:00:00', 3],
    ] as const;
    for (const [column, lower, upper, count] of cases) {
      const [got, wanted] = await onBoth((spark) =>
        spark.read
          .jdbc(url, 'divided', column, lower, upper, count)
          .selectExpr('spark_partition_id()', 'id')
          .collectArrays(),
      );
      expect(got, `${column} from ${lower} to ${upper}`).toEqual(wanted);
    }
  });

  test('on a cluster, an upsert is refused by its jdbc and done by ours', async () => {
    const upsert = (format: string) =>
      theirs.range(3).write.format(format).mode('append').save({ url, dbtable: 'keyed', upsertKeyColumns: 'id' });
    await expect(upsert('jdbc')).rejects.toThrow(/firesteel\.jdbc/);
    await upsert('firesteel.jdbc');
    expect(await upsert('firesteel.jdbc')).toMatchObject({ inserted: 0, updated: 3 });
    expect(await theirs.read.jdbc(url, 'keyed', ['id = 0', 'id = 2']).count()).toBe(2);
  });
});
