import { randomUUID } from 'node:crypto';
import type { SparkSession } from 'firesteel';
import { col, udf } from 'firesteel/functions';
import { describe, expect, test } from 'vitest';
import { confFor, dyingAt, minio, NO_RETRIES, newFolder, proxyTo, STRIDE } from '../sinks/s3/support.ts';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { csvOf, drop, folders, idsIn, runOnce, SCHEMA, session } from './support.ts';

const hdfs = await service('hdfs');

describe.each([
  { name: 'HDFS', base: hdfs?.replace('http', 'webhdfs').concat('/tmp/[1]'), conf: {} },
  { name: 'S3', base: minio && newFolder(), conf: minio ? confFor(minio) : {} },
])('on $name', ({ base, conf }) => {
  test.skipIf(!base)('a stream has its source, its checkpoint and its sink', async () => {
    const [spark, root] = [session(EMBEDDED, conf), `${base}/stream ${randomUUID()} é%20`];
    const deliver = (id: number) =>
      spark.sql(`SELECT ${id} AS id, 'a/b' AS kind`).write.mode('append').partitionBy('kind').json(`${root}/in`);
    let isBroken = true;
    const checked = udf((id: number) => {
      if (id === 2 && isBroken) throw new Error('Not yet');
      return id;
    }, 'int');
    const stream = spark.readStream.schema('id INT').option('cleanSource', 'delete').json(`${root}/in`);
    const run = () =>
      runOnce(stream.withColumn('id', checked(col('id'))).writeStream, `${root}/checkpoint`, `${root}/out`);

    await deliver(1);
    await run();
    await deliver(2);
    await expect(run()).rejects.toThrow('Not yet');
    isBroken = false;
    await deliver(3);
    expect((await run()).recentProgress.map(({ batchId }) => batchId)).toEqual([1, 2]);
    const written = spark.read.parquet(`${root}/out`);
    expect([await idsIn(written), await written.select('kind').distinct().collect()]).toEqual([
      [1, 2, 3],
      [{ kind: 'a/b' }],
    ]);

    const query = await stream.writeStream.start(`${root}/out`, { checkpointLocation: `${root}/checkpoint` });
    await expect(run()).rejects.toThrow('STREAM_CHECKPOINT_IN_USE');
    await query.processAllAvailable();
    expect(query.recentProgress).toEqual([]);
  });
});

test.skipIf(!minio).each(['parquet', 'delta'])(
  'a stream of %s that dies at a request to S3 has each row once',
  async (format) => {
    const { input } = folders();
    drop(input, 'a.csv', csvOf(1, 2));
    const healthy = session(EMBEDDED, confFor(minio));
    for (let fatal = STRIDE - 1, hasDied = true; hasDied; fatal += STRIDE) {
      const root = newFolder();
      const run = (spark: SparkSession) => {
        const writer = spark.readStream.schema(SCHEMA).csv(input).writeStream.format(format).partitionBy('name');
        return runOnce(writer, `${root}/checkpoint`, `${root}/out`);
      };
      const rule = dyingAt(fatal);
      const dying = session(EMBEDDED, { ...confFor((await proxyTo(minio, rule)).url), ...NO_RETRIES });
      await run(dying).catch(() => expect(rule.steps).toBeGreaterThan(fatal));
      await dying.stop();
      hasDied = rule.steps > fatal;
      await run(healthy);
      expect(await idsIn(healthy.read.format(format).load(`${root}/out`)), `request ${fatal}`).toEqual([1, 2]);
    }
  },
);
