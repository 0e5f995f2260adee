import { ArrayType, IntegerType, StringType } from 'firesteel';
import { expect, onTestFinished, test } from 'vitest';
import { batchOfRows } from '../../src/data/from-values.ts';
import { groupRows, Spool } from '../../src/data/spool.ts';
import { rowsOf } from '../../src/data/to-values.ts';

test('rows are grouped in their order, past what memory holds, and can be read again', async () => {
  const types = [IntegerType, new ArrayType(StringType)];
  const rows = Array.from({ length: 3000 }, (_, id) => [id, id % 5 === 0 ? null : [`${id}`.padEnd(12_000), null]]);
  async function* keyed() {
    for (let start = 0; start < rows.length; start += 100) {
      const some = rows.slice(start, start + 100);
      yield { batch: batchOfRows(some, types), keys: some.map(([id]) => id % 3) };
    }
  }
  const spool = new Spool();
  onTestFinished(() => spool.remove());
  const groups = await groupRows(keyed(), spool);
  for (const key of [0, 1, 2, 0]) {
    const read = [];
    for await (const batch of groups.get(key)(new AbortController().signal)) read.push(...rowsOf(batch, types));
    expect(read).toEqual(rows.filter(([id]) => id % 3 === key));
  }
});
