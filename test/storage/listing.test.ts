// What Spark 4.2 gave for the same folders is the expected value, except where a test says otherwise.
import { execFileSync } from 'node:child_process';
import { symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { parseDataType } from '../../src/sql/types.ts';
import { nameMatcher } from '../../src/storage/listing/glob.ts';
import { NULL_PARTITION, partitionFolder } from '../../src/storage/partition-names.ts';
import { textOf } from '../../src/types/text/value-text.ts';
import { failure, list, newJob, read, removeTemporaryPaths, tree } from './support.ts';

afterAll(removeTemporaryPaths);

/** The partition columns, then each file's values, as one line. */
async function partitions(paths, { job = newJob(), options, schema } = {}) {
  const { files, partitionSchema } = await list(paths, { job, options, schema: schema && parseDataType(schema) });
  const show = (value, index) =>
    value === null ? 'null' : textOf(partitionSchema.fields[index].dataType, job.settings, 'cast')(value);
  const rows = files.map(({ partitionValues }) => partitionValues.map(show).join('|')).sort();
  return [partitionSchema.simpleString().slice(7, -1), ...rows].join(' ');
}

const column = (...values) => tree(...values.map((value) => `a=${value}/f`));
const TIME = '2020-01-02 03%3A04%3A05';

describe('partition discovery', () => {
  it.each([
    [['007', '+1'], 'a:int 1 7'],
    [['1', '3000000000'], 'a:bigint 1 3000000000'],
    [['3000000000', '9999999999999999999'], 'a:decimal(20,0) 3000000000 9999999999999999999'],
    [['1.5e3'], 'a:decimal(4,0) 1500'],
    [['1', '1.5'], 'a:double 1.0 1.5'],
    [['3000000000', '1.5'], 'a:string 1.5 3000000000'],
    [['1d', 'NaN', '1e400'], 'a:double 1.0 Infinity NaN'],
    [['inf'], 'a:string inf'],
    [['true'], 'a:string true'],
    [[NULL_PARTITION], 'a:void null'],
    [[NULL_PARTITION, '1'], 'a:int 1 null'],
    [['2020-01-02', '+10000-01-01'], 'a:date +10000-01-01 2020-01-02'],
    [['2020-1-2'], 'a:string 2020-1-2'],
    [['2020-02-30'], 'a:string 2020-02-30'],
    [[`${TIME}.1`, '2020-01-03'], 'a:timestamp 2020-01-02 03:04:05.1 2020-01-03 00:00:00'],
    [[`${TIME}.123`], 'a:string 2020-01-02 03:04:05.123'],
    [['10%3A00%3A00.5'], 'a:time(6) 10:00:00.5'],
    [['2020-01-02', '1'], 'a:string 1 2020-01-02'],
    [['a%2Fb', '100%', '%zz', '%C3%A9', 'x=y'], 'a:string %zz 100% a/b x=y Ã©'],
    [['%31'], 'a:string 1'],
  ])('infers %j as %s', async (values, expected) => {
    expect(await partitions(column(...values))).toBe(expected);
  });

  it('obeys a schema, a time zone and the switch for inference', async () => {
    expect(await partitions(column('007'), { schema: 'A STRING' })).toBe('A:string 007');
    expect(await partitions(column('1.25'), { schema: 'a DECIMAL(5,1)' })).toBe('a:decimal(5,1) 1.3');
    expect((await failure(partitions(column('x'), { schema: 'a INT' }))).errorClass).toBe('INVALID_PARTITION_VALUE');
    const options = { timeZone: 'Asia/Tokyo' };
    expect(await partitions(column(TIME), { options })).toBe('a:timestamp 2020-01-01 18:04:05');
    const job = newJob({ 'spark.sql.sources.partitionColumnTypeInference.enabled': false });
    expect(await partitions(column('01'), { job })).toBe('a:string 01');
  });

  it.each([
    [['a=1/f', 'b=1/g'], 'CONFLICTING_PARTITION_COLUMN_NAMES'],
    [['a=1/f', 'a=1/b=2/g'], 'CONFLICTING_PARTITION_COLUMN_NAMES'],
    [['x/a=1/f', 'y/a=2/f'], 'CONFLICTING_DIRECTORY_STRUCTURES'],
    [['a=1/f', 'x/g'], 'CONFLICTING_DIRECTORY_STRUCTURES'],
    [['a=1/a=2/f'], 'COLUMN_ALREADY_EXISTS'],
    [['a=/f'], 'EMPTY_PARTITION_COLUMN_VALUE'],
    [['=1/f'], 'EMPTY_PARTITION_COLUMN_NAME'],
  ])('refuses %j', async (files, errorClass) => {
    expect((await failure(list(tree(...files)))).errorClass).toBe(errorClass);
  });

  it('starts at the path, or at basePath', async () => {
    const root = tree('a=1/b=1/f', 'a=2/b=1/g');
    const options = { basePath: root };
    expect(await partitions(`${root}/a=1`)).toBe('b:int 1');
    expect(await partitions([root, root])).toBe('a:int,b:int 1|1 2|1');
    expect(await partitions(`${root}/*`, { options })).toBe('a:int,b:int 1|1 2|1');
    expect(await partitions(`${root}/a=1/b=1/f`, { options })).toBe('a:int,b:int 1|1');
    expect(await partitions(root, { options: { pathGlobFilter: 'g' } })).toBe('a:int,b:int 2|1');
    expect((await list(root, { options: { recursiveFileLookup: true } })).partitionSchema.length).toBe(0);
    expect((await failure(list(`${root}/*`))).errorClass).toBe('CONFLICTING_DIRECTORY_STRUCTURES');
    expect((await failure(list(root, { options: { basePath: `${root}/a=1` } }))).message).toContain('does not hold');
  });

  it('reads back any text that it wrote into a folder name', async () => {
    expect(partitionFolder(['a:b', 'c', 'd'], ['x/y z+é', '', null])).toBe(
      `a%3Ab=x%2Fy z+é/c=${NULL_PARTITION}/d=${NULL_PARTITION}`,
    );
    const roundTrip = fc.asyncProperty(fc.string({ unit: 'binary-ascii', minLength: 1 }), async (text) => {
      const { files } = await list(tree(`${partitionFolder(['a'], [text])}/f`), { schema: parseDataType('a STRING') });
      expect(files.map((file) => file.partitionValues)).toEqual([[text]]);
    });
    await fc.assert(roundTrip, { seed: 1, numRuns: 50 });
  });
});

describe('which files count', () => {
  it('skips hidden names, and says so of one that was asked for', async () => {
    const root = tree('f', '_g', '.h', 'i._COPYING_', '_metadata', '_temporary/0/j');
    const job = newJob();
    expect([await read(root, { job }), await read(`${root}/_g`, { job })]).toEqual([['f'], []]);
    expect(job.notices).toEqual([expect.stringContaining('_g is skipped')]);
    expect(await read(tree('_a=1/f'))).toEqual(['_a=1/f']);
  });

  it.each([
    [['f', 'sub/g'], ['f'], 'sub/g is in a subfolder'],
    [['f', 'a=1/g'], ['a=1/g'], 'f is outside the partition folders'],
  ])('skips part of %j with a notice, unless it is to recurse', async (files, expected, notice) => {
    const [root, job] = [tree(...files), newJob()];
    expect([await read(root, { job }), job.notices]).toEqual([expected, [expect.stringContaining(notice)]]);
    expect(await read(root, { options: { recursiveFileLookup: true } })).toEqual(files.toSorted());
  });

  it('reads a path twice if it is given twice', async () => {
    const root = tree('f');
    expect(await read([root, `${root}/f`])).toEqual(['f', 'f']);
  });

  it('filters by the time of change, in the zone of the session', async () => {
    const root = tree('old', 'new');
    utimesSync(`${root}/old`, 0, new Date('2020-06-01T12:00:00Z'));
    const job = newJob({ 'spark.sql.session.timeZone': 'Europe/Berlin' });
    expect(await read(root, { job, options: { modifiedBefore: '2020-06-01T14:00:01' } })).toEqual(['old']);
    expect(await read(root, { job, options: { modifiedBefore: '2020-06-01T14:00:00' } })).toEqual([]);
    expect(await read(root, { job, options: { modifiedAfter: '2020-06-01T14:00:00' } })).toEqual(['new']);
    expect((await failure(list(root, { options: { modifiedAfter: 'noon' } }))).message).toContain('not a timestamp');
  });
});

describe('globs', () => {
  it.each([
    ['a?', ['a1', 'a2', 'ab']],
    ['[ab]1', ['a1', 'b1']],
    ['[^a]1', ['b1']],
    ['[!a]1', ['b1']],
    ['a[0-9]', ['a1', 'a2']],
    ['{a1,a1,x/y/z}', ['a1', 'x/y/z']],
    ['{a{1,2},b1}', ['a1', 'a2', 'b1']],
    ['**', ['_d/g', 'a1', 'a2', 'ab', 'b1', 'c,d']],
    ['\\a1', ['a1']],
    ['c,d*', ['c,d']],
    ['a1/*', undefined],
  ])('expands %s', async (glob, expected) => {
    expect(await read(`${tree('a1', 'a2', 'b1', 'ab', 'x/y/z', 'c,d', '_d/g', '_SUCCESS')}/${glob}`)).toEqual(expected);
  });

  it('reaches names that only look like patterns, which Spark cannot', async () => {
    const root = tree('r[1]{/a*', 'r[1]{/ab', 'r1/c');
    expect(await read(`${root}/r[1]{/a*`)).toEqual(['r[1]{/a*']);
    expect(await read(`${root}/r[1]{/?b`)).toEqual(['r[1]{/ab']);
  });

  it('refuses a broken or enormous pattern, and is not slowed by stars', async () => {
    const root = tree('f');
    for (const glob of ['a[', 'a{1', '{a,b}'.repeat(60)]) {
      expect((await failure(list(`${root}/${glob}`))).errorClass).toBe('INVALID_ARGUMENT');
    }
    expect(nameMatcher(`${'*a'.repeat(50)}b`)('a'.repeat(255))).toBe(false);
  });

  it('matches as the equivalent regular expression does', () => {
    const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
    const agrees = fc.property(text('a', 'b', '*', '?', '[^a]'), text('a', 'b', 'c'), (glob, name) => {
      const expression = new RegExp(`^${glob.replaceAll('*', '.*').replaceAll('?', '.')}$`);
      return nameMatcher(glob)(name) === expression.test(name);
    });
    fc.assert(agrees, { seed: 1, numRuns: 2000 });
  });
});

describe('local paths', () => {
  it('takes relative paths and file URLs, encoded or not', async () => {
    const root = tree('a b', 't=1%3A2');
    const urls = [relative('.', `${root}/a b`), pathToFileURL(`${root}/a b`).href, `file:${root}/a b`];
    for (const url of urls) expect(await read(url)).toEqual(['a b']);
    expect(await read(`file://${root}/t=1%3A2`)).toEqual(['t=1%3A2']);
    expect((await failure(list('file://data/x'))).message).toContain('three slashes');
    expect((await failure(list('gs://bucket/x'))).message).toContain('gs:// is not supported');
    expect((await failure(list(''))).message).toContain('empty');
  });

  it('suggests the nearest names for a missing path', async () => {
    const root = tree('sales/1997.csv', 'stores.csv', 'products.csv', 'zones.csv');
    const { message } = await failure(list(`${root}/sale/1997.csv`));
    expect(message).toContain(`[PATH_NOT_FOUND] Path does not exist: ${root}/sale/1997.csv.`);
    expect(message).toContain(`The nearest names in ${root} are: sales,`);
  });

  it('follows symbolic links, and refuses a loop of them', async () => {
    const [root, other] = [tree('f'), tree('g')];
    symlinkSync(`${other}/g`, `${root}/link`);
    expect(await read(root)).toEqual(['f', 'g']);
    symlinkSync(root, `${root}/loop`);
    expect((await failure(list(root))).message).toContain('links form a loop');
  });

  it.runIf(process.platform === 'linux')('refuses a pipe, and a name that is not UTF-8', async () => {
    const root = tree('f');
    execFileSync('mkfifo', [`${root}/pipe`]);
    expect((await failure(list(`${root}/pipe`))).message).toContain('pipe or device');
    writeFileSync(Buffer.from(`${root}/caf\xe9`, 'latin1'), 'x');
    expect((await failure(list(root))).message).toContain('is not UTF-8');
    expect(await read(`${root}/f*`)).toEqual(['f']);
  });
});
