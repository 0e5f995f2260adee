import fc from 'fast-check';
import { assertDataFrameEqual, assertSchemaEqual, Decimal, SparkSession, StructType, Timestamp } from 'firesteel';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';

const spark = SparkSession.builder.create();
afterAll(() => spark.stop());

const ddl = (text: string) => StructType.fromDDL(text);
const outcome = (...args: Parameters<typeof assertDataFrameEqual>) =>
  assertDataFrameEqual(...args).then(
    () => 'equal',
    (error) => error.errorClass,
  );

describe('assertSchemaEqual', () => {
  test('marks the columns that differ', () => {
    expect(() =>
      assertSchemaEqual(ddl('a INT, b STRING, d DATE, e INT'), ddl('a INT, b DOUBLE, c INT, d DATE')),
    ).toThrow(
      '[DIFFERENT_SCHEMA] The schemas differ (- expected, + actual):\n  a: INT\n- b: DOUBLE\n+ b: STRING\n- c: INT\n  d: DATE\n+ e: INT',
    );
  });

  test.each([
    ['a INT NOT NULL', 'a INT', { ignoreNullable: false }, {}],
    ['s STRUCT<a: INT NOT NULL>', 's STRUCT<a: INT>', { ignoreNullable: false }, {}],
    ['a INT, b DATE', 'b DATE, a INT', {}, { ignoreColumnOrder: true }],
    ['a INT', 'A INT', {}, { ignoreColumnName: true }],
    ['a DECIMAL(9,2)', 'a DECIMAL(9,3)', {}, { ignoreColumnType: true }],
  ])('%s and %s', (actual, expected, strict, lenient) => {
    expect(() => assertSchemaEqual(ddl(actual), ddl(expected), strict)).toThrow('DIFFERENT_SCHEMA');
    expect(() => assertSchemaEqual(ddl(actual), ddl(expected), lenient)).not.toThrow();
  });
});

describe('assertDataFrameEqual', () => {
  const frame = (...rows: unknown[][]) => spark.createDataFrame(rows, 'id INT, price DOUBLE');

  test('lists the rows that have no match', async () => {
    await expect(assertDataFrameEqual(frame([1, 1.5], [2, 2.5], [2, 2.5]), frame([2, 2.5], [1, null]))).rejects.toThrow(
      `[DIFFERENT_ROWS] The rows differ: 1 of 2 expected (-) and 2 of 3 actual (+) have no match.
+ row 1  id: 1, price: 1.5
- row 2  id: 1, price: null
+ row 3  id: 2, price: 2.5`,
    );
  });

  test('order counts only if asked, and schemas are compared first', async () => {
    const [a, b] = [frame([1, 1], [2, 2]), frame([2, 2], [1, 1])];
    expect(await outcome(a, b)).toBe('equal');
    expect(await outcome(a, b, { checkRowOrder: true })).toBe('DIFFERENT_ROWS');
    expect(await outcome(a, a.select('price', 'id'))).toBe('DIFFERENT_SCHEMA');
    expect(await outcome(a, a.select('price', 'id'), { ignoreColumnOrder: true })).toBe('equal');
    expect(
      await outcome(a, [
        { price: 1, id: 1 },
        { id: 2, price: 2 },
      ]),
    ).toBe('equal');
    expect(await outcome(a, [{ id: 1 }, { id: 2 }])).toBe('DIFFERENT_SCHEMA');
    expect(
      await outcome(a, [
        [1, 1],
        [2, 2],
      ]),
    ).toBe('equal');
    expect([await outcome(a, []), await outcome(a.limit(0), [])]).toEqual(['DIFFERENT_ROWS', 'equal']);
  });

  test.each([
    ['0.1D + 0.2D', 0.3, 0.301],
    ['1000001', 1000001n, 1000000],
    ['1000001D', 1000000, 1001000],
    ['9007199254740993L', 9007199254740993n, 9007199254740992n],
    ["double('NaN')", Number.NaN, null],
    ['1.50', Decimal.from('1.5'), 1.51],
    ["'1'", '1', 1],
    ["X'0102'", new Uint8Array([1, 2]), new Uint8Array([1, 3])],
    ['timestamp_micros(1)', new Timestamp(1n), new Date(0)],
    [
      'map(1, array(0.1D + 0.2D), 2, null)',
      new Map([
        [2, null],
        [1, [0.3]],
      ]),
      new Map([[1, [0.3]]]),
    ],
    ["named_struct('a', 1, 'b', 'x')", { b: 'x', a: 1 }, { a: 1, c: 'x' }],
  ])('%s', async (sql, same, other) => {
    const actual = spark.sql(`SELECT ${sql} AS v`);
    expect([await outcome(actual, [{ v: same }]), await outcome(actual, [{ v: other }])]).toEqual([
      'equal',
      'DIFFERENT_ROWS',
    ]);
  });

  test('rows match in any order despite rounding, and a lost or doubled one never does', async () => {
    const rows = fc.array(
      fc.tuple(
        fc.integer({ min: 1, max: 3 }),
        fc.integer({ min: 1, max: 3 }),
        fc.double({ min: -1e-9, max: 1e-9, noNaN: true }),
      ),
      { minLength: 1 },
    );
    const property = fc.asyncProperty(rows, async (given) => {
      const expected = given.map(([a, b]) => [a + 0.5, b]);
      const actual = given.map(([a, b, noise]) => [a + 0.5 + noise, b]).reverse();
      expect(await outcome(actual, expected)).toBe('equal');
      expect(await outcome(actual.slice(1), expected)).toBe('DIFFERENT_ROWS');
      expect(await outcome([...actual, actual[0]], expected)).toBe('DIFFERENT_ROWS');
    });
    await fc.assert(property, { seed: 1 });
  });

  test('many differing rows give a short message', async () => {
    const error = await assertDataFrameEqual(spark.range(5000), spark.range(5000, 10_000), { maxErrors: 2 }).catch(
      (thrown) => thrown,
    );
    expect(error.message.split('\n').slice(4)).toEqual(['+ row 2  id: 1', 'and 9996 more']);
  });
});

