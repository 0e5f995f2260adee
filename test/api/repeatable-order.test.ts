import { Window } from 'firesteel';
import * as F from 'firesteel/functions';
import { afterAll, describe, expect, it } from 'vitest';
import { openSession } from '../support/sessions.ts';

const [four, one] = [openSession('local[4]'), openSession('local[1]')];
afterAll(() => Promise.all([four.stop(), one.stop()]));

const ROWS = 300_000;
const UNIQUE_TEXT = "concat('row ', id * 7919 % 300007)";

/** Rows that DuckDB reads on several threads: a union's branches run side by side. `u` tells the rows apart. */
const facts = (spark) =>
  [0, 1, 2]
    .map((third) => spark.range((third * ROWS) / 3, ((third + 1) * ROWS) / 3, 1, 2))
    .reduce((all, next) => all.union(next))
    .selectExpr('id AS u', 'id * 7919 % 150001 AS k', 'id % 7 AS few', `${UNIQUE_TEXT} AS text`);
const pairs = (spark) => spark.range(0, ROWS, 1, 3).selectExpr('id % 160000 AS k', 'id AS other');
const joined = (spark, how, right = pairs(spark).distinct().union(pairs(spark).limit(0))) =>
  facts(spark).join(right, 'k', how).selectExpr('coalesce(u, -1) * 1000000 + coalesce(other, -1) AS u', 'text', 'few');
const grouped = (spark) => facts(spark).groupBy(F.col('k').alias('u')).agg(F.max('text').alias('text'));

/** Each has a column `u` of different values, and a column `text` that a query may leave unread. */
const SHUFFLES = {
  distinct: (spark) => facts(spark).selectExpr('k AS u', 'string(k) AS text').distinct(),
  grouping: grouped,
  rollup: (spark) => facts(spark).rollup('k').agg(F.expr('ifnull(k, -1) AS u'), F.max('text').alias('text')),
  dropDuplicates: (spark) => joined(spark, 'inner').dropDuplicates(['text']),
  'a shuffled join': (spark) => joined(spark, 'inner'),
  'a full join': (spark) => joined(spark, 'full'),
  'a broadcast join': (spark) => joined(spark, 'left', F.broadcast(pairs(spark))),
  'a subquery': (spark) => {
    pairs(spark).createOrReplaceTempView('pairs');
    return facts(spark).where('k IN (SELECT k FROM pairs WHERE other % 3 = 0)');
  },
  'a window that is not read': (spark) =>
    facts(spark).withColumn('text', F.max('text').over(Window.partitionBy('few'))),
  'a sort with ties': (spark) => facts(spark).orderBy('few'),
  'a round robin': (spark) => grouped(spark).repartition(3),
  'a repartition by hash': (spark) => facts(spark).repartition(3, 'few'),
  'a repartition by range': (spark) => facts(spark).repartitionByRange(3, 'few'),
  'a union': (spark) => grouped(spark).union(facts(spark).selectExpr('-1 - u', 'text')).coalesce(1),
  except: (spark) => grouped(spark).except(grouped(spark).where('u % 3 = 0')),
  'a limit': (spark) => joined(spark, 'inner').limit(200_000),
  'an explode': (spark) => grouped(spark).selectExpr('explode(array(u, -1 - u)) AS u', 'text'),
};

/** Stands for the pairs of `u` and `n`. It reads `text` only if asked to. */
async function digest(frame, readsText = false) {
  const sums = ['count(*)', 'sum(hash(u, n))', ...(readsText ? ['max(text)'] : [])];
  const [[rows, sum]] = await frame.selectExpr(...sums).collectArrays();
  expect(rows).toBeGreaterThan(1000n);
  return [rows, sum];
}

const numbered = (frame) => frame.withColumn('n', F.monotonically_increasing_id());

describe('after a shuffle', () => {
  it.each(Object.entries(SHUFFLES))('row ids repeat after %s, whatever is read and on any cores', async (_, make) => {
    const expected = await digest(numbered(make(one)));
    expect(await digest(numbered(make(four)))).toEqual(expected);
    expect(await digest(numbered(make(four)), true)).toEqual(expected);
  });

  it('a dimension has the same keys when it is collected and when it is joined', async () => {
    const sales = facts(four).selectExpr("concat('city ', k % 500) AS city");
    const cities = sales.distinct().withColumn('key', F.monotonically_increasing_id());
    const keys = new Map(await cities.collectArrays());
    expect(new Set(keys.values()).size).toBe(500);
    expect(new Map(await sales.join(cities, 'city').distinct().collectArrays())).toEqual(keys);
  });

  it('a seed gives one sample, and one draw for each group', async () => {
    const answers = new Set();
    for (const spark of [one, four, four, four])
      answers.add(String(await digest(grouped(spark).sample(0.5, 42).withColumn('n', F.rand(42)))));
    expect(answers.size).toBe(1);
  });

  it('the parts of a split share no row and lose none, though no column can be sorted', async () => {
    const [a, b] = grouped(four).selectExpr("map('u', u) AS m").randomSplit([1, 2]);
    const keys = async (part) => (await part.selectExpr('m.u').collectArrays()).flat();
    const all = [...(await keys(a)), ...(await keys(b))];
    expect([all.length, new Set(all).size]).toEqual([150_001, 150_001]);
  });

  it('rows that were kept are numbered as they are when they were not', async () => {
    const expected = await digest(numbered(grouped(four)));
    const cached = grouped(four).cache();
    await cached.count();
    expect(await digest(numbered(cached))).toEqual(expected);
    expect(await digest(numbered(await grouped(four).localCheckpoint()))).toEqual(expected);
    cached.unpersist();
  });

  it.each([
    ['row_number among ties', (spark) => grouped(spark).selectExpr('*', 'row_number() OVER (ORDER BY u % 3) AS n')],
    ['lag among ties', (spark) => joined(spark, 'inner').selectExpr('*', 'lag(u) OVER (ORDER BY few) AS n')],
    [
      'first',
      (spark) => grouped(spark).groupBy(F.expr('u % 5000 AS n')).agg(F.expr('first(u) u'), F.expr('max(text) text')),
    ],
    [
      'a count that mapPartitions keeps',
      (spark) =>
        grouped(spark).mapPartitions(async function* (rows, { partitionId }) {
          let n = partitionId * ROWS;
          for await (const row of rows) yield { ...row, n: n++ };
        }, 'u long, text string, n int'),
    ],
    ['a limit of groups', (spark) => grouped(spark).limit(5000).withColumn('n', F.lit(0))],
    ['a limit of groups that tie', (spark) => grouped(spark).withColumn('n', F.expr('u % 3')).orderBy('n').limit(5000)],
  ])('%s repeats', async (_, make) => {
    const expected = await digest(make(one));
    expect(await digest(make(four))).toEqual(expected);
    expect(await digest(make(four), true)).toEqual(expected);
  });

  it('a limit still ends a join early', async () => {
    const side = four.range(10_000_000);
    expect(await side.crossJoin(side.toDF('other')).limit(3).count()).toBe(3);
  });
});
