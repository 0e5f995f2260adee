import fc from 'fast-check';
import { Decimal, Encoders, StructType, Timestamp } from 'firesteel';
import { col, lit, typedLit, udf } from 'firesteel/functions';
import { afterAll, describe, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { nil: null, freq: 4 });
const decimals = (precision: number, scale: number) =>
  fc
    .bigInt({ min: 1n - 10n ** BigInt(precision), max: 10n ** BigInt(precision) - 1n })
    .map((digits) => new Decimal(digits, scale));
const text = fc.oneof(fc.string({ maxLength: 40 }), fc.string({ unit: 'binary', maxLength: 20 }), fc.constant("a\0'b"));

const TYPES: Record<string, fc.Arbitrary<unknown>> = {
  boolean: fc.boolean(),
  tinyint: fc.integer({ min: -128, max: 127 }),
  smallint: fc.integer({ min: -32768, max: 32767 }),
  int: fc.integer(),
  bigint: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  float: fc.float(),
  double: fc.double(),
  'decimal(4,4)': decimals(4, 4),
  'decimal(9,2)': decimals(9, 2),
  'decimal(18,0)': decimals(18, 0),
  'decimal(38,10)': decimals(38, 10),
  string: text,
  binary: fc.uint8Array({ maxLength: 30 }),
  date: fc.integer({ min: -1e6, max: 3e6 }).map((days) => new Date(days * 86_400_000)),
  timestamp: fc.bigInt({ min: -(10n ** 17n), max: 10n ** 18n }).map((micros) => new Timestamp(micros)),
  'array<array<string>>': fc.array(orNull(fc.array(orNull(text)))),
  'map<string,array<double>>': fc
    .array(fc.tuple(text, orNull(fc.array(fc.double()))))
    .map((entries) => new Map(entries)),
  'struct<a:int,b:struct<c:string>>': fc.record(
    { a: orNull(fc.integer()), b: orNull(fc.record({ c: orNull(text) }, { noNullPrototype: true })) },
    { noNullPrototype: true },
  ),
};

const exact = (value: unknown) => (value instanceof Timestamp ? value.micros : value);

describe.each(Object.entries(TYPES))('%s', (type, values) => {
  test('comes back as it went in: loaded, as a literal, through a UDF and through a shuffle', async () => {
    const same = udf((value: unknown) => value, type);
    const property = fc.asyncProperty(
      fc.array(orNull(values), { minLength: 1, maxLength: 300, size: 'max' }),
      async (given) => {
        const frame = spark.createDataFrame(
          given.map((value, id) => [id, value]),
          `id INT, v ${type}`,
        );
        const rows = await frame
          .repartition(2)
          .sortWithinPartitions('id')
          .select('id', 'v', same('v'), typedLit(given[0] as never, type))
          .collectArrays();
        const actual = rows
          .toSorted((a, b) => (a[0] as number) - (b[0] as number))
          .map((row) => row.slice(1).map(exact));
        expect(actual).toEqual(given.map((value) => [value, value, given[0]].map(exact)));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 4 });
  });
});

describe('createDataFrame', () => {
  test('infers the types that give the values back', async () => {
    const rows = [
      { a: 1, b: 1, c: 2n, d: null, e: [{ x: 'p' }], f: Decimal.from('1.50') },
      { a: 2, b: 0.5, c: null, d: null, e: [], f: Decimal.from('10.25') },
    ];
    const frame = spark.createDataFrame(rows);
    expect((await frame.schema()).simpleString()).toBe(
      'struct<a:int,b:double,c:bigint,d:void,e:array<struct<x:string>>,f:decimal(4,2)>',
    );
    expect(await frame.collect()).toEqual(rows);
  });

  test('takes arrays with names, single values, and whole numbers for longs', async () => {
    expect(await spark.createDataFrame([[1, 'x']], ['n']).collect()).toEqual([{ n: 1, _2: 'x' }]);
    expect(await spark.createDataFrame([5, null], 'long').collect()).toEqual([{ value: 5n }, { value: null }]);
  });

  test.each([
    [[{ a: 1 }, { a: 1.5 }], 'a INT', /Row 1 of createDataFrame, field `a`: INT cannot hold the number 1.5/],
    [[{ a: 2 ** 53 }], 'a LONG', /give a bigint/],
    [[{ a: [{ b: 'x' }] }], 'a ARRAY<STRUCT<b: INT>>', /field `a.0.b`/],
    [[{ a: new Date('2020-01-01T23:00Z') }], 'a DATE', /UTC midnight/],
    [[{ a: 123.45 }], 'a DECIMAL(3,1)', /cannot hold/],
    [[{ a: null }], 'a INT NOT NULL', /null is not allowed/],
    [[{ Name: 'x' }], 'name STRING', /no key `name`, but there is `Name`/],
    [[[1, 2]], 'a INT', /2 values for 1 fields/],
    [[{ a: 1 }, { a: 'x' }], undefined, /Row 1 .*field `a`.* follows values of the type INT/],
    [[], undefined, /CANNOT_INFER_EMPTY_SCHEMA/],
  ])('refuses %j as %s', (rows, schema, message) => {
    expect(() => spark.createDataFrame(rows, schema)).toThrow(message);
  });

  test('refuses a value that holds itself', () => {
    const row: Record<string, unknown> = {};
    row.self = row;
    expect(() => spark.createDataFrame([row])).toThrow(/NESTING_TOO_DEEP/);
  });
});

