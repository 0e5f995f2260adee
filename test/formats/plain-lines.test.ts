import fc from 'fast-check';
import { StructType } from 'firesteel';
import { expect, it, vi } from 'vitest';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { Statement } from '../../src/engines/duckdb/run/statement.ts';
import { plainCsv } from '../../src/formats/csv/plain.ts';
import { skipTest } from '../../src/formats/csv/records.ts';
import { plainJson } from '../../src/formats/json/plain.ts';
import { plainParser } from '../../src/formats/plain/batches.ts';
import { splitLines } from '../../src/formats/text/chunks.ts';
import { csvOptions } from '../../src/records/csv/options.ts';
import { csvRowParser } from '../../src/records/csv/row-parser.ts';
import { jsonOptions } from '../../src/records/json/options.ts';
import { jsonRowParser } from '../../src/records/json/row-parser.ts';
import { rowAt } from '../../src/types/values.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { NO_DETECTION, notices, scratch, session } from './support.ts';

const spark = session(EMBEDDED, NO_DETECTION);
const { file } = scratch();
const said = notices();

const mostly = <T>(usual: fc.Arbitrary<T>, odd: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: odd, weight: 1 });
const ODD = [
  '',
  '-',
  '-0',
  '-0.0',
  '+1',
  '1.',
  '.5',
  '1e3',
  '1d',
  ' 1',
  '1 ',
  'NA',
  'NaN',
  '"1"',
  '\\',
  '\r',
  '\0',
  'é',
  ...['1e', '1e+', '1E-7', '1e400', '1.5e-320', '007', '00.5', 'NAME', 'TRUE', 'truer', 'null', 'nul', '{}', '[1]'],
  ...[
    '""',
    '"NA"',
    '"a',
    'a"',
    '"a"b',
    '"a""b"',
    '"a\\"',
    '"a,\tb"',
    '"\\u0041"',
    '"2023-02-29"',
    '2023-02-29',
    '0000-01-01',
  ],
];
const EDGES = [
  '2147483647',
  '2147483648',
  '-2147483648',
  '-2147483649',
  '-4294967296',
  '9007199254740993',
  '-9223372036854775808',
  '9223372036854775808',
];
const day = fc
  .date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 10));
