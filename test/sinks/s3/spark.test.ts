import { afterAll, describe, expect, it } from 'vitest';
import { privateService, service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { confFor, minio, newFolder, otherClient, sessionWith } from './support.ts';

const COLUMNS = [
  'id',
  "concat('é \"', id, '\", ü') text",
  'cast(id / 7 AS decimal(20, 6)) amount',
  'id / 3 ratio',
  "date_add(date'1999-12-30', int(id)) day",
  'timestamp_millis(id * 86400123) at',
  'nullif(id % 3 = 0, true) flag',
  "concat('k ', id % 2, '+') key",
];
const sales = (spark) => spark.range(0, 50, 1, 2).selectExpr(...COLUMNS);
const contents = async (frame) => [(await frame.schema()).simpleString(), await frame.orderBy('id').collect()];

const plain = await service('spark');

describe.skipIf(!minio || !plain)('a cluster without hadoop-aws', () => {
  it('has the client read and write S3', async () => {
    const [url, cluster] = [newFolder(), sessionWith(confFor(minio), plain)];
    await sales(cluster).write.partitionBy('key').parquet(url);
    const read = cluster.read.parquet(url.replace('s3a:', 's3:'));
    expect(await contents(read)).toEqual(await contents(sales(cluster)));
    expect(await read.inputFiles()).toHaveLength(4);
  });
});

// Hadoop's client for S3 is a download of 700 MB, so these run only when asked for.
describe.runIf(minio && process.env.FIRESTEEL_S3A_SPARK)('a cluster with hadoop-aws', async () => {
  const server = process.env.FIRESTEEL_S3A_SPARK && (await privateService('spark', { s3a: true, delta: true }));
  const provider = 'org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider';
  const conf = confFor(minio, { 'endpoint.region': 'us-east-1', 'aws.credentials.provider': provider });
  const [ours, theirs] = [EMBEDDED, server?.url ?? EMBEDDED].map((master) => openSession(master, conf));
  afterAll(async () => {
    await Promise.all([ours.stop(), theirs.stop()]);
    await server.stop();
  });

  it.each(['parquet', 'orc', 'avro', 'json', 'csv', 'delta'])('exchanges %s with us', async (format) => {
    const schema = await sales(ours).schema();
    const names = [];
    for (const [writer, reader] of [
      [ours, theirs],
      [theirs, ours],
    ]) {
      const url = newFolder();
      await sales(writer).write.format(format).partitionBy('key').save(url);
      const load = (spark) =>
        (/json|csv/.test(format) ? spark.read.schema(schema) : spark.read).format(format).load(url);
      expect(await contents(load(reader))).toEqual(await contents(sales(ours)));
      // Delta Lake alone leaves them unencoded.
      const files = (await load(ours).inputFiles()).map((file) => (format === 'delta' ? decodeURI(file) : file));
      expect(files.sort()).toEqual((await load(theirs).inputFiles()).sort());
      const keys = (await otherClient(minio).keys(url)).filter((key) => !/\/$|\.crc$/.test(key));
      names.push(keys.map((key) => key.replace(/[\da-f-]{36}(?=\.c0)/, 'ID')));
      await sales(reader).write.format(format).partitionBy('key').mode('append').save(url);
      expect(await load(writer).count()).toBe(100);
    }
    expect(names[0]).toEqual(names[1]);
  });

  it('reads s3:// by itself, as s3a://', async () => {
    const url = newFolder();
    await ours.range(1).write.parquet(url);
    expect((await theirs.read.parquet(url.replace('s3a:', 's3:')).inputFiles())[0]).toContain(url);
  });
});
