import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { SparkError } from 'firesteel';
import { describe, expect, it } from 'vitest';
import { lineChunks, splitLines, wholeFile } from '../../src/formats/text/chunks.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { everyType, notices, partFiles, rowsOf, scratch, session } from './support.ts';

const spark = session(EMBEDDED);
const { file, folder, path } = scratch();
const said = notices();

async function written(format: string, query = everyType(format), options = {}) {
  const target = path();
  await spark.sql(query).coalesce(1).write.format(format).options(options).save(target);
  return readFileSync(join(target, partFiles(target)[0]));
}

describe('malformed rows', () => {
  const lines = Array.from({ length: 3000 }, (_, index) => (index === 2500 || index === 2900 ? 'x,1' : `${index},1`));
  const read = (mode: string) =>
    spark.read
      .schema('a INT, b INT')
      .option('mode', mode)
      .csv(file(`${lines.join('\r\n')}\r\n`));

  it('are kept in order, and counted once, with the place of the first', async () => {
    const frame = read('PERMISSIVE');
    const expected = lines.map((line, index) => [line[0] === 'x' ? null : index, 1]);
    expect(await rowsOf(frame.union(frame))).toEqual([...expected, ...expected]);
    expect(said()).toMatch(
      /^firesteel: 2 malformed rows .* line 2501 of \S+data.csv: 'x' in `a` is not a valid INT.\n$/,
    );
  });

  it('have their place in the file, also when it is split', async () => {
    spark.conf.set('spark.sql.files.maxPartitionBytes', 5000);
    expect((await read('DROPMALFORMED').write.parquet(path())).rows).toBe(2998);
    spark.conf.unset('spark.sql.files.maxPartitionBytes');
    expect(said()).toMatch(/2 malformed rows dropped; the first is at line 2501 /);
  });

  it('fail a read that asks for it, unless a limit stops before them', async () => {
    await expect(read('FAILFAST').collect()).rejects.toThrow(/Malformed row at line 2501 of \S+data.csv: 'x' in `a`/);
    expect(await read('FAILFAST').take(2500)).toHaveLength(2500);
  });

  it('leave the rows of regular files around them in order', async () => {
    const source = folder({
      'p=1/a.csv': '1000\n1001\n',
      'p=2/b.csv': '200\nx\n',
      'p=3/c.csv': '30\n',
      'p=4/d.csv': '4\n',
    });
    expect(await rowsOf(spark.read.schema('a INT').csv(source))).toEqual([
      [1000, 1],
      [1001, 1],
      [200, 2],
      [null, 2],
      [30, 3],
      [4, 4],
    ]);
  });
});

it.each([
  ['bytes that are not UTF-8', Buffer.from('a,\xe9\n', 'latin1'), /not UTF-8/],
  ['doubled quotes', 'a,"b ""c"" d"\n', /stray quote/],
  ['a line break in a field', 'a,"b\nc"\n', /never closes/],
])('%s past what detection looks at are reported', async (_, tail, message) => {
  await spark.read
    .csv(file(Buffer.concat([Buffer.from(`${'x'.repeat(999)},y\n`.repeat(2000)), Buffer.from(tail)])))
    .collect();
  expect(said()).toMatch(message);
  expect(said()).toMatch(/line 2001 of/);
});

it('a header in another order than the schema is reported', async () => {
  await spark.read.schema('a INT, b INT').option('header', true).csv(file('B,a\n1,2\n')).collect();
  expect(said()).toMatch(/has 'B' where the schema has `a`.*by position/);
});

describe('a damaged file is named', () => {
  it.each(['parquet', 'orc', 'avro'])('%s, cut short', async (format) => {
    const bytes = await written(format);
    await expect(
      spark.read
        .format(format)
        .load(file(bytes.subarray(0, -30), 'cut'))
        .collect(),
    ).rejects.toThrow(/FAILED_READ_FILE.*\/cut/);
  });

  it.each(['csv', 'json', 'text'])('%s in gzip, cut short', async (format) => {
    const source = file(gzipSync('{"a":1}\n'.repeat(1000)).subarray(0, -12), 'cut.gz');
    await expect(spark.read.format(format).load(source).count()).rejects.toThrow(/Cannot read \S+cut.gz as gzip/);
  });

  it('Parquet, with any byte changed', async () => {
    const bytes = await written('parquet');
    const changes = fc.tuple(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }));
    const schema = await spark.sql(everyType('parquet')).schema();
    await fc.assert(
      fc.asyncProperty(fc.noBias(changes), async ([position, flip]) => {
        const damaged = Buffer.from(bytes);
        damaged[position] ^= flip;
        const error = await spark.read
          .schema(schema)
          .parquet(file(damaged, 'damaged'))
          .collect()
          .then(
            () => undefined,
            (thrown) => thrown,
          );
        if (error === undefined) return;
        expect(error).toBeInstanceOf(SparkError);
        expect(error.message).toMatch(/^\[(?!INTERNAL).*\/damaged/);
      }),
      { numRuns: Number(process.env.FILES_RUNS ?? 60), seed: Number(process.env.FILES_SEED ?? 1), endOnFailure: true },
    );
  });

  it('and skipped, if that is asked for', async () => {
    const source = folder({
      'a.parquet': 'not Parquet at all',
      'b.parquet': await written('parquet', 'SELECT 1 AS a'),
    });
    await expect(spark.read.parquet(source).count()).rejects.toThrow(/a.parquet as Parquet: it does not end in PAR1/);
    expect(await spark.read.option('ignoreCorruptFiles', true).parquet(source).count()).toBe(1);
    expect(said()).toMatch(/Skipped a file.*a.parquet/);
  });

  it.each(['csv', 'parquet'])('as is a %s file that has gone', async (format) => {
    const bytes = await written(format, 'SELECT 1 AS a');
    const source = folder({ a: bytes, b: bytes });
    const [strict, lenient] = [false, true].map((ignoreMissingFiles) =>
      spark.read.format(format).options({ ignoreMissingFiles }).load(source),
    );
    expect([await strict.count(), await lenient.count()]).toEqual([2, 2]);
    rmSync(join(source, 'b'));
    await expect(strict.count()).rejects.toThrow(/FILE_NOT_EXIST.*\/b no longer exists/);
    expect(await lenient.count()).toBe(1);
  });

  it('as is a workbook given as CSV', async () => {
    await expect(spark.read.csv(file('PK\x03\x04...', 'a.xlsx')).count()).rejects.toThrow(/a.xlsx is not text.*Excel/);
  });
});

