import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { NO_DETECTION, notices, rowsOf, scratch, session, tableOf } from './support.ts';

const spark = session(EMBEDDED);
const { file, path } = scratch();
const said = notices();

const NAMES = ['city', 'price', 'day'];
const ROWS = [
  ['Zürich', '1234.5', '2024-01-31'],
  ['Orléans', '2.25', '2024-02-03'],
];
const EXPECTED = {
  schema: ['city: string', 'price: double', 'day: date'],
  rows: ROWS.map(([city, price, day]) => [city, Number(price), day]),
};
const csv = (separator = ',', rows = ROWS, names = NAMES) =>
  [names, ...rows].map((row) => `${row.join(separator)}\n`).join('');
const withColumn = (column: number, ...values: string[]) => ROWS.map((row, index) => row.with(column, values[index]));
const CLEAN = csv();

const inferred = (source: string, options = {}) =>
  spark.read.options({ header: true, inferSchema: true, ...options }).csv(source);
const typed = (source: string, options = {}) =>
  spark.read
    .options({ header: true, ...options })
    .schema('city STRING, price DOUBLE, day DATE')
    .csv(source);

describe('a CSV file as people save it gives the result of the clean one', () => {
  it.each<[string, string | Uint8Array, RegExp]>([
    ['nothing', CLEAN, /^$/],
    ['a byte-order mark', `\ufeff${CLEAN}`, /^$/],
    ['mixed line ends', CLEAN.replace('\n', '\r\n').replace(/\n$/, '\r'), /^$/],
    ['blank lines', `\n${CLEAN.replaceAll('\n', '\n \n')}`, /^$/],
    ['UTF-16', iconv.encode(CLEAN, 'utf16le', { addBOM: true }), /encoding="UTF-16LE"/],
    ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf16be'), /encoding="UTF-16BE"/],
    ['a Windows code page', iconv.encode(CLEAN, 'windows-1252'), /a guess.*encoding="windows-1252"/],
    ['semicolons', csv(';'), /sep=";"/],
    ['tabs', csv('\t'), /sep="\\t"/],
    ['a sep= line', `sep=|\r\n${csv('|')}`, /skipRows=1.*sep="\|"/],
    ['a title', `Prices, by city\n\n${csv(';')}`, /title above the header \(skipRows=2\)/],
    ['a title with empty cells', `Prices,,\n,,\n${CLEAN}`, /skipRows=2/],
    ['rows of separators', `${CLEAN},,\n,,\n`, /skipEmptyRows=true/],
    ['padded names', csv(',', ROWS, [' city', 'price ', ' day ']), /trimHeader=true/],
    ['padded fields', csv(', '), /ignoreLeadingWhiteSpace=true/],
    ['decimal commas', csv(';', withColumn(1, '1234,5', '2,25')), /decimalSeparator=","/],
    ['grouped thousands', csv(',', withColumn(1, '"1,234.5"', '2.25')), /groupingSeparator=","/],
    ['both', csv(';', withColumn(1, '1.234,50', '2,25')), /groupingSeparator="."/],
    ['groups with spaces', csv(';', withColumn(1, '1\u202f234,5', '2,25')), /groupingSeparator=" "/],
    ['the day first', csv(',', withColumn(2, '31/01/2024', '03/02/2024')), /dateFormat="d\/M\/yyyy"/],
    ['the month first', csv(',', withColumn(2, '1/31/2024', '2/3/2024')), /dateFormat="M\/d\/yyyy"/],
    ['names of months', csv(',', withColumn(2, '31 Jan 2024', '3 Feb 2024')), /dateFormat="d MMM yyyy"/],
  ])('with %s', async (_, content, notice) => {
    expect(await tableOf(inferred(file(content)))).toEqual(EXPECTED);
    expect(said()).toMatch(notice);
    expect(await tableOf(typed(file(content)))).toEqual(EXPECTED);
    expect(said()).not.toMatch(/malformed/);
  });

  it('with doubled quotes and line breaks in fields', async () => {
    const source = file('a,b\r\n"say ""hi""","x\r\ny"\r\n"C:\\",2\r\n');
    expect(await rowsOf(spark.read.option('header', true).csv(source))).toEqual([
      ['say "hi"', 'x\r\ny'],
      ['C:\\', '2'],
    ]);
    expect(said()).toMatch(/^[^\n]*doubled quotes.*line breaks in fields[^\n]*\n$/);
  });

  it('with Cyrillic in a code page', async () => {
    const rows = [
      ['Москва', 'столица и крупнейший город страны'],
      ['Новосибирск', 'город на реке в западной части Сибири'],
    ];
    expect(await rowsOf(spark.read.csv(file(iconv.encode(rows.join('\n'), 'windows-1251'))))).toEqual(rows);
  });

  it.each([
    ['windows-1251', 'Вера Мухина'],
    ['Shift_JIS', '表示ゲーム'],
    ['EUC-KR', '서울 특별시'],
    ['windows-1252', '“São Paulo” – 5€'],
  ])('with only a few words in %s', async (encoding, text) => {
    expect(await rowsOf(spark.read.csv(file(iconv.encode(`1,${text}\n`, encoding))))).toEqual([['1', text]]);
  });

  it('with timestamps in another spelling, beside ISO ones', async () => {
    const frame = inferred(file('a,b\n31.01.2024 13:05,2024-01-31 13:05:00\n'));
    expect(await rowsOf(frame)).toEqual([['2024-01-31T13:05:00.000Z', '2024-01-31T13:05:00.000Z']]);
  });
});

