import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { EXERCISE_NAMES } from '../../exercises/index.ts';
import { writeSample } from '../../exercises/sample-data.ts';
import { learnersCode } from '../../src/cli/exercises/source.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';

const [es, hdfs] = await Promise.all([service('elasticsearch'), service('hdfs')]);

const BY_STORE =
  "return sales.groupBy('storeId').agg(sum(col('storeSales').multiply(col('unitSales'))).as('sum(rowCA)'));";

async function attempt(name: string) {
  const cwd = scratchFolder();
  expect((await firesteel(['exercise', name, '--starter', 'work'], { cwd })).code).toBe(0);
  const file = `work/exercise-${name}.ts`;
  const starter = readFileSync(join(cwd, file), 'utf8');
  const check = (solution: string) => {
    writeFileSync(join(cwd, file), starter.replace('return undefined;', solution));
    return firesteel(['exercise', name, '--check', file, '--sample-rows', '300'], { cwd });
  };
  return { cwd, check };
}

test('a starter is filled in until it is right, in a folder with no packages', async () => {
  const { cwd, check } = await attempt('4');
  expect(await check('')).toMatchObject({ code: 1, stderr: expect.stringContaining('returns no answer yet') });
  expect((await check('return sales.grupBy();')).stderr).toMatch(/exercise-4\.ts failed on line \d+: .*grupBy/);
  const wrong = await check(BY_STORE.replace('sales.', "sales.filter('storeId <> 13')."));
  expect(wrong).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Not yet.*\n- row \d+ +storeId: 13, sum\(rowCA\): [\d.]+\n$/),
  });
  expect(await check(BY_STORE)).toMatchObject({ code: 0, stdout: expect.stringContaining('Correct') });

  expect((await firesteel(['exercise', '4', '--starter', 'work'], { cwd })).code).toBe(1);
  expect(readFileSync(join(cwd, 'work/exercise-4.ts'), 'utf8')).toContain(BY_STORE);
});

test.each([
  [
    'symbols',
    "return prices.groupBy('symbol').agg(avg(col('lowest_price').cast('decimal(12,4)')).as('avgLowestPrice'));",
  ],
  ['5', "return sales.groupBy('storeId').agg(count('unitSales').as('sales'), sum('unitSales').as('units')).collect();"],
  ['3', 'return sales.select((await sales.columns()).sort());'],
])('exercise %s takes a right answer', async (name, solution) => {
  expect(await (await attempt(name)).check(solution)).toMatchObject({ code: 0, stderr: '' });
});

test("a frame that fails later names the learner's line too", async () => {
  const { cwd, check } = await attempt('4');
  const { stderr } = await check("const wrong = sales.select(col('nope'));\nreturn wrong;");
  const lines = readFileSync(join(cwd, 'work/exercise-4.ts'), 'utf8').split('\n');
  expect(stderr).toContain(
    `failed on line ${lines.findIndex((line) => line.includes('nope')) + 1}: [UNRESOLVED_COLUMN`,
  );
});

test('a starter of the first release is still checked', async () => {
  const cwd = scratchFolder();
  const code = `export default async (spark, data) => {
    const text = spark.read.text(data + '/sales.csv');
    return [{ lines: await text.count(), partitions: await text.getNumPartitions() }];
  };`;
  writeFileSync(join(cwd, 'old.ts'), code);
  expect((await firesteel(['exercise', '1', '--check', 'old.ts'], { cwd })).stdout).toContain('Correct');
});

test('an exercise with no starter says so', async () => {
  expect(await firesteel(['exercise', 'formats', '--starter', scratchFolder()])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no starter'),
  });
});

describe("the report's code", () => {
  async function check(name: string, change = (code: string) => code, ...flags: string[]) {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'mine.ts'), change(await learnersCode(name)));
    const { stdout, stderr } = await firesteel(
      ['exercise', name, '--check', 'mine.ts', '--sample-rows', '300', ...flags],
      { cwd },
    );
    return stdout + stderr;
  }

  test.each(EXERCISE_NAMES.filter((name) => /^\d+$/.test(name)))('is a right answer to exercise %s', async (name) => {
    expect(await check(name)).toContain('Correct');
  });

  const MISTAKES = {
    8: [/, \{ id: .*\}\);/, ');', /after a second run.*300 of 600 actual/],
    10: ['SaveMode.Ignore', 'SaveMode.Append', /after a second run.*1 of 301 actual/],
    12: [".whenMatchedDelete('c.voided')", '', /The table: The rows differ/],
    13: ["concat_ws('_', 'day', 'storeId')", "concat_ws('_', 'storeId')", /The index, before|repeated|twice|same id/],
    14: ["'checkpointLocation', checkpoint", "'checkpointLocation', checkpoint + Math.random()", /after 1 new file/],
  };
  const mistaken = (name) => (code) => code.replace(MISTAKES[name][0], MISTAKES[name][1]);

  test.each(Object.keys(MISTAKES))('with a mistake, exercise %s is judged by what it wrote', async (name) => {
    expect(await check(name, mistaken(name))).toMatch(MISTAKES[name][2]);
  });

  test.skipIf(!es || !hdfs).each(['8', '10', '13'])('is judged on the real servers in exercise %s', async (name) => {
    const flags = ['--es', es!, '--hdfs', hdfs!];
    if (name !== '13') expect(await check(name, mistaken(name), ...flags)).toMatch(MISTAKES[name][2]);
    expect(await check(name, undefined, ...flags)).toContain('Correct');
  });
});

test('the report is one page, in which data stays text', async () => {
  const data = scratchFolder();
  await writeSample(data, 300);
  const customers = join(data, 'customers.csv');
  writeFileSync(
    customers,
    readFileSync(customers, 'latin1').replaceAll('Graduate Degree', '<script>x</script>\x1b[2J'),
    'latin1',
  );
  const { code, stdout } = await firesteel(
    ['exercise', '2', '9', 'yt-read', '--data', data, '--report', join(data, 'new/report.html'), '--out', data],
    { env: { YT_PROXY: '' } },
  );
  const page = readFileSync(join(data, 'new/report.html'), 'utf8');
  expect(code).toBe(0);
  expect(page).toMatch(
    /Load the sales with no schema.*exercise-2\.ts.*PRODUCT_ID: long.*Revenue by education.*<svg.*<table.*With no --proxy/s,
  );
  expect(page).toContain('&lt;script&gt;x&lt;/script&gt;\\x1b[2J</td>');
  expect(page).not.toMatch(/<script|<link|<img|src=|href="[^#]/);
  expect(page + stdout).not.toContain('\x1b');
});
