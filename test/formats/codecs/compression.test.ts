import { execFileSync } from 'node:child_process';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadCompressor } from '../../../src/formats/compression/index.ts';
import { compressStream, decompressStream } from '../../../src/formats/compression/streams.ts';
import { python } from '../../support/services.ts';
import { fileOf } from './support.ts';

const interpreter = await python('spark');
const TEXT = Buffer.from(
  Array.from({ length: 70_000 }, (_, n) => `${n},${(n * n) % 977},${'x'.repeat(n % 9)}\n`).join(''),
);
const pieces = fc.array(
  fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }), fc.constantFrom(1, 1, 2, 5, 300)),
);
const repetitive = pieces.map((list) => {
  const parts = list.map(([bytes, times]) => Buffer.alloc(bytes.length * times, bytes));
  return Buffer.concat([Buffer.alloc(list.length * 40), ...parts, ...parts.slice(0, 2), Buffer.of(1)]);
});

describe.each(['deflate', 'snappy', 'lz4', 'lzo', 'zstd', 'brotli', 'bzip2', 'xz'])('a block in %s', (name) => {
  test('comes back', async () => {
    const { compress, decompress } = await loadCompressor(name);
    const property = fc.property(repetitive, (bytes) => bytes.equals(decompress(compress(bytes), bytes.length)));
    fc.assert(property, { seed: 5, numRuns: 20 });
  });

  test('is refused if it expands past the limit', async () => {
    const { compress, decompress } = await loadCompressor(name);
    const stored = compress(Buffer.alloc(600_000, 'ab'));
    expect(stored.length).toBeLessThan(40_000);
    expect(() => decompress(stored, 599_999)).toThrow(/599999/);
  });
});

const compressed = (name, bytes) => buffer(Readable.from(compressStream(name, fileOf(bytes).read())));
const expanded = (name, bytes) => buffer(Readable.from(decompressStream(name, fileOf(bytes).read())));

describe.each(['gzip', 'deflate', 'bzip2', 'zstd', 'snappy', 'lz4'])('a stream in %s', (name) => {
  test('comes back, and fails when cut short', async () => {
    const stored = await compressed(name, TEXT);
    expect((await expanded(name, stored)).equals(TEXT)).toBe(true);
    await expect(expanded(name, stored.subarray(0, -3))).rejects.toThrow(/end/);
    await expect(expanded(name, stored.subarray(0, 1000))).rejects.toThrow(/end/);
  });

  test('may be empty', async () => {
    expect(await expanded(name, await compressed(name, Buffer.alloc(0)))).toHaveLength(0);
  });
});

describe.skipIf(!interpreter)("other libraries' streams", () => {
  const run = (expression, input) =>
    execFileSync(
      interpreter,
      [
        '-c',
        `import sys, bz2, lzma, zstandard; data = sys.stdin.buffer.read(); sys.stdout.buffer.write(${expression})`,
      ],
      { input, maxBuffer: 2 ** 26 },
    );

  test('bzip2 crosses both ways, also as streams in a row', async () => {
    expect(run('bz2.decompress(data)', await compressed('bzip2', TEXT)).equals(TEXT)).toBe(true);
    const theirs = run('bz2.compress(data[:5], 1) + bz2.compress(data[5:])', TEXT);
    expect((await expanded('bzip2', theirs)).equals(TEXT)).toBe(true);
  });

  test('xz crosses both ways', async () => {
    const { compress, decompress } = await loadCompressor('xz');
    expect(run('lzma.decompress(data)', compress(TEXT)).equals(TEXT)).toBe(true);
    expect(TEXT.equals(decompress(run('lzma.compress(data, preset=1)', TEXT), TEXT.length))).toBe(true);
  });

  test('Zstandard frames with a checksum and no stated length are read, and checked', async () => {
    const theirs = run(
      'zstandard.ZstdCompressor(write_checksum=True, write_content_size=False).compress(data + bytes(500000))',
      TEXT,
    );
    expect((await expanded('zstd', theirs)).equals(Buffer.concat([TEXT, Buffer.alloc(500_000)]))).toBe(true);
    theirs[theirs.length - 1] ^= 1;
    await expect(expanded('zstd', theirs).then(() => 'read')).rejects.toThrow(/checksum/);
    await expect(expanded('zstd', theirs.fill(0xff, 9, 30)).then(() => 'read')).rejects.toThrow(/block is damaged/);
  });
});
