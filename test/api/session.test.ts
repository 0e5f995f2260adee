import { readdirSync } from 'node:fs';
import { SparkSession } from 'firesteel';
import { broadcast, col, lit, when } from 'firesteel/functions';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { program, scratchFolder } from '../support/processes.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

describe('a session', () => {
  test('getOrCreate gives the running one, with the new settings', () => {
    expect(SparkSession.builder.config('my.key', 1).getOrCreate()).toBe(spark);
    expect([spark.conf.get('my.key'), spark.conf.get('spark.sql.ansi.enabled'), spark.conf.get('none', 'x')]).toEqual([
      '1',
      'true',
      'x',
    ]);
  });

  test('refuses a bad master or setting at once', () => {
    expect(() => SparkSession.builder.master('yarn').create()).toThrow(/INVALID_MASTER_URL.*sc:\/\//s);
    expect(() => spark.conf.set('spark.sql.ansi.enabled', 'yes')).toThrow(/true or false/);
    expect(() => spark.conf.set('spark.sql.session.timeZone', 'Mars/Olympus')).toThrow(/no time zone/);
  });

  test('names a setting that would change answers and is not followed', async () => {
    const session = openSession(EMBEDDED, { 'spark.sql.legacy.interval.enabled': true });
    await expect(session.range(1).count()).rejects.toThrow(/UNSUPPORTED_FEATURE.*legacy.interval.enabled/);
    await session.stop();
  });

  test('stop cancels what runs, does not wait for an idle reader, and ends the session', async () => {
    const session = openSession(EMBEDDED);
    const reader = session.range(10n ** 12n).toLocalIterator();
    await reader.next();
    const running = expect(
      session
        .range(10n ** 13n)
        .filter('id % 7 = 9')
        .count(),
    ).rejects.toMatchObject({ errorClass: 'NO_ACTIVE_SESSION' });
    await session.range(1).count();
    await session.stop();
    await running;
    await expect(session.range(1).count()).rejects.toThrow(/has been stopped/);
  });
});

describe('a process', () => {
  const opening = `import { SparkSession } from 'firesteel'; const spark = SparkSession.builder.getOrCreate();`;

  test('that forgets stop exits, and leaves no file', async () => {
    const env = { TMPDIR: scratchFolder() };
    const { done } = program(
      `${opening} console.log(await spark.range(9).repartition(3).cache().count()); await spark.range(1e9).toLocalIterator().next();`,
      { env },
    );
    expect(await done).toMatchObject({ code: 0, stdout: '9\n', stderr: '' });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test('dies of Ctrl-C, quietly and with nothing left', async () => {
    const env = { TMPDIR: scratchFolder() };
    const { child, done } = program(
      `${opening} await spark.range(9).repartition(3).foreachPartition(() => console.log('ready')); await spark.range(1e13).filter('id % 7 = 9').count();`,
      { env },
    );
    child.stdout.once('data', () => child.kill('SIGINT'));
    expect(await done).toMatchObject({ signal: 'SIGINT', stderr: '' });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });

  test.each(['Pacific/Kiritimati', 'America/Sao_Paulo'])(
    'in the zone %s gets exact values back from map',
    async (TZ) => {
      const query = `SELECT DATE'2018-11-04' d, timestamp_micros(1541300400000001) t, 9223372036854775807L n`;
      const { done } = program(
        `${opening} const back = spark.sql("${query}").map((row) => row, 'd DATE, t TIMESTAMP, n LONG');
      console.log(String(await back.selectExpr('string(d)', 'unix_micros(t)', 'n').collectArrays()));`,
        { env: { TZ } },
      );
      expect((await done).stdout).toBe('2018-11-04,1541300400000001,9223372036854775807\n');
    },
  );
});

describe('printing', () => {
  const frame = spark.createDataFrame(
    [
      ['a long text that is cut short', 1.5, [1, null]],
      ['日本\t\x1b[2J', null, null],
    ],
    'text STRING, x DOUBLE, list ARRAY<INT>',
  );

  test("show draws Spark's table, with control characters spelt out", async () => {
    expect(await frame.showString()).toBe(`+--------------------+----+---------+
|                text|   x|     list|
+--------------------+----+---------+
|a long text that ...| 1.5|[1, NULL]|
|       日本\\t\\x1b[2J|NULL|     NULL|
+--------------------+----+---------+
`);
    expect(await frame.select('x').showString(1, false)).toBe(
      '+---+\n|x  |\n+---+\n|1.5|\n+---+\nonly showing top 1 row',
    );
    expect(await frame.drop('list').showString(1, 3, true)).toBe(
      '-RECORD 0---\n text | a l \n x    | 1.5 \nonly showing top 1 row',
    );
    expect(await frame.limit(0).showString(1, 3, true)).toBe('(0 rows)');
  });

  test('printSchema prints the tree', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await frame.select('list', lit(1).as('%s')).printSchema();
    expect(log.mock.calls).toEqual([
      [
        '%s',
        'root\n |-- list: array (nullable = true)\n |    |-- element: integer (containsNull = true)\n |-- %s: integer (nullable = false)\n',
      ],
    ]);
    log.mockRestore();
  });

  test("explain speaks in the user's names, and shows a broadcast", async () => {
    const text = await frame.join(broadcast(spark.range(3)), col('x').equalTo(col('id'))).explainString();
    expect(text).toContain('BroadcastHashJoin inner, (x = id)');
  });
});

describe('size', () => {
  test('nested values and nulls come unchanged through a wide and deep chain', async () => {
    const start = spark
      .range(3)
      .selectExpr(
        'id AS c0',
        'array(id, NULL) AS list',
        "map('k', array(id)) AS entries",
        "if(id = 1, NULL, named_struct('x', id)) AS record",
        'NULL AS nothing',
        'CAST(id AS DECIMAL(30, 2)) AS price',
      );
    const wide = Array.from({ length: 200 }).reduce(
      (frame, _, n) => frame.withColumn(`c${n + 1}`, col(`c${n}`).plus(1)),
      start,
    );
    const rows = await wide.filter('c5 > 5').collect();
    expect(rows).toMatchObject(await start.filter('c0 > 0').collect());
    expect(rows.map(({ c100, record }) => [c100, record])).toEqual([
      [101n, null],
      [102n, { x: 2n }],
    ]);
  });

  test('a thousand steps that each add a column, replace one, filter or unite', async () => {
    const steps = Array.from({ length: 1000 }, (_, index) => index);
    const start = spark.range(2).toDF('c0');
    const wide = steps.reduce((frame, n) => frame.withColumn(`c${n + 1}`, col(`c${n}`).plus(1)), start);
    expect((await wide.collect())[1]).toMatchObject({ c500: 501n, c1000: 1001n });
    const replaced = steps.reduce(
      (frame) => frame.withColumn('c0', when(col('c0').gt(0), col('c0').plus(1)).otherwise(col('c0'))),
      start,
    );
    expect(await replaced.collectArrays()).toEqual([[0n], [1001n]]);
    expect(
      await steps
        .reduce(
          (frame, n) =>
            frame.filter(
              col('c0')
                .divide(col('c0').plus(n + 1))
                .gt(0),
            ),
          start,
        )
        .count(),
    ).toBe(1);
    expect(await steps.reduce((frame) => frame.union(start), start).count()).toBe(2002);
    expect(await steps.reduce((frame) => frame.limit(5), start).count()).toBe(2);
  });

  test('thousands of alternatives are one condition', async () => {
    const anyOf = Array.from({ length: 3000 }, (_, n) => col('id').equalTo(n * 2)).reduce((a, b) => a.or(b));
    expect(await spark.range(10).filter(anyOf).count()).toBe(5);
  });

  test('nesting works up to the limit, and past it is refused', async () => {
    const nested = (depth: number) =>
      Array.from({ length: depth }).reduce((sum: ReturnType<typeof col>) => sum.plus(1) as never, col('id'));
    expect(await spark.range(1).select(nested(490)).collectArrays()).toEqual([[490n]]);
    await expect(spark.range(1).select(nested(100_000)).collect()).rejects.toMatchObject({
      errorClass: 'NESTING_TOO_DEEP',
    });
    const rightDeep = Array.from({ length: 5000 }).reduce(
      (frame: ReturnType<typeof spark.range>) => spark.range(1).union(frame),
      spark.range(1),
    );
    await expect(rightDeep.count()).rejects.toMatchObject({ errorClass: 'NESTING_TOO_DEEP' });
  });
});

describe('an error names its cause and place', () => {
  const frame = spark.createDataFrame([{ price: '12,5', units: 0 }]).untyped();

  test.each([
    [col('price').cast('double'), /CAST_INVALID_INPUT.*'12,5'.*"DOUBLE".*column `price`.*try_cast/s],
    [lit(1).divide(col('units')), /DIVIDE_BY_ZERO.*units/],
    [col('prise'), /UNRESOLVED_COLUMN.*`prise`.*\[`price`, `units`\]/],
  ])('%#', async (column, message) => {
    await expect(frame.select(column).collect()).rejects.toThrow(message);
  });
});
