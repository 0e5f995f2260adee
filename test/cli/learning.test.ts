import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeSample } from '../../exercises/sample-data.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';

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

test('an exercise with no rows to check says so', async () => {
  expect(await firesteel(['exercise', '10', '--starter', scratchFolder()])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no rows to check'),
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
    ['exercise', '2', '9', 'yt-read', '--data', data, '--report', join(data, 'new/report.html')],
    { env: { YT_PROXY: '' } },
  );
  const page = readFileSync(join(data, 'new/report.html'), 'utf8');
  expect(code).toBe(0);
  expect(page).toMatch(
    /Load the sales with no schema.*02-schemas\.ts.*PRODUCT_ID: long.*Revenue by education.*<svg.*<table.*yt-read was not run/s,
  );
  expect(page).toContain('&lt;script&gt;x&lt;/script&gt;\\x1b[2J</td>');
  expect(page).not.toMatch(/<script|<link|<img|src=|href="[^#]/);
  expect(page + stdout).not.toContain('\x1b');
});
