import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ByteWriter } from '../../../src/core/byte-writer.ts';
import { SparkError } from '../../../src/core/errors.ts';
import { encodeHeader } from '../../../src/formats/avro/container.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { dateOfDays, Timestamp } from '../../../src/types/temporal.ts';
import { COMPRESSIONS, read, write } from './support.ts';

const RUNS = Number(process.env.FIRESTEEL_SOAK ?? 150);
const SCHEMA =
  'a INT, b BIGINT, c STRING, d STRING, e DOUBLE, f DECIMAL(30,2), g DATE, h TIMESTAMP, i BOOLEAN, j ARRAY<MAP<STRING, STRUCT<k: BINARY>>>';
const ROWS = Array.from({ length: 60 }, (_, n) => [
  n % 7 === 0 ? null : n * n,
  BigInt(n) ** 10n,
  `word ${n % 3}`,
  `é${n}`,
  n / 3,
  new Decimal(BigInt(n) ** 15n, 2),
  dateOfDays(n * 100),
  new Timestamp(BigInt(n) * 123_456_789_012n),
  n % 2 === 0,
  [new Map([['key', [Uint8Array.of(n)]]]), null],
]);

async function outcomeOf(format, bytes) {
  try {
    return (await read(format, bytes)).rows;
  } catch (error) {
    expect(error).toBeInstanceOf(SparkError);
    expect(error.message).toMatch(/^\[[\w.]+\] Cannot read the\/file/);
    // These would be faults of ours, not findings about the file.
    expect(['TypeError', 'RangeError', 'RuntimeError'], error.message).not.toContain(
      error.cause?.code ? 'Error' : error.cause?.name,
    );
    return undefined;
  }
}

describe.each(Object.entries(COMPRESSIONS).flatMap(([format, names]) => names.map((name) => [format, name])))(
  '%s in %s',
  (format, compression) => {
    const whole = async () =>
      readFileSync(await write(format, SCHEMA, ROWS, { compression, 'orc.stripe.row.count': 40 }));

    test('a file that is cut short is refused', async () => {
      const bytes = await whole();
      // Avro cannot tell a cut after its header from a file of no rows.
      const header = format === 'avro' ? bytes.indexOf(bytes.subarray(-16)) + 16 : 0;
      for (let length = bytes.length - 1; length > 0; length -= length > bytes.length - 40 ? 1 : 53) {
        if (length !== header)
          expect(await outcomeOf(format, bytes.subarray(0, length)), `${length} bytes`).toBeUndefined();
      }
    });

    test('changed bytes give rows or an error that names the file', async () => {
      const bytes = await whole();
      const place = fc.noBias(
        fc.oneof(fc.nat(bytes.length - 1), fc.integer({ min: bytes.length - 300, max: bytes.length - 1 })),
      );
      const changes = fc.array(fc.tuple(place, fc.nat(255), fc.constantFrom(1, 1, 1, 9)), {
        minLength: 1,
        maxLength: 3,
      });
      let refused = 0;
      const property = fc.asyncProperty(changes, async (list) => {
        const damaged = Buffer.from(bytes);
        for (const [at, value, count] of list) damaged.fill(value, at, Math.min(bytes.length, at + count));
        const rows = await outcomeOf(format, damaged);
        if (rows) expect([0, ROWS.length]).toContain(rows.length);
        else refused++;
      });
      await fc.assert(property, { seed: 4, numRuns: RUNS });
      expect(refused).toBeGreaterThan(RUNS / 4);
    });
  },
);

describe('declared sizes and nesting', () => {
  const sync = Buffer.alloc(16, 7);
  function avroFile(type, ...numbers) {
    const output = new ByteWriter();
    const schema = { type: 'record', name: 'r', fields: [{ name: 'v', type }] };
    output.bytes(encodeHeader({ 'avro.schema': JSON.stringify(schema) }, sync));
    for (const number of numbers) output.signed(number);
    if (numbers.length > 0) output.bytes(sync);
    return output.written();
  }
  const nested = (depth) => (depth === 0 ? 'int' : { type: 'array', items: nested(depth - 1) });
  const doubling = (depth) => ({
    type: 'record',
    name: `d${depth}`,
    fields:
      depth === 0
        ? []
        : [
            { name: 'a', type: doubling(depth - 1) },
            { name: 'b', type: `d${depth - 1}` },
          ],
  });

  test.each([
    ['a huge block', avroFile('int', 1, 2 ** 40), /size of a block is given as 1099511627776/],
    [
      'a billion nulls in five bytes',
      avroFile({ type: 'array', items: 'null' }, 1, 6, 1e9, 0),
      /number of elements in a row/,
    ],
    ['a string longer than its block', avroFile('string', 1, 5, 1e9), /ends too early/],
    ['a negative length', avroFile('bytes', 1, 1, -5), /ends too early/],
    ['more bytes than rows', avroFile('int', 1, 2, 1, 1), /more than its rows/],
    ['deep types', avroFile(nested(500)), /nesting of types/],
    ['types that double', avroFile(doubling(60)), /number of types/],
  ])('Avro refuses %s', async (_, bytes, message) => {
    await expect(read('avro', bytes)).rejects.toThrow(message);
  });

  test.each(['orc', 'avro'])('%s says so when a file is in another format', async (format) => {
    await expect(read(format, Buffer.from('a,b\n1,2\n'))).rejects.toThrow(
      /the\/file as \w+: it (neither starts|does not start)/,
    );
  });

  test.each(['orc', 'avro'])('%s reads back the deepest type that it writes', async (format) => {
    const schema = (depth) => `v ${'ARRAY<'.repeat(depth)}INT${'>'.repeat(depth)}`;
    const value = JSON.parse(`${'['.repeat(97)}1${']'.repeat(97)}`);
    expect((await read(format, await write(format, schema(97), [[value]]))).rows).toEqual([[value]]);
    await expect(write(format, schema(99), [])).rejects.toThrow(/`v` of a type nested 100 deep/);
  });
});
