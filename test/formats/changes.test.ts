import { cpSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type DataFrame, LongType } from 'firesteel';
import { udf } from 'firesteel/functions';
import { describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { notices, partFiles, scratch, session } from './support.ts';

const url = await service('spark');
const spark = session(EMBEDDED);
const single = session('local[1]', { 'spark.sql.files.minPartitionNum': 2 });
const { file, folder, path } = scratch();
notices();

const FORMATS = ['csv', 'csv.gz', 'json', 'json.gz', 'text', 'parquet', 'orc', 'avro'];
const CHANGED = /FILE_CHANGED.*\/data\./;

/** A file whose rows are all `value`. Its size depends only on the number of digits. */
async function bytesOf(kind: string, value: number, rows: number, columns = ['a', 'b']) {
  const [format, packed] = kind.split('.');
  const target = path();
  const selected =
    format === 'text' ? [`'${value}' AS a`] : columns.map((name) => (name === 'a' ? `${value}L AS a` : 'id AS b'));
  await spark
    .range(0, rows, 1, 1)
    .selectExpr(...selected)
    .write.format(format)
    .options({ ...(format === 'csv' && { header: true }), compression: packed ? 'gzip' : 'uncompressed' })
    .save(target);
  return readFileSync(join(target, partFiles(target)[0]));
}

function read(kind: string, source: string, reader = spark) {
  const [format] = kind.split('.');
  const options = format === 'csv' ? { header: true, inferSchema: true } : {};
  const frame = reader.read.format(format).options(options).load(source);
  return frame.selectExpr(`bigint(${format === 'text' ? 'value' : 'a'}) AS a`);
}

const tally = async (frame: DataFrame) =>
  (await frame.groupBy('a').count().orderBy('a').collectArrays()).map((row) => row.map(Number));

const SAVES = {
  'in place': writeFileSync,
  'with its old time'(target: string, bytes: Buffer) {
    const { atimeMs, mtimeMs } = statSync(target);
    writeFileSync(target, bytes);
    utimesSync(target, atimeMs / 1000, mtimeMs / 1000);
  },
  'by a rename'(target: string, bytes: Buffer) {
    writeFileSync(`${target}.new`, bytes);
    renameSync(`${target}.new`, target);
  },
};

describe.each(FORMATS)('a file of %s', (kind) => {
  it('gives its new rows after each change between actions', async () => {
    const source = file(await bytesOf(kind, 10, 3), `data.${kind}`);
    const frame = read(kind, source);
    expect(await tally(frame)).toEqual([[10, 3]]);
    for (const [value, rows] of [
      [25000, 3],
      [35000, 3],
      [7, 1],
      [8, 50],
    ]) {
      for (const [step, save] of Object.values(SAVES).entries()) {
        save(source, await bytesOf(kind, value + step, rows));
        expect(await tally(frame)).toEqual([[value + step, rows]]);
        expect(await frame.count()).toBe(rows);
      }
    }
  });

  it('that changes under a stream gives only old rows, and then ends or fails', async () => {
    const rows = 300_000;
    const [before, after] = [await bytesOf(kind, 1111, rows), await bytesOf(kind, 2222, rows)];
    for (const save of Object.values(SAVES)) {
      const source = file(before, `data.${kind}`);
      const seen = new Map<bigint, number>();
      const failure = await read(kind, source)
        .coalesce(1)
        .foreachPartition(async (partition) => {
          for await (const { a } of partition) {
            if (seen.size === 0) save(source, after);
            seen.set(a, (seen.get(a) ?? 0) + 1);
          }
        })
        .catch((error) => error);
      expect([...seen.keys()].map(Number)).toEqual([1111]);
      if (failure) expect(failure.message).toMatch(CHANGED);
      else expect([...seen.values()]).toEqual([rows]);
    }
  });

  it('that changes before its turn fails the write, which leaves nothing', async () => {
    const [before, after] = [await bytesOf(kind, 10, 3), await bytesOf(kind, 25000, 3)];
    const source = folder({ [`a.${kind}`]: before, [`data.${kind}`]: before });
    const saving = udf((a) => {
      writeFileSync(join(source, `data.${kind}`), after);
      return a;
    }, LongType);
    const target = path();
    await expect(read(kind, source, single).select(saving('a')).toDF('a').write.json(target)).rejects.toThrow(CHANGED);
    expect(() => statSync(target)).toThrow(/ENOENT/);
  });
});

it.each(['csv', 'json', 'parquet'])('a query fails if the %s file that DuckDB has open is written to', async (kind) => {
  const source = file(await bytesOf(kind, 1111, 5000), `data.${kind}`);
  const after = await bytesOf(kind, 2222, 5000);
  const saving = udf((a) => {
    if (!readFileSync(source).equals(after)) writeFileSync(source, after);
    return a;
  }, LongType);
  await expect(read(kind, source).select(saving('a').as('a')).groupBy().sum().collect()).rejects.toThrow(CHANGED);
});

it('a change is not taken for damage by ignoreCorruptFiles', async () => {
  const source = file('1\n'.repeat(3_000_000), 'data.txt');
  const stream = spark.read
    .option('ignoreCorruptFiles', true)
    .text(source)
    .foreach(() => {
      if (statSync(source).size > 2) writeFileSync(source, '2\n');
    });
  await expect(stream).rejects.toThrow(CHANGED);
});

it.each(['csv', 'parquet', 'orc', 'avro'])('new columns in %s fail by name until a refresh', async (kind) => {
  const source = file(await bytesOf(kind, 10, 3), `data.${kind}`);
  const frame = read(kind, source);
  await frame.collect();
  writeFileSync(source, await bytesOf(kind, 20, 3, ['b', 'a']));
  await expect(frame.collect()).rejects.toThrow(/FILE_CHANGED.*column 1 was `a` .* now `b` .*refreshByPath/s);
  spark.catalog.refreshByPath(source);
  expect(await tally(frame)).toEqual([[20, 3]]);
});

it('a file that was empty is read once it is filled', async () => {
  const source = file('');
  const frame = spark.read.schema('a LONG').csv(source);
  expect(await frame.count()).toBe(0);
  writeFileSync(source, '5\n');
  expect(await tally(frame)).toEqual([[5, 1]]);
});

describe.each([['the embedded engine', EMBEDDED], ...(url ? [['a cluster', url]] : [])])('on %s', (_, master) => {
  const spark = session(master);
  const total = async (text: string) => Number((await spark.sql(`SELECT sum(a) FROM ${text}`).collectArrays())[0][0]);
  const numbers = (source: string) => spark.read.schema('a LONG').csv(source);

  it('a view follows a file that is saved again longer', async () => {
    const source = file('a\n10\n');
    spark.read.options({ header: true, inferSchema: true }).csv(source).createOrReplaceTempView('saved');
    expect(await total('saved')).toBe(10);
    writeFileSync(source, 'a\n25000\n7\n');
    expect(await total('saved')).toBe(25007);
  });

  it.each<[string, (source: string) => unknown]>([
    ['refreshByPath', (source) => spark.catalog.refreshByPath(`${source}/`)],
    ['refreshByPath of a URL above', (source) => spark.catalog.refreshByPath(`file://${join(source, '..')}`)],
    ['refreshTable', () => spark.catalog.refreshTable('Outer_View')],
    ['REFRESH TABLE', () => spark.sql('REFRESH TABLE outer_view')],
    ['REFRESH of a quoted path', (source) => spark.sql(`REFRESH '${source}'`)],
    ['REFRESH of a bare path', (source) => spark.sql(`refresh ${source}`)],
  ])('%s shows new files and fills caches again', async (_, refresh) => {
    const [source, other] = [folder({ '1.csv': '1\n', '2.csv': '2\n' }), folder({ '1.csv': '1\n' })];
    numbers(source).createOrReplaceTempView('inner_view');
    spark.sql(
      'CREATE OR REPLACE TEMP VIEW outer_view AS WITH t AS (SELECT * FROM inner_view) SELECT (SELECT sum(a) FROM t) AS a',
    );
    spark.catalog.cacheTable('outer_view');
    numbers(other).cache().createOrReplaceTempView('unrelated');
    const totals = async () => [await total('inner_view'), await total('outer_view'), await total('unrelated')];
    expect(await totals()).toEqual([3, 3, 1]);
    for (const target of [source, other]) writeFileSync(join(target, '3.csv'), '30\n');
    expect(await totals()).toEqual([3, 3, 1]);
    rmSync(join(source, '2.csv'));
    refresh(source);
    expect(await totals()).toEqual([31, 31, 1]);
    expect(spark.catalog.isCached('outer_view')).toBe(true);
  });

  it('a cached query of a path in SQL is refreshed', async () => {
    const source = folder({ '1.json': '{"a":1}\n' });
    const frame = spark.sql(`SELECT a FROM json.\`${source}\``).cache();
    expect(await tally(frame)).toEqual([[1, 1]]);
    cpSync(join(source, '1.json'), join(source, '2.json'));
    spark.catalog.refreshByPath(source);
    expect(await tally(frame)).toEqual([[1, 2]]);
  });

  it('a cached frame keeps its rows when its file changes or goes', async () => {
    const source = folder({ '1.csv': '1\n' });
    const frame = numbers(source).cache();
    await frame.count();
    writeFileSync(join(source, '1.csv'), '22\n');
    expect(await tally(frame)).toEqual([[1, 1]]);
    rmSync(source, { recursive: true });
    expect(await tally(frame)).toEqual([[1, 1]]);
  });

  it('a refresh of a table that is not there fails', async () => {
    await expect(async () => {
      spark.catalog.refreshTable('nowhere');
      await spark.range(1).count();
    }).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
  });
});
