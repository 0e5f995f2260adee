import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { csvOptions } from '../../src/records/csv/options.ts';
import { ColumnJudge } from '../../src/records/lossless/judge.ts';
import { spelledParser } from '../../src/records/lossless/spelling.ts';
import { verdictOf } from '../../src/records/lossless/verdict.ts';
import { toDataType } from '../../src/types/data-types.ts';
import '../../src/index.ts';
import { columnOfText, expectKept, printed } from '../formats/text-tables.ts';

function judgeOf(cells: readonly string[], options: Record<string, string> = {}, wanted?: string) {
  const { zone = 'UTC', ...others } = options;
  const settings = new Settings(new Options([['spark.sql.session.timeZone', zone]]));
  const csv = csvOptions(new Options().with({ inferSchema: 'lossless', ...others }), settings, 'read');
  const judge = new ColumnJudge('a', (line) => `line ${line}`, csv, wanted ? toDataType(wanted) : undefined);
  for (const [index, cell] of cells.entries()) judge.add(cell, index + 1);
  return { judge, csv };
}

function judged(...args: Parameters<typeof judgeOf>) {
  const { judge, csv } = judgeOf(...args);
  const reading = judge.reading();
  const { type, remarks } = verdictOf([reading]);
  const values = args[0].map(spelledParser(type, reading.spelling, csv));
  return { type: type.sql(), values, said: remarks.map(({ message }) => message).join('\n') };
}

describe('a column gets a type', () => {
  it.each([
    ['1|-2|0', 'INT', '1|-2|0', /^$/],
    [' 1| 20 ', 'INT', '1|20', /^$/],
    ['+5|-3', 'INT', '5|-3', /^$/],
    ['2147483648|9007199254740993', 'BIGINT', '2147483648|9007199254740993', /^$/],
    ['2.5|3|.25|0.30000000000000004', 'DOUBLE', '2.5|3|0.25|0.30000000000000004', /^$/],
    ['1e-05|1.5E10|-Infinity', 'DOUBLE', '0.00001|15000000000|-Infinity', /^$/],
    ['inf|-inf|2', 'DOUBLE', 'Infinity|-Infinity|2', /^$/],
    ['1|#DIV/0!', 'INT', '1|null', /'#DIV\/0!'/],
    ['9.50|100.00|7', 'DECIMAL(18,2)', '9.50|100.00|7.00', /^$/],
    ['-1.50|2.5', 'DECIMAL(18,2)', '-1.50|2.50', /^$/],
    ['0.10000000000000001|25.5', 'DECIMAL(38,17)', '0.10000000000000001|25.50000000000000000', /^$/],
    ['9007199254740993|0.5', 'DECIMAL(18,1)', '9007199254740993.0|0.5', /^$/],
    ['1.234,5|2,25', 'DOUBLE', '1234.5|2.25', /'1.234,5' at line 1 is 1234.5/],
    ['1,234,567|12', 'INT', '1234567|12', /is 1234567/],
    ['1,23,456.50', 'DECIMAL(18,2)', '123456.50', /is 123456.50/],
    ["1'234.5", 'DOUBLE', '1234.5', /is 1234.5/],
    ['1 234|56', 'INT', '1234|56', /is 1234/],
    ['$9.5|($1,200.25)|-$3|+ $4', 'DECIMAL(18,2)', '9.50|-1200.25|-3.00|4.00', /'\$9.5' at line 1 is 9.50/],
    ['12,50 €|3,00- ', 'DECIMAL(18,2)', '12.50|-3.00', /is 12.50/],
    ['12.5%|0|7 %', 'DOUBLE', '12.5|0|7', /'12.5%' at line 1 is 12.5/],
    ['\u22123|4', 'INT', '-3|4', /^$/],
    ['1|NA|-|2', 'INT', '1|null|null|2', /'NA' at line 2, which is read as null, and so is '-'/],
    ['TRUE|false|n/a', 'BOOLEAN', 'true|false|null', /'n\/a'/],
    ['2024-02-29|1999-1-2', 'DATE', '2024-02-29T00:00:00.000Z|1999-01-02T00:00:00.000Z', /^$/],
    ['03/04/2024|31/01/2024', 'DATE', '2024-04-03T00:00:00.000Z|2024-01-31T00:00:00.000Z', /d\/M\/yyyy/],
    ['1/31/2024 1:05 PM|2/1/2024', 'TIMESTAMP', '2024-01-31T13:05:00.000Z|2024-02-01T00:00:00.000Z', /M\/d\/yyyy/],
    ['31.01.2024 13:05:09', 'TIMESTAMP', '2024-01-31T13:05:09.000Z', /d.M.yyyy/],
    ['2024-01-31T13:05:00Z', 'TIMESTAMP', '2024-01-31T13:05:00.000Z', /^$/],
    ['2024-01-31 13:05:00 -0500', 'TIMESTAMP', '2024-01-31T18:05:00.000Z', /do not keep an offset/],
  ])('%s is %s', (cells, type, values, said) => {
    const column = judged(cells.split('|'));
    expect([column.type, column.values.map(printed).join('|')]).toEqual([type, values]);
    expect(column.said).toMatch(said);
  });

  it('of decimals, if its fractions are too long for versions', () => {
    expect(judged(['84.2637', '1.10', '0.5']).type).toBe('DECIMAL(18,4)');
  });

  it('with no zone, if the clocks skip one of its times', () => {
    const zone = 'America/New_York';
    expect(judged(['2024-03-10 01:30:00'], { zone }).type).toBe('TIMESTAMP');
    expect(judged(['2024-03-10 01:30:00', '2024-03-10 02:30:00'], { zone }).type).toBe('TIMESTAMP_NTZ');
  });

  it.each([
    ['1,250', { groupingSeparator: ',' }, undefined, '1250'],
    ['1,250', { decimalSeparator: ',' }, undefined, '1.250'],
    ['1.250,5', { locale: 'de-DE' }, undefined, '1250.5'],
    ['03/04/24', { dateFormat: 'MM/dd/yy' }, undefined, '2024-03-04T00:00:00.000Z'],
    ['20240304', { dateFormat: 'yyyyMMdd' }, undefined, '2024-03-04T00:00:00.000Z'],
    ['NaN', { nanValue: 'NaN' }, undefined, 'NaN'],
    ['007', {}, 'INT', '7'],
    ['12.0', {}, 'INT', '12'],
    ['1,250', {}, 'INT', '1250'],
    ['£1,200.5', {}, 'DOUBLE', '1200.5'],
  ])('%s by %j, or as %s', (cell, options, wanted, value) => {
    expect(judged([cell], options, wanted).values.map(printed)).toEqual([value]);
  });
});

