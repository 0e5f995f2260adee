import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { IntegerDecoder } from '../../../src/formats/orc/rle-decoders.ts';
import { InputStream } from '../../../src/formats/orc/streams.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { dateOfDays } from '../../../src/types/temporal.ts';
import { fileOf, newPath, read, scan, write } from './support.ts';

describe("the specification's examples of integer runs", () => {
  test.each([
    [1, '610007', Array(100).fill(7)],
    [1, 'fb020306070b', [2, 3, 6, 7, 11]],
    [2, '0a2710', Array(5).fill(10000)],
    [2, '5e035ca1ab1edeadbeef', [23713, 43806, 57005, 48879]],
    [
      2,
      '8e132b2107d01e00147028323c46505a646e78828c96a0aab4befce8',
      [2030, 2000, 2020, 1000000, ...Array.from({ length: 16 }, (_, n) => 2040 + 10 * n)],
    ],
    [2, 'c609020222424246', [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]],
  ])('version %i, %s', (version, hex, numbers) => {
    const decoder = new IntegerDecoder(new InputStream(Buffer.from(hex, 'hex'), {}), false, version);
    expect([...decoder.ints(numbers.length)]).toEqual(numbers);
  });
});

describe('a schema that differs from the file', () => {
  test('matches by name in any case, at any depth, and fills the rest with null', async () => {
    const path = await write('orc', 'a INT, s STRUCT<x: INT, y: STRING>, z INT', [
      [1, [2, 'y'], 3],
      [4, null, 5],
    ]);
    const { rows } = await read('orc', path, { schema: 'S STRUCT<Y: STRING, w: INT>, b DATE, A BIGINT' });
    expect(rows).toEqual([
      [['y', null], null, 1n],
      [null, null, 4n],
    ]);
    expect((await read('orc', path, { schema: 'A INT', conf: { 'spark.sql.caseSensitive': true } })).rows).toEqual([
      [null],
      [null],
    ]);
  });

  test("matches Hive's names by position, and others when asked", async () => {
    const request = { schema: 'a INT, b STRING, c INT', columns: [1, 2] };
    expect((await read('orc', await write('orc', '_col0 INT, _col1 STRING', [[1, 'x']]), request)).rows).toEqual([
      ['x', null],
    ]);
    const named = await write('orc', 'b INT, a STRING', [[1, 'x']]);
    expect(
      (await read('orc', named, { ...request, options: { 'orc.force.positional.evolution': true } })).rows,
    ).toEqual([['x', null]]);
  });

  test('converts numbers, and names what it cannot', async () => {
    const path = await write('orc', 'f FLOAT, d DECIMAL(5,2), n INT', [[Math.fround(0.1), Decimal.from('1.25'), 300]]);
    expect((await read('orc', path, { schema: 'f DOUBLE, d DECIMAL(9,1), n STRING' })).rows).toEqual([
      [0.10000000149011612, Decimal.from('1.3'), '300'],
    ]);
    await expect(read('orc', path, { schema: 'n TINYINT' })).rejects.toThrow(/CAST_OVERFLOW.*the\/file.*`n`/);
    await expect(read('orc', path, { schema: 'n ARRAY<INT>' })).rejects.toThrow(
      /`n` holds INT, which cannot be read as ARRAY<INT>/,
    );
  });

  test('a char is padded to its length, unless it is read as a string', async () => {
    const bytes = readFileSync(await write('orc', 's STRING', [['😀b  ']], { compression: 'none' }));
    // The footer's type 7, string, becomes 17, char.
    bytes[bytes.lastIndexOf(Buffer.of(0x22, 2, 8, 7)) + 3] = 17;
    const { schema, rows } = await read('orc', bytes);
    expect([schema.fields[0].metadata, rows]).toEqual([
      { __CHAR_VARCHAR_TYPE_STRING: 'char(256)' },
      [[`😀b${' '.repeat(254)}`]],
    ]);
    expect((await read('orc', bytes, { schema: 's STRING' })).rows).toEqual([['😀b']]);
  });

  test('refuses a name that matches two fields', async () => {
    const path = await write('orc', 'a INT, A INT', [[1, 2]]);
    await expect(read('orc', path, { schema: 'a INT' })).rejects.toThrow(/matches several of its fields: `a`, `A`/);
  });
});

