import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { startThread } from '../../../src/core/threads.ts';
import { loadCompressor } from '../../../src/formats/compression/index.ts';
import { compressBlocks, expandBlocks } from '../../../src/formats/compression/tasks.ts';
import { read, write } from './support.ts';

const TEXT = Buffer.from(Array.from({ length: 9000 }, (_, n) => `${n},${(n * n) % 977}\n`).join(''));

describe('blocks on a thread of the pool', () => {
  const worker = startThread({ built: 'firesteel-worker.js', source: 'worker.ts' }, {});
  const ready = once(worker, 'message');
  afterAll(() => worker.terminate());
  const run = async ({ name }, input): Promise<Buffer[]> => {
    await ready;
    worker.postMessage({ name, input });
    const [{ output }] = await once(worker, 'message');
    return output.map((bytes) => Buffer.from(bytes));
  };

  test.each(['deflate', 'snappy', 'checkedSnappy', 'lz4', 'lzo', 'zstd', 'brotli', 'bzip2', 'xz'] as const)(
    'are the same bytes as on the main thread in %s, up to one that is damaged or too long',
    async (name) => {
      const stored = Buffer.from((await loadCompressor(name)).compress(TEXT));
      const [compressed] = await run(compressBlocks, { name, blocks: [TEXT] });
      expect(compressed?.equals(stored)).toBe(true);
      const expanded = await run(expandBlocks, {
        name,
        limit: TEXT.length,
        blocks: [stored, stored.subarray(0, -9), stored],
      });
      expect(expanded.map((bytes) => bytes.equals(TEXT))).toEqual([true]);
      expect(await run(expandBlocks, { name, limit: TEXT.length - 1, blocks: [stored] })).toEqual([]);
    },
  );

  test('are not expanded beyond a few megabytes at once', async () => {
    const stored = (await loadCompressor('zstd')).compress(new Uint8Array(3 << 20));
    expect(await run(expandBlocks, { name: 'zstd', limit: 2 ** 29, blocks: Array(16).fill(stored) })).toHaveLength(2);
  });
});

describe.each([
  ['orc', 'zstd'],
  ['avro', 'snappy'],
])('a large file in %s', (format, compression) => {
  const rows = Array.from({ length: 9000 }, (_, id) => [id, id % 9 ? `${Math.sin(id)} `.repeat(60) : null]);
  rows[5000]![1] = 'a value larger than a task '.repeat(50_000);

  test('comes back, also from two writes at once', async () => {
    const some = rows.slice(4000);
    const paths = await Promise.all(
      [rows, some].map((each) => write(format, 'id INT, s STRING', each, { compression })),
    );
    const results = await Promise.all(paths.map((path) => read(format, readFileSync(path))));
    expect(results.map((result) => result.rows)).toEqual([rows, some]);
  });
});
