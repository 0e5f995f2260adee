import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { Decimal } from '../../../src/types/decimal.ts';
import { dateOfDays, Timestamp } from '../../../src/types/temporal.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { schemas, valuesOf } from './arbitraries.ts';
import { exact, newPath, read, write } from './support.ts';

const RUNS = Number(process.env.FIRESTEEL_SOAK ?? 80);
const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const load = (format, path) => spark.read.format(format).load(path);
/** A filter that keeps every row, so that they all pass through DuckDB. */
const viaSql = async (frame) => exact(await frame.where('rand() < 2').collectArrays());

/** The frame's rows after a write: as they come from its files, and as they come from DuckDB. */
function copiesOf(frame, format) {
  const copy = async (rows) => {
    const path = newPath();
    await rows.write.format(format).save(path);
    return exact(await load(format, path).collectArrays());
  };
  return Promise.all([frame, frame.where('rand() < 2')].map(copy));
}

function changed(path, change) {
  const [bytes, copy] = [readFileSync(path), newPath(path.slice(path.lastIndexOf('.')))];
  writeFileSync(copy, change(bytes) ?? bytes);
  return copy;
}

describe.each([
  ['orc', 'none'],
  ['avro', 'uncompressed'],
])('vectors of %s', (format, uncompressed) => {
  test('pass through DuckDB and into new files unchanged, in any schema', async () => {
    const tables = schemas(format).chain((schema) =>
      fc.tuple(fc.constant(schema), fc.array(valuesOf(schema), { minLength: 1, maxLength: 40, size: 'max' })),
    );
    const property = fc.asyncProperty(tables, async ([schema, rows]) => {
      const frame = load(format, await write(format, schema, rows));
      const expected = exact(await frame.collectArrays());
      expect([await viaSql(frame), ...(await copiesOf(frame, format))]).toEqual([expected, expected, expected]);
    });
    await fc.assert(property, { seed: 5, numRuns: RUNS });
  });

  test('keep their nulls and texts over many batches', async () => {
    const schema =
      'few STRING, many STRING, own STRING, none STRING, flag BOOLEAN, day DATE, at TIMESTAMP, ratio FLOAT, ' +
      'id BIGINT, tiny DECIMAL(4,1), price DECIMAL(9,2), total DECIMAL(18,3)';
    const rows = Array.from({ length: 50_000 }, (_, n) =>
      [
        'aé€😀 and then some more'.slice(0, [0, 1, 3, 5, 8, 9, 22][n % 7]),
        `a dictionary of long words, ${n >> 2}`,
        `${n}`.padEnd(n % 70, '.'),
        null,
        n % 3 === 0,
        dateOfDays(n * 9 - 200_000),
        new Timestamp(BigInt(n - 25_000) * 400_000_000_001n),
        n / 4,
        BigInt(-n) ** 3n,
        new Decimal(BigInt((n % 19_999) - 9999), 1),
        new Decimal(BigInt(n * 19_999), 2),
        new Decimal(BigInt(-n) ** 3n * 7999n, 3),
      ].map((value, column) => (n < 30_000 && (n * n + column) % 5 === 0 ? null : value)),
    );
    const frame = load(format, await write(format, schema, rows));
    for (const found of [await viaSql(frame), ...(await copiesOf(frame, format))])
      expect(JSON.stringify(found, asText)).toBe(JSON.stringify(exact(rows), asText));
    // DuckDB compares a short text by all the twelve bytes of its slot.
    expect(await frame.select('few').distinct().count()).toBe(8);
  });

  test.each([
    ['a stray byte', [0x61, 0xff, 0x62, 0x63], ['a\ufffd', 'bc']],
    ['a character that spans two values', [0x61, 0xc3, 0xa9, 0x63], ['a\ufffd', '\ufffdc']],
  ])('are mended where texts have %s', async (_, [a, b, c, d], texts) => {
    const path = await write(format, 's STRING', [['Q1'], ['Q2']], { compression: uncompressed });
    const damaged = changed(path, (bytes) => {
      const first = bytes.indexOf(format === 'orc' ? 'Q1Q2' : 'Q1');
      const second = bytes.indexOf('Q2', first);
      bytes.set([a, b], first);
      bytes.set([c, d], second);
    });
    const frame = load(format, damaged);
    for (const found of [await viaSql(frame), ...(await copiesOf(frame, format))]) expect(found.flat()).toEqual(texts);
  });

  test('skip each kind of column that is not asked for', async () => {
    const schema = 'a BOOLEAN, b FLOAT, c DOUBLE, d BIGINT, e STRING, f BINARY, g DECIMAL(20,0), last INT';
    const row = (n) => [true, n, n, 7n ** BigInt(n % 22), 'x'.repeat(n), Uint8Array.of(n), new Decimal(1n, 0)];
    const rows = Array.from({ length: 200 }, (_, n) => [...row(n).map((each) => (n % 4 ? each : null)), n]);
    const frame = load(format, await write(format, schema, rows)).select('last');
    expect(await viaSql(frame)).toEqual(rows.map((_, n) => [n]));
  });
});

