// The compiler holds each type to what is stated (compile.test.ts), and the run holds the values to the same.
import { Column, type DataFrame, Decimal, type OpenRow, Window } from 'firesteel';
import { abs, avg, coalesce, col, count, desc, lag, lit, max, round, sum, when } from 'firesteel/functions';
import { afterAll, describe, expect, expectTypeOf, it } from 'vitest';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { expectRows } from './typed-rows.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const sales = spark.createDataFrame([
  { store: 'x', units: 2, weight: 0.5, cents: 3n, price: Decimal.from('1.50'), note: null as string | null },
  { store: 'y', units: 1, weight: 1.5, cents: 4n, price: Decimal.from('2.50'), note: 'late' },
]);

describe('a value gets its type', () => {
  it('through col and arithmetic', async () => {
    await expectRows(sales.select(col('units'), col('STORE').as('a'), col('units').multiply(col('weight')).as('b')), {
      units: 'number',
      a: 'string',
      b: 'number',
    });
    const computed = sales.select(
      col('cents').plus(1).as('a'),
      col('cents').multiply(0.5).as('b'),
      col('cents').minus(col('units')).as('c'),
      col('price').multiply(2).as('d'),
      col('cents').divide(2).as('e'),
      col('price').divide(2).as('f'),
      col('cents').mod(2).as('g'),
      col('units').multiply(10_000_000_000).as('h'),
      col('units').cast('double').plus(col('cents')).as('i'),
    );
    await expectRows(computed, {
      a: 'bigint',
      b: 'number',
      c: 'number|bigint',
      d: 'decimal',
      e: 'number|null',
      f: 'decimal|null',
      g: 'bigint|null',
      h: 'number|bigint',
      i: 'number|null',
    });
  });

  it('through conditionals', async () => {
    const many = when(col('units').gt(1), 'many');
    const chosen = sales.select(
      many.as('a'),
      many.when(col('units').gt(0), 'one').otherwise(col('store')).as('b'),
      when(col('units').gt(1), col('cents')).otherwise(0).as('c'),
      coalesce('note', lit('none')).as('d'),
      coalesce('note', lit(null)).as('e'),
      many.otherwise(null).as('f'),
    );
    await expectRows(chosen, {
      a: 'string|null',
      b: 'string',
      c: 'bigint',
      d: 'string',
      e: 'string|null',
      f: 'string|null',
    });
  });

  it('through aggregates and windows', async () => {
    const totals = sales
      .groupBy('store')
      .agg(
        sum(col('weight').multiply(col('units'))).as('a'),
        round(avg('units'), 1).as('b'),
        round(sum(col('price').multiply(2))).as('c'),
        count('*').plus(1).as('d'),
        sum(when(col('units').gt(1), 1).otherwise(0)).as('e'),
        abs(max('cents')).as('f'),
      );
    await expectRows(totals, {
      store: 'string',
      a: 'number|bigint|null',
      b: 'number|null',
      c: 'decimal|null',
      d: 'bigint',
      e: 'bigint|null',
      f: 'bigint|null',
    });
    await expectRows(sales.select('store').withColumn('last', lag('store').over(Window.orderBy('store'))), {
      store: 'string',
      last: 'string|null',
    });
  });

  it('from a schema in DDL, as a hint', async () => {
    const ddl = `store STRING, price DECIMAL(9, 2), tags ARRAY<STRUCT<a: INT, b: INT>>,
      weight: double NOT NULL, id BIGINT, day DATE`;
    const lines = spark.createDataFrame(
      [['{"store":"x","price":1,"weight":2,"id":3,"day":"2024-01-31"}']],
      'line STRING',
    );
    const read = spark.read.schema(ddl).option('mode', 'FAILFAST').json(lines);
    const row = (await read.first())!;
    expectTypeOf([row.store, row.price, row.weight, row.day] as const).toEqualTypeOf<
      readonly [string, Decimal, number, Date]
    >();
    expectTypeOf(row.id).toBeAny();
    expectTypeOf(row.tags).toBeAny();
    const totals = read
      .withColumn('twice', col('weight').multiply(2))
      .drop('tags')
      .groupBy('store')
      .agg(sum('twice').as('total'));
    const [total] = await totals.collect();
    expectTypeOf([total!.store, total!.total] as const).toEqualTypeOf<readonly [string, number]>();
    expect([row.weight, total]).toEqual([2, { store: 'x', total: 4 }]);
    expectTypeOf((await lines.first())!.line).toEqualTypeOf<string>();
  });
});

