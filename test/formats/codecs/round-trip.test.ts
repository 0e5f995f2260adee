import { statSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { longs, schemas, valuesOf } from './arbitraries.ts';
import { COMPRESSIONS, exact, read, write } from './support.ts';

const RUNS = Number(process.env.FIRESTEEL_SOAK ?? 60);

describe.each(['orc', 'avro'])('%s', (format) => {
  test('any rows of any schema come back', async () => {
    const tables = schemas(format).chain((schema) =>
      fc.tuple(fc.constant(schema), fc.array(valuesOf(schema), { maxLength: 40, size: 'max' })),
    );
    const layouts = fc.record({
      compression: fc.constantFrom(...COMPRESSIONS[format]),
      'orc.compress.size': fc.constantFrom(37, 4096),
      'orc.row.index.stride': fc.constantFrom(0, 7, 1000),
      'orc.stripe.row.count': fc.constantFrom(11, 1000),
    });
    const property = fc.asyncProperty(
      tables,
      layouts,
      fc.integer({ min: 1, max: 50 }),
      async ([schema, rows], options, batchRows) => {
        const result = await read(format, await write(format, schema, rows, options, { batchRows }));
        const stored =
          format === 'avro' ? schema.simpleString().replace(/tinyint|smallint/g, 'int') : schema.simpleString();
        expect(result.schema.simpleString()).toBe(stored);
        expect(exact(result.rows)).toEqual(exact(rows));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: RUNS * 3 });
  });

  test('runs of repeating, rising, falling and scattered longs come back', async () => {
    const run = fc.tuple(
      longs,
      fc.oneof(fc.constant(0n), longs),
      fc.constantFrom(0, 1, 3, 1000),
      fc.integer({ min: 1, max: 700 }),
    );
    const property = fc.asyncProperty(fc.array(run, { maxLength: 5 }), async (runs) => {
      const values = runs.flatMap(([first, step, wobble, length]) =>
        Array.from({ length }, (_, index) =>
          BigInt.asIntN(64, first + step * BigInt(index) + BigInt((index * index) % (wobble + 1))),
        ),
      );
      const { rows } = await read(
        format,
        await write(
          format,
          'v BIGINT',
          values.map((value) => [value]),
        ),
      );
      expect(rows.join()).toBe(values.join());
    });
    await fc.assert(property, { seed: 2, numRuns: RUNS });
  });

  test('ranges that tile a file give each row once, in order', async () => {
    const rows = Array.from({ length: 20_000 }, (_, index) => [index, `row ${index} of many`]);
    const path = await write(format, 'id INT, text STRING', rows, { 'orc.stripe.row.count': 3000 });
    const { size } = statSync(path);
    const property = fc.asyncProperty(fc.array(fc.nat(size), { maxLength: 8 }), async (cuts) => {
      const borders = [0, ...cuts.sort((a, b) => a - b), size];
      const ids = [];
      for (const [index, end] of borders.slice(1).entries()) {
        ids.push(...(await read(format, path, { columns: [0], range: { start: borders[index], end } })).rows.flat());
      }
      expect(ids.join()).toBe([...rows.keys()].join());
    });
    await fc.assert(property, { seed: 3, numRuns: 10 });
  });
});
