import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { sharedPath } from '../support/shared-data.ts';
import { notices, rowsOf, scratch, session, tableOf } from './support.ts';

const root = sharedPath('formats');
const url = await service('spark');
const spark = session(EMBEDDED);
const { file } = scratch();
notices();

const filesOf = (format: string) =>
  root ? readdirSync(join(root, format)).filter((name) => name.endsWith(`.${format}`)) : [];

describe.skipIf(!root)('files that other projects wrote', () => {
  // Spark's faster reader lacks two of the encodings.
  const theirs = session(url ?? EMBEDDED, { 'spark.sql.parquet.enableVectorizedReader': false });

  it.each(filesOf('csv'))('%s', async (name) => {
    const path = join(root!, 'csv', name);
    const expected = JSON.parse(readFileSync(path.replace(/csv$/, 'json'), 'utf8'), (_, value) =>
      value === '' ? null : value,
    );
    // Some checkouts turn the CRLF of these files into LF.
    const source = name.includes('crlf') ? file(readFileSync(path, 'utf8').replace(/\r?\n/g, '\r\n')) : path;
    expect(await spark.read.option('header', true).csv(source).collect()).toEqual(expected);
  });

  it.for(filesOf('parquet'))('%s', async (name, { skip }) => {
    const path = join(root!, 'parquet', name);
    const frame = spark.read.parquet(path);
    const expected = path.replace('.parquet', '_expect.csv');
    if (existsSync(expected)) {
      const reader = spark.read.options({ header: true, nullValue: 'none' }).schema(await frame.schema());
      expect(await rowsOf(frame)).toEqual(await rowsOf(reader.csv(expected)));
    } else if (name === 'int96_from_spark.parquet') {
      const micros = [
        1704141296123456n,
        1704070800000000n,
        253402225200000000n,
        1735599600000000n,
        null,
        9089380393200000000n,
      ];
      expect((await frame.selectExpr('unix_micros(a)').collectArrays()).flat()).toEqual(micros);
    } else {
      skip(!url);
      expect(await tableOf(frame)).toEqual(await tableOf(theirs.read.parquet(path)));
    }
  });

  it.each(filesOf('avro').filter((name) => name.startsWith('weather')))('%s', async (name) => {
    const expected = spark.read
      .schema('station STRING, time BIGINT, temp INT')
      .json(join(root!, 'avro', 'weather.json'));
    expect(await tableOf(spark.read.format('avro').load(join(root!, 'avro', name)))).toEqual(await tableOf(expected));
  });

  // The codec's own tests check every value. This checks that each type also passes through the engine.
  it.each(filesOf('orc'))('%s', async (name) => {
    const frame = spark.read.orc(join(root!, 'orc', name));
    const rows = await rowsOf(frame.limit(50)).catch((error) => error);
    if (name.includes('Union')) return expect(rows.message).toMatch(/union/i);
    expect(await rowsOf(frame.limit(50).where('rand() >= 0'))).toEqual(rows);
  });
});
