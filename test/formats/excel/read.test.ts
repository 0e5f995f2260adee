import { describe, expect, it } from 'vitest';
import { EMBEDDED } from '../../support/sessions.ts';
import { notices, scratch, session } from '../support.ts';
import { contentOf, day, error, formula, LOSSLESS, partsOf, type TestCell, workbookOf, zipOf } from './support.ts';

const spark = session(EMBEDDED);
const { file, folder } = scratch();
const said = notices();

async function read(bytes: Promise<Buffer>, options: object = LOSSLESS, schema?: string, from = spark) {
  const reader = from.read.format('excel').options({ ...options });
  return contentOf((schema ? reader.schema(schema) : reader).load(file(await bytes, 'book.xlsx')));
}
const column = (cells: TestCell[], extras = {}) => workbookOf([['x'], ...cells.map((cell) => [cell])], extras);
const NOTHING = /^$/;

describe('lossless inference', () => {
  it.each<[string, TestCell[], string, unknown[], RegExp]>([
    ['whole numbers', [1, -(2 ** 31)], 'int', [1, -(2 ** 31)], NOTHING],
    ['prices that happen to be whole', [[10, '0.00']], 'double', [10], NOTHING],
    [
      'digits that a format hides',
      [
        [0.12345, '0%'],
        [1e-7, '#,##0 "days"'],
      ],
      'double',
      [0.12345, 1e-7],
      NOTHING,
    ],
    ['General in Japanese', [[1234.5, 'G/標準']], 'double', [1234.5], NOTHING],
    [
      'ZIP codes',
      [
        [1730, '00000'],
        [90210, '00000'],
      ],
      'string',
      ['01730', '90210'],
      /1730 is '01730' at A2/,
    ],
    ['phone numbers', [[6175550100, '\\(###\\)\\ ###\\-####']], 'string', ['(617) 555-0100'], /codes/],
    ['codes as text', ['007', '7'], 'string', ['007', '7'], NOTHING],
    [
      'long ids',
      [
        ['9007199254740993', '0'],
        ['1.23456789012345E+17', '0'],
      ],
      'bigint',
      ['9007199254740993n', '123456789012345000n'],
      NOTHING,
    ],
    [
      'longer ids',
      [['123456789012345678901', '0'], 1],
      'string',
      ['123456789012345678901', '1'],
      /keeps all its digits/,
    ],
    ['numbers, some as text', [1.5, '2'], 'double', [1.5, 2], NOTHING],
    ['numbers, all as text', ['1', '2'], 'string', ['1', '2'], /columnTypes='x INT'/],
    [
      'mixed cells',
      [0.1, '007', day(45322), true],
      'string',
      ['0.1', '007', '2024-01-31', 'TRUE'],
      /both '0.1' at A2 .* and '007' at A3/,
    ],
    ['amounts as text', ['7', '1.200,50'], 'string', ['7', '1.200,50'], /'1.200,50' at A3 .* decimalSeparator/],
    ['markers', [5, 'NA'], 'int', [5, null], /'NA' is read as null, as at A3/],
    ['markers among text', ['NA', 'DE'], 'string', ['NA', 'DE'], NOTHING],
    [
      'dates',
      [day(1), day(59), day(61), day(2958465)],
      'date',
      ['1900-01-01', '1900-02-28', '1900-03-01', '9999-12-31'],
      NOTHING,
    ],
    ['a day that never was', [day(59), day(60)], 'string', ['1900-02-28', '60'], /both/],
    ['a time that the format hides', [day(45322.75)], 'timestamp', ['2024-01-31T18:00:00'], NOTHING],
    ['a serial that was cut short', [['45322.33333333', 'm/d/yy h:mm']], 'timestamp', ['2024-01-31T08:00:00'], NOTHING],
    [
      'ISO cells',
      [{ xml: ' t="d"><v>2024-01-31T04:30:00.5Z</v>' }],
      'timestamp',
      ['2024-01-31T04:30:00.500Z'],
      NOTHING,
    ],
    [
      'times',
      [
        [0.1875, 'h:mm AM/PM'],
        [100.5, '[h]:mm'],
        [1 / 1440, 'mm:ss'],
      ],
      'string',
      ['04:30:00', '2412:00:00', '00:01:00'],
      NOTHING,
    ],
    ['booleans', [true, false], 'boolean', [true, false], NOTHING],
    ['errors', [1, error('#DIV/0!')], 'int', [1, null], /Errors are read as null, such as #DIV\/0! at A3/],
    ['errors among text', ['a', error('#N/A')], 'string', ['a', '#N/A'], /Errors are read as their text/],
    ['formulas', [formula('1+1', 2), formula('A2*2')], 'int', [2, null], /no saved result are read as null, as at A3/],
    ['formulas of text', [{ xml: ' t="str"><f>"a"</f><v>a_x000D_b</v>' }], 'string', ['a\rb'], NOTHING],
    [
      'rich text',
      [{ xml: ' t="inlineStr"><is><r><t>東</t></r> <r><t>京</t></r><rPh><t>トウ</t></rPh></is>' }],
      'string',
      ['東京'],
      NOTHING,
    ],
    ['an extension', [{ xml: '><v>1</v><extLst><ext><o:v>9</o:v></ext></extLst>' }], 'int', [1], NOTHING],
  ])('of %s', async (_, cells, type, values, notice) => {
    expect(await read(column(cells))).toEqual({ schema: `x:${type}`, rows: values.map((value) => [value]) });
    expect(said()).toMatch(notice);
  });

  it('converts text on request', async () => {
    const options = { ...LOSSLESS, columnTypes: 'x DOUBLE', decimalSeparator: ',', groupingSeparator: '.' };
    expect((await read(column([0.5, '1.200,50', '(9,50 €)']), options)).rows).toEqual([[0.5], [1200.5], [-9.5]]);
  });

  it('counts days from 1904 where the workbook does', async () => {
    const { rows } = await read(column([day(0), day(43860)], { workbook: '<workbookPr date1904="1"/>' }));
    expect(rows).toEqual([['1904-01-01'], ['2024-01-31']]);
  });

  it('reads times in the zone, unless its clocks never show one', async () => {
    const options = { ...LOSSLESS, timeZone: 'America/New_York' };
    expect((await read(column([day(45322.5)]), options)).rows).toEqual([['2024-01-31T17:00:00']]);
    expect(await read(column([day(45361 + 2.5 / 24)]), options)).toEqual({
      schema: 'x:timestamp_ntz',
      rows: [['2024-03-10T02:30:00']],
    });
  });

  it('doubts a result of 0 in a workbook that was never calculated', async () => {
    await read(column([formula('1+1', 0)], { workbook: '<calcPr fullCalcOnLoad="1"/>' }));
    expect(said()).toMatch(/formula at A2 .* not yet calculated/);
  });

  it('judges every row, and finds a column that starts late', async () => {
    const rows = Array.from({ length: 3000 }, (_, index): TestCell[] => [index]);
    const content = await read(workbookOf([['n'], ...rows, [0.5, 'late']]));
    expect([content.schema, content.rows.length, content.rows.at(-1)]).toEqual([
      'n:double,_c1:string',
      3001,
      [0.5, 'late'],
    ]);
  });
});

describe("with spark-excel's options", () => {
  const CELLS: TestCell[][] = [
    ['zip', 'price', 'day', 'ok'],
    [[1730, '00000'], [1234.567, '#,##0.00'], [45322, 'd-mmm-yy'], true],
  ];

  it('reads text as Excel shows it, and says what that hides', async () => {
    expect((await read(workbookOf(CELLS), {})).rows).toEqual([['01730', '1,234.57', '31-Jan-24', 'TRUE']]);
    expect(said()).toMatch(/1234.567 at B2 .* is '1,234.57'/);
    const plain = await read(workbookOf(CELLS), { usePlainNumberFormat: 'all' });
    expect(plain.rows).toEqual([['1730', '1234.567', '31-Jan-24', 'TRUE']]);
  });

  it('infers its types, and says what they lose', async () => {
    expect((await read(workbookOf(CELLS), { inferSchema: true })).schema).toBe(
      'zip:int,price:double,day:timestamp,ok:boolean',
    );
    expect(said()).toMatch(/`zip` is inferred as INT, which may not keep '01730'/);
  });

  it('converts to a schema, by name where the names agree', async () => {
    const { rows } = await read(workbookOf(CELLS), {}, 'day DATE, price DECIMAL(6,2)');
    expect(rows.map((row) => row.map(String))).toEqual([['2024-01-31', '1234.57']]);
    expect((await read(workbookOf(CELLS), {}, 'a LONG, b FLOAT')).rows).toEqual([['1730n', Math.fround(1234.567)]]);
    expect(said()).toMatch(/no column in the schema are not read, such as C2/);
  });

  it('treats a cell that does not fit by the mode', async () => {
    const cells = () => column([1, 1.5, 2 ** 31, 'x', '7']);
    expect((await read(cells(), {}, 'x INT')).rows.flat()).toEqual([1, null, null, null, 7]);
    expect(said()).toMatch(/'1.5' at A3 .* is not a valid INT for `x`/);
    expect((await read(cells(), { mode: 'DROPMALFORMED' }, 'x INT')).rows.flat()).toEqual([1, 7]);
    expect((await read(cells(), {}, 'x INT, _corrupt_record STRING')).rows[3]).toEqual([null, 'x']);
    await expect(read(cells(), { mode: 'FAILFAST' }, 'x INT')).rejects.toThrow(/MALFORMED_RECORD_IN_PARSING.*at A3/);
  });

  it('numbers rows, keeps blank ones and passes over those below the header', async () => {
    const options = {
      columnNameOfRowNumber: 'row',
      keepUndefinedRows: true,
      ignoreAfterHeader: 1,
      useNullForErrorCells: true,
    };
    const { rows } = await read(column(['kg', 'a', null, error('#REF!')]), options);
    expect(rows).toEqual([
      [2, 'a'],
      [3, null],
      [4, null],
    ]);
  });
});

describe('layout', () => {
  const HEADER = ['item', 'qty', 'price'];
  const ROWS = [
    ['a', 1, 2.5],
    ['b', 3, 4.5],
  ];
  const TABLE = { schema: 'item:string,qty:int,price:double', rows: ROWS };
  const indented = (rows: TestCell[][]) => rows.map((row) => [null, ...row]);

  it.each<[string, TestCell[][], RegExp]>([
    ['blank rows and columns', [[], ...indented([HEADER, ROWS[0], [], ROWS[1]])], NOTHING],
    [
      'a title',
      [['Sales'], ...indented([HEADER, ...ROWS])],
      /a row above the table.*'Sales' \(dataAddress="'Data'!B2"\)/,
    ],
    ['keys and values', [['Shop', 'North'], ['Day', day(45322)], ['No.', 7], [], HEADER, ...ROWS], /3 rows above/],
    ['a row of groups', [[null, 'Sold', 'In $'], HEADER, ...ROWS], /a row above/],
    ['a repeated header', [HEADER, ROWS[0], HEADER, ROWS[1]], /repeat the header are left out, such as row 3/],
    [
      'a total among numbers',
      [HEADER, ...ROWS, [null, 'Total', 7], [], ['Source: us']],
      /a total .* left out \(skipFooter=2\)/,
    ],
  ])('finds the table despite %s', async (_, cells, notice) => {
    expect(await read(workbookOf(cells))).toEqual(TABLE);
    expect(said()).toMatch(notice);
  });

  it.each<[TestCell[]]>([[['Total', 4, 7]], [[null, formula('SUM(B2:B3)', 4)]]])(
    'names the total %j',
    async (total) => {
      expect((await read(workbookOf([HEADER, ...ROWS, total]))).rows).toHaveLength(3);
      expect(said()).toMatch(/likely a total below the table, at row 4.*skipFooter=1/);
      expect(await read(workbookOf([HEADER, ...ROWS, total]), { ...LOSSLESS, skipFooter: 1 })).toEqual(TABLE);
    },
  );

  it('tells a header from data', async () => {
    expect((await read(workbookOf(ROWS))).rows).toEqual(ROWS);
    expect(said()).toMatch(/no header/);
    expect((await read(workbookOf([['land', 2023, 2024], ...ROWS]))).schema).toBe('land:string,2023:int,2024:double');
    expect((await read(workbookOf([[null, 'n', 'N'], ...ROWS]))).schema).toBe('_c0:string,n1:int,N2:double');
  });

  it('names merged cells within the table', async () => {
    const merged = (range: string) =>
      workbookOf([['Sales'], HEADER, ...ROWS], { sheet: `<mergeCell ref="${range}"/>` });
    await read(merged('A1:C1'));
    expect(said()).not.toMatch(/merged/);
    await read(merged('A3:A4'));
    expect(said()).toMatch(/merged cells.*A3:A4/);
  });

  it('matches the files of a folder by their headers, and passes over lock files', async () => {
    const files = folder({
      'a.xlsx': await workbookOf([
        ['qty', 'price'],
        [3, 70],
      ]),
      'b.xlsx': await workbookOf([
        ['price', 'region', 'qty'],
        [0.5, 'N', 4],
      ]),
      '~$a.xlsx': 'Owner',
    });
    const frame = spark.read.format('excel').options(LOSSLESS).load(files).orderBy('qty');
    expect((await contentOf(frame)).rows).toEqual([
      [3, 70, null],
      [4, 0.5, 'N'],
    ]);
  });
});

describe('sheets', () => {
  const SHEETS = {
    Old: [['n'], [0]],
    Blank: [],
    Q1: [['n'], [1]],
    "Jo's Q2": [
      ['n', 'm'],
      [2, 3],
      [4, 5],
    ],
  };
  const book = () => workbookOf(SHEETS, { hidden: 'Old' });

  it('takes the first visible one with cells, and names the others', async () => {
    expect((await read(book())).rows).toEqual([[1]]);
    expect(said()).toMatch(/Only the sheet 'Q1' .* also has 'Old', 'Jo's Q2'\./);
  });

  it.each([
    [{ dataAddress: 'old' }, [[0]]],
    [{ dataAddress: '2!A1' }, [[1]]],
    [{ dataAddress: 'Q1!' }, [[1]]],
    [{ dataAddress: "'Jo''s Q2'!$B$1:$B$2" }, [[3]]],
    [{ dataAddress: "'Jo''s Q2'!A:A" }, [[2], [4]]],
    [
      { dataAddress: "'.*Q[12]'!A1", sheetNameIsRegex: true },
      [
        [1, null],
        [2, 3],
        [4, 5],
      ],
    ],
  ])('takes %j', async (options, rows) => {
    expect([(await read(book(), { ...LOSSLESS, ...options })).rows, said()]).toEqual([rows, '']);
  });

  it.each([
    ['Q3!A1', /no sheet 'Q3'\.\nHint: Its sheets are 'Old', 'Blank'/],
    ['Sales[#All]', /no table 'Sales'/],
    ['Q1!C3:A1', /INVALID_OPTION_VALUE/],
  ])('refuses %s', async (dataAddress, message) => {
    await expect(read(book(), { dataAddress })).rejects.toThrow(message);
  });
});

it('reads prefixes, UTF-16, stored parts and cells without references', async () => {
  const rows =
    '<x:row><x:c t="s"><x:v>0</x:v></x:c></x:row><!-- > --><x:row ><x:c/><x:c t = \'str\'><x:v><![CDATA[<]]>&#xe9;</x:v ></x:c></x:row>';
  const sheet = Buffer.from(
    `\ufeff<?xml version="1.0"?><x:worksheet><x:sheetData>${rows}</x:sheetData></x:worksheet>`,
    'utf16le',
  );
  const parts = { ...partsOf([['a']]), 'xl/worksheets/sheet1.xml': sheet };
  expect((await read(zipOf(parts, false), { header: false })).rows).toEqual([
    ['a', null],
    [null, '<é'],
  ]);
});

const frugal = session(EMBEDDED, { 'firesteel.excel.sharedStringBytes': '20k' });

it('keeps the shared strings beyond its budget on disk', async () => {
  const texts = Array.from({ length: 3000 }, (_, index) => `é "${index}"`);
  const all = [...texts, ...texts.map((_, index) => texts[(index * 997) % texts.length])];
  expect((await read(column(all), {}, undefined, frugal)).rows.flat()).toEqual(all);
});
