// Small files made after real exports, each of which stands for a kind that was once misread.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findFiles, readFiles } from '../../src/cli/source.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { sharedPath } from '../support/shared-data.ts';
import { notices, session } from './support.ts';
import { printed } from './text-tables.ts';

const cases = sharedPath('cases/files');
const spark = session(EMBEDDED);
const said = notices();

/** What the commands read: the names, then each row. */
async function read(name: string, option: string[] = [], { schema, ids }: { schema?: string; ids?: string[] } = {}) {
  const frame = readFiles(spark, await findFiles(spark, join(cases!, name), { option }), schema, ids);
  const rows = [await frame.columns(), ...(await frame.collectArrays())];
  return rows.map((row) => row.map((value) => printed(value).replace('T00:00:00.000Z', '')).join('|'));
}

describe.skipIf(!cases)('the commands read', () => {
  it.each([
    ['leading-zeros.csv', ['sku|zip|name', '007|01730|pen', '07|00501|ink', '7|90210|pad'], /^$/],
    [
      'codes-retyped.csv',
      [
        'phone|flat|code|version|long_id',
        '+15550100123|12D|71375e1|1.10|9007199254740993',
        '+15550100124|4F|1234|1.9|1.23457E+15',
      ],
      /`version` is read as text/,
    ],
    ['time-gets-today.csv', ['day|time|month', '2016-09-28|04:30:30|2024-03', '2016-09-29|17:45:10|2024-04'], /^$/],
    ['list-as-decimal.csv', ['item|sizes|sold', 'cap|7,8|1,250', 'hat|9,10|12,000'], /`sold` .*groupingSeparator=","/],
    ['dot-thousands.csv', ['ort|einwohner', 'Aby|12.500', 'Bex|1.250', 'Col|980'], /`einwohner` .* two ways/],
    [
      'decimal-comma-vetoed.csv',
      ['id|amount|ref', '1|-337.49|null', '2|50.00|18753493.6094'],
      /`amount` is read as numbers/,
    ],
    [
      'na-and-currency.csv',
      ['id|mass|price', '1|3750|10.00', '2|null|9.50', '3|6300|100.00'],
      /`mass` has 'NA'.*`price`/s,
    ],
    ['repeated-header.csv', ['item|amount', 'pen|1000.00', 'ink|2500.50', 'pad|900.00'], /a repeated header/],
    ['totals-row.csv', ['region|units', 'North|10', 'South|20', 'Total|30'], /likely a total.*line 4.*skipFooter=1/],
    [
      'bank-preamble.csv',
      ['Date|Type|Out|In', '2024-01-02|Card|3.50|null', '2024-01-03|Pay|null|1200.00'],
      /skipRows=3/,
    ],
    ['code-page-1250.csv', ['Datum|Měna|Zpráva', '2018-05-27|CZK|Příjem'], /windows-1250/],
    ['unc-backslash.csv', ['id|dir', '1|\\\\srv\\share'], /^$/],
    ['column-order', ['id|qty|price', '1|2|50', '2|3|70'], /matched by their names/],
    ['new-column', ['id|region', '2|north', '1|null'], /^$/],
    ['nanos.parquet', ['t|i', '2024-02-29T01:02:03.123Z|1'], /`t` is stored in nanoseconds/],
  ])('%s', async (name, rows, notice) => {
    expect(await read(name)).toEqual(rows);
    expect(said()).toMatch(notice);
  });

  it.each([
    ['list-as-decimal.csv', 'groupingSeparator=,', 'hat|9,10|12000'],
    ['dot-thousands.csv', 'groupingSeparator=.', 'Aby|12500'],
    ['totals-row.csv', 'skipFooter=1', 'South|20'],
    ['trailing-comma.json', 'allowTrailingCommas=true', '2'],
  ])('%s with the option %s', async (name, option, row) => {
    expect(await read(name, [option])).toContain(row);
    expect(said()).not.toMatch(/two ways|likely/);
  });

  it('an id as it is written', async () => {
    expect(await read('na-and-currency.csv', [], { ids: ['mass', 'price', 'absent'] })).toContain('2|NA|$9.50');
    expect(said()).toBe('');
  });

  it("a spreadsheet's number for a day, when told", async () => {
    const schema = 'id INT, ordered DATE';
    expect(await read('excel-serial-date.csv', [], { schema })).toEqual(['id|ordered', '1|null']);
    expect(said()).toMatch(/`ordered` has '45322' at line 2 .*serialDates=true/);
    expect(await read('excel-serial-date.csv', ['serialDates=true'], { schema })).toEqual([
      'id|ordered',
      '1|2024-01-31',
    ]);
  });

  it('JSON with a hint that can be followed', async () => {
    await expect(read('trailing-comma.json')).rejects.toThrow(/allowTrailingCommas=true.*line 4/);
    const show = (...args: string[]) =>
      firesteel(['show', join(cases!, 'keys-by-case.json'), '--output', 'json', ...args]);
    const { stderr } = await show();
    expect(stderr).toMatch(/`name` in the record at line 2 of/);
    const { stdout } = await show(.../--conf \S+/.exec(stderr)![0].split(' '));
    expect(stdout).toBe('{"Name":"a","name":null}\n{"Name":null,"name":"b"}\n');
  });
});

describe.skipIf(!cases)('the library follows Spark, and speaks up on', () => {
  it.each([
    ['codes-retyped.csv', /`phone` .* drops the plus.*`flat` .* drops the letter of '12D' at line 2.*`long_id`/s],
    ['time-gets-today.csv', /`time` .* makes up a day.*`month` .* makes up a day/s],
    ['list-as-decimal.csv', /'1,250' at line 2 .* two ways/],
    ['column-order', /by position, not by name, unless inferSchema is lossless/],
  ])('%s', async (name, notice) => {
    const other = spark.newSession();
    await other.read.options({ header: true, inferSchema: true }).csv(join(cases!, name)).collect();
    await other.stop();
    expect(said()).toMatch(notice);
  });

  it('new-column', async () => {
    expect(await spark.read.parquet(join(cases!, 'new-column')).columns()).toEqual(['id']);
    expect(said()).toMatch(/`region`.*mergeSchema=true/);
  });
});

describe.skipIf(!cases)('exercise 4', () => {
  it.each([
    ['commas.csv', 16.25, /^(?!.*firesteel:)/s],
    ['title.csv', 16.25, /skipRows=2/],
    ['nan.csv', 11.25, /line 1 of .*'NaN' in `storeSales`/],
  ])('takes %s', async (name, revenue, notice) => {
    const data = scratchFolder();
    copyFileSync(join(cases!, 'sales', name), join(data, 'sales.csv'));
    const { stdout, stderr } = await firesteel(['exercise', '4', '--data', data, '--out', data, '--json']);
    expect(JSON.parse(stdout).rows.map(Object.values)).toEqual([
      [2, revenue],
      [7, 40.8],
    ]);
    expect(stderr).toMatch(notice);
  });
});
