import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { type DataFrame, Decimal, Timestamp } from 'firesteel';
import { expect, it } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { notices, partFiles, rowsOf, scratch, session, withoutId } from './support.ts';

const run = { numRuns: Number(process.env.FILES_RUNS ?? 8), seed: Number(process.env.FILES_SEED ?? 1) };
const spark = session(EMBEDDED);
const { path } = scratch();
const said = notices();

const text = fc.string({ unit: fc.constantFrom(...'a é😀,;"\'\\#=\t\n\r\0\x1f\x7f\u2028'), minLength: 1 });
const instant = fc.bigInt(-62135596800000000n, 253402300799999999n).map((micros) => new Timestamp(micros));
const FLAT = {
  'b BOOLEAN': fc.boolean(),
  'i INT': fc.integer(),
  'l BIGINT': fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  'f FLOAT': fc.float(),
  'd DOUBLE': fc.double(),
  'n DECIMAL(38,12)': fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n).map((digits) => new Decimal(digits, 12)),
  's STRING': text,
  'day DATE': fc.integer({ min: -719162, max: 2932896 }).map((days) => new Date(days * 86_400_000)),
  'ntz TIMESTAMP_NTZ': instant,
  'ts TIMESTAMP': fc.bigInt(0n, 253402300799999999n).map((micros) => new Timestamp(micros)),
};
const NESTED = {
  'bytes BINARY': fc.uint8Array(),
  'list ARRAY<STRUCT<x: STRING, y: ARRAY<INT>>>': fc.array(
    fc.option(fc.record({ x: fc.option(text), y: fc.array(fc.option(fc.integer())) }, { noNullPrototype: true })),
  ),
  'map MAP<STRING, DOUBLE>': fc.array(fc.tuple(text, fc.option(fc.double()))).map((entries) => new Map(entries)),
};

const frames = (columns: Record<string, fc.Arbitrary<unknown>>) =>
  fc
    .array(fc.tuple(...Object.values(columns).map((values) => fc.option(values))), { maxLength: 30, size: 'max' })
    .map((rows) => spark.createDataFrame(rows, Object.keys(columns).join(', ')).coalesce(1));

/** What it takes for text formats to lose nothing. */
const EXACT = {
  timestampFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
  timestampNTZFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
};
const EXACT_CSV = {
  ...EXACT,
  multiLine: true,
  lineSep: '\n',
  ignoreLeadingWhiteSpace: false,
  ignoreTrailingWhiteSpace: false,
};

it.each([
  ['csv', FLAT, EXACT_CSV],
  ['json', { ...FLAT, ...NESTED }, { ...EXACT, compression: 'zstd' }],
  ['parquet', { ...FLAT, ...NESTED }, {}],
  ['orc', { ...FLAT, ...NESTED }, {}],
  ['avro', { ...FLAT, ...NESTED }, {}],
])('%s gives back what was written', async (format, columns, options) => {
  await fc.assert(
    fc.asyncProperty(frames(columns), async (frame) => {
      const folder = path();
      await frame.write.format(format).options(options).save(folder);
      const read = spark.read
        .format(format)
        .options(options)
        .schema(await frame.schema());
      expect(await rowsOf(read.load(folder))).toEqual(await rowsOf(frame));
    }),
    run,
  );
  expect(said()).toBe('');
});

async function textOf(frame: DataFrame, format: string, options = {}) {
  const folder = path();
  await frame.write.format(format).options(options).save(folder);
  return partFiles(folder)
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('');
}

it.each([
  ['csv', {}],
  ['csv', { sep: ';', quoteAll: true, escape: '"', escapeFormulas: true, nullValue: 'NA' }],
  ['csv', { sep: ' ', ignoreLeadingWhiteSpace: false, escapeQuotes: false }],
  ['json', {}],
])('%s %j is printed alike by DuckDB and by JavaScript', async (format, options) => {
  await fc.assert(
    fc.asyncProperty(frames(FLAT), async (frame) => {
      const lines = await frame
        .selectExpr(
          `to_${format}(struct(*), map('a', 'b'${Object.entries(options)
            .flat()
            .map((part) => `, '${part}'`)
            .join('')}))`,
        )
        .collectArrays();
      expect(await textOf(frame.where('rand() >= 0'), format, options)).toBe(
        lines.map(([line]) => `${line}\n`).join(''),
      );
    }),
    run,
  );
});

