import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { notices, scratch, session } from './support.ts';

const url = await service('spark');
const local = session(EMBEDDED);
const { folder } = scratch();
notices();

const ROW = '{"a":1}\n';
const DELTA = { 't/_delta_log/0.json': ROW, 't/p=1/q=1/old.json': ROW, 't/p=1/q=1/new.json': ROW };
const FLAT = { 't/_delta_log/0.json': ROW, 't/old.json': ROW };
const HUDI = { 't/.hoodie/hoodie.properties': '', 't/2020/01/.hoodie_partition_metadata': '', 't/2020/01/a.json': ROW };
const ICEBERG = { 't/metadata/v1.metadata.json': ROW, 't/data/p=1/a.json': ROW };

const logOf = (...names: string[]) =>
  ['v1', ...names.map((name) => JSON.stringify({ path: `file:///elsewhere/${name}`, action: 'add' }))].join('\n');
const STREAM = {
  '_spark_metadata/0': logOf('gone.json'),
  '_spark_metadata/9.compact': logOf('p=1/a.json'),
  '_spark_metadata/10': logOf('p=2/b.json'),
  '_spark_metadata/.11.tmp': logOf('p=2/unfinished.json'),
  'p=1/a.json': ROW,
  'p=2/b.json': ROW,
  'p=2/unfinished.json': '{"a":',
};

describe.each([['the embedded engine', EMBEDDED], ...(url ? [['a cluster', url]] : [])])('on %s', (_, master) => {
  const spark = session(master);

  it.each([
    ['t', 'Delta Lake', FLAT],
    ['t/*.json', 'Delta Lake', FLAT],
    ['t/*', 'Delta Lake', FLAT],
    ['*', 'Delta Lake', FLAT],
    ['t', 'Delta Lake', DELTA],
    ['t/p=1/q=1', 'Delta Lake', DELTA],
    ['t/*/*/*.json', 'Delta Lake', DELTA],
    ['t', 'Hudi', HUDI],
    ['t/*/*', 'Hudi', HUDI],
    ['t', 'Iceberg', ICEBERG],
    ['t/data', 'Iceberg', ICEBERG],
    ['t/data/p=1', 'Iceberg', ICEBERG],
  ])('a read of %s in a table of %s is refused', async (path, format, files) => {
    const source = join(folder(files), path);
    for (const frame of [spark.read.load(source), spark.read.json(source)]) {
      await expect(frame.count()).rejects.toThrow(`belongs to a table of ${format}`);
    }
  });

  it('a table below is refused only if the read reaches it', async () => {
    const source = folder({ ...FLAT, 'a.json': ROW });
    expect(await spark.read.json(source).count()).toBe(1);
    await expect(spark.read.option('recursiveFileLookup', true).json(source).count()).rejects.toThrow(/Delta Lake/);
  });

  it("one file of a table can be read, and its log's files, and all of it on request", async () => {
    const table = join(folder(DELTA), 't');
    expect(await spark.read.json(join(table, 'p=1/q=1/old.json')).count()).toBe(1);
    expect(await spark.read.json(join(table, '_delta_log/*.json')).count()).toBe(1);
    spark.conf.set('firesteel.files.refuseTableFolders', false);
    expect(await spark.read.json(table).count()).toBe(2);
    spark.conf.unset('firesteel.files.refuseTableFolders');
  });

  it.each([
    ['append', 't', FLAT],
    ['overwrite', 't', FLAT],
    ['overwrite', 't/p=1', DELTA],
    ['errorifexists', 't/p=2', DELTA],
    ['append', 't', HUDI],
    ['overwrite', 't', ICEBERG],
    ['append', 't/data', ICEBERG],
    ['append', '.', STREAM],
  ])('a write by %s into %s of a table changes nothing', async (mode, path, files) => {
    const root = folder(files);
    const before = readdirSync(root, { recursive: true });
    await expect(spark.range(1).write.mode(mode).parquet(join(root, path))).rejects.toThrow(/UNSUPPORTED_TABLE_FORMAT/);
    expect(readdirSync(root, { recursive: true })).toEqual(before);
  });
});

it("a stream's output is the files that its log has committed", async () => {
  const source = folder(STREAM);
  expect(await local.read.json(source).orderBy('p').collectArrays()).toEqual([
    [1n, 1],
    [1n, 2],
  ]);
  expect(await local.read.text(join(source, '*/*.json')).count()).toBe(3);
  rmSync(join(source, 'p=1/a.json'));
  await expect(local.read.json(source).count()).rejects.toThrow(/FILE_NOT_EXIST.*a\.json/);
  expect(await local.read.option('ignoreMissingFiles', true).json(source).count()).toBe(1);
});
