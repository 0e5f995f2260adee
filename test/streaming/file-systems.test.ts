import { randomUUID } from 'node:crypto';
import { col, udf } from 'firesteel/functions';
import { describe, expect, test } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { idsIn, runOnce, session } from './support.ts';

const hdfs = await service('hdfs');

describe.each([{ name: 'HDFS', base: hdfs?.replace('http', 'webhdfs').concat('/tmp'), conf: {} }])(
  'on $name',
  ({ base, conf }) => {
    test.skipIf(!base)('a stream has its source, its checkpoint and its sink', async () => {
      const [spark, root] = [session(EMBEDDED, conf), `${base}/stream [${randomUUID()}] é%20`];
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
  },
);