it('so is a row that DuckDB prints whole', async () => {
  const { 'f FLOAT': _float, 'n DECIMAL(38,12)': _decimal, ...columns } = FLAT;
  await fc.assert(
    fc.asyncProperty(frames({ ...columns, 'd DOUBLE': fc.integer().map((whole) => whole / 1e3) }), async (frame) => {
      const lines = await frame.selectExpr('to_json(struct(*))').collectArrays();
      expect(await textOf(frame.where('rand() >= 0'), 'json')).toBe(lines.map(([line]) => `${line}\n`).join(''));
    }),
    run,
  );
});

it.each(['csv', 'json'])('%s gives a double an exponent just where Java does', async (format) => {
  const sizes = [
    '0.0',
    '4.9E-324',
    '9.999999999999998E-4',
    '0.001',
    '9999999.0',
    '9999999.999999998',
    '1.0E7',
    'Infinity',
  ];
  const texts = [...sizes, ...sizes.map((size) => `-${size}`), 'NaN'];
  const stored = path();
  await spark
    .sql(`SELECT double(text) AS d FROM VALUES ${texts.map((text) => `('${text}')`)} AS t(text)`)
    .coalesce(1)
    .write.parquet(stored);
  const lines = texts.map((text) => (format === 'csv' ? text : `{"d":${/[IN]/.test(text) ? `"${text}"` : text}}`));
  expect(await textOf(spark.read.parquet(stored), format)).toBe(`${lines.join('\n')}\n`);
});

it('escapeFormulas defuses text, and leaves numbers alone', async () => {
  const frame = spark
    .createDataFrame(
      [
        ['=1+1', -1],
        [' @x', 2],
        ['-2', 3],
        ['a=b', 4],
      ],
      '`+s` STRING, n INT',
    )
    .coalesce(1);
  expect(await textOf(frame, 'csv', { escapeFormulas: true, header: true })).toBe(
    "'+s,n\n'=1+1,-1\n' @x,2\n'-2,3\na=b,4\n",
  );
});

it('a CSV row of one null is kept, where Spark leaves it out', async () => {
  const folder = path();
  await spark.sql('SELECT * FROM VALUES (1), (NULL) AS t(a)').coalesce(1).write.csv(folder);
  expect(await rowsOf(spark.read.schema('a INT').csv(folder))).toEqual([[1], [null]]);
});

it.each(['csv', 'json', 'parquet', 'orc', 'avro'])(
  'an empty frame is one %s file, or with partitionBy none',
  async (format) => {
    const [plain, divided] = [path(), path()];
    const frame = spark.range(0, 9, 1, 3).selectExpr('id', '1 AS k').where('id < 0');
    await frame.write.format(format).save(plain);
    await frame.write.format(format).partitionBy('k').save(divided);
    expect(partFiles(plain).map(withoutId)).toEqual([expect.stringMatching(/^part-00000-UUID-c000\./)]);
    expect(partFiles(divided)).toEqual([]);
    expect(await spark.read.format(format).schema('id BIGINT').load(plain).count()).toBe(0);
  },
);

it('large partitions keep their order through folders, maxRecordsPerFile and splits', async () => {
  const folder = path("it's [a] *");
  const write = spark.range(0, 300_000, 1, 1).selectExpr('id', 'id % 2 AS k').write;
  expect(await write.partitionBy('k').option('maxRecordsPerFile', 100_000).csv(folder)).toMatchObject({
    rows: 300_000,
    files: 4,
  });
  const ids = partFiles(folder).flatMap((name) => readFileSync(join(folder, name), 'utf8').trimEnd().split('\n'));
  expect(ids.every((id, index) => Number(id) === (index < 150_000 ? 2 * index : 2 * index - 299_999))).toBe(true);
  const read = spark.read.schema('id INT').csv(folder.replace(/[[*]/g, '\\$&'));
  expect(await rowsOf(read.where('k = 1').selectExpr('count(*)', 'min(id % 2)'))).toEqual([['150000', 1]]);
});
