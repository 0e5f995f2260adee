import { readFileSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { firesteel, scratchFolder } from '../support/processes.ts';
import { hasTerminal, inTerminal } from '../support/terminal.ts';

const [CTRL_C, CTRL_D, UP] = ['\x03', '\x04', '\x1b[A'];
const PROMPT = /firesteel> /;

async function shell(env = {}) {
  const terminal = inTerminal(['shell'], env);
  await terminal.sees(PROMPT);
  const enter = async (line: string, answer = /\n/) => {
    terminal.type(`${line}\r`);
    await terminal.sees(answer);
    await terminal.sees(PROMPT);
  };
  return { ...terminal, enter };
}

describe.skipIf(!hasTerminal)('on a terminal', () => {
  test('Tab completes methods, columns and SQL', async () => {
    const { enter, type, sees, exitCode } = await shell();
    await enter("const sales = spark.range(2).withColumn('price', lit(1.5)); sales.createOrReplaceTempView('takings')");
    for (const [typed, completed] of [
      ['sales.withColumnsR', /enamed/],
      ["sales.select('pr", /ice/],
      ["sales.filter(col('id').gt(0)).groupBy('id').piv", /ot/],
      ["col('id').isNotN", /ull/],
      ['spark.read.option("a", ")").parq', /uet/],
      ['date_fo', /rmat/],
      ['SELECT * FROM tak', /ings/],
      ['SELECT * FROM takings WHERE pri', /ce/],
    ] as const) {
      type(typed);
      await sees(new RegExp(typed.replace(/\W/g, '.')));
      type('\t');
      await sees(completed);
      type(CTRL_C);
      await sees(/\nfiresteel> /);
    }
    type(CTRL_D);
    expect(await exitCode).toBe(0);
  });

  test('Ctrl-C ends a query, a loop or a wait, and an error ends nothing', async () => {
    const { enter, type, sees } = await shell();
    await enter('const kept = spark.range(42)');
    for (const [line, started] of [
      ["globalThis.query = spark.range(1e13).selectExpr('sum(sin(id))').collect()", /Running/],
      ["console.log('lo' + 'oping'); while (true);", /looping/],
      ['await new Promise(() => {})', /Running/],
    ] as const) {
      type(`${line}\r`);
      await sees(started);
      type(CTRL_C);
      await sees(/Cancelled\.\nfiresteel> /);
    }
    await enter('query.catch((error) => error.errorClass)', /OPERATION_CANCELED/);
    await enter("kept.select('nope')", /UNRESOLVED_COLUMN/);
    await enter('1 +* 2', /SyntaxError/);
    type("void Promise.reject(new Error('un' + 'awaited'))\r");
    await sees(/unawaited/);
    await enter('await kept.count()', /\n42\n/);
  });

  test('it ends when its terminal goes', async () => {
    const { enter, raw, hangUp } = await shell();
    await enter("console.log('pid', String(process.pid), await spark.range(1).count())", /pid \d+/);
    const status = `/proc/${/pid (\d+)/.exec(raw())![1]}/status`;
    // An orphan that has ended may wait long to be reaped.
    const isRunning = () =>
      readFile(status, 'utf8').then(
        (text) => !/^State:\s+Z/m.test(text),
        () => false,
      );
    expect(await isRunning()).toBe(true);
    hangUp();
    await expect.poll(isRunning, { timeout: 30_000 }).toBe(false);
  });

  test('history comes back without secrets, and NO_COLOR is followed', async () => {
    const file = join(scratchFolder(), 'history');
    const first = await shell({ FIRESTEEL_HISTORY: file });
    await first.enter('6 * 7', /42/);
    await first.enter("const url = 'sc://spark/;token=hidden'");
    await first.enter("const password = 'hidden'");
    await first.enter("spark.conf.set('es.nodes', 'me:hidden@host')");
    expect(first.raw()).toContain('\x1b[33m42');
    expect([readFileSync(file, 'utf8'), statSync(file).mode & 0o777]).toEqual(['6 * 7\n', 0o600]);

    const second = await shell({ FIRESTEEL_HISTORY: file, NO_COLOR: '1' });
    await second.enter(UP, /42/);
    expect(second.raw()).not.toMatch(/\[\d+m/);
  });
});

test('piped lines run in order: await, SQL, several lines, imports and types', async () => {
  const input = `const n = await spark.range(3).count()
const n: number = 4
spark.range(n)
  .filter('id = 3')
CREATE TEMPORARY VIEW t AS SELECT 'a' AS name
SELECT name,
  concat(name, char(27), '[2J') AS wild
FROM t;
function twice(x) {
  return x * 2
}
import { basename } from 'node:path'
[twice(n), basename('a/b'), (await import('node:os')).EOL, 'import(x)', typeof window, typeof F.window]
_.length
const set = 2n
set
`;
  const { code, stdout, stderr } = await firesteel(['shell'], { input });
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toBe(`+---+
| id|
+---+
|  3|
+---+
+----+--------+
|name|    wild|
+----+--------+
|   a|a\\x1b[2J|
+----+--------+
[ 8, 'b', '\\n', 'import(x)', 'undefined', 'function' ]
6
2n
`);
});

test('a piped script stops at its first error', async () => {
  const ended = await firesteel(['shell'], { input: '1\nSELECT nope\n2\n' });
  expect(ended).toMatchObject({ code: 1, stdout: '1\n', stderr: expect.stringContaining('UNRESOLVED_COLUMN') });
});
