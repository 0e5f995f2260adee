import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { col, desc, udf } from 'firesteel/functions';
import { describe, expect, it } from 'vitest';
import { newStagingPath } from '../../src/storage/commit/staging-names.ts';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { notices, scratch, session } from './support.ts';

const { file, folder, path } = scratch();
const cluster = await service('spark');
const spark = session(EMBEDDED);
notices();

const ONE = { singleFile: true, header: true };
const textOf = (target: string) => readFileSync(target, 'utf8');
const writer = (from: number, to: number, mode: string) => spark.range(from, to).write.mode(mode);

describe.each([EMBEDDED, ...(cluster ? [cluster] : [])])('on %s', (master) => {
  const engine = session(master, { 'spark.sql.adaptive.enabled': false });

  it.each(['csv', 'json', 'parquet', 'orc', 'avro'])('one %s file has the rows in order', async (format) => {
    const target = path(`out.${format}`);
    const sorted = engine.range(0, 3000, 1, 5).orderBy(desc('id'));
    expect(await sorted.write.format(format).options(ONE).save(target)).toMatchObject({ rows: 3000, files: 1 });
    expect([readdirSync(dirname(target)), statSync(target).isFile()]).toEqual([[`out.${format}`], true]);
    const read = await spark.read.format(format).option('header', true).load(target).collectArrays();
    expect(read.map(Number)).toEqual(Array.from({ length: 3000 }, (_, index) => 2999 - index));
  });

  it.each([
    ['csv', 2, {}, '\ufeffid\n0\n1\n'],
    ['csv', 0, {}, '\ufeffid\n'],
    ['csv', 2, { header: false }, '\ufeff0\n1\n'],
    ['json', 2, {}, '\ufeff{"id":0}\n{"id":1}\n'],
  ])('a byte-order mark starts %s of %i rows, with %j', async (format, rows, options, text) => {
    const target = path();
    await engine.range(0, rows, 1, 2).write.save(target, { format, ...ONE, byteOrderMark: true, ...options });
    expect(textOf(target)).toBe(text);
  });
});

it('obeys the save modes', async () => {
  const target = path('out.csv');
  await writer(0, 1, 'append').csv(target, ONE);
  await expect(writer(1, 2, 'error').csv(target, ONE)).rejects.toThrow('PATH_ALREADY_EXISTS');
  expect(await writer(2, 3, 'ignore').csv(target, ONE)).toMatchObject({ skipped: true });
  expect(await writer(3, 5, 'append').csv(target, ONE)).toMatchObject({ rows: 2 });
  expect(textOf(target)).toBe('id\n0\n3\n4\n');
  await spark.read.csv(target, { header: true }).where('id > 0').write.mode('overwrite').csv(target, ONE);
  expect([textOf(target), readdirSync(dirname(target))]).toEqual(['id\n3\n4\n', ['out.csv']]);
});

it('takes the place of a folder only in an overwrite', async () => {
  const target = folder({ 'part-0.csv': '1\n' });
  await expect(writer(0, 1, 'append').csv(target, ONE)).rejects.toThrow('is a folder, not a single file');
  await writer(0, 1, 'overwrite').csv(target, ONE);
  expect(textOf(target)).toBe('id\n0\n');
});

it('appends to a file with a mark and no last line end', async () => {
  const target = file('\ufeffid\n7');
  await writer(0, 1, 'append').csv(target, ONE);
  expect(textOf(target)).toBe('\ufeffid\n7\n0\n');
});

it.each([
  ['csv', 'name\nx\n', /starts with 'nam', not 'id\\n'/],
  ['json', '[{"id": 1}]', /one JSON object on each line/],
  ['parquet', 'PAR1', /Appending to the single Parquet file/],
])('refuses an append that would spoil a %s file', async (format, old, message) => {
  const target = file(old);
  await expect(writer(0, 1, 'append').save(target, { format, ...ONE })).rejects.toThrow(message);
  expect([textOf(target), readdirSync(dirname(target))]).toEqual([old, ['data.csv']]);
});

it.each(['overwrite', 'append'])('keeps the old file if the query of an %s fails', async (mode) => {
  const target = file('id\n7\n');
  const failing = spark.range(5).selectExpr('1 DIV (id - 4) AS id');
  await expect(failing.write.mode(mode).csv(target, ONE)).rejects.toThrow('DIVIDE_BY_ZERO');
  expect([textOf(target), readdirSync(dirname(target))]).toEqual(['id\n7\n', ['data.csv']]);
});

it.each([
  ['append', 'id\n7\n', 'FAILED_READ_FILE.FILE_CHANGED'],
  ['append', undefined, 'CONCURRENT_WRITE'],
  ['error', undefined, 'PATH_ALREADY_EXISTS'],
])('in the mode %s, keeps what another program writes meanwhile', async (mode, old, errorClass) => {
  const target = old ? file(old) : path();
  const intrude = udf(() => String(writeFileSync(target, 'id\n7\n8\n')), 'string');
  const frame = spark.range(1).select(intrude(col('id')).as('id'));
  await expect(frame.write.mode(mode).csv(target, ONE)).rejects.toMatchObject({ errorClass });
  expect([textOf(target), readdirSync(dirname(target)).length]).toEqual(['id\n7\n8\n', 1]);
});

it('puts back the file that a killed append had moved away', async () => {
  const target = path('out.csv');
  const staging = newStagingPath(target, 'beside');
  mkdirSync(`${staging}/_new`, { recursive: true });
  writeFileSync(`${staging}/_old-0.csv`, 'id\n7\n');
  writeFileSync(`${staging}/_new/out.csv`, 'id\n7\n8\n');
  utimesSync(staging, 0, 0);
  expect(await spark.read.csv(target, { header: true }).collectArrays()).toEqual([['7']]);
  await writer(0, 1, 'append').csv(target, ONE);
  expect([textOf(target), readdirSync(dirname(target))]).toEqual(['id\n7\n0\n', ['out.csv']]);
});

it('lets one of several writes create the file', async () => {
  const target = path();
  const results = await Promise.all([0, 1, 2, 3].map((id) => writer(id, id + 1, 'ignore').csv(target, ONE)));
  expect(results.flatMap(({ skipped }, id) => (skipped ? [] : [`id\n${id}\n`]))).toEqual([textOf(target)]);
});

it('compresses and encodes as a reader will expect', async () => {
  const [zipped, wide] = [path('out.csv.gz'), path('out.csv')];
  await writer(0, 1, 'error').csv(zipped, ONE);
  expect(gunzipSync(readFileSync(zipped)).toString()).toBe('id\n0\n');
  await writer(0, 1, 'error').csv(wide, { ...ONE, encoding: 'UTF-16LE', byteOrderMark: true });
  expect(readFileSync(wide, 'utf16le')).toBe('\ufeffid\n0\n');
});

it.each([
  [{ compression: 'gzip' }, /stands for no compression, but the option says gzip/],
  [{ maxRecordsPerFile: 5 }, /cannot go with partitionBy or maxRecordsPerFile/],
  [{ encoding: 'windows-1252', byteOrderMark: true }, /has no such mark/],
])('refuses %j', async (options, message) => {
  await expect(writer(0, 1, 'error').csv(path('out.csv'), { ...ONE, ...options })).rejects.toThrow(message);
});
