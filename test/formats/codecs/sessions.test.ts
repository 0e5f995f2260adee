import { afterAll, describe, expect, test } from 'vitest';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { newPath } from './support.ts';

const spark = await openSession(EMBEDDED, { 'spark.sql.files.maxPartitionBytes': '20000' });
afterAll(() => spark.stop());

describe.each(['orc', 'avro', 'com.databricks.spark.avro'])('%s through a session', (format) => {
  test('rows come back from partitions and splits, whole, filtered and counted', async () => {
    const frame = spark
      .range(0, 30_000, 1, 2)
      .selectExpr(
        'id',
        'CAST(id * id AS STRING) AS text',
        'CAST(id / 8 AS DECIMAL(12,3)) AS price',
        'CAST(id % 2 AS INT) AS part',
      );
    const path = newPath();
    await frame.write.format(format).option('orc.stripe.row.count', 2000).partitionBy('part').save(path);
    const back = spark.read.format(format).load(path);
    const wanted = 'id >= 12345 AND id < 12400';
    expect(await back.count()).toBe(30_000);
    expect(await back.where(wanted).orderBy('id').collect()).toEqual(await frame.where(wanted).orderBy('id').collect());
    expect(await back.selectExpr('sum(id) AS total').collect()).toEqual([{ total: 449_985_000n }]);
  });
});
