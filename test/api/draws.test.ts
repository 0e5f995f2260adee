import * as F from 'firesteel/functions';
import { afterAll, describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { openSession } from '../support/sessions.ts';

const url = await service('spark');

const DRAWS = ['rand()', 'random()', 'randn()', 'uuid()', 'randstr(9)', 'uniform(0, 1e9)', 'shuffle(sequence(1, 20))'];
const COLUMNS = () => [
  F.rand(),
  F.randn(),
  F.uuid(),
  F.randstr(9),
  F.uniform(0, 1_000_000_000),
  F.shuffle(F.expr('sequence(1, 20)')),
];

describe.each([
  ['embedded', 'local[4]'],
  ['on a cluster', url],
])('a draw with no seed, %s', (_, master) => {
  if (!master) return void it.skip('needs Spark');
  const spark = openSession(master);
  const ids = () => spark.range(0, 50, 1, 3);
  ids().createOrReplaceTempView('ids');
  spark.udf.register('same', (value) => value, 'double');
  afterAll(() => spark.stop());

  const view = (frame) => {
    frame.createOrReplaceTempView('drawn');
    return spark.sql('SELECT * FROM drawn');
  };

  it.each([
    ['functions', () => ids().select(...COLUMNS())],
    ['expr', () => ids().select(...DRAWS.map(F.expr))],
    ['selectExpr', () => ids().selectExpr(...DRAWS)],
    ['call_function', () => ids().select(F.call_function('rand'), F.call_function('UUID'))],
    ['sql', () => spark.sql(`SELECT ${DRAWS.join(', ')} FROM ids`)],
    ['a view', () => view(ids().selectExpr('uuid() AS u'))],
    ['a filter', () => ids().where('rand() < 0.5')],
    ['a sort', () => ids().orderBy(F.rand())],
    ['a grouping', () => ids().groupBy(F.rand()).count().orderBy('rand()')],
    ['a lambda', () => ids().selectExpr('transform(sequence(1, 3), x -> rand()) AS r')],
    ['a subquery', () => ids().where('id IN (SELECT id FROM ids WHERE rand() < 0.5)').orderBy('id')],
    ['SQL that calls JavaScript', () => spark.sql('SELECT same(rand()) AS r, uuid() FROM ids')],
    ['sample', () => ids().sample(0.5)],
    ['sampleBy', () => ids().stat.sampleBy(F.lit(1), new Map([[1, 0.5]]))],
    ['TABLESAMPLE', () => spark.sql('SELECT * FROM ids TABLESAMPLE (50 PERCENT) AS t')],
  ])('is the same in each action, and another in each frame: %s', async (_, make) => {
    const frame = make();
    const rows = await frame.collectArrays();
    expect(await frame.collectArrays()).toEqual(rows);
    expect(await make().collectArrays()).not.toEqual(rows);
  });

  it('puts each row in one half', async () => {
    const frame = spark.range(300_000).withColumn('r', F.rand());
    const half = async (condition) =>
      (await frame.where(condition).selectExpr('count(*)', 'sum(id)').collectArrays())[0];
    const [[many, sum], [few, rest]] = [await half('r < 0.8'), await half('r >= 0.8')];
    expect([many + few, sum + rest]).toEqual([300_000n, (300_000n * 299_999n) / 2n]);
    expect(Math.abs(Number(few) - 60_000)).toBeLessThan(1500);
  });

  it.each([
    ['a column', () => ids().withColumn('u', F.uuid())],
    ['text', () => ids().selectExpr('id', 'uuid() AS u')],
  ])('is the same on both sides of a join or a union: %s', async (_, make) => {
    const frame = make();
    expect(await frame.alias('a').join(frame.alias('b'), 'u').count()).toBe(50);
    expect(await frame.union(frame).distinct().count()).toBe(50);
  });

  it('is shared by the uses of a function’s column, but not by those of SQL text', async () => {
    const [column, text] = [F.rand(), F.expr('rand()')];
    const [[a, b, c, d]] = await spark.range(1).select(column, column, text, text).collectArrays();
    expect([a === b, c === d]).toEqual([true, false]);
  });

  it('leaves its seed out of the names', async () => {
    const frame = ids().select(F.rand().multiply(2), F.uniform(1, 5), F.expr('randstr(3)'), F.rand(7), 'id');
    expect(await frame.columns()).toEqual(['(rand() * 2)', 'uniform(1, 5)', 'randstr(3)', 'rand(7)', 'id']);
    expect(await frame.select(frame.col('randstr(3)'), frame.col('id')).count()).toBe(50);
    expect(await spark.sql('SELECT RAND( ), rand(), uuid()').columns()).toEqual(['rand()', 'rand()', 'uuid()']);
  });

  it('leaves strings and tables of the same name alone', async () => {
    const query = `WITH shuffle(a) AS (SELECT 'rand()') SELECT * FROM shuffle, (SELECT 1, 2) uniform(b, c)`;
    expect(await spark.sql(query).collect()).toEqual([{ a: 'rand()', b: 1, c: 2 }]);
  });

  it.each([
    ['element', 'SELECT explode(transform(array_repeat(0, 4), x -> rand())) r FROM range(3000)', 12_000],
    ['element, with a seed', 'SELECT explode(transform(array_repeat(0, 4), x -> rand(1))) r FROM range(3000)', 12_000],
    [
      'round',
      'WITH RECURSIVE t(n, r) AS (SELECT 1, rand() UNION ALL SELECT n + 1, rand() FROM t WHERE n < 5) SELECT r FROM t',
      5,
    ],
    ['outer row', 'SELECT (SELECT max(r) FROM (SELECT rand() r FROM ids i WHERE i.id = o.id)) r FROM ids o', 50],
  ])('differs for each %s', async (_, query, count) => {
    expect(new Set((await spark.sql(query).collectArrays()).flat()).size).toBe(count);
  });

  it('has the distribution that it claims', async () => {
    const draws = spark.range(200_000).selectExpr('id', 'rand() a', 'rand() b', 'randn() n', 'uuid() u');
    const figures = ['avg(a) - 0.5', 'variance(a) - 1 / 12', 'corr(a, b)', 'corr(a, id)', 'avg(n)', 'stddev(n) - 1'];
    for (const figure of (await draws.selectExpr(...figures).collectArrays())[0])
      expect(Math.abs(figure)).toBeLessThan(0.015);
    const wellFormed = draws.where("u RLIKE '^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$'");
    expect(await wellFormed.select('u').distinct().count()).toBe(200_000);
  });
});