describe('rows', () => {
  test('any name is a plain key', async () => {
    const names = ['__proto__', 'constructor', '"}; throw 1; //', 'a\nb', ''];
    const [row] = await spark
      .range(1)
      .select(names.map((name, index) => lit(index).as(name)))
      .collect();
    expect(Object.entries(row!)).toEqual(names.map((name, index) => [name, index]));
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
  });

  test('a repeated name is refused for objects, and fine for arrays', async () => {
    const twice = spark.range(1).select('id', 'id');
    await expect(twice.collect()).rejects.toThrow(/two fields named `id`.*collectArrays/s);
    expect(await twice.collectArrays()).toEqual([[0n, 0n]]);
  });

  test('longs can be numbers, as far as that is exact', async () => {
    const session = openSession(EMBEDDED, { 'firesteel.longs': 'number' });
    expect(await session.sql('SELECT 5L a, array(6L) b').collect()).toEqual([{ a: 5, b: [6] }]);
    await expect(session.range(2n ** 53n, 2n ** 53n + 1n).collect()).rejects.toThrow(/beyond 2\^53/);
    await session.stop();
  });

  test('decimals and timestamps keep their digits in JSON', async () => {
    const rows = await spark.sql("SELECT 1.50 d, TIMESTAMP'2020-01-01 00:00:00.000001' t").collect();
    expect(JSON.stringify(rows)).toBe('[{"d":"1.50","t":"2020-01-01T00:00:00.000001Z"}]');
  });
});

describe('encoders and UDFs', () => {
  const frame = () => spark.createDataFrame([[1, 'x', 2]], 'Z INT, extra STRING, a INT');
  const bean = Encoders.bean({ z: 'long', a: 'double' });

  test("as keeps the frame's columns, and gives the encoder's rows", async () => {
    expect(await frame().as(bean).columns()).toEqual(['Z', 'extra', 'a']);
    expect(await frame().as(bean).filter('a > 0').collect()).toEqual([{ a: 2, z: 1n }]);
  });

  test("map takes the encoder's columns", async () => {
    expect(
      await frame()
        .as(bean)
        .map((row) => row, bean)
        .schema(),
    ).toEqual(StructType.fromDDL('a DOUBLE, z BIGINT'));
  });

  test('an encoder that does not fit is refused', async () => {
    await expect(
      frame()
        .as(Encoders.product({ a: 'tinyint' }))
        .collect(),
    ).rejects.toMatchObject({ errorClass: 'CANNOT_UP_CAST_DATATYPE' });
    await expect(
      frame()
        .as(Encoders.product({ extr: 'string' }))
        .schema(),
    ).rejects.toThrow(/Did you mean.*`extra`/);
  });

  test('a result of the wrong type names the function and the place', async () => {
    await expect(
      frame()
        .map(() => ({ n: 'x' }), 'n INT')
        .collect(),
    ).rejects.toThrow(/Row 0 that map gave in partition 0, field `n`/);
    await expect(
      frame()
        .select(udf(() => 1).withName('one')('a'))
        .collect(),
    ).rejects.toThrow(/`one`: STRING cannot hold the number 1/);
    await expect(
      frame()
        .select(udf(async () => 'x')('a'))
        .collect(),
    ).rejects.toThrow(/returned a promise/);
  });

  test('a UDF runs once a row, however often its column is used', async () => {
    let calls = 0;
    const next = udf(() => ++calls, 'int');
    const rows = await spark
      .range(3)
      .withColumn('n', next())
      .filter(col('n').gt(0))
      .select(col('n').divide(col('n')), col('n').between(1, 3))
      .collectArrays();
    expect([calls, rows]).toEqual([3, new Array(3).fill([1, true])]);
  });
});
