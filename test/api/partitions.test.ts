import { setTimeout } from 'node:timers/promises';
import { type DataFrame, Encoders } from 'firesteel';
import { broadcast, col, desc, lit, udf } from 'firesteel/functions';
import { afterAll, describe, expect, test } from 'vitest';
import { openSession } from '../support/sessions.ts';

const spark = openSession('local[3]');
afterAll(() => spark.stop());

async function partitionsOf(frame: DataFrame, name = 'id') {
  const partitions: unknown[][] = [];
  await frame.foreachPartition(async (rows, { partitionId }) => {
    const values: unknown[] = [];
    for await (const row of rows) values.push(typeof row[name] === 'bigint' ? Number(row[name]) : row[name]);
    partitions[partitionId] = values;
  });
  return partitions;
}

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);
const sorted = (values: unknown[]) => (values as number[]).toSorted((a, b) => a - b);
/** Fails at row 900,000 of a million, long after a stream has begun. */
const failingLate = () => spark.range(0, 1_000_000, 1, 1).select(lit(1).divide(col('id').minus(900_000)).as('x'));

describe('which rows a partition has', () => {
  test('a range and local rows are cut as Spark cuts them', async () => {
    expect(await partitionsOf(spark.range(0, 10, 1, 4))).toEqual([
      [0, 1],
      [2, 3, 4],
      [5, 6],
      [7, 8, 9],
    ]);
    expect(await partitionsOf(spark.createDataFrame(upTo(5).map((id) => ({ id }))))).toEqual([[0], [1, 2], [3, 4]]);
    expect(await spark.range(0).getNumPartitions()).toBe(0);
  });

  test("repartition by a key uses Spark's hash, and calls empty partitions too", async () => {
    const partitions = await partitionsOf(spark.range(5).repartition(200, 'id'));
    expect(partitions).toHaveLength(200);
    expect(upTo(5).map((id) => partitions.findIndex((rows) => rows.includes(id)))).toEqual([5, 69, 128, 107, 140]);
  });

  test('repartition deals rows evenly, and runs its input once', async () => {
    let calls = 0;
    const counted = udf((id: bigint) => (++calls ? id : null), 'long');
    const partitions = await partitionsOf(spark.range(10_000).select(counted('id').as('id')).repartition(7));
    expect(partitions.map((rows) => rows.length).toSorted()).toEqual([1428, 1428, 1428, 1429, 1429, 1429, 1429]);
    expect(sorted(partitions.flat())).toEqual(upTo(10_000));
    expect(calls).toBe(10_000);
  });

  test('coalesce joins neighbours, and union puts them side by side', async () => {
    const frame = spark.range(0, 4, 1, 4);
    expect(await partitionsOf(frame.coalesce(2).union(frame.coalesce(1)))).toEqual([
      [0, 1],
      [2, 3],
      [0, 1, 2, 3],
    ]);
    expect(await frame.coalesce(9).getNumPartitions()).toBe(4);
  });

  test('ranges keep equal keys together, in order', async () => {
    const keys = spark.range(12).select(col('id').mod(4).as('id'));
    expect(await partitionsOf(keys.repartitionByRange(2, desc('id')))).toEqual([
      [3, 3, 3, 2, 2, 2],
      [1, 1, 1, 0, 0, 0],
    ]);
  });

  test("a broadcast join keeps the other side's partitions", async () => {
    const joined = spark.range(0, 6, 1, 3).join(broadcast(spark.range(1, 6, 2)), 'id');
    expect(await partitionsOf(joined)).toEqual([[1], [3], [5]]);
  });

  test('small shuffle partitions merge, unless adaptive execution is off', async () => {
    const groups = spark.range(100).groupBy('id').count();
    expect(await groups.getNumPartitions()).toBe(1);
    spark.conf.set('spark.sql.adaptive.enabled', false);
    const [shuffled, ordered] = [await partitionsOf(groups), await partitionsOf(groups.orderBy('id'))];
    spark.conf.unset('spark.sql.adaptive.enabled');
    expect(shuffled.map(sorted)).toEqual((await partitionsOf(spark.range(100).repartition(4, 'id'))).map(sorted));
    expect([ordered.length, ordered.flat()]).toEqual([4, upTo(100)]);
  });

  test('a large shuffle is cut, and loses no row', async () => {
    const partitions = await partitionsOf(spark.range(700_000).distinct());
    expect(partitions.length).toBeGreaterThan(1);
    expect(new Set(partitions.flat()).size).toBe(700_000);
    expect(partitions.flat()).toHaveLength(700_000);
  });
});