const asText = (_, value) => (typeof value === 'bigint' ? `${value}` : value);

test.each(['orc', 'avro'])('texts of many megabytes pass through DuckDB and %s', async (format) => {
  const path = newPath();
  const long = spark
    .range(0, 6, 1, 1)
    .selectExpr("IF(id = 2, NULL, repeat(concat(id, 'é'), IF(id = 3, 2, 3000000)))  AS s");
  await long.write.format(format).save(path);
  const expected = [0, 1, 2, 3, 4, 5].map((n) => (n === 2 ? null : `${n}é`.repeat(n === 3 ? 2 : 3_000_000)));
  const found = await viaSql(load(format, path));
  expect(found.map(([text], n) => text === expected[n])).toEqual(expected.map(() => true));
});

describe('Avro', () => {
  const fields = (type) => ({
    avroSchema: JSON.stringify({ type: 'record', name: 'r', fields: [{ name: 'v', type }] }),
  });

  test('scales milliseconds exactly, however many', async () => {
    const rows = [1n, -1n, 1_700_000_000_123n, 9_007_199_254_741n, -(10n ** 15n) - 1n].map((millis) => [
      new Timestamp(millis * 1000n),
    ]);
    const path = await write('avro', 'v TIMESTAMP', rows, fields({ type: 'long', logicalType: 'timestamp-millis' }));
    expect(await viaSql(load('avro', path))).toEqual(exact(rows));
  });

  test('refuses a decimal with more digits than its type', async () => {
    const type = { type: 'bytes', logicalType: 'decimal', precision: 5, scale: 0 };
    const path = await write('avro', 'v DECIMAL(5,0)', [[new Decimal(-10_000n, 0)]], fields(type));
    expect(`${await viaSql(load('avro', path))}`).toBe('-10000');
    const narrowed = changed(path, (bytes) => void bytes.write('4', bytes.indexOf('"precision":5') + 12));
    await expect(viaSql(load('avro', narrowed))).rejects.toThrow('-10000 does not fit DECIMAL(4,0)');
  });

  test.each([
    ['a wrong marker', (bytes, end) => void bytes.writeUInt8(bytes[end + 3] ^ 1, end + 3)],
    ['a wrong checksum', (bytes, end) => void bytes.writeUInt8(bytes[end - 1] ^ 1, end - 1)],
    ['a cut', (bytes, end) => bytes.subarray(0, end - 100)],
  ])('with ignoreCorruptFiles keeps all the blocks before %s, as Spark does', async (_, damage) => {
    const rows = Array.from({ length: 100_000 }, (_, id) => [id, `${id}`]);
    const path = await write('avro', 'id INT, s STRING', rows);
    const whole = readFileSync(path);
    const sync = whole.subarray(-16);
    const start = whole.indexOf(sync, whole.length >> 1) + sync.length;
    const before = await read('avro', whole.subarray(0, start));
    const damaged = changed(path, (bytes) => damage(bytes, whole.indexOf(sync, start)));
    const frame = spark.read.format('avro').option('ignoreCorruptFiles', true).load(damaged);
    expect(await frame.selectExpr('count(s)').collectArrays()).toEqual([[BigInt(before.rows.length)]]);
  });
});
