import fc from 'fast-check';
import { StructType } from 'firesteel';
import { expect, test } from 'vitest';
import { bulkBody } from '../../../sinks/elasticsearch/bulk-body.ts';
import { sizeOf } from '../../../sinks/elasticsearch/bulk-items.ts';
import { bulkSettingsOf } from '../../../sinks/elasticsearch/bulk-settings.ts';
import { documentWriter } from '../../../sinks/elasticsearch/documents.ts';
import { ReadyBatches } from '../../../sinks/elasticsearch/ready-batches.ts';
import { Options } from '../../../src/core/options.ts';
import { Misfit } from '../../../src/data/js/import.ts';
import { textOfSpan } from '../../../src/records/json/bytes.ts';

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

test('a ready body is that of its items, within the limits, and holds each row that can be sent once', () => {
  const cases = fc.record({
    partitions: fc.array(fc.array(row, { maxLength: 30, size: 'max' }), { maxLength: 3 }),
    maxBytes: fc.integer({ min: 1, max: 2000 }),
    maxEntries: fc.integer({ min: 1, max: 20 }),
    operation: fc.constantFrom('index', 'create'),
  });
  fc.assert(
    fc.property(cases, ({ partitions, ...limits }) => {
      const settings = { ...bulkSettingsOf(new Options(), 1), ...limits };
      const sent: unknown[] = [];
      const ids = new Set();
      const write = documentWriter(schema, { nan: 'reject', writeNulls: false });
      const batches = new ReadyBatches('sales', write, settings, (batch) => {
        const items = batch.items();
        expect(batch.body.toString()).toBe(bulkBody(items, settings, false).toString());
        expect([batch.count, batch.bytes]).toEqual([items.length, items.reduce((sum, item) => sum + sizeOf(item), 0)]);
        expect(batch.count <= limits.maxEntries && (batch.count === 1 || batch.bytes <= limits.maxBytes)).toBe(true);
        for (const { partition, row, id, source } of items) {
          sent.push([partition, row, JSON.parse(textOfSpan(source))]);
          ids.add(id);
        }
        batch.release();
        return true;
      });
      const expected: unknown[] = [];
      for (const [partition, rows] of partitions.entries()) {
        const columns = NAMES.map((_, at) => rows.map((values) => values[at]));
        const places = (at: number) => ({ partition, row: at + 1 });
        for (const [at, values] of rows.entries()) {
          const add = () => batches.add(columns, at, places);
          if (values.includes(Number.NaN)) {
            expect(add).toThrow(Misfit);
            continue;
          }
          add();
          const present = values.flatMap((value, column) =>
            value === null ? [] : [[NAMES[column], column === 0 ? Number(value) : value]],
          );
          expected.push([partition, at + 1, Object.fromEntries(present)]);
        }
      }
      batches.flush();
      expect(sent).toEqual(expected);
      expect(ids.size).toBe(sent.length);
    }),
    { seed: 1, numRuns: 200 },
  );
});
