import { afterAll, describe, expect, it } from 'vitest';
import { removeTemporaryPaths, write } from '../../storage/support.ts';
import { service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { admin, asHdfsUrl, proxied, rpcUrlOf, testPaths } from './support.ts';

const [server, sparkUrl] = await Promise.all([service('hdfs'), service('spark')]);
const rpcUrl = server && (await rpcUrlOf(server));
const forSpark = (url) => url.replace(asHdfsUrl(server), rpcUrl);

describe.skipIf(!server)('DataFrames on HDFS', () => {
  const paths = testPaths();
  const newUrl = () => asHdfsUrl(server) + paths.next();
  const spark = openSession(EMBEDDED);
  const cluster = sparkUrl && openSession(sparkUrl);
  const ROWS = [
    [1n, 'a b+é'],
    [2n, '10:00/x%'],
    [3n, null],
  ];
  const rowsOf = (frame) => frame.orderBy('id').collectArrays();

  afterAll(async () => {
    await Promise.all([spark.stop(), cluster?.stop()]);
    removeTemporaryPaths();
    await admin(server, 'DELETE', paths.root, { op: 'DELETE', recursive: true });
  });

  it.each([
    ['csv', 'append', ROWS],
    ['excel', 'overwrite', ROWS.slice(1)],
  ])('writes a single %s file, and then does an %s', async (format, mode, expected) => {
    const url = newUrl();
    const save = (rows, saveMode) =>
      spark.createDataFrame(rows, 'id LONG, key STRING').write.save(url, { format, mode: saveMode, singleFile: true });
    await save(ROWS.slice(0, 1), 'errorifexists');
    expect(await save(ROWS, 'ignore')).toMatchObject({ skipped: true });
    await save(ROWS.slice(1), mode);
    const read = spark.read.format(format).schema('id LONG, key STRING').load(url);
    expect(await rowsOf(read)).toEqual(expected);
    expect((await read.selectExpr('input_file_name()').collectArrays())[0][0]).not.toContain('part-');
  });

  it.each(['csv', 'json', 'parquet', 'orc', 'avro'])('overwrites partitioned %s from itself', async (format) => {
    const url = newUrl();
    const load = (session, from = url) => session.read.format(format).schema('id LONG, key STRING').load(from);
    await spark.createDataFrame(ROWS, 'id LONG, key STRING').write.format(format).partitionBy('key').save(url);
    const written = await load(spark)
      .filter('id > 1')
      .write.format(format)
      .partitionBy('key')
      .mode('overwrite')
      .save(url);
    expect([written.rows, await rowsOf(load(spark))]).toEqual([2, ROWS.slice(1)]);
    if (cluster) expect(await rowsOf(load(cluster, forSpark(url)))).toEqual(ROWS.slice(1));
  });

  it('cuts a text file into splits without losing or doubling a line', async () => {
    const url = newUrl();
    await spark.range(0, 5000, 1, 1).selectExpr('CAST(id AS STRING)').write.text(url);
    const splitting = openSession(EMBEDDED, { 'spark.sql.files.maxPartitionBytes': 5000 });
    const partitions = [];
    await splitting.read.text(url).foreachPartition(async (rows) => {
      const numbers = [];
      for await (const { value } of rows) numbers.push(Number(value));
      partitions.push(numbers);
    });
    await splitting.stop();
    expect(partitions).toHaveLength(5);
    expect(partitions.flat().sort((a, b) => a - b)).toEqual([...Array(5000).keys()]);
  });

  it.each(['parquet', 'orc'])('fetches under a quarter of a %s file for one column of eight', async (format) => {
    const path = paths.next();
    const columns = Array.from({ length: 8 }, (_, index) => `(id * ${7919 + index} % 100003) / 7 AS c${index}`);
    await spark
      .range(0, 100_000, 1, 1)
      .selectExpr(...columns)
      .write.format(format)
      .save(asHdfsUrl(server) + path);
    const { length } = (await admin(server, 'GET', path, { op: 'GETCONTENTSUMMARY' })).ContentSummary;
    const proxy = await proxied(server);
    const column = await spark.read
      .format(format)
      .load(proxy.url + path)
      .select('c3')
      .collectArrays()
      .finally(proxy.close);
    const fetched = proxy.dataNode.log.reduce((sum, request) => sum + Number(/length=(\d+)/.exec(request.path)[1]), 0);
    expect([column.length, column[1]]).toEqual([100_000, [7922 / 7]]);
    expect(fetched / length).toBeLessThan(0.25);
  });

  it.skipIf(!cluster)('shows real Spark nothing of a write that is under way', async () => {
    const url = newUrl();
    await write(url, 'append', ['old']);
    const seen = [];
    const around = async (step, run) => {
      if (/^rename .*_beat-0/.test(step)) {
        for (const path of [url, `${url}/*`]) seen.push(await cluster.read.text(forSpark(path)).collectArrays());
      }
      return run();
    };
    await write(url, 'append', ['new1', 'new2'], { around });
    expect(seen).toEqual([[['old']], [['old']]]);
    expect(await cluster.read.text(forSpark(url)).count()).toBe(3);
  });
});
