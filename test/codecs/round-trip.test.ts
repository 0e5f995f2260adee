import { statSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArrayType, DecimalType, MapType, StringType, StructField, StructType } from '../../src/types/data-types.ts';
import { Decimal } from '../../src/types/decimal.ts';
import { dateOfDays, Timestamp } from '../../src/types/temporal.ts';
import { COMPRESSIONS, exact, read, schemaOf, write } from './support.ts';

const RUNS = Number(process.env.FIRESTEEL_SOAK ?? 60);
const signed = (bits) => fc.bigInt({ min: -(2n ** BigInt(bits - 1)), max: 2n ** BigInt(bits - 1) - 1n });
const longs = fc.oneof(...[3, 17, 33, 52, 53, 54, 64].map(signed));
const LEAVES = {
  boolean: fc.boolean(),
  tinyint: signed(8).map(Number),
  smallint: signed(16).map(Number),
  int: fc.integer(),
  bigint: longs,
  float: fc.float(),
  double: fc.double(),
  string: fc.oneof(
    fc.constantFrom('', 'a', 'é'),
    fc.string({ unit: 'binary' }),
    fc.string({ maxLength: 400, size: 'max' }),
  ),
  binary: fc.uint8Array(),
  date: fc.integer({ min: -1e8, max: 1e8 }).map(dateOfDays),
  timestamp: fc.oneof(signed(22), longs).map((micros) => new Timestamp(micros)),
  timestamp_ntz: longs.map((micros) => new Timestamp(micros)),
  'interval year to month': fc.integer(),
  'interval day to second': longs,
  'time(6)': fc.bigInt({ min: 0n, max: 86_399_999_999n }),
};

const structOf = (types) => new StructType(types.map((type, index) => new StructField(`f${index}`, type)));
const schemas = (format) =>
  fc.letrec((tie) => ({
    leaf: fc.constantFrom(...Object.keys(LEAVES)).map(schemaOf),
    decimal: fc.tuple(fc.integer({ min: 1, max: 38 }), fc.nat()).map(([p, s]) => new DecimalType(p, s % (p + 1))),
    struct: fc.array(tie('type'), { minLength: 1, maxLength: 4 }).map(structOf),
    type: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: tie('leaf'), weight: 8 },
      tie('decimal'),
      tie('struct'),
      tie('type').map((type) => new ArrayType(type)),
      tie('type').map((type) => new MapType(format === 'orc' ? schemaOf('bigint') : StringType, type)),
    ),
  })).struct;

function valuesOf(type) {
  const nullable = (child) => fc.option(valuesOf(child), { freq: 6 });
  if (type.kind === 'struct') return fc.tuple(...type.fields.map((field) => nullable(field.dataType)));
  if (type.kind === 'array') return fc.array(nullable(type.elementType), { maxLength: 4 });
  if (type.kind === 'map')
    return fc
      .array(fc.tuple(valuesOf(type.keyType), nullable(type.valueType)), { maxLength: 3 })
      .map((entries) => new Map(entries));
  if (type.kind !== 'decimal') return LEAVES[type.simpleString()];
  const largest = 10n ** BigInt(type.precision) - 1n;
  return fc.bigInt({ min: -largest, max: largest }).map((unscaled) => new Decimal(unscaled, type.scale));
}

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
