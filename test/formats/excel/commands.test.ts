import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { firesteel } from '../../support/processes.ts';
import { scratch } from '../support.ts';
import { day, workbookOf, zipOf } from './support.ts';

const { file, folder, path } = scratch();
const book = await workbookOf([['Shops'], ['zip', 'opened', 'staff'], [[1730, '00000'], day(45322), 4]]);

it('show and sql know a workbook by its ending or its content', async () => {
  const [shown, queried] = await Promise.all([
    firesteel(['show', file(book, 'shops.XLSX'), '--output', 'json']),
    firesteel(['sql', 'SELECT staff + 1 AS n FROM t', '--table', `t=${file(book, 'download')}`, '--output', 'json']),
  ]);
  expect([shown.stdout, queried.stdout]).toEqual(['{"zip":"01730","opened":"2024-01-31","staff":4}\n', '{"n":5}\n']);
  expect(shown.stderr).toMatch(/a row above the table/);
});

it('copy writes a workbook from which nothing is missing', async () => {
  const csv = 'zip,id,day,note\n01730,9007199254740993,2024-01-31,=1+1\n90210,7,,x\n';
  const [middle, end] = [path('out.xlsx'), path('out.csv')];
  await firesteel(['copy', file(csv), middle]);
  await firesteel(['copy', middle, end]);
  expect(readFileSync(end, 'utf8')).toBe(csv);
});

it('an exercise takes a workbook in place of a missing CSV file', async () => {
  const sale = (store: number, price: number) => [1, 1, 1, 0, store, price, 1, 2];
  const data = folder({ 'sales.xlsx': await workbookOf([sale(7, 1.25), sale(7, 10)]) });
  const { stdout } = await firesteel(['exercise', '4', '--data', data, '--json', '--out', path()]);
  expect(JSON.parse(stdout).rows.map((row) => Object.values(row).map(Number))).toEqual([[7, 22.5]]);
});

it.each([
  ['old.xls', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /Excel 97-2003/],
  ['sheet.ods', await zipOf({ mimetype: '' }), /OpenDocument/],
])('show refuses %s by name', async (name, bytes, message) => {
  expect(await firesteel(['show', file(bytes, name)])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});
