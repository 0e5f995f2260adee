import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { batchOfRows } from '../../src/data/from-values.ts';
import { fieldTypes } from '../../src/data/layout.ts';
import { jsonLinesPrinter } from '../../src/formats/json/write.ts';
import { jsonOptions } from '../../src/records/json/options.ts';
import { jsonPrinter } from '../../src/records/json/printer.ts';
import { parseDataType } from '../../src/sql/types.ts';

const schema = parseDataType('STRUCT<`é"`: INT, big: BIGINT, d: DOUBLE, f: FLOAT, s: STRING, list: ARRAY<DOUBLE>>');
const optionsWith = (name: string, value: boolean) => jsonOptions(new Options([[name, `${value}`]]), new Settings());

const double = fc.oneof(
  fc.double(),
  fc.tuple(fc.integer(), fc.integer({ min: 0, max: 6 })).map(([digits, decimals]) => digits / 10 ** decimals),
  fc.constantFrom(0, -0, 0.001, 0.0009, -0.0001, 9_999_999, 1e7, 214_748.3648),
);
const long = fc.oneof(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.bigInt(-(2n ** 33n), 2n ** 33n));
const values = [fc.integer(), long, double, fc.float(), fc.string({ unit: 'binary' }), fc.array(double)];
const row = fc.oneof(fc.tuple(...values.map((value) => fc.option(value))), fc.constant(values.map(() => null)));

test('batches printed into bytes are the lines that rows give one by one', () => {
  fc.assert(
    fc.property(fc.array(fc.array(row)), fc.boolean(), fc.constantFrom('\n', '\r\n', '¶'), (batches, ignores, end) => {
      const json = optionsWith('ignoreNullFields', ignores);
      const [printBatch, print] = [jsonLinesPrinter(schema, json)!, jsonPrinter(schema, json)];
      const printed = batches.map((rows) => printBatch(batchOfRows(rows, fieldTypes(schema)), end));
      const lines = batches.flat().map((cells) => print(cells) + end);
      expect(Buffer.concat(printed).toString()).toBe(lines.join(''));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('options that change the layout are left to the general printer', () => {
  for (const name of ['pretty', 'sortKeys', 'writeNonAsciiCharacterAsCodePoint'])
    expect(jsonLinesPrinter(schema, optionsWith(name, true))).toBeUndefined();
});
