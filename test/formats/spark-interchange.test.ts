import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { python, service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { everyType, NO_DETECTION, partFiles, scratch, session, tableOf, withoutId } from './support.ts';

const [url, interpreter] = [await service('spark'), await python('spark')];
const CONF = { ...NO_DETECTION, 'spark.sql.session.timeZone': 'America/Los_Angeles' };
const ours = session(EMBEDDED, CONF);
const { path } = scratch();

const CODECS = {
  csv: [undefined, 'gzip', 'bzip2', 'deflate', 'lz4', 'snappy'],
  json: [undefined, 'gzip'],
  text: [undefined, 'gzip'],
  parquet: [undefined, 'none', 'gzip', 'zstd', 'lz4', 'lz4_raw'],
  orc: [undefined, 'zlib'],
  avro: [undefined, 'deflate'],
};

describe.skipIf(!url)('files that go between Spark and us', () => {
  const theirs = session(url ?? EMBEDDED, CONF);

  for (const [format, codecs] of Object.entries(CODECS)) {
    it.each(codecs)(`${format} with every type, compressed by %s`, async (compression) => {
      const [ourFolder, theirFolder] = [path(), path()];
      for (const [spark, folder] of [
        [ours, ourFolder],
        [theirs, theirFolder],
      ] as const) {
        await spark
          .sql(everyType(format))
          .coalesce(1)
          .write.format(format)
          .options({ compression, header: true })
          .save(folder);
      }
      const schema = await ours.sql(everyType(format)).schema();
      const read = (spark: typeof ours, folder: string) => {
        const reader = spark.read.format(format).option('header', true);
        return tableOf((/csv|json/.test(format) ? reader.schema(schema) : reader).load(folder));
      };
      const expected = await read(theirs, theirFolder);
      expect(expected.rows.length).toBeGreaterThan(1);
      expect(await read(ours, theirFolder)).toEqual(expected);
      expect(await read(theirs, ourFolder)).toEqual(expected);
      expect(await read(ours, ourFolder)).toEqual(expected);

      const [[ourFile], [theirFile]] = [partFiles(ourFolder), partFiles(theirFolder)];
      expect(withoutId(ourFile)).toBe(withoutId(theirFile).replace('lz4hadoop', 'lz4raw'));
      if (/\.(csv|json|txt)$/.test(ourFile)) {
        expect(readFileSync(join(ourFolder, ourFile), 'utf8')).toBe(readFileSync(join(theirFolder, theirFile), 'utf8'));
      }
    });
  }

  it.each([
    ['csv', `SELECT * FROM VALUES ('a'), (''), ('#b') AS t(x)`, {}],
    ['csv', 'SELECT 1 AS `a,b`, 2 AS c WHERE false', { header: true }],
    [
      'csv',
      everyType('csv'),
      { sep: '||', quoteAll: true, nullValue: 'NA', lineSep: '\r\n', timeZone: 'UTC', dateFormat: 'd/M/y' },
    ],
    ['csv', `SELECT 'é\\nb' AS a, 1.5D AS b`, { encoding: 'UTF-16', header: true, lineSep: '\n' }],
    ['csv', `SELECT 'é' AS a, X'0102' AS b`, { encoding: 'ISO-8859-1', sep: '\\t' }],
    ['json', everyType('json'), { ignoreNullFields: false, timeZone: 'UTC', lineSep: '|' }],
    ['json', 'SELECT CAST(NULL AS INT) AS a, NULL AS b', {}],
    ['text', `SELECT * FROM VALUES ('a'), (NULL), ('b\\nc') AS t(x)`, { lineSep: '<>' }],
  ])('%s has the same bytes: %s %j', async (format, query, options) => {
    const written = [];
    for (const spark of [ours, theirs]) {
      const folder = path();
      await spark.sql(query).coalesce(1).write.format(format).options(options).save(folder);
      written.push(partFiles(folder).map((name) => readFileSync(join(folder, name), 'latin1')));
    }
    expect(written[0]).toEqual(written[1]);
  });

  it.each(['parquet', 'csv'])('%s is divided into the same folders and files', async (format) => {
    const results = [];
    for (const spark of [ours, theirs]) {
      const folder = path();
      await spark
        .range(0, 14, 1, 2)
        .selectExpr(
          'id',
          "element_at(array('a/b c', '', NULL, 'é*[1]'), CAST(id % 4 + 1 AS INT)) AS k",
          "DATE '2024-01-02' AS d",
        )
        .write.partitionBy('k', 'd')
        .options({ maxRecordsPerFile: 3, header: true })
        .format(format)
        .save(folder);
      const frame = ours.read.format(format).option('header', true).load(folder);
      results.push([
        partFiles(folder).map(withoutId),
        await tableOf(frame.orderBy('id')),
        await frame.where("k = 'a/b c'").count(),
      ]);
    }
    expect(results[0]).toEqual(results[1]);
  });

  it.each([
    { 'spark.sql.parquet.writeLegacyFormat': 'true' },
    { 'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MILLIS' },
    { 'spark.sql.parquet.datetimeRebaseModeInWrite': 'LEGACY', 'spark.sql.parquet.int96RebaseModeInWrite': 'LEGACY' },
  ])('we read Parquet that Spark wrote with %j', async (conf) => {
    const folder = path();
    for (const [key, value] of Object.entries(conf)) theirs.conf.set(key, value);
    const more =
      "TIMESTAMP '1500-01-02 03:04:05' AS old, array(array(1), array(2, 3)) AS grid, array(struct(1 AS a)) AS ones";
    await theirs
      .sql(`SELECT *, ${more} FROM (${everyType('parquet')})`)
      .coalesce(1)
      .write.parquet(folder);
    for (const key of Object.keys(conf)) theirs.conf.unset(key);
    expect(await tableOf(ours.read.parquet(folder))).toEqual(await tableOf(theirs.read.parquet(folder)));
  });

  it('a variant goes both ways in Parquet and JSON', async () => {
    const query = `SELECT from_json('{"v":{"b":1.5,"a":[1,"x",null]}}', 'v VARIANT').v AS v`;
    for (const format of ['parquet', 'json']) {
      for (const [writer, reader] of [
        [theirs, ours],
        [ours, theirs],
      ]) {
        const folder = path();
        await writer.sql(query).write.format(format).save(folder);
        const frame = reader.read.format(format).schema('v VARIANT').load(folder);
        expect(await frame.selectExpr('to_json(v)').collectArrays()).toEqual([['{"a":[1,"x",null],"b":1.5}']]);
      }
    }
  });
});

const READ_IN_PYTHON = `
import glob, json, sys, fastavro, pyarrow.orc, pyarrow.parquet
parquet, orc, avro = (glob.glob(folder + '/part-*')[0] for folder in sys.argv[1:])
tables = [pyarrow.parquet.read_table(parquet).to_pylist(), pyarrow.orc.read_table(orc).to_pylist(), list(fastavro.reader(open(avro, 'rb')))]
print(json.dumps(tables, default=str))`;

it.skipIf(!interpreter)('pyarrow and fastavro read what we write', async () => {
  const query = `SELECT 9007199254740991L AS n, 'é' AS s, 1.50 AS d, DATE '2024-01-02' AS day, array(1, NULL) AS l, named_struct('x', 1.5D) AS r`;
  const folders = [];
  for (const format of ['parquet', 'orc', 'com.databricks.spark.avro']) {
    folders.push(path());
    // fastavro needs a further package for Snappy.
    const compression = format.endsWith('avro') ? 'deflate' : undefined;
    await ours.sql(query).write.format(format).options({ compression }).save(folders.at(-1));
  }
  const { stdout } = await promisify(execFile)(interpreter!, ['-c', READ_IN_PYTHON, ...folders]);
  const row = { n: 9007199254740991, s: 'é', d: '1.50', day: '2024-01-02', l: [1, null], r: { x: 1.5 } };
  expect(JSON.parse(stdout)).toEqual([[row], [row], [row]]);
});
