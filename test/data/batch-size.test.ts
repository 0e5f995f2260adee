import { afterAll, expect, test } from 'vitest';
import { BATCH_BYTES, sizeOfBatch } from '../../src/data/batch.ts';
import { scan, write } from '../formats/codecs/support.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
afterAll(() => spark.stop());

const WIDE = 'x'.repeat(100_000);

test.each([
  ['map', (frame, made) => frame.map(made, 's STRING')],
  ['flatMap', (frame, made) => frame.flatMap(() => [made()], 's STRING')],
])('%s holds few large results at once', async (_, mapped) => {
  let [made, taken, mostHeld] = [0, 0, 0];
  const frame = mapped(spark.range(0, 300, 1, 1), () => [WIDE + made++]);
  await frame.foreach(() => {
    mostHeld = Math.max(mostHeld, made - taken++);
  });
  expect(taken).toBe(300);
  expect(mostHeld).toBeLessThan(20);
});

test.each(['orc', 'avro'])('%s is read in bounded batches where rows suddenly grow', async (format) => {
  const rows = Array.from({ length: 30_000 }, (_, id) => {
    const text = id % 15_000 > 14_900 ? WIDE : '';
    return [text, text + id, id % 2 ? [[text]] : null];
  });
  const path = await write(format, 'repeated STRING, own STRING, nested ARRAY<STRUCT<s: STRING>>', rows);
  let count = 0;
  for await (const batch of (await scan(format, path)).batches) {
    expect(sizeOfBatch(batch)).toBeLessThan(BATCH_BYTES + 4 * WIDE.length);
    count += batch.length;
  }
  expect(count).toBe(rows.length);
});
