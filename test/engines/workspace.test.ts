import { expect, onTestFinished, test } from 'vitest';
import { allRows } from '../../src/data/to-values.ts';
import { LongType } from '../../src/types/data-types.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

test('a query on more than fits its memory still sees the rows of each key together', async () => {
  const spark = openSession(EMBEDDED);
  onTestFinished(() => spark.stop());
  const frame = spark.range(0, 40_000, 1, 1).selectExpr("lpad(id % 20000, 1000, 'x') AS key", 'id');
  let counts: unknown[][] = [];
  const compare = spark.runtime.connectors.writeOf(async (input) => {
    const workspace = await input.workspace();
    const [left, right] = [workspace.newTable(input.schema), workspace.newTable(input.schema)];
    const [read] = (await input.open()).partitions;
    for await (const batch of read(new AbortController().signal))
      await Promise.all([left.add(batch), right.add(batch)]);
    const query = `SELECT count(*), min(n), max(n)
      FROM (SELECT count(*) AS n FROM (TABLE one UNION ALL TABLE other) GROUP BY key)`;
    counts = await allRows(workspace.queryByKey('key', query, { one: left, other: right }), [
      LongType,
      LongType,
      LongType,
    ]);
    return { rows: 0, skipped: false };
  });
  await spark.runtime.run(undefined, (engine, job) => engine.write(frame.plan, compare, job));
  expect(counts.map(([, least, most]) => [least, most])).toEqual([
    [4n, 4n],
    [4n, 4n],
  ]);
  expect(counts[0][0] + counts[1][0]).toBe(20_000n);
});