describe('a column stays text', () => {
  it.each([
    ...['007|7', '00.5', '+15550100123', '12D|4F', '71375e1', '2E10', '(1)|(2)', '-0', '123456789012345678901'],
    ...['04:30:30', '2024-03', '2024-02-30', '2024-01-31 13:05:00.123456789', '192.168.10.100', '1.2.3', 'NA|US'],
    ...['2024-01-31 13:05:00|2024-01-31 13:05:00Z', '$5|€5', 'NA|NA', '0x1F'],
  ])('%s', (cells) => {
    expect(judged(cells.split('|'))).toEqual({ type: 'STRING', values: cells.split('|'), said: '' });
  });

  it.each([
    ['1.10|1.9', /1.10 and 1.1 would be the same.*columnTypes='a DOUBLE'/],
    ['9007199254740993|1.2E+15', /keeps all its digits/],
    ['1,250|12,000', /'1,250' at line 1 .* two ways.*decimalSeparator=",", or groupingSeparator=","/],
    ['980|12.500', /'12.500' at line 2 .* two ways/],
    ['600 123 456|601 234 567', /groupingSeparator=" "/],
    ['03/04/2024', /dateFormat="d\/M\/yyyy", or dateFormat="M\/d\/yyyy"/],
    ['31/01/24', /two digits/],
    ['5%|0.05', /'0.05' at line 2/],
    ['1|2|many', /'many' at line 3 .*nullValue/],
  ])('%s, and is named', (cells, said) => {
    expect(judged(cells.split('|'))).toEqual({
      type: 'STRING',
      values: cells.split('|'),
      said: expect.stringMatching(said),
    });
  });
});

it('any column of text comes back', () => {
  let typed = 0;
  fc.assert(
    fc.property(columnOfText, (cells) => {
      const { type, values, said } = judged(cells);
      typed += Number(type !== 'STRING');
      expectKept(cells, values, said !== '');
    }),
    { numRuns: 2000, seed: 1 },
  );
  expect(typed).toBeGreaterThan(600);
});

it('a cell that a judge would pass over changes nothing', () => {
  let passed = 0;
  fc.assert(
    fc.property(columnOfText, fc.nat(), columnOfText, (cells, cut, later) => {
      const [head, tail] = [cells.slice(0, cut % 5), cells.slice(cut % 5)];
      const usual = new RegExp(`^(?:${judgeOf(head).judge.usualPattern() ?? '(?!)'})$`);
      const rest = tail.filter((cell) => !usual.test(cell));
      passed += tail.length - rest.length;
      for (const end of [[], later])
        expect(judged([...head, ...rest, ...end]).type).toBe(judged([...cells, ...end]).type);
    }),
    { numRuns: 1000, seed: 1 },
  );
  expect(passed).toBeGreaterThan(100);
});