it('JSON that is nested too deeply is a malformed row', async () => {
  const source = file(`{"a":${'['.repeat(100_000)}\n`);
  await expect(spark.read.option('mode', 'FAILFAST').json(source).count()).rejects.toThrow(
    /line 1 of .*nested more than 1000 deep/,
  );
});

it.each<[string, () => Promise<unknown>, RegExp]>([
  [
    'an unknown format',
    () => spark.read.format('xlsx').load(file('')).count(),
    /DATA_SOURCE_NOT_FOUND.*xlsx.*csv, json/s,
  ],
  ['an empty folder', () => spark.read.parquet(folder({ _SUCCESS: '' })).count(), /UNABLE_TO_INFER_SCHEMA/],
  [
    'an unknown encoding',
    () => spark.read.option('encoding', 'klingon').csv(file('a')).count(),
    /no encoding named 'klingon'/,
  ],
  ['a long quote', () => spark.read.option('quote', 'ab').csv(file('a')).count(), /'quote' is 'ab'/],
  [
    'too many columns',
    () => spark.read.option('maxColumns', 2).csv(file('a,b,c')).count(),
    /line 1 of .*'maxColumns' allows 2/,
  ],
  ['an unknown codec', () => spark.range(1).write.option('compression', 'rar').csv(path()), /CODEC_NOT_AVAILABLE.*rar/],
  [
    'a Parquet option',
    () => spark.range(1).write.option('parquet.bloom.filter.enabled', true).parquet(path()),
    /parquet.bloom.filter.enabled/,
  ],
  [
    'a character that the encoding lacks',
    () => spark.sql("SELECT '€'").write.option('encoding', 'ISO-8859-1').csv(path()),
    /no character '€'/,
  ],
  [
    'an array in CSV',
    () => spark.sql('SELECT array(1) AS a').write.csv(path()),
    /UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE.*`a`/,
  ],
  ['two columns of text', () => spark.sql("SELECT 'a', 'b'").write.text(path()), /single column/],
  ['a name twice', () => spark.sql('SELECT 1 AS a, 2 AS A').write.json(path()), /COLUMN_ALREADY_EXISTS/],
  ['a misspelt partition column', () => spark.range(1).write.partitionBy('di').csv(path()), /`di`.*`id`/s],
  [
    'only partition columns',
    () => spark.range(1).write.partitionBy('id').csv(path()),
    /ALL_PARTITION_COLUMNS_NOT_ALLOWED/,
  ],
])('%s is refused by name', async (_, action, message) => {
  await expect(action()).rejects.toThrow(message);
});

it('cuts lines at a separator that overlaps itself, wherever the chunks of a file end', async () => {
  const layout = { lineSeparator: '||' };
  const pieces = fc.array(fc.stringMatching(/^[a|]{1,5}$/), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(pieces, async (texts) => {
      const whole = texts.join('');
      const input = {
        name: 'x',
        size: whole.length,
        read: () => Readable.from(texts.map((text) => Buffer.from(text))),
      };
      const lines: string[] = [];
      for await (const chunk of lineChunks(wholeFile(input), layout)) lines.push(...splitLines(String(chunk), layout));
      expect(lines).toEqual(splitLines(whole, layout));
    }),
  );
  expect(await rowsOf(spark.read.text(file('a\n\n\nb'), { lineSep: '\n\n' }))).toEqual([['a'], ['\nb']]);
});

it("lets no file's name command the terminal through a notice", async () => {
  await spark.read.csv(file('a;b\n1;2\n', 'x\x1b[2J.csv')).collect();
  expect(said()).toContain('x?[2J.csv');
});
