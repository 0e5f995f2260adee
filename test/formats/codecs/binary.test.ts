import { expect, test } from 'vitest';
import { ByteReader } from '../../../src/core/byte-reader.ts';
import { ByteWriter } from '../../../src/core/byte-writer.ts';
import { read, scan, write, writeBatches } from './support.ts';

test('a reader that is moved back gives the text that is there', () => {
  const input = new ByteReader(Buffer.from('firstsecond'));
  input.position = 5;
  expect(input.text(6)).toBe('second');
  input.position = 0;
  expect(input.text(5)).toBe('first');
});

function plainVarint(value: number) {
  const bytes = [];
  let rest = value < 0 ? -2 * value - 1 : 2 * value;
  for (; rest > 0x7f; rest = Math.floor(rest / 128)) bytes.push((rest % 128) + 0x80);
  return Buffer.from([...bytes, rest]);
}

test('varints are right at every border of length, with and without bytes after them', () => {
  const values = Array.from({ length: 31 }, (_, bits) => [2 ** bits - 1, 2 ** bits, -(2 ** bits), -(2 ** bits) - 1]);
  for (const value of values.flat()) {
    const expected = plainVarint(value);
    const output = new ByteWriter(0);
    output.int(value);
    output.long(BigInt(value));
    expect(output.written()).toEqual(Buffer.concat([expected, expected]));
    for (const after of [[], [0xff, 0x01, 0xff]]) {
      const input = new ByteReader(Buffer.from([...expected, ...expected, ...after]));
      expect([input.long(), input.int(), input.remaining]).toEqual([BigInt(value), value, after.length]);
    }
  }
  expect(() => new ByteReader(plainVarint(2 ** 31)).int()).toThrow('too many bytes');
});

test.each(['orc', 'avro'])('typed columns come back from %s, with numbers of every size', async (format) => {
  const longs = Array.from({ length: 63 }, (_, bits) => 1n << BigInt(bits)).flatMap((n) => [n - 1n, n, -n, -n - 1n]);
  const rows = longs.map((long) => [long, Number(BigInt.asIntN(32, long)), Number(long) / 3, String(long)]);
  for (const constraint of ['', 'NOT NULL']) {
    const schema = ['l BIGINT', 'i INT', 'd DOUBLE', 's STRING'].map((field) => `${field} ${constraint}`).join();
    const { batches } = await scan(format, await write(format, schema, rows));
    expect((await read(format, await writeBatches(format, schema, batches))).rows).toEqual(rows);
  }
});
