import { closeSync, openSync, writeSync } from 'node:fs';
import { expect, it } from 'vitest';
import { checkFile } from '../../src/formats/text/line-check.ts';
import { scratch } from './support.ts';

const { file } = scratch();
const FORM = { patterns: ['a+\\n'], lineEnd: '\n' };
const BLOCK = 4 << 20;
const check = (path: string, end: number, start = 0) =>
  checkFile(path, { start, end }, FORM, new AbortController().signal);

it('finds one wrong byte wherever it is', async () => {
  const size = 13 * BLOCK + 5;
  const bytes = Buffer.alloc(size, `${'a'.repeat(63)}\n`);
  const path = file(bytes);
  expect(await check(path, size)).toBe(true);
  const descriptor = openSync(path, 'r+');
  for (const position of [0, BLOCK - 2, BLOCK - 1, BLOCK, BLOCK + 1, 12 * BLOCK + 70, size - 1]) {
    writeSync(descriptor, 'b', position);
    expect([position, await check(path, size)]).toEqual([position, false]);
    writeSync(descriptor, bytes, position, 1, position);
  }
  closeSync(descriptor);
  expect(await check(path, size, 30)).toBe(true);
});

it('takes long lines, up to what DuckDB does', async () => {
  const lines = (length: number) => `${'a'.repeat(length)}\n`.repeat(8);
  expect(await check(file(lines(900_000)), 7_200_008)).toBe(true);
  expect(await check(file(lines(1_100_000)), 8_800_008)).toBe(false);
});

it('fails a file that is shorter than it was listed', async () => {
  expect(await check(file('a\na\n'), 9)).toBe(false);
});

it('takes lines that only a later pattern allows, in whichever block', async () => {
  const form = { patterns: ['a+\\n', '[ab]+\\n'], lineEnd: '\n' };
  const bytes = Buffer.alloc(13 * BLOCK, `${'a'.repeat(63)}\n`);
  const verdict = () => checkFile(file(bytes), { start: 0, end: bytes.length }, form, new AbortController().signal);
  expect(await verdict()).toBe(true);
  bytes.write('b', 12 * BLOCK + 3);
  expect(await verdict()).toBe(true);
  bytes.write('c', 12 * BLOCK + 3);
  expect(await verdict()).toBe(false);
});
