import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Timestamp } from 'firesteel';
import { afterAll, describe, expect, it } from 'vitest';
import { sparkWithNode } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';

const url = await sparkWithNode();
const module = new URL('fixtures/tasks.mjs', import.meta.url);
const folder = mkdtempSync(join(tmpdir(), "firesteel it's $HOME-"));
afterAll(() => rmSync(folder, { recursive: true }));

const SCHEMA = `a BOOLEAN NOT NULL, b LONG, c FLOAT, d DOUBLE, e DECIMAL(38,10), f STRING, g BINARY, h DATE, i TIMESTAMP,
  j TIMESTAMP_NTZ, k INTERVAL YEAR TO MONTH, l INTERVAL DAY TO SECOND, m ARRAY<ARRAY<DOUBLE>>, n MAP<INT, STRING>,
  \`o.p\` STRUCT<x: INT NOT NULL, y: STRUCT<z: DATE>>`;
const ROWS = [
  [
    true,
    -(2n ** 63n),
    0.1,
    -0,
    '0.0000000001',
    'tab\tline\r\n\\N 😀\u2028"\0',
    new Uint8Array(99).fill(255),
    '0001-01-01',
    new Timestamp(-1n),
    new Timestamp(1_710_037_800_000_001n),
    -13,
    -1n,
    [[Number.NaN, -Infinity, null], null, []],
    new Map([[1, null]]),
    { x: 1, y: { z: null } },
  ],
  [false, ...Array(14).fill(null)],
  [
    false,
    0n,
    3.4e38,
    5e-324,
    '0',
    '\\N',
    new Uint8Array(),
    '9999-12-31',
    new Timestamp(0n),
    new Timestamp(0n),
    0,
    0n,
    [],
    new Map(),
    { x: 0, y: null },
  ],
];

describe.each([EMBEDDED, ...(url ? [url] : [])])('a function given as a module, on %s', (master) => {
  const spark = openSession(master, { 'spark.sql.session.timeZone': 'America/New_York' });
  afterAll(() => spark.stop());

  it('takes and gives every type unchanged', async () => {
    const frame = spark.createDataFrame(ROWS, SCHEMA).coalesce(1);
    const echoed = frame.mapPartitions({ module }, SCHEMA);
    expect(await echoed.collect()).toEqual(await frame.collect());
    expect(await (await echoed.checkpoint()).schema()).toEqual(await frame.schema());
  });

  it('gets its arguments and the id of each partition that has rows', async () => {
    const args = { text: `it's "$(quoted)" \${x}` };
    const rows = await spark
      .range(0, 9, 1, 3)
      .filter('id < 2 OR id > 5')
      .mapPartitions({ module, export: 'describe', args }, 'partitionId INT, count INT, pid INT, args STRING')
      .collect();
    expect(rows.map((row) => [row.partitionId, row.count, JSON.parse(row.args), row.pid === process.pid])).toEqual([
      [0, 2, args, master === EMBEDDED],
      [2, 3, args, master === EMBEDDED],
    ]);
  });

  it('may leave rows unread', async () => {
    const first = spark.range(0, 2e5, 1, 1).mapPartitions({ module, export: 'firstOnly' }, 'id LONG');
    expect(await first.collect()).toEqual([{ id: 0n }]);
  });

  it('runs for its effects in foreachPartition', async () => {
    const target = mkdtempSync(join(folder, 'out-'));
    await spark.range(0, 4, 1, 2).foreachPartition({ module, export: 'append', args: { folder: target } });
    expect(readdirSync(target).map((name) => readFileSync(join(target, name), 'utf8'))).toEqual(['0\n1\n', '2\n3\n']);
  });

  it('fails the job with its error and its partition', async () => {
    await expect(spark.range(0, 4, 1, 2).foreachPartition({ module, export: 'fail' })).rejects.toMatchObject({
      message: expect.stringContaining('no good éé'),
      partitionId: 1,
    });
  });

  it('names a module or an export that is missing, and arguments that cannot travel', async () => {
    const run = (given) => spark.range(1).foreachPartition(given);
    await expect(run({ module: 'nowhere.mjs' })).rejects.toThrow(/CANNOT_LOAD_MODULE.*nowhere\.mjs/);
    await expect(run({ module, export: 'nope' })).rejects.toThrow(/CANNOT_LOAD_MODULE.*`nope`/);
    await expect(run({ module, args: { when: new Date(0) } })).rejects.toThrow(/plain JSON: `when`/);
  });
});

describe.skipIf(!url)('on executors', () => {
  it('a script that ends early fails the job, even with the status 0', async () => {
    const spark = openSession(url);
    const quits = spark.range(1).foreachPartition({ module, export: 'quit' });
    await expect(quits.finally(() => spark.stop())).rejects.toThrow('ended before its function had');
  });

  it('a missing Node is named', async () => {
    const spark = openSession(url, { 'firesteel.executor.node': join(folder, 'node') });
    const run = spark.range(1).foreachPartition({ module });
    await expect(run.finally(() => spark.stop())).rejects.toThrow(`${join(folder, 'node')}: No such file`);
  });

  it("the client's text of the module runs, whatever the executor has at its path", async () => {
    const path = join(folder, 'changing.mjs');
    // Two cores run three partitions, so the last starts after the file has changed.
    writeFileSync(
      path,
      `import { writeFileSync } from 'node:fs';
       export default () => { writeFileSync(${JSON.stringify(path)}, 'stale'); return [{ n: 1 }]; };`,
    );
    const spark = openSession(url);
    const rows = spark.range(0, 3, 1, 3).mapPartitions({ module: path }, 'n INT').count();
    expect(await rows.finally(() => spark.stop())).toBe(3);
  });
});