const whole = fc.oneof(fc.integer().map(String), fc.stringMatching(/^-?\d{1,9}$/));
const FIELDS = {
  int: whole,
  long: fc.oneof(whole, fc.stringMatching(/^-?\d{9,18}$/)),
  double: fc.oneof(whole, fc.stringMatching(/^-?\d{1,9}\.\d{1,14}([eE]-?\d\d?)?$/)),
  boolean: fc.boolean().map(String),
  date: day,
  string: fc.oneof(whole, fc.stringMatching(/^[aé€'\\][a #]{0,3}$/), fc.stringMatching(/^"[a,é\t ]{1,3}"$/)),
};
const schemaOf = (types: readonly string[]) =>
  types.reduce((all, type, index) => all.add(`c${index}`, type), new StructType());
const recordsOf = (batch) => Array.from({ length: batch.length }, (_, index) => ({ rows: [rowAt(batch, index)] }));

it('gives just what the parser of any CSV gives, or nothing', () => {
  const cases = fc.array(fc.constantFrom(...Object.keys(FIELDS)), { minLength: 1, maxLength: 3 }).chain((types) =>
    fc.record({
      types: fc.constant(types),
      columns: fc.subarray([...types.keys()]),
      sep: fc.constantFrom(',', '\t'),
      nullValue: mostly(fc.constant(''), fc.constantFrom('NA', '1')),
      lineEnd: fc.constantFrom('\n', '\r\n'),
      rows: fc.array(
        mostly(
          fc.tuple(...types.map((type) => mostly(FIELDS[type], fc.constantFrom(...ODD, ...EDGES)))),
          fc.array(fc.constantFrom('', '1'), { maxLength: 4 }),
        ),
        { minLength: 1, maxLength: 3 },
      ),
    }),
  );
  const numRuns = 5000;
  let plain = 0;
  fc.assert(
    fc.property(cases, ({ types, columns, sep, nullValue, lineEnd, rows }) => {
      const csv = csvOptions(new Options(Object.entries({ sep, nullValue })), new Settings(), 'read');
      const schema = schemaOf(types);
      const text = rows.map((row) => row.join(sep) + lineEnd).join('');
      const batch = plainParser(() => plainCsv(schema, columns, csv))(Buffer.from(text));
      if (!batch) return;
      plain++;
      const lines = splitLines(text, {});
      expect(lines.filter(skipTest(csv))).toEqual([]);
      expect(recordsOf(batch)).toEqual(lines.map(csvRowParser(schema, columns, csv)));
    }),
    { numRuns, seed: 1 },
  );
  expect(plain / numRuns).toBeGreaterThan(0.5);
});

it('gives just what the parser of any JSON gives, or nothing', () => {
  const values = {
    ...FIELDS,
    int: fc.integer().map(String),
    long: fc.bigInt(-(10n ** 18n), 10n ** 18n).map(String),
    double: fc.stringMatching(/^-?(0|[1-9]\d{0,9})(\.\d{1,14})?([eE][+-]?\d\d?)?$/),
    date: day.map((text) => `"${text}"`),
    string: fc.stringMatching(/^"[aé€,:{} ]{0,4}"$/),
  };
  const value = (type: string) =>
    mostly(mostly(values[type], fc.constantFrom('null', undefined)), fc.constantFrom(...ODD, ...EDGES));
  const cases = fc.array(fc.constantFrom(...Object.keys(values)), { minLength: 1, maxLength: 3 }).chain((types) =>
    fc.record({
      types: fc.constant(types),
      columns: fc.subarray([...types.keys()]),
      space: fc.constantFrom('', ' '),
      lineEnd: fc.constantFrom('\n', '\r\n'),
      rows: fc.array(fc.tuple(...types.map(value)), { minLength: 1, maxLength: 3 }),
      last: mostly(fc.constant(''), fc.constantFrom(',"c0":1', ',"other":1', ',', '} {')),
    }),
  );
  const json = jsonOptions(new Options(), new Settings());
  const numRuns = 5000;
  let plain = 0;
  fc.assert(
    fc.property(cases, ({ types, columns, space, lineEnd, rows, last }) => {
      const wanted = new StructType(columns.map((column) => schemaOf(types).fields[column]));
      const members = (row) => row.flatMap((text, index) => (text === undefined ? [] : `"c${index}":${space}${text}`));
      const text = rows.map((row) => `{${members(row).join(`,${space}`)}${last}}${lineEnd}`).join('');
      const batch = plainParser((lines) => plainJson(lines, { json, layout: {}, wanted }))(Buffer.from(text));
      if (!batch) return;
      plain++;
      expect(recordsOf(batch)).toEqual(splitLines(text, {}).map(jsonRowParser(wanted, json, 'file')));
    }),
    { numRuns, seed: 1 },
  );
  expect(plain / numRuns).toBeGreaterThan(0.5);
});

it('knows where each month of four centuries starts and ends', () => {
  const csv = csvOptions(new Options(), new Settings(), 'read');
  const parse = plainParser(() => plainCsv(schemaOf(['date']), [0], csv));
  const pad = (number: number) => String(number).padStart(2, '0');
  const wrong: string[] = [];
  for (let year = 1700; year <= 2100; year++) {
    for (let month = 0; month <= 13; month++) {
      for (const dayOfMonth of [0, 1, 28, 29, 30, 31, 32]) {
        const text = `${year}-${pad(month)}-${pad(dayOfMonth)}`;
        const date = new Date(Date.UTC(year, month - 1, dayOfMonth));
        const read = parse(Buffer.from(`${text}\n`))?.columns[0][0];
        if (read?.valueOf() !== (date.toISOString().startsWith(text) ? date.getTime() : undefined)) wrong.push(text);
      }
    }
  }
  expect(wrong).toEqual([]);
});

it('brings partitions to JavaScript in order, without DuckDB, and places a bad row among plain ones', async () => {
  const lines = Array.from({ length: 60_000 }, (_, id) => `${id},name ${id},${id === 40_000 ? 'x' : id / 4}\n`);
  const path = file(`id,name,price\n${lines.join('')}`);
  const frame = spark.read.option('header', true).schema('id LONG, name STRING, price DOUBLE').csv(path);
  const streams = vi.spyOn(Statement.prototype, 'stream');
  const seen: unknown[] = [];
  await frame.select('price', 'id').foreachPartition(async (rows) => {
    for await (const row of rows) seen.push(row);
  });
  expect(streams).not.toHaveBeenCalled();
  streams.mockRestore();
  expect(seen).toEqual(lines.map((_, id) => ({ price: id === 40_000 ? null : id / 4, id: BigInt(id) })));
  expect(said()).toMatch(/1 malformed row .* line 40002 of/);
});

it.each([
  ['csv', '1,a\nb|'],
  ['json', '{"id":1,\n"name":"a\\nb"}|'],
])('never cuts %s at a line feed when lines end otherwise', async (format, record) => {
  const frame = spark.read.format(format).option('lineSep', '|').schema('id INT, name STRING');
  const counts = frame
    .load(file(record.repeat(30_000)))
    .groupBy('id', 'name')
    .count();
  expect(await counts.collectArrays()).toEqual([[1, 'a\nb', 30_000n]]);
});
