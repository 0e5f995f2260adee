import { Window } from 'firesteel';
import { col, sum, udaf, udtf } from 'firesteel/functions';
import { describe, expect, test } from 'vitest';
import { bothEngines } from './engines.ts';

const engines = await bothEngines();

const weighted = udaf(
  {
    zero: () => 0,
    reduce: (total, price: number | null, units: number) => total + (price ?? 0) * units,
    merge: (a, b) => a + b,
  },
  'double',
).withName('weighted');
const tally = udaf(
  { zero: (): unknown[] => [], reduce: (all, value: unknown) => [...all, value], finish: (all) => all.length },
  'int',
);
const words = udtf(function* (text: string | null) {
  for (const [place, word] of text?.split(' ').entries() ?? []) yield { place, word };
}, 'place INT, word STRING');

describe.each(engines)("functions of the user's own on $name", ({ spark }) => {
  const sales = spark.createDataFrame(
    [
      [1, 'a', 2, 3, 'red hat'],
      [2, 'a', null, 3, null],
      [3, 'b', 0.5, 4, 'cap'],
    ],
    'id INT, shop STRING, price DOUBLE, units INT, item STRING',
  );
  sales.createOrReplaceTempView('sales');
  spark.udf.register('weighted', weighted);
  spark.udf.register('tally', tally);
  spark.udtf.register('words', words);
  const rowsOf = (query: string) => spark.sql(query).collectArrays();

  test("an aggregate goes beside Spark's own, in rollups too", async () => {
    const totals = sales.rollup('shop').agg(weighted('price', 'units'), sum('units').as('units'));
    expect(await totals.orderBy('shop').collect()).toEqual([
      { shop: null, 'weighted(price, units)': 8, units: 10n },
      { shop: 'a', 'weighted(price, units)': 6, units: 6n },
      { shop: 'b', 'weighted(price, units)': 2, units: 4n },
    ]);
  });

  test('an aggregate sees nulls, and no rows give its zero', async () => {
    expect(await sales.select(tally('price').plus(1)).collectArrays()).toEqual([[4]]);
    expect(await sales.filter('id < 0').agg(tally('price')).collectArrays()).toEqual([[0]]);
  });

  test('an aggregate runs over a window', async () => {
    const running = sales.select('id', weighted('price', 'units').over(Window.orderBy('id')).as('sold'));
    expect((await running.orderBy('id').collect()).map(({ sold }) => sold)).toEqual([6, 6, 8]);
    expect((await rowsOf('SELECT tally(id) OVER (PARTITION BY shop) AS n FROM sales ORDER BY n')).flat()).toEqual([
      1, 2, 2,
    ]);
  });

  test('SQL calls an aggregate with DISTINCT and HAVING', async () => {
    expect(
      await rowsOf('SELECT shop, tally(DISTINCT units) FROM sales GROUP BY shop HAVING weighted(price, units) > 3'),
    ).toEqual([['a', 1]]);
  });

  test('a table function goes where explode does', async () => {
    expect(
      await sales
        .select('id', words(col('item')))
        .orderBy('id', 'place')
        .collect(),
    ).toEqual([
      { id: 1, place: 0, word: 'red' },
      { id: 1, place: 1, word: 'hat' },
      { id: 3, place: 0, word: 'cap' },
    ]);
  });

  test('SQL reads from a table function, alone or beside a table', async () => {
    expect(await rowsOf("SELECT word FROM words('a b') WHERE place = 1")).toEqual([['b']]);
    expect(await rowsOf('SELECT s.id, w.* FROM sales s, LATERAL words(s.item) w ORDER BY id, place')).toEqual([
      [1, 0, 'red'],
      [1, 1, 'hat'],
      [3, 0, 'cap'],
    ]);
    await expect(rowsOf('SELECT * FROM tally(1)')).rejects.toThrow('NOT_A_TABLE_FUNCTION');
  });
});

describe("functions of the user's own", () => {
  const { spark } = engines[0]!;

  test('FILTER, pivot and LATERAL VIEW take them', async () => {
    expect(await spark.sql('SELECT tally(id) FILTER (WHERE id > 1) FROM sales').collectArrays()).toEqual([[2]]);
    expect(await spark.table('sales').groupBy().pivot('shop').agg(tally('id')).collect()).toEqual([{ a: 2, b: 1 }]);
    expect(await spark.sql('SELECT word FROM sales LATERAL VIEW words(item) w').count()).toBe(3);
  });

  test('mistakes are named', async () => {
    const forgetful = udaf({ zero: () => 0, reduce: () => undefined as never }, 'int');
    await expect(spark.range(2).agg(forgetful('id')).collect()).rejects.toThrow('reduce must return the state');
    const later = udtf(async function* () {} as never, 'a INT');
    await expect(spark.range(1).select(later('id')).collect()).rejects.toThrow('synchronously');
    expect(() => udaf({} as never, 'int')).toThrow('zero and reduce');
  });
});
