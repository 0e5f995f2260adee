import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { Helper } from '../../../src/formats/compression/helper.ts';
import { SLOTS, type Task } from '../../../src/formats/compression/helper-protocol.ts';
import { loadCompressor } from '../../../src/formats/compression/index.ts';
import { read, write } from './support.ts';

const TEXT = Buffer.from(Array.from({ length: 9000 }, (_, n) => `${n},${(n * n) % 977}\n`).join(''));

describe('the helper thread', () => {
  let helper = new Helper();
  /** Offers the tasks until the thread has got to the last in time, and gives all their results. */
  const done = (...tasks: [Task, Uint8Array][]) =>
    vi.waitUntil(
      async () => {
        expect(helper.state).not.toBe('failed');
        if (helper.state === 'ended') helper = new Helper();
        const outcomes = tasks.map(([task, bytes]) => helper.offer(task, bytes)!);
        await setTimeout(100);
        const results = outcomes.map((outcome) => outcome()).map((bytes) => bytes && Buffer.from(bytes));
        return results.at(-1) && results;
      },
      { timeout: 100_000 },
    );

  test.each(['deflate', 'snappy', 'lz4', 'lzo', 'zstd', 'brotli', 'bzip2', 'xz'] as const)(
    'gives the same bytes as the main thread in %s, and none for a block that is damaged or too long',
    async (compressor) => {
      const stored = Buffer.from((await loadCompressor(compressor)).compress(TEXT));
      const [compressed] = await done([{ compressor, operation: 'compress', setting: undefined }, TEXT]);
      expect(compressed?.equals(stored)).toBe(true);
      const expand = (setting: number): Task => ({ compressor, operation: 'decompress', setting });
      const [cut, tooLong, whole] = await done(
        [expand(TEXT.length), stored.subarray(0, -9)],
        [expand(TEXT.length - 1), stored],
        [expand(TEXT.length), stored],
      );
      expect([cut, tooLong, whole?.equals(TEXT)]).toEqual([undefined, undefined, true]);
    },
  );

  test('takes back the slots of a read that was left, whose tasks then have no result', async () => {
    const task: Task = { compressor: 'snappy', operation: 'compress', setting: undefined };
    await done([task, TEXT]);
    const left = Array.from({ length: SLOTS }, () => helper.offer(task, TEXT)!);
    await vi.waitUntil(() => helper.offer(task, TEXT.subarray(9)), { timeout: 100_000 });
    expect(left[0]!()).toBeUndefined();
  });
});

describe.each([
  ['orc', 'zstd'],
  ['avro', 'snappy'],
])('a large file in %s', (format, compression) => {
  const rows = Array.from({ length: 9000 }, (_, id) => [id, id % 9 ? `${Math.sin(id)} `.repeat(60) : null]);
  rows[5000]![1] = 'a value larger than a slot '.repeat(50_000);

  test('comes back, also from two writes at once', async () => {
    const some = rows.slice(4000);
    const paths = await Promise.all(
      [rows, some].map((each) => write(format, 'id INT, s STRING', each, { compression })),
    );
    const results = await Promise.all(paths.map((path) => read(format, readFileSync(path))));
    expect(results.map((result) => result.rows)).toEqual([rows, some]);
  });
});
