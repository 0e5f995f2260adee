import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { IntegerType, LongType, StructType } from 'firesteel';
import { batchOfRows } from 'firesteel/connector';
import { expect, it, vi } from 'vitest';
import { everyType, notices, partFiles, scratch, withoutId } from '../formats/support.ts';
import { onBothEngines } from './engines.ts';
import { arrays, objectStore } from './stores.ts';

const { path, file } = scratch();
const said = notices();
const ID = new StructType().add('id', LongType);
const sorted = async (frame) => (await frame.collectArrays()).map((row) => row.join()).sort();

onBothEngines((spark) => {
  const store = objectStore('memory');
  const at = (fileSystem) => async (url) => ({ fileSystem, path: url.replace(/^\w+:\//, '') });
  spark.registerConnector({
    fileFormats: { arrays: async () => arrays },
    fileSystems: { memory: at(store), frozen: at({ ...store, committer: undefined }) },
  });
  const numbers = (start, end) => spark.range(start, end, 1, 1).selectExpr('int(id) AS n', 'int(id % 2) AS odd');
  const table = (given) => {
    spark.registerConnector({ tableFormats: { given: { read: async () => ({ description: 'given', ...given }) } } });
    return spark.read.format('given').load();
  };

  it("gives a user's format folders, limits on files, save modes and notices", async () => {
    const target = path();
    const save = (frame, mode) =>
      frame.write.format('arrays').mode(mode).partitionBy('odd').save(target, { maxRecordsPerFile: 2 });
    expect(await save(numbers(0, 5), 'error')).toMatchObject({ rows: 5, files: 3 });
    expect(partFiles(target).map((name) => [withoutId(name), readFileSync(join(target, name), 'utf8')])).toEqual([
      ['odd=0/part-00000-UUID.c000.arrays', '[0]\n[2]\n'],
      ['odd=0/part-00000-UUID.c001.arrays', '[4]\n'],
      ['odd=1/part-00000-UUID.c000.arrays', '[1]\n[3]\n'],
    ]);
    await expect(save(numbers(0, 1), 'error')).rejects.toThrow('PATH_ALREADY_EXISTS');
    await save(numbers(7, 8), 'append');
    const read = spark.read.format('arrays').schema('n INT').option('indnet', 2).load(target);
    expect(await sorted(read.where('odd = 1'))).toEqual(['1,1', '3,1', '7,1']);
    expect(said()).toContain("The nearest name is 'indent'");
    await expect(spark.read.format('arrays').load(target).count()).rejects.toThrow('Give a schema');
  });

  it("names the file that a user's format fails on, or skips it", async () => {
    const damaged = file('[1\n', 'damaged.arrays');
    const reader = () => spark.read.format('arrays').schema('n INT');
    await expect(reader().load(damaged).collect()).rejects.toThrow(`Cannot read ${damaged} as Arrays`);
    expect(await reader().option('ignoreCorruptFiles', true).load(damaged).collect()).toEqual([]);
  });

  it('names folders of every type as the engine itself does', async () => {
    const all = spark
      .sql(everyType('csv'))
      .selectExpr('*', 'element_at(array(-0.0d, 0.0d, 1d), id + 1) AS zero')
      .coalesce(1);
    const columns = (await all.columns()).slice(1);
    for (const names of [columns.slice(0, 9), columns.slice(9)]) {
      const frame = all.select('id', ...names);
      const [own, inJavaScript] = [path(), path()];
      await frame.write.partitionBy(names).json(own);
      const copied = frame.mapPartitions((rows) => rows, await frame.schema());
      await copied.write.format('arrays').partitionBy(names).save(inJavaScript);
      const folders = (target) => partFiles(target).map((name) => name.replace(/[^/]*$/, ''));
      expect(folders(inJavaScript)).toEqual(folders(own));
    }
  });

  it.each(['parquet', 'csv'])('writes %s to a store without rename through its committer', async (format) => {
    const url = `memory://bucket/${format}`;
    const save = (frame, mode) => frame.write.format(format).mode(mode).partitionBy('odd').save(url);
    const read = () => sorted(spark.read.format(format).schema('n INT').load(url));
    await save(numbers(0, 2), 'error');
    await save(numbers(2, 3), 'append');
    expect(await save(numbers(0, 9), 'ignore')).toMatchObject({ rows: 0, skipped: true });
    await expect(save(numbers(0, 9), 'error')).rejects.toThrow(`Path ${url} already exists`);
    await expect(save(numbers(0, 9).selectExpr('1 DIV n AS n', 'odd'), 'overwrite')).rejects.toThrow('DIVIDE_BY_ZERO');
    expect(await read()).toEqual(['0,0', '1,1', '2,0']);
    await save(numbers(5, 6), 'overwrite');
    expect(await read()).toEqual(['5,1']);
    await expect(numbers(0, 1).write.format(format).save('frozen://bucket/new')).rejects.toThrow('can only be read');
  });

  it('keeps a table as a list of files, which the engine writes and scans', async () => {
    const log = [];
    const schema = new StructType().add('odd', IntegerType).add('n', IntegerType);
    const logged = {
      read: async () => ({
        description: 'log',
        schema,
        format: 'parquet',
        partitionBy: ['odd'],
        files: async () => log,
      }),
      write: (input, request, _, locate) =>
        input.writeFiles(
          { ...request, format: 'parquet', partitionBy: ['odd'] },
          {
            async commit(commit, produce, job) {
              const { committer } = (await locate(request.path, job)).fileSystem;
              const noting = (output) => ({
                ...output,
                add(local, name) {
                  log.push({ path: `${request.path}/${name}`, partitionValues: [Number(name[4])] });
                  return output.add(local, name);
                },
              });
              return committer.commit(commit, (output) => produce(noting(output)), job);
            },
          },
        ),
    };
    spark.registerConnector({ tableFormats: { logged } });
    expect(await numbers(0, 3).write.format('logged').save('memory://bucket/log')).toMatchObject({ rows: 3, files: 2 });
    expect(await sorted(spark.read.format('logged').load())).toEqual(['0,0', '0,2', '1,1']);
  });

  it('opens no file that partition values or statistics rule out', async () => {
    const missing = path();
    const files = [
      { path: file('1\n'), partitionValues: [1], statistics: { id: { min: 1n } } },
      { path: missing, partitionValues: [2] },
      { path: missing, partitionValues: [1], statistics: { id: { min: 5n, max: 9n } } },
      { path: missing, partitionValues: [1], rowCount: 3, statistics: { id: { nullCount: 3 } } },
    ];
    const frame = table({
      schema: ID.add('p', IntegerType),
      format: 'csv',
      partitionBy: ['p'],
      files: async () => files,
    });
    expect(await frame.where('p = 1 AND id < 5').collect()).toEqual([{ id: 1n, p: 1 }]);
    await expect(frame.where('p = 1 AND id <= 5').collect()).rejects.toThrow('FILE_NOT_EXIST');
  });

  it.each([path(), 'memory://bucket/deleted'])('leaves out deleted rows, in any split: %#', async (folder) => {
    await spark
      .range(0, 10_000, 1, 1)
      .write.mode('overwrite')
      .parquet(folder, { 'parquet.block.row.count.limit': 2048 });
    const names = folder.startsWith('memory')
      ? (await store.list('/bucket/deleted')).map((entry) => entry.path.split('/').at(-1))
      : readdirSync(folder);
    const data = `${folder}/${names.find((name) => name.endsWith('.parquet'))}`;
    const deleting = (rows) =>
      table({ schema: ID, format: 'parquet', files: async () => [{ path: data, deletedRows: async () => rows }] });
    const ids = Array.from({ length: 10_000 }, (_, id) => id);
    const isDeleted = (id) => id < 2050 || id % 7 === 0;
    const frame = deleting(ids.filter(isDeleted));
    const kept = ids.filter((id) => !isDeleted(id)).map(BigInt);
    spark.conf.set('spark.sql.files.maxPartitionBytes', 10_000);
    const seen = [];
    await frame.foreachPartition(async (rows) => {
      for await (const { id } of rows) seen.push(id);
    });
    spark.conf.unset('spark.sql.files.maxPartitionBytes');
    expect(seen.sort((a, b) => Number(a - b))).toEqual(kept);
    expect(await frame.count()).toBe(kept.length);
    expect((await frame.where('id >= 9000').collectArrays()).flat()).toEqual(kept.filter((id) => id >= 9000));
    expect(await frame.first()).toEqual({ id: kept[0] });
    await expect(deleting([10_000]).count()).rejects.toThrow('row 10000 cannot be deleted');
  });

  it('finds the tables of a catalog, and pushes filters down to them', async () => {
    const scan = vi.fn(async ({ columns }) => [
      async function* () {
        yield batchOfRows(
          [1n, 2n].map((id) => columns.map(() => id)),
          columns.map(() => LongType),
        );
      },
    ]);
    const loadTable = async ({ name }) =>
      name.join() === 'shop,ids' ? { description: 'ids', schema: ID, scan } : undefined;
    spark.registerConnector({ catalogs: { Lake: { loadTable } } });
    expect(await spark.table('lake.shop.ids').where('ids.id > 1').collect()).toEqual([{ id: 2n }]);
    if (spark.master.startsWith('local'))
      expect(scan.mock.calls[0][0].filters).toEqual([{ kind: '>', column: 'id', value: 1n }]);
    const query = 'SELECT sum(a.id) FROM LAKE.shop.ids a WHERE id IN (SELECT max(id) FROM lake.shop.ids)';
    expect(await spark.sql(query).collectArrays()).toEqual([[2n]]);
    await expect(spark.table('lake.other').collect()).rejects.toThrow('The catalog lake has no table other');
  });

  it.each([
    [batchOfRows([[1]], [IntegerType]), 'given gave a vector for `id` that is not 1 rows of BIGINT'],
    [{ length: 1, vectors: [] }, '0 vectors, where the scan asked for 1'],
    [[{ id: 1n }], 'something other than a batch'],
  ])('refuses a batch of another shape: %#', async (batch, message) => {
    async function* partition() {
      yield batch;
    }
    await expect(table({ schema: ID, scan: async () => [partition] }).collect()).rejects.toThrow(message);
  });

  it('refuses what is no connector', () => {
    expect(() => spark.registerConnector({ formats: {} })).toThrow('A connector is an object with some of');
    expect(() => spark.registerConnector({ catalogs: { a: {} } })).toThrow('with the method loadTable');
    expect(() => spark.registerConnector({ fileSystems: { FILE: at(store) } })).toThrow("'file://' is built in");
  });
});
