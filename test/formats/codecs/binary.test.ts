import { expect, test } from 'vitest';
import { ByteReader } from '../../../src/core/byte-reader.ts';
import { ByteWriter } from '../../../src/core/byte-writer.ts';
import { intIn, isShort, lengthIn, putShort } from '../../../src/formats/avro/short-varints.ts';
import { read, scan, write, writeBatches } from './support.ts';

test('a reader that is moved back gives the text that is there', () => {
  const input = new ByteReader(Buffer.from('firstsecond'));
  input.position = 5;
  expect(input.text(6)).toBe('second');
  input.position = 0;
  expect(input.text(5)).toBe('first');
});

test('short varints agree with the general ones at every border of length', () => {
  const values = Array.from({ length: 31 }, (_, bits) => [2 ** bits - 1, 2 ** bits, -(2 ** bits), -(2 ** bits) - 1]);
  for (const value of values.flat()) {
    const general = new ByteWriter();
    general.int(value);
    const expected = Buffer.from(general.written());
    general.bytes(Uint8Array.of(0xff, 0x01, 0xff));
    const word = general.buffer.readInt32LE();
    expect([isShort(value), lengthIn(word)]).toEqual(expected.length > 4 ? [false, 0] : [true, expected.length]);
    if (!isShort(value)) continue;
    expect(intIn(word, expected.length)).toBe(value);
    const short = new ByteWriter();
    short.length = putShort(short.view, 0, value);
    expect(short.written()).toEqual(expected);
  }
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