describe('money and dates', () => {
  const prices = spark.createDataFrame([['12345.67', 0.1 + 0.2]], 'price DECIMAL(9,2), share DOUBLE');

  test('a tolerance that hides a difference in a decimal says so, and an exact comparison fails', async () => {
    const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => stderr.mockRestore());
    await assertDataFrameEqual(prices, [{ price: 12345.67, share: 0.3 }]);
    await assertDataFrameEqual(prices, [['12345.68', 0.3]], { atol: 0.02 });
    expect(stderr).not.toHaveBeenCalled();
    await assertDataFrameEqual(prices, [['12345.68', 0.3]]);
    expect(stderr.mock.calls).toEqual([[expect.stringMatching(/12345\.68.*12345\.67.*exact: true/)]]);
    await expect(assertDataFrameEqual(prices.select('price'), [['12345.68']], { exact: true })).rejects.toThrow(
      'DIFFERENT_ROWS',
    );
    await expect(assertDataFrameEqual(prices.select('price'), [['12345.671']], { exact: true })).rejects.toThrow(
      'DIFFERENT_ROWS',
    );
    await assertDataFrameEqual(prices.select('price'), [['12345.670']], { exact: true });
  });

  test('a list takes what createDataFrame takes', async () => {
    const ddl = 'day DATE, f FLOAT, tags MAP<STRING, DECIMAL(3,1)>, spans ARRAY<STRUCT<since: DATE, n: BIGINT>>';
    const row = { day: '2024-01-31', f: 0.1, tags: { a: '1.5' }, spans: [['2020-02-29', 1], { since: '2021-01-01' }] };
    const frame = spark.createDataFrame([row], ddl);
    await assertDataFrameEqual(frame, [row], { exact: true });
    await assertDataFrameEqual([Object.values(row)], frame, { exact: true });
    for (const day of ['2024-02-01', 'soon']) expect(await outcome(frame, [{ ...row, day }])).toBe('DIFFERENT_ROWS');
  });
});
