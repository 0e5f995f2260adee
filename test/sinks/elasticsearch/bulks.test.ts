import fc from 'fast-check';
import { StructType } from 'firesteel';
import { expect, test } from 'vitest';
import { BulkPipeline } from '../../../sinks/elasticsearch/bulk-pipeline.ts';
import { bulkSettingsOf } from '../../../sinks/elasticsearch/bulk-settings.ts';
import { documentWriter } from '../../../sinks/elasticsearch/document-writer.ts';
import { Options } from '../../../src/core/options.ts';
import { Misfit } from '../../../src/data/js/import.ts';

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
        const columns = NAMES.map((_, at) => rows.map((values) => values[at]));
        const source = {
          writeSource: (out, at) => write(out, columns, at),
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
