import fc from 'fast-check';
import { StructType } from 'firesteel';
import { ByteWriter, batchOfRows, dateOfDays, fieldTypes, Timestamp, toStructType } from 'firesteel/connector';
import { expect, test } from 'vitest';
import { BulkPipeline } from '../../../sinks/elasticsearch/bulk-pipeline.ts';
import { bulkSettingsOf } from '../../../sinks/elasticsearch/bulk-settings.ts';
import { documentWriter } from '../../../sinks/elasticsearch/document-writer.ts';
import { jsonOf } from '../../../sinks/elasticsearch/documents.ts';
import { Options } from '../../../src/core/options.ts';
import { Misfit } from '../../../src/data/js/import.ts';
import { Decimal } from '../../../src/types/decimal.ts';

const NAMES = ['n', 'prix à l’unité', 'a name that is longer than two words', 'text'];
const schema = ['long', 'double', 'double', 'string'].reduce(
  (all, type, at) => all.add(NAMES[at], type),
  new StructType(),
);
const price = fc.oneof(
  fc.integer().map((whole) => whole / 1e4 + 0),
  fc.constantFrom(Number.NaN, 1e21, null),
);
const row = fc.tuple(
  fc.option(fc.bigInt(-(2n ** 33n), 2n ** 33n)),
  price,
  price,
  fc.option(fc.string({ unit: 'grapheme' })),
);

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString();

test('a body is that of its items, within the limits, and holds each row that can be sent once', async () => {
  const cases = fc.record({
    partitions: fc.array(fc.array(row, { maxLength: 30, size: 'max' }), { maxLength: 3 }),
    maxBytes: fc.integer({ min: 1, max: 2000 }),
    maxEntries: fc.integer({ min: 1, max: 20 }),
    operation: fc.constantFrom('index', 'create', 'upsert'),
  });
  await fc.assert(
    fc.asyncProperty(cases, async ({ partitions, ...limits }) => {
      const settings = { ...bulkSettingsOf(new Options(), 1), ...limits };
      const sent: unknown[] = [];
      const ids = new Set();
      const write = documentWriter(schema, { nan: 'reject', writeNulls: false });
      const deliver = async (bulk) => {
        const items = bulk.actions.map((_, item) => item);
        const body = bulk.body();
        expect(items.map((item) => text(bulk.body([item]))).join('')).toBe(text(body));
        expect(items.reduce((sum, item) => sum + bulk.sizeOf(item), 0)).toBe(body.length);
        expect(bulk.length <= limits.maxEntries && (bulk.length === 1 || body.length <= limits.maxBytes)).toBe(true);
        for (const item of items) {
          const { partition, row } = bulk.placeOf(item);
          const [{ _id, _index = [...bulk.indices][0] }] = Object.values(JSON.parse(text(body).split('\n')[2 * item]));
          sent.push([partition, row, _index, JSON.parse(text(bulk.sourceOf(item)))]);
          ids.add(_id);
        }
        bulk.release();
      };
      const pipeline = new BulkPipeline({ window: 1, deliver }, settings, new AbortController());
      const expected: unknown[] = [];
      for (const [partition, rows] of partitions.entries()) {
        const source = {
          writeSource: write(batchOfRows(rows, fieldTypes(schema))),
          placeOf: (at) => ({ partition, row: at + 1 }),
        };
        for (const [at, values] of rows.entries()) {
          const index = at % 3 === 0 ? 'sales' : 'returns';
          const add = () => pipeline.add({ index }, source, at);
          if (values.includes(Number.NaN)) {
            expect(add).toThrow(Misfit);
            continue;
          }
          if (!add()) await pipeline.room();
          const present = values.flatMap((value, column) =>
            value === null ? [] : [[NAMES[column], column === 0 ? Number(value) : value]],
          );
          expected.push([partition, at + 1, index, Object.fromEntries(present)]);
        }
      }
      await pipeline.drain();
      expect(sent).toEqual(expected);
      expect(ids.size).toBe(sent.length);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('documents that are written from vectors are those that their values give', () => {
  const struct = toStructType(
    's STRING, d DATE, t TIMESTAMP, w TIMESTAMP_NTZ, v VOID, l ARRAY<STRUCT<`"é`: STRING, n: INT>>',
  );
  const string = fc.option(
    fc.oneof(fc.string({ unit: 'binary', maxLength: 90, size: 'max' }), fc.string({ unit: 'binary-ascii' })),
  );
  const day = fc.oneof(
    fc.integer({ min: -800_000, max: 3_000_000 }),
    fc.constantFrom(-719_529, -719_528, 2_932_896, 2_932_897),
  );
  const instant = fc
    .tuple(fc.bigInt(-(2n ** 54n), 2n ** 54n), fc.constantFrom(1n, 1000n, 86_400_000_000n))
    .map(([micros, unit]) => new Timestamp(micros - (micros % unit)));
  const list = fc.option(fc.array(fc.option(fc.tuple(string, fc.option(fc.integer())))));
  const rows = fc.array(
    fc.tuple(string, fc.option(day.map(dateOfDays)), fc.option(instant), instant, fc.constant(null), list),
  );
  fc.assert(
    fc.property(rows, fc.boolean(), (values, writeNulls) => {
      const style = { nan: 'reject', writeNulls };
      const [write, out] = [documentWriter(struct, style)(batchOfRows(values, fieldTypes(struct))), new ByteWriter(1)];
      for (const at of values.keys()) write(out, at);
      expect(text(out.written())).toBe(values.map((value) => jsonOf(value, struct, style)).join(''));
    }),
    { seed: 3, numRuns: 300 },
  );
});

test('numbers that are written from vectors have the digits of their values', () => {
  const struct = toStructType(
    'i INT, l BIGINT, x DOUBLE, a DECIMAL(9,0), b DECIMAL(18,4), c DECIMAL(38,30), d DECIMAL(15,10)',
  );
  const digits = (count: number) =>
    fc.integer({ min: 0, max: count }).chain((some) => fc.bigInt(1n - 10n ** BigInt(some), 10n ** BigInt(some) - 1n));
  const decimals = struct.fields
    .slice(3)
    .map(({ dataType: { precision, scale } }) =>
      fc
        .oneof(digits(precision), fc.constant(precision > 18 ? 2n ** 64n + 1n : 1n))
        .map((unscaled) => new Decimal(unscaled, scale)),
    );
  const double = fc.oneof(
    fc.double(),
    fc.integer().map((units) => units / 10_000),
  );
  const row = fc.tuple(...[fc.integer(), digits(18), double, ...decimals].map((value) => fc.option(value)));
  fc.assert(
    fc.property(fc.array(row), (values) => {
      const style = { nan: 'keep', writeNulls: false };
      const [write, out] = [documentWriter(struct, style)(batchOfRows(values, fieldTypes(struct))), new ByteWriter(1)];
      for (const at of values.keys()) write(out, at);
      expect(text(out.written())).toBe(values.map((value) => jsonOf(value, struct, style)).join(''));
    }),
    { seed: 4, numRuns: 300 },
  );
});
