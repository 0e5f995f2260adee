import fc from 'fast-check';
import { StructType } from 'firesteel';
import { expect, it, vi } from 'vitest';
import { Statement } from '../../src/engines/duckdb/statement.ts';
import { plainParser } from '../../src/formats/csv/plain.ts';
import { skipTest } from '../../src/formats/csv/records.ts';
import { splitLines } from '../../src/formats/text/chunks.ts';
import { csvOptions } from '../../src/types/csv/options.ts';
import { csvRowParser } from '../../src/types/csv/row-parser.ts';
import { Options } from '../../src/types/options.ts';
import { Settings } from '../../src/types/settings.ts';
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
];
const EDGES = ['2147483647', '2147483648', '-2147483648', '-2147483649', '-4294967296', '9007199254740993'];
const whole = fc.oneof(fc.integer().map(String), fc.stringMatching(/^-?\d{1,9}$/));
const FIELDS = {
  int: whole,
  long: fc.oneof(whole, fc.stringMatching(/^-?\d{9,18}$/)),
  double: fc.oneof(whole, fc.stringMatching(/^-?\d{1,9}\.\d{1,14}$/)),
  string: fc.oneof(whole, fc.stringMatching(/^[aé€'\\][a #]{0,3}$/)),
};

it('gives just what the parser of any line gives, or nothing', () => {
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
      const schema = types.reduce((all, type, index) => all.add(`c${index}`, type), new StructType());
      const text = rows.map((row) => row.join(sep) + lineEnd).join('');
      const batch = plainParser(schema, columns, csv)?.(Buffer.from(text));
      if (!batch) return;
      plain++;
      const lines = splitLines(text, {});
      expect(lines.filter(skipTest(csv))).toEqual([]);
      expect(Array.from({ length: batch.length }, (_, index) => ({ rows: [rowAt(batch, index)] }))).toEqual(
        lines.map(csvRowParser(schema, columns, csv)),
      );
    }),
    { numRuns, seed: 1 },
  );
  expect(plain / numRuns).toBeGreaterThan(0.5);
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
