import { Encoders } from 'firesteel';
import { col, collect_list, count, desc, struct, sum } from 'firesteel/functions';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { bothEngines } from './engines.ts';

const engines = await bothEngines();

describe.each(engines)('groups on $name', ({ spark }) => {
  const sales = spark.createDataFrame(
    [
      { shop: 'a', day: 2, units: 10 },
      { shop: 'b', day: 1, units: 1 },
      { shop: null, day: 1, units: 7 },
      { shop: 'a', day: 3, units: 20 },
      { shop: 'a', day: 1, units: 30 },
    ],
    Encoders.product({ shop: 'string', day: 'int', units: 'int' }),
  );

  test('mapGroups sees every row of groups that span batches, whatever is left unread', async () => {
    const rows = spark.range(0, 30_000, 1, 3).selectExpr('id', 'CAST(sqrt(id % 1000) / 4 AS INT) AS k');
    const totals = rows.groupByKey('k').mapGroups(async (k, group) => {
      if (k === 3) return { k };
      let [n, total] = [0, 0n];
      for await (const { id } of group) {
        if (k === 5) return { k };
        [n, total] = [n + 1, total + id];
      }
      return { k, n, total };
    }, 'k INT, n LONG, total LONG');
    const expected = await rows.groupBy('k').agg(count('*').as('n'), sum('id').as('total')).orderBy('k').collect();
    expect(await totals.orderBy('k').collect()).toEqual(
      expected.map((row) => (row.k === 3 || row.k === 5 ? { k: row.k, n: null, total: null } : row)),
    );
  });

  test('a key may come from a function, and a group may be sorted', async () => {
    const running = sales
      .groupByKey(({ shop }) => shop?.toUpperCase() ?? null, Encoders.STRING())
      .flatMapSortedGroups(
        [desc('day')],
        async function* (shop, rows) {
          let total = 0;
          for await (const { day, units } of rows) {
            total += units!;
            yield { shop, day, total };
          }
        },
        Encoders.product({ shop: 'string', day: 'int', total: 'int' }),
      );
    expect(await running.orderBy('shop', 'day').collectArrays()).toEqual([
      [null, 1, 7],
      ['A', 1, 60],
      ['A', 2, 30],
      ['A', 3, 20],
      ['B', 1, 1],
    ]);
  });

  test('keys are equal where groupBy holds them equal', async () => {
    const rows = spark.sql(`SELECT * FROM VALUES (0.0D, array(1)), (-0.0D, array(1)), (double('NaN'), NULL),
      (double('NaN'), NULL), (NULL, array()), (NULL, array(NULL)), (0.0D, array(1, 2)) AS t(x, y)`);
    const sizes = rows
      .groupByKey('x', 'y')
      .mapGroups(async (_, group) => (await group.toArray()).length, Encoders.INT());
    expect((await sizes.collectArrays()).flat().sort()).toEqual([1, 1, 1, 2, 2]);
  });

  test('reduceGroups gives each key with a row, and count, keys and agg give it with aggregates', async () => {
    const shops = sales.groupByKey('shop');
    const best = shops.reduceGroups((a, b) => (a.units! > b.units! ? a : b));
    expect(await best.filter('key IS NOT NULL').orderBy('key').collect()).toEqual([
      { key: 'a', value: { shop: 'a', day: 1, units: 30 } },
      { key: 'b', value: { shop: 'b', day: 1, units: 1 } },
    ]);
    const parity = sales.groupByKey(({ day }) => day! % 2, 'int');
    expect(await parity.count().orderBy('key').collect()).toEqual([
      { key: 0, count: 1n },
      { key: 1, count: 4n },
    ]);
    expect(await shops.keys().orderBy('key').collectArrays()).toEqual([[null], ['a'], ['b']]);
    expect(await shops.agg(sum('units').as('sold')).orderBy('sold').first()).toEqual({ key: 'b', sold: 1n });
  });

  test('cogroup gives both sides of every key, in whichever order they are read', async () => {
    const left = spark.range(0, 20_000, 1, 2).selectExpr('id % 4 AS k', 'id');
    const right = spark.range(0, 9000, 1, 3).selectExpr('CAST(id % 3 + 2 AS INT) AS k', 'CAST(id AS STRING) AS id');
    const both = left.groupByKey('k').cogroupSorted(
      right.groupByKey('k'),
      [desc('id')],
      [col('id').cast('int')],
      async (k, ours, theirs) => {
        const [b, a] = await Promise.all([theirs.toArray(), ours.toArray()]);
        return [[k, a.length, a[0]?.id, b.length, b[0]?.id]];
      },
      'k LONG, lefts INT, highest LONG, rights INT, lowest STRING',
    );
    expect(await both.orderBy('k').collectArrays()).toEqual([
      [0n, 5000, 19_996n, 0, null],
      [1n, 5000, 19_997n, 0, null],
      [2n, 5000, 19_998n, 3000, '0'],
      [3n, 5000, 19_999n, 3000, '1'],
      [4n, 0, null, 3000, '2'],
    ]);
  });

  test('no rows make no groups, and what a function throws fails the action', async () => {
    const fail = () => {
      throw new RangeError('no');
    };
    expect(await sales.limit(0).groupByKey('shop').mapGroups(fail, 'a INT').collect()).toEqual([]);
    await expect(sales.groupByKey('shop').mapGroups(fail, 'a INT').collect()).rejects.toThrow(RangeError);
  });
});

