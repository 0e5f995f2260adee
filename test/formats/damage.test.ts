import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { SparkError } from 'firesteel';
import { describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { everyType, notices, partFiles, scratch, session } from './support.ts';

const url = await service('spark');
const spark = session(EMBEDDED);
const cluster = session(url ?? EMBEDDED);
const { file, folder, path } = scratch();
const said = notices();

async function written(format: string, query: string, options = {}) {
  const target = path();
  await spark.sql(query).coalesce(1).write.format(format).options(options).save(target);
  const [name] = partFiles(target);
  return { name, bytes: readFileSync(join(target, name)) };
}

const half = (bytes: Buffer) => bytes.subarray(0, bytes.length >> 1);

describe('ignoreCorruptFiles', () => {
  const ROWS = 40_000;
  const lenient = (reader = spark) => reader.read.option('ignoreCorruptFiles', true);

  it.each([
    ['json', {}, undefined],
    ['json', {}, 'id LONG, square LONG'],
    ['csv', { inferSchema: true }, undefined],
    ['csv', { multiLine: true }, 'id LONG, square LONG'],
    ['text', {}, undefined],
  ])(
    'keeps each whole line of %s before a gzip file is cut, with %j and the schema %s',
    async (format, options, schema) => {
      const line = (id: number) => (format === 'csv' ? `${id},${id * id}\n` : `{"id":${id},"square":${id * id}}\n`);
      const whole = gzipSync(Array.from({ length: ROWS }, (_, id) => line(id)).join(''));
      const kept = gunzipSync(half(whole), { finishFlush: constants.Z_SYNC_FLUSH }).toString().split('\n').length - 1;
      const reader = lenient().format(format).options(options);
      const frame = (schema ? reader.schema(schema) : reader).load(folder({ 'a.gz': half(whole), 'b.gz': whole }));
      expect(await frame.count()).toBe(ROWS + kept);
      expect(await frame.distinct().count()).toBe(ROWS);
      expect(said()).toMatch(/Skipped a file, or the rest of it.*a\.gz/);
    },
  );

  it('keeps the lines before a wrong checksum', async () => {
    const bytes = gzipSync('a\n'.repeat(1000));
    bytes[bytes.length - 6] ^= 1;
    expect(await lenient().text(file(bytes, 'a.gz')).count()).toBe(1000);
    await expect(spark.read.text(file(bytes, 'a.gz')).count()).rejects.toThrow(/a.gz as gzip/);
  });

  it.skipIf(!url).each(['gzip', 'deflate', 'bzip2', 'zstd', 'snappy', 'lz4'])(
    'keeps what Spark keeps of half a file in %s',
    async (compression) => {
      const { name, bytes } = await written('json', 'SELECT id, md5(string(id)) AS text FROM range(60000)', {
        compression,
      });
      const source = file(half(bytes), name);
      const [ours, sparks] = await Promise.all(
        [spark, cluster].map((reader) =>
          lenient(reader).json(source).selectExpr('count(id)', 'max(id)').collectArrays(),
        ),
      );
      expect(ours).toEqual(sparks);
      expect(ours[0][0]).toBeGreaterThan(0);
    },
  );
});

it.each(['csv', 'json', 'text', 'orc', 'avro'])(
  'ignoreMissingFiles passes over a file of %s that has gone',
  async (format) => {
    const { bytes } = await written(format, "SELECT 'x' AS a");
    const source = folder({ a: bytes, b: bytes });
    const frame = spark.read.format(format).option('ignoreMissingFiles', true).load(source);
    await frame.schema();
    rmSync(join(source, 'a'));
    expect(await frame.collectArrays()).toEqual([['x']]);
  },
);

it.each([
  ['"name"', '"naoe"'],
  ['"type":"long"', '"typd":"long"'],
  ['"fields"', '"fielts"'],
  ['{"name"', '["name"'],
])("with %s damaged in Spark's schema, a Parquet file is read by its own types", async (good, bad) => {
  const { bytes } = await written('parquet', 'SELECT 7L AS a');
  bytes.write(bad, bytes.indexOf(good));
  expect((await spark.read.parquet(file(bytes, 'a.parquet')).collect()).map((row) => row.a)).toEqual([7n]);
});

it.each([0, 17])('a Parquet decimal that is also said to have the scale %i is refused', async (scale) => {
  const { bytes } = await written('parquet', 'SELECT 1.5 AS m');
  // In Thrift: the name, the old annotation DECIMAL, and the head of the scale.
  const before = Buffer.from('m\x25\x0a\x15');
  bytes[bytes.indexOf(before) + before.length] = 2 * scale;
  await expect(spark.read.parquet(file(bytes, 'a.parquet')).collect()).rejects.toThrow(
    /a.parquet.*two different sizes/,
  );
});

it.each([
  ['the type of a repetition', '\x25\x02\x18\x01d', 0, 1],
  ["the type of a date's annotation", 'd\x25\x0c', 1, 1],
  ["the type of a list's annotation", 'l\x15\x02\x15\x06', 3, 1],
  ["a decimal's annotation", 'm\x25\x0a', 2, 4],
  ["a row group's count of rows", '\x16\x02\x26', 1, 2],
  ['the end of the schema', '\x00\x16\x02\x19', 1, 0x20],
  ["a decimal's physical type", '\x02\x25\x02\x18\x01m', 0, 2],
])('a flipped bit in %s of a Parquet footer fails, and names the file', async (_, place, offset, mask) => {
  const { bytes } = await written('parquet', "SELECT DATE '2020-01-01' AS d, 1.5 AS m, array(1) AS l");
  bytes[bytes.lastIndexOf(place) + offset] ^= mask;
  await expect(spark.read.parquet(file(bytes, 'a.parquet')).collect()).rejects.toThrow(/FAILED_READ_FILE.*a\.parquet/);
});

it.each([
  ['parquet', (bytes: Buffer) => [bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8), bytes.length]],
  ['orc', (bytes: Buffer) => [bytes.length >> 1, bytes.length]],
  ['avro', (bytes: Buffer) => [0, bytes.indexOf(bytes.subarray(-16)) + 16]],
])('a flipped bit in the metadata of %s gives rows or an error that names the file', async (format, rangeOf) => {
  const { bytes } = await written(format, everyType(format), { compression: 'uncompressed' });
  const [start, end] = rangeOf(bytes);
  await fc.assert(
    fc.asyncProperty(fc.noBias(fc.integer({ min: start * 8, max: end * 8 - 1 })), async (bit) => {
      const damaged = Buffer.from(bytes);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      const outcome = await spark.read
        .format(format)
        .load(file(damaged, 'damaged'))
        .collect()
        .catch((error) => error);
      if (Array.isArray(outcome)) return;
      expect(outcome).toBeInstanceOf(SparkError);
      expect(outcome.message).toMatch(/^\[(?!INTERNAL).*\/damaged/);
    }),
    { numRuns: Number(process.env.FILES_RUNS ?? 100), seed: Number(process.env.FILES_SEED ?? 1), endOnFailure: true },
  );
});