describe('reading less', () => {
  test('one column, one stripe or a count fetch a small part of the file', async () => {
    const rows = Array.from({ length: 40_000 }, (_, n) => [n, Math.sin(n), Math.cos(n)]);
    const path = await write('orc', 'id INT, a DOUBLE, b DOUBLE', rows, { 'orc.stripe.row.count': 4000 });
    for (const [request, count] of [
      [{ columns: [0] }, 40_000],
      [{ columns: [] }, 40_000],
      [{ filters: [{ kind: '=', column: 'id', value: 12_345 }] }, 4000],
    ]) {
      const file = fileOf(path);
      expect((await read('orc', file, request)).rows).toHaveLength(count);
      expect(file.fetched / file.size).toBeLessThan(0.2);
    }
  });

  test('wide rows come in small batches, however well they compress', async () => {
    const rows = Array(100).fill([new Uint8Array(2 ** 20)]);
    const lengths = [];
    for await (const { length } of (await scan('orc', await write('orc', 'v BINARY', rows))).batches)
      lengths.push(length);
    expect(Math.max(...lengths)).toBe(1);
  });

  const ORDERED = {
    BIGINT: [-(2n ** 63n), -1n, 0n, 2n ** 53n, 2n ** 53n + 1n],
    DOUBLE: [Number.NEGATIVE_INFINITY, -1, 0, 2.5, Number.NaN],
    STRING: ['', 'a', `${'b'.repeat(300)}1`, `${'b'.repeat(300)}2`, '\uffee', '😀'],
    DATE: [-200_000, -1, 0, 20_000].map(dateOfDays),
  };

  test.each(Object.entries(ORDERED))('no stripe with a match is skipped: %s', async (type, values) => {
    const rank = fc.nat(values.length - 1);
    const { filter } = fc.letrec((tie) => ({
      filter: fc.oneof(
        { maxDepth: 2 },
        fc
          .record({ kind: fc.constantFrom('=', '<', '<=', '>', '>=', 'isNull', 'isNotNull', 'in'), rank })
          .map(({ kind, rank }) => ({ kind, rank, column: 'v', value: values[rank], values: [values[rank]] })),
        fc.record({ kind: fc.constant('not'), child: tie('filter') }),
        fc.record({ kind: fc.constantFrom('and', 'or'), left: tie('filter'), right: tie('filter') }),
      ),
    }));
    // True is 1, null is a half and false is 0.
    function truth({ kind, rank, child, left, right }, row) {
      if (child) return 1 - truth(child, row);
      if (left) return Math[kind === 'and' ? 'min' : 'max'](truth(left, row), truth(right, row));
      if (kind.startsWith('is')) return Number((row === null) === (kind === 'isNull'));
      return row === null
        ? 0.5
        : Number(
            {
              '=': row === rank,
              in: row === rank,
              '<': row < rank,
              '<=': row <= rank,
              '>': row > rank,
              '>=': row >= rank,
            }[kind],
          );
    }
    const choices = [null, ...values.keys()];
    const ranks = choices.flatMap((first) => choices.flatMap((second) => [first, second]));
    const path = await write(
      'orc',
      `id INT, v ${type}`,
      ranks.map((row, id) => [id, row === null ? null : values[row]]),
      { 'orc.stripe.row.count': 2, compression: 'none' },
    );
    let skipped = 0;
    const property = fc.asyncProperty(filter, async (chosen) => {
      const ids = (await read('orc', path, { columns: [0], filters: [chosen] })).rows.flat();
      skipped += ranks.length - ids.length;
      return ranks.every((row, id) => truth(chosen, row) < 1 || ids.includes(id));
    });
    await fc.assert(property, { seed: 6, numRuns: 100 });
    expect(skipped).toBeGreaterThan(500);
  });
});

describe('writing', () => {
  test.each([
    ['v VOID', {}, /doesn't support the column `v` of the type "VOID"/],
    ['v ARRAY<VARIANT>', {}, /UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE/],
    ['v STRUCT<>', {}, /EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE/],
    ['v INT', { compression: 'gzip' }, /The codec gzip is not available/],
    ['v INT', { 'orc.encrypt': 'pii:v' }, /'orc.encrypt' is not supported/],
  ])('refuses %s with %j', async (schema, options, message) => {
    await expect(write('orc', schema, [], options)).rejects.toThrow(message);
  });

  test('takes its codec from compression, then orc.compress, then the session', async () => {
    const conf = { 'spark.sql.orc.compression.codec': 'lz4' };
    expect(await write('orc', 'v INT', [], { compression: 'snappy', 'orc.compress': 'ZLIB' }, { conf })).toMatch(
      /\.snappy\.orc$/,
    );
    expect(await write('orc', 'v INT', [], { 'orc.compress': 'ZLIB' }, { conf })).toMatch(/\.zlib\.orc$/);
    expect(await write('orc', 'v INT', [], {}, { conf })).toMatch(/\.lz4\.orc$/);
  });
});

test("a timestamp keeps its instant in the writer's zone, and its wall clock in another", () => {
  const script = fileURLToPath(new URL('orc-in-zone.ts', import.meta.url));
  const inZone = (TZ, ...args) =>
    String(execFileSync(process.execPath, ['--import', 'tsx', script, ...args], { env: { ...process.env, TZ } }))
      .trim()
      .split('\n');
  const path = newPath();
  const instants = [
    '2021-11-07T08:30:00.000Z',
    '2021-11-07T09:30:00.000Z',
    '1969-12-31T23:59:58.500Z',
    '1800-01-01T07:52:58.000Z',
  ];
  expect(inZone('America/Los_Angeles', path, ...instants)).toEqual(instants);
  expect(inZone('Asia/Tokyo', path).slice(0, 3)).toEqual([
    '2021-11-06T16:30:00.000Z',
    '2021-11-06T16:30:00.000Z',
    '1969-12-31T06:59:58.500Z',
  ]);
});