describe('groups', () => {
  const { spark } = engines[0]!;
  const ids = spark.range(4).groupByKey(col('id').mod(2));

  test('a side that is passed over waits on disk', async () => {
    const wide = spark.range(20_000).selectExpr('0 AS k', "repeat('x', 1000) || id AS text");
    const sizes = wide.groupByKey('k').cogroup(
      wide.limit(1).groupByKey('k'),
      async function* (_, left, right) {
        yield (await right.toArray()).length;
        yield new Set((await left.toArray()).map(({ text }) => text.slice(1000))).size;
      },
      Encoders.INT(),
    );
    expect(await sizes.collectArrays()).toEqual([[1], [20_000]]);
  });

  test("rows come in the frame's order", async () => {
    const rows = spark.range(0, 10_000, 1, 4).selectExpr('id % 7 AS k', 'hash(id) AS v');
    const lists = rows
      .groupByKey('k')
      .mapGroups(async (k, group) => [k, await group.toArray()], 'k LONG, all ARRAY<STRUCT<k: LONG, v: INT>>');
    const expected = rows.groupBy('k').agg(collect_list(struct('k', 'v')).as('all'));
    expect(await lists.orderBy('k').collect()).toEqual(await expected.orderBy('k').collect());
  });

  test('mistakes are named', async () => {
    const kept: { toArray(): Promise<unknown> }[] = [];
    await ids.mapGroups((_, rows) => [kept.push(rows)], 'n INT').collect();
    await expect(kept[0]!.toArray()).rejects.toThrow('after its function had finished');
    const twice = ids.flatMapGroups(async (_, rows) => [await rows.toArray(), await rows.toArray()], 'a INT');
    await expect(twice.collect()).rejects.toThrow('only once');
    await expect(ids.flatMapGroups(() => 5 as never, 'a INT').collect()).rejects.toThrow('must yield or return rows');
    await expect(ids.mapGroups(() => ({ a: 'x' }), 'a INT').collect()).rejects.toThrow('that mapGroups gave');
    expect(() => spark.range(1).groupByKey((() => 1) as never)).toThrow('needs the type of the keys');
    expect(() => ids.mapGroups(() => 1, undefined as never)).toThrow('needs the schema');
  });

  test('keys and rows have types', () => {
    const people = spark.createDataFrame([{ name: 'a', age: 1 }]);
    people.groupByKey('name').mapGroups(async (key, rows) => {
      expectTypeOf(key).toEqualTypeOf<string>();
      expectTypeOf(await rows.toArray()).toEqualTypeOf<{ name: string; age: number }[]>();
    }, 'a INT');
    const reduced = people.groupByKey('name', 'age').reduceGroups((a) => a);
    type Person = { name: string; age: number };
    expectTypeOf(reduced.first).returns.resolves.toEqualTypeOf<{ key: Person; value: Person } | undefined>();
    // @ts-expect-error: the encoder takes a number
    people.groupByKey('age').mapGroups(() => 'text', Encoders.INT());
  });
});
