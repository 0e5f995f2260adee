import { randomUUID } from 'node:crypto';
import { udf } from 'firesteel/functions';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { TcpProxy } from '../../support/tcp-proxy.ts';

const [url, es] = await Promise.all([service('spark'), service('elasticsearch')]);

describe.skipIf(!url)('JavaScript in the client', async () => {
  const proxy = url && (await TcpProxy.start(url));
  const spark = openSession(proxy ? `sc://127.0.0.1:${proxy.port}` : EMBEDDED);
  const wide = (rows, partitions) => spark.range(0, rows, 1, partitions).selectExpr('id', "repeat('x', 1000) AS text");
  afterAll(() => spark.stop().finally(() => proxy.close()));

  it('reads a partition that takes several queries whole and in order, and no faster than it is taken', async () => {
    const before = proxy.received;
    let [next, ahead] = [0n, 0];
    await wide(80_000, 1).foreachPartition(async (rows) => {
      for await (const { id } of rows) {
        if (id !== next++) expect(id).toBe(next - 1n);
        ahead = Math.max(ahead, proxy.received - before - Number(id) * 1000);
      }
    });
    expect(next).toBe(80_000n);
    expect(ahead).toBeLessThan(45e6);
  });

  it('sends many results back in pieces, to the same partitions', async () => {
    const mapped = wide(24_000, 2).map(({ id, text }) => ({ id, text: `${text}!` }), 'id LONG, text STRING');
    const summary = mapped
      .selectExpr('*', 'spark_partition_id() AS part')
      .groupBy('part')
      .agg({ id: 'min', text: 'count' });
    expect(await summary.orderBy('part').collectArrays()).toEqual([
      [0, 0n, 12_000n],
      [1, 12_000n, 12_000n],
    ]);
  });

  it("fetches a function's arguments alone", async () => {
    const before = proxy.received;
    const odd = udf((id: bigint) => id % 2n === 1n, 'boolean');
    expect(await wide(10_000, 2).filter(odd('id')).count()).toBe(5000);
    expect(proxy.received - before).toBeLessThan(1e6);
  });

  it('does not run for a schema, an explanation, or a query that is wrong further on', async () => {
    let calls = 0;
    const frame = spark.range(3).withColumn('n', udf(() => ++calls, 'int')('id'));
    expect(await frame.columns()).toEqual(['id', 'n']);
    expect(await frame.explainString()).toContain('runs in the client');
    await expect(frame.select('nope').collect()).rejects.toThrow('UNRESOLVED_COLUMN');
    expect(calls).toBe(0);
  });

  it('sees few rows under a limit', async () => {
    let calls = 0;
    const counted = (value) => {
      calls++;
      return value;
    };
    const many = spark.range(0, 1e6, 1, 4);
    expect(await many.withColumn('n', udf(counted, 'long')('id')).drop('id').take(2)).toEqual([{ n: 0n }, { n: 1n }]);
    expect(calls).toBe(2);
    expect(await many.map(counted, 'id LONG').toDF('n').take(2)).toEqual([{ n: 0n }, { n: 1n }]);
    expect(calls).toBeLessThan(20_000);
  });

  it.skipIf(!es)("sends the cluster only those of a connector's rows that pass a plain filter", async () => {
    const index = `partitions-${randomUUID()}`;
    onTestFinished(() => fetch(`${es}/${index}`, { method: 'DELETE' }));
    await wide(500, 2).write.format('es').option('es.nodes', es).save(index);
    const before = proxy.sent;
    const stored = spark.read.format('es').option('es.nodes', es).load(index);
    expect(await stored.filter('id < 4 AND id % 2 = 1').select(stored.col('id')).orderBy('id').collectArrays()).toEqual(
      [[1n], [3n]],
    );
    expect(proxy.sent - before).toBeLessThan(100_000);
  });

  it('names what it cannot do', async () => {
    spark.udf.register('same', (id) => id, 'long');
    await expect(spark.sql('SELECT transform(array(1L), x -> same(x))').collect()).rejects.toThrow(
      /UNSUPPORTED_FEATURE.*same/,
    );
    await expect(spark.sql('SELECT same(id) FROM range(2) GROUP BY CUBE(id)').collect()).rejects.toThrow(
      /UNSUPPORTED_FEATURE.*CUBE/,
    );
  });
});