describe('what is ambiguous is named', () => {
  it.each([
    [
      csv(',', withColumn(2, '03/04/2024', '05/06/2024')),
      /'03\/04\/2024' at line 2 .* two ways.*d\/M\/yyyy.*M\/d\/yyyy/s,
      'day: string',
    ],
    [csv(';', withColumn(1, '1,234', '2,250')), /'1,234' at line 2 .* two ways.*decimalSeparator/s, 'price: string'],
    [csv(',', withColumn(2, '31/01/24', '03/02/24')), /'31\/01\/24' at line 2 .* two digits/s, 'day: string'],
  ])('%j', async (content, message, column) => {
    await expect(typed(file(content)).count()).rejects.toThrow(message);
    expect((await tableOf(inferred(file(content)))).schema).toContain(column);
    expect(said()).toMatch(message);
  });
});

it.each(['n/a', '$3.5', '(3.5)', '\u22123'])('a column of numbers that %s turns into text is named', async (stray) => {
  expect((await tableOf(inferred(file(`a\n1\n2.5\n${stray}\n`)))).schema).toEqual(['a: string']);
  expect(said()).toContain(`\`a\` is read as text, since '${stray}' at line 4 of`);
});

describe('detection keeps out of', () => {
  it('an option that is set', async () => {
    expect(await inferred(file(csv(';')), { sep: ',' }).columns()).toEqual(['city;price;day']);
    const dates = typed(file(csv(',', withColumn(2, '03/04/2024', '05/06/2024'))), { dateFormat: 'MM/dd/yyyy' });
    expect(await rowsOf(dates.select('day'))).toEqual([['2024-03-04'], ['2024-05-06']]);
  });

  it('a session that has turned it off', async () => {
    const plain = spark.newSession();
    plain.conf.set('firesteel.csv.detect', NO_DETECTION['firesteel.csv.detect']);
    expect(await plain.read.csv(file(csv(';'))).columns()).toEqual(['_c0']);
    await plain.stop();
  });

  it.each([
    [
      'semicolons within fields',
      'a,b\n1,x;y\n2,z;w\n',
      [
        [1, 'x;y'],
        [2, 'z;w'],
      ],
    ],
    ['addresses and versions', 'a,b\n192.168.100.200,1.2.3\n', [['192.168.100.200', '1.2.3']]],
    ["Spark's own escapes", 'a,b\n"x\\"y",""\n', [['x"y', null]]],
    ['one column of sentences', 'a\nthis; that\nnothing\nmore\n', [['this; that'], ['nothing'], ['more']]],
    [
      'a quote that never closes',
      'a,b\n"x,1\ny,2\nz,3\n',
      [
        ['x,1', null],
        ['y', 2],
        ['z', 3],
      ],
    ],
  ])('%s', async (_, content, rows) => {
    expect(await rowsOf(inferred(file(content)))).toEqual(rows);
    expect(said()).not.toMatch(/Detected/);
  });

  it('rows of nulls that we wrote', async () => {
    const folder = path();
    await spark
      .createDataFrame(
        [
          [1, 2],
          [null, null],
        ],
        'a INT, b INT',
      )
      .coalesce(1)
      .write.option('header', true)
      .csv(folder);
    expect(await rowsOf(inferred(folder))).toEqual([
      [1, 2],
      [null, null],
    ]);
  });
});

describe('JSON', () => {
  const records = [
    { a: 1, b: 'é' },
    { a: 2, b: 'x' },
  ];
  const lines = records.map((record) => JSON.stringify(record)).join('\r\n');

  it.each<[string, string | Uint8Array]>([
    ['lines', `\ufeff${lines}`],
    ['one array', JSON.stringify(records)],
    ['a pretty array', JSON.stringify(records, null, 2)],
    ['an array with a record a line', `[${lines.replace('\r\n', ',\n')}]`],
    ['pretty objects', records.map((record) => JSON.stringify(record, null, 2)).join('\n')],
    ['UTF-16', iconv.encode(lines, 'utf16le', { addBOM: true })],
  ])('as %s', async (_, content) => {
    expect(await rowsOf(spark.read.json(file(content)))).toEqual([
      ['1', 'é'],
      ['2', 'x'],
    ]);
  });

  it('as one large array streams, and names the line where it is cut short', async () => {
    const text = JSON.stringify(
      Array.from({ length: 9000 }, (_, id) => ({ id, text: 'é'.repeat(500) })),
      null,
      1,
    );
    expect(await rowsOf(spark.read.json(file(text)).selectExpr('sum(id)', 'min(length(text))'))).toEqual([
      ['40495500', 500],
    ]);
    await expect(spark.read.json(file(text.slice(0, -20))).count()).rejects.toThrow(
      /data.csv is not JSON at line 36000/,
    );
  });

  it('whose first line is broken is still read by lines', async () => {
    expect(await rowsOf(spark.read.schema('a INT').json(file(`{"a":\n${lines}`)))).toEqual([[null], [1], [2]]);
    expect(said()).toMatch(/1 malformed row.*line 1 of/);
  });
});