describe('collectJson', () => {
  it('gives values that JSON keeps, under their types', async () => {
    const rows = await sales
      .groupBy('store')
      .agg(count('*').as('n'), sum('price').as('total'))
      .orderBy('store')
      .collectJson();
    expectTypeOf(rows).toEqualTypeOf<{ store: string; n: number; total: string | null }[]>();
    expect(rows[0]).toEqual({ store: 'x', n: 1, total: '1.50' });
    const every = spark.sql(`SELECT DATE'2024-01-31' d, TIMESTAMP'2024-01-31 01:02:03.000004' t,
      TIMESTAMP_NTZ'2024-01-31 01:02:03' n, X'00FF' b, map(DATE'2020-01-01', array(1L, NULL)) m, struct(1.0 AS x) s`);
    expect(await every.collectJson()).toEqual([
      {
        d: '2024-01-31',
        t: '2024-01-31T01:02:03.000004Z',
        n: '2024-01-31T01:02:03.000',
        b: 'AP8=',
        m: { '2020-01-01': [1, null] },
        s: { x: '1.0' },
      },
    ]);
  });

  it.each(['9007199254740993', "double('NaN')"])('refuses %s by its column', async (value) => {
    await expect(spark.sql(`SELECT array(${value}) AS odd`).collectJson()).rejects.toThrow(
      /`odd` holds.*Cast|cast the column/s,
    );
  });
});

describe('a name', () => {
  it('that is one slip from a column is an error of the compiler, as it is of the analyzer', async () => {
    const misspelt = [
      // @ts-expect-error
      sales.select(col('prise')),
      // @ts-expect-error
      sales.groupBy('store').agg(sum('untis').as('n')),
      // @ts-expect-error
      sales.agg(sum(col('units').multiply(col('weigt')))),
      // @ts-expect-error
      sales.orderBy(desc('stores')),
      // @ts-expect-error
      sales.withColumn('n', col('cent').plus(1)),
      // @ts-expect-error
      sales.filter(col('units').gt(1).and(col('nte').isNull())),
      // @ts-expect-error
      spark.createDataFrame([[1]], 'price INT').select(col('pirce')),
    ];
    for (const frame of misspelt) await expect(frame.schema()).rejects.toThrow(/UNRESOLVED/);
  });

  it('that may be right compiles', async () => {
    let growing = sales;
    growing = growing.withColumn('total', lit(1));
    const frames = [
      sales.select(col('STORE')),
      sales.select('store').orderBy(desc('units')).filter(col('weight').gt(0)),
      sales.select(col('units').as('unit'), col('unit').plus(1)),
      growing.select(col('total')),
      sales.toDF('a', 'b', 'sum1', 'sum2', 'e', 'f').as<{ a: string; sum1: number }>().select(col('b'), col('sum2')),
      sales.select(...(await sales.columns())),
      sales.select(await sales.columns()),
    ];
    for (const frame of frames) expect(await frame.count()).toBe(2);
  });
});

describe('what needs no types', () => {
  it('takes one column or frame in place of another', async () => {
    let size = when(col('units').gt(1), 'many');
    size = size.when(col('units').gt(0), 'one').otherwise('none');
    let total = col('units').plus(1);
    total = [col('weight'), total].reduce((a, b) => a.plus(b), total);
    let frame = spark.createDataFrame([[2, 0.5]], 'units INT, weight DOUBLE');
    frame = frame.withColumn('total', total).select('TOTAL', size.as('size'));
    frame = frame.selectExpr('*');
    const rows: OpenRow[] = await frame.collect();
    expect(rows).toEqual([{ TOTAL: 6.5, size: 'many' }]);
  });

  it('infers the type of a column', () => {
    type ValueOf<Given> = Given extends Column<infer T> ? T : never;
    const cast = col('units').cast('double');
    expectTypeOf<ValueOf<typeof cast>>().toEqualTypeOf<number | null>();
    expect(cast).toBeInstanceOf(Column);
  });

  it('works on any row', async () => {
    const rowsOf = <Row extends object>(frame: DataFrame<Row>): Promise<Row[]> => frame.collect();
    const tidy = async <Row extends object>(frame: DataFrame<Row>) =>
      frame
        .filter(col('units').gt(1))
        .withColumn('n', col('units').plus(1))
        .orderBy(desc('n'))
        .select(...(await frame.columns()));
    const best = <Row extends { store: string; units: number }>(frame: DataFrame<Row>) =>
      frame.withColumn('n', lit(1)).groupBy('store').agg(sum('units').as('total')).orderBy('total').select('store');
    const named = <Name extends string, Given extends Column>(name: Name, given: Given) =>
      sales.withColumn('n', col(name)).filter(col(name).gt(0)).orderBy(desc(name), given).select(col(name), given);
    const picked = <Row extends object>(frame: DataFrame<Row>, name: keyof Row & string) =>
      frame.orderBy(name).groupBy(name).agg(max(name));
    expect([await named('units', col('store')).count(), await picked(sales, 'store').count()]).toEqual([2, 2]);
    expect((await rowsOf(await tidy(sales))).length).toBe(1);
    expect(await best(sales).collect()).toEqual([{ store: 'y' }, { store: 'x' }]);
  });
});