describe('running', () => {
  test('as many partitions run at once as the master has cores', async () => {
    let [running, most] = [0, 0];
    await spark.range(0, 9, 1, 9).foreachPartition(async () => {
      most = Math.max(most, ++running);
      await setTimeout(10);
      running--;
    });
    expect(most).toBe(3);
  });

  test('so do those of a map that is collected, which stays in order', async () => {
    let [running, most] = [0, 0];
    const slowly = async ({ id }: { id: bigint }) => {
      most = Math.max(most, ++running);
      await setTimeout(id === 0n ? 300 : 100);
      running--;
      return id;
    };
    expect((await spark.range(0, 4, 1, 4).map(slowly, Encoders.LONG()).collectArrays()).flat()).toEqual([
      0n,
      1n,
      2n,
      3n,
    ]);
    expect(most).toBeGreaterThan(1);
  });

  test('a slow reader holds the query back', async () => {
    let made = 0;
    const counted = udf((id: bigint) => (++made ? id : null), 'long');
    for await (const _row of spark.range(0, 50_000_000, 1, 1).select(counted('id')).toLocalIterator()) {
      for (let before = -1; made > before; await setTimeout(200)) before = made;
      break;
    }
    expect(made).toBeLessThan(5_000_000);
  });

  test("a callback's error cancels the others, and names its partition", async () => {
    const boom = new Error('boom');
    const started: number[] = [];
    const action = spark.range(0, 10n ** 12n, 1, 6).foreachPartition(async (rows, { partitionId }) => {
      started.push(partitionId);
      for await (const _row of rows) if (partitionId === 1) throw boom;
    });
    await expect(action).rejects.toBe(boom);
    expect(boom).toMatchObject({ partitionId: 1 });
    expect(started).toEqual([0, 1, 2]);
  });

  test("so does a map's, from beneath a grouping", async () => {
    const mapped = spark.range(0, 6, 1, 3).map(({ id }) => (id === 5n ? JSON.parse('{') : id), Encoders.LONG());
    await expect(mapped.groupBy('value').count().collect()).rejects.toMatchObject({
      name: 'SyntaxError',
      partitionId: 2,
    });
  });

  test('a query that fails part-way never looks finished', async () => {
    const failure = { errorClass: 'DIVIDE_BY_ZERO' };
    const drain = async (rows: AsyncIterable<unknown>) => {
      for await (const _row of rows);
    };
    await expect(drain(failingLate().toLocalIterator())).rejects.toMatchObject(failure);
    await expect(failingLate().foreach(() => {})).rejects.toMatchObject({ ...failure, partitionId: 0 });
    await expect(
      failingLate()
        .map((row) => row, 'x DOUBLE')
        .count(),
    ).rejects.toMatchObject(failure);
    await expect(failingLate().foreachPartition((rows) => drain(rows).catch(() => {}))).rejects.toMatchObject(failure);
  });

  test('nor does one whose UDF fails part-way', async () => {
    const check = udf((id: bigint) => (id < 300_000n ? id : BigInt('x')), 'long').withName('check');
    await expect(
      spark
        .range(400_000)
        .select(check('id'))
        .foreach(() => {}),
    ).rejects.toThrow(/FAILED_EXECUTE_UDF.*`check` failed on the bigint 300000/);
  });

  test('a signal cancels a long query, and the session goes on', async () => {
    const signal = AbortSignal.timeout(100);
    await expect(
      spark
        .range(10n ** 13n)
        .filter('id % 7 = 9')
        .count({ signal }),
    ).rejects.toMatchObject({ name: 'TimeoutError' });
    expect(await spark.range(3).count()).toBe(3);
  });

  test('actions may run inside a callback, and many at once', async () => {
    const counts: number[] = [];
    await spark.range(0, 12, 1, 6).foreach(async ({ id }) => counts.push(await spark.range(id).count()));
    expect(sorted(counts)).toEqual(upTo(12));
    const doubled = udf((id: bigint) => id * 2n, 'long');
    const sums = await Promise.all(
      upTo(20).map((n) =>
        spark
          .range(n + 1)
          .select(doubled('id').as('d'))
          .groupBy()
          .sum()
          .collectArrays(),
      ),
    );
    expect(sums).toEqual(upTo(20).map((n) => [[BigInt(n * (n + 1))]]));
  });

  test('workers that share an iterator get each row once', async () => {
    const rows = spark.range(10_000).toLocalIterator();
    const seen: number[] = [];
    const work = async () => {
      for (let next = await rows.next(); !next.done; next = await rows.next()) seen.push(Number(next.value.id));
    };
    await Promise.all([work(), work(), work()]);
    expect(sorted(seen)).toEqual(upTo(10_000));
  });

  test('rows can be read only once', async () => {
    const twice = spark.range(1).foreachPartition((rows) => [rows.batches(), rows.batches()]);
    await expect(twice).rejects.toThrow(/only once/);
  });
});

describe('JavaScript between steps', () => {
  test('mapPartitions takes a generator or an array, and flatMap any number of rows', async () => {
    const frame = spark.range(0, 4, 1, 2);
    const sizes = frame.mapPartitions(async (rows, { partitionId }) => {
      let size = 0;
      for await (const batch of rows.batches()) size += batch.length;
      return [{ partitionId, size }];
    }, 'partitionId INT, size INT');
    expect(await sizes.collectArrays()).toEqual([
      [0, 2],
      [1, 2],
    ]);
    const copies = frame.flatMap(({ id }) => new Array(Number(id)).fill(`${id}`), Encoders.STRING());
    expect((await copies.filter(({ value }) => value !== '2').collect()).map(({ value }) => value)).toEqual([
      '1',
      '3',
      '3',
      '3',
    ]);
  });

  test('a limit stops a map early', async () => {
    let calls = 0;
    const mapped = spark.range(10n ** 9n).map(({ id }) => (++calls ? id : null), Encoders.LONG());
    expect(await mapped.take(2)).toEqual([{ value: 0n }, { value: 1n }]);
    expect(calls).toBeLessThan(10_000);
  });

  test('mapped rows that outgrow memory keep their order and number', async () => {
    const wide = spark.range(0, 50_000, 1, 1).map(({ id }) => ({ id, text: 'x'.repeat(1000) }), 'id LONG, text STRING');
    expect(await wide.selectExpr('count(*)', 'first(id)', 'last(id)', 'sum(length(text))').collectArrays()).toEqual([
      [50_000n, 0n, 49_999n, 50_000_000n],
    ]);
  });

  test('a cached frame runs once, until it is forgotten', async () => {
    let calls = 0;
    const cached = spark
      .range(4)
      .map(({ id }) => (++calls ? id : null), Encoders.LONG())
      .cache();
    await Promise.all([cached.count(), cached.filter('value > 1').collect()]);
    expect(calls).toBe(4);
    await cached.unpersist().collect();
    expect(calls).toBe(8);
  });
});
