import { expect, test } from 'vitest';
import { ByteReader } from '../../src/formats/binary/byte-reader.ts';

test('a reader that is moved back gives the text that is there', () => {
  const input = new ByteReader(Buffer.from('firstsecond'));
  input.position = 5;
  expect(input.text(6)).toBe('second');
  input.position = 0;
  expect(input.text(5)).toBe('first');
});
