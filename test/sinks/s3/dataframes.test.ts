import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { faultOn } from '../../support/fault-proxy.ts';
import { scratchFolder } from '../../support/processes.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { confFor, newFolder, otherClient, proxyTo, STRIDE, sessionWith, stores } from './support.ts';

const ids = async (frame) => (await frame.collect()).map(({ id }) => Number(id)).sort((a, b) => a - b);

describe.each(await stores())('frames on %s', (store, endpoint) => {
  const other = otherClient(endpoint);
  const spark = openSession(EMBEDDED, confFor(endpoint));
  afterAll(() => spark.stop());
  const sales = () => spark.range(0, 6, 1, 2).selectExpr('int(id) id', "concat('é ', id) name", 'int(id % 2) odd');

  const formats = store === 'MinIO' || STRIDE === 1 ? ['csv', 'json', 'parquet', 'orc', 'avro', 'delta'] : ['parquet'];

  it.each(formats)('writes and reads %s in partitions', async (format) => {
    const url = newFolder();
    await sales().write.format(format).partitionBy('odd').save(url);
    const reader = format === 'delta' ? spark.read : spark.read.schema('id INT, name STRING, odd INT');
    const read = reader.format(format).load(url.replace('s3a:', 's3:'));
    expect(await read.orderBy('id').collect()).toEqual(await sales().collect());
    const keys = (await other.keys(url)).filter((key) => !key.startsWith('_'));
    for (const key of keys) expect(key).toMatch(/^odd=[01]\/part-0000[01]-[\da-f-]{36}\.c000\.[a-z.]+$/);
    expect((await read.inputFiles()).sort()).toEqual(keys.map((key) => `${url.replace('s3a:', 's3:')}/${key}`));
  });

  it('overwrites a dataset from itself, and writes one of no rows', async () => {
    const url = newFolder();
    await sales().write.parquet(url);
    await spark.read.parquet(url).where('odd = 1').write.mode('overwrite').parquet(url);
    expect(await ids(spark.read.parquet(url))).toEqual([1, 3, 5]);
    await sales().where('false').select('name').write.mode('overwrite').text(url);
    expect(await spark.read.text(url).count()).toBe(0);
  });

  it('keeps odd characters in keys', async () => {
    const url = `${newFolder()}/a b+c%2Fé&<'?#`;
    const rows = ['x y+z', 'a/b=c', '100%', '日本'].map((key, id) => ({ id, key }));
    await spark.createDataFrame(rows).write.partitionBy('key').json(url);
    expect(await spark.read.schema('id INT, key STRING').json(url).orderBy('id').collect()).toEqual(rows);
    expect(await other.head(`${url}/_SUCCESS`)).toMatchObject({ ContentLength: 0 });
    await spark.fs.delete(url, { recursive: true });
    expect(await other.keys(url)).toEqual([]);
  });

  it('lists in pages and side by side, past folders that have been emptied', async () => {
    const url = newFolder();
    const keys = Array.from({ length: 36 }, (_, id) => `y=${id % 3}/m=${id % 12}/${id}.json`);
    await Promise.all(keys.map((key, id) => other.put(`${url}/${key}`, `{"id":${id}}`)));
    await spark.fs.delete(`${url}/y=0`, { recursive: true });
    const small = sessionWith(confFor(endpoint, { 'paging.maximum': 2 }));
    expect(await ids(small.read.schema('id INT').json(url))).toEqual([...keys.keys()].filter((id) => id % 3 > 0));
    expect((await small.fs.list(url)).map(({ name }) => name)).toEqual(['y=1', 'y=2']);
  });

  it('writes one file in every mode', async () => {
    const url = `${newFolder()}/sales.csv`;
    const save = (mode, id) =>
      spark
        .range(id, id + 1)
        .write.mode(mode)
        .csv(url, { singleFile: true, header: true });
    const outcomes = await Promise.allSettled([save('errorifexists', 1), save('errorifexists', 1)]);
    expect(outcomes.map(({ reason }) => reason?.errorClass).sort()).toEqual(['PATH_ALREADY_EXISTS', undefined]);
    await save('ignore', 2);
    await save('append', 3);
    expect(String(await other.bytes(url))).toBe('id\n1\n3\n');
    await save('overwrite', 4);
    const onFolder = sales().write.mode('overwrite').csv(url.replace('/sales.csv', ''), { singleFile: true });
    await expect(onFolder).rejects.toThrow('Delete the folder first');
    expect(await other.keys(url.replace('/sales.csv', ''))).toEqual(['sales.csv']);
    expect(await ids(spark.read.csv(url, { header: true }))).toEqual([4]);
  });

  it('uploads a large file in parts, and sends a part again', async () => {
    const [url, source] = [`${newFolder()}/big.txt`, join(scratchFolder(), 'big.txt')];
    writeFileSync(
      source,
      randomBytes(5_600_000)
        .toString('hex')
        .replace(/.{1000}/g, '$&\n'),
    );
    const cuts = [
      faultOn(/partNumber=2/, { kind: 'cut', when: 'before' }),
      faultOn(/^POST .*uploadId/, { kind: 'cut', when: 'after' }),
    ];
    const proxy = await proxyTo(endpoint, (request) => cuts[0](request) ?? cuts[1](request));
    const session = sessionWith(confFor(proxy.url, { 'multipart.size': '5M' }));
    await session.read.text(source).write.text(url, { singleFile: true });
    expect(proxy.log.filter(({ path }) => path.includes('partNumber'))).toHaveLength(4);
    expect((await other.bytes(url)).equals(readFileSync(source))).toBe(true);
    expect(await other.uploadsLeft(proxy)).toEqual([]);
  });

  describe('Delta', () => {
    const versions = async (url) => (await other.keys(`${url}/_delta_log`)).map((key) => key.replace(/^0+(?=\d)/, ''));

    it('merges, travels in time, checkpoints and vacuums', async () => {
      const [url, session] = [
        newFolder(),
        sessionWith({ ...confFor(endpoint), 'spark.databricks.delta.retentionDurationCheck.enabled': false }),
      ];
      const sql = (text) => session.sql(text.replace('$', `delta.\`${url}\``)).collect();
      await sql("CREATE TABLE $ USING delta TBLPROPERTIES ('delta.checkpointInterval' = 2) AS SELECT id FROM range(3)");
      await sql(
        'MERGE INTO $ t USING range(2, 5) s ON t.id = s.id WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT *',
      );
      await sql('DELETE FROM $ WHERE id = 0');
      expect(await ids(session.read.format('delta').option('versionAsOf', 0).load(url))).toEqual([0, 1, 2]);
      expect(await versions(url)).toEqual(['0.json', '1.json', '2.checkpoint.parquet', '2.json', '_last_checkpoint']);
      await sql('VACUUM $ RETAIN 0 HOURS');
      const table = session.read.format('delta').load(url);
      expect(await ids(table)).toEqual([1, 3, 4]);
      const stored = (await other.keys(url)).filter((key) => !key.startsWith('_'));
      expect(stored.map((key) => `${url}/${key}`)).toEqual((await table.inputFiles()).sort());
    });

    it('lands racing appends, and one whose answer is lost, once each', async () => {
      const url = newFolder();
      await spark.range(1).write.format('delta').save(url);
      const proxy = await proxyTo(endpoint, faultOn(/^PUT .*\d\.json/, { kind: 'cut', when: 'after' }, 3));
      const session = sessionWith(confFor(proxy.url));
      await Promise.all(
        [1, 2, 3].map((id) =>
          session
            .range(id, id + 1)
            .write.format('delta')
            .mode('append')
            .save(url),
        ),
      );
      expect(await ids(spark.read.format('delta').load(url))).toEqual([0, 1, 2, 3]);
      expect(await versions(url)).toEqual(['0.json', '1.json', '2.json', '3.json']);
    });
  });

  it('keeps a catalog, with its tables where Spark would put them', async () => {
    const warehouse = newFolder();
    const session = sessionWith({ ...confFor(endpoint), 'spark.sql.warehouse.dir': warehouse });
    const sql = (text) => session.sql(text).collect();
    await session.range(4).selectExpr('id', 'id % 2 odd').write.partitionBy('odd').saveAsTable('sales');
    await sql('ALTER TABLE sales DROP PARTITION (odd = 0)');
    await sql('ALTER TABLE sales RENAME TO sold');
    expect(await sql('SHOW PARTITIONS sold')).toEqual([{ partition: 'odd=1' }]);
    expect(await ids(spark.read.parquet(`${warehouse}/sold`))).toEqual([1, 3]);
    await session.range(7, 8).write.format('delta').mode('overwrite').saveAsTable('sold');
    await sql('CREATE TABLE empty (id INT) USING json');
    expect([await ids(session.table('sold')), await ids(session.table('empty'))]).toEqual([[7], []]);
    await sql('DROP TABLE sold');
    await sql('DROP TABLE empty');
    expect((await other.keys(warehouse)).filter((key) => !/^_firesteel-catalog\/\d+\//.test(key))).toEqual([]);
  });
});
