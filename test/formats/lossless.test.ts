import fc from 'fast-check';
import iconv from 'iconv-lite';
import Papa from 'papaparse';
import { describe, expect, it } from 'vitest';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { notices, scratch, session } from './support.ts';
import { cellsOfColumn, expectKept, printed } from './text-tables.ts';

const spark = session(EMBEDDED);
const cluster = await service('spark');
const { file, folder, path } = scratch();
const said = notices();

const reader = (options = {}, using = spark) => using.read.options({ inferSchema: 'lossless', ...options });
const csv = (source: string, options = {}, using = spark) =>
  reader({ header: 'detect', ...options }, using).csv(source);

/** The columns, then each row, as text. */
async function table(frame: ReturnType<typeof csv>, order = false) {
  const rows = (await frame.collectArrays()).map((row) => row.map(printed).join('|'));
  return [(await frame.schema()).toDDL(), ...(order ? rows : rows.sort())];
}

it('every value of any table of text comes back', async () => {
  const tables = fc
    .integer({ min: 1, max: 6 })
    .chain((rows) => fc.array(cellsOfColumn({ minLength: rows, maxLength: rows }), { minLength: 2, maxLength: 8 }));
  const dialects = fc.record({
    delimiter: fc.constantFrom(',', ';', '\t'),
    newline: fc.constantFrom('\n', '\r\n'),
    quotes: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(tables, dialects, async (columns, dialect) => {
      const before = said().length;
      const fields = ['id', ...columns.map((_, column) => `c${column}`)];
      const data = columns[0].map((_, row) => [row, ...columns.map((cells) => cells[row])]);
      const frame = csv(file(Papa.unparse({ fields, data }, dialect)));
      const rows = await frame.collectArrays();
      expect(await frame.columns()).toEqual(fields);
      for (const [column, cells] of columns.entries()) {
        const values = rows.map((row) => row[column + 1]);
        expectKept(cells, values, said().includes(`\`c${column}\``, before));
      }
    }),
    { numRuns: 80, seed: 1 },
  );
});

describe('what first shows after the sample', () => {
  const ROWS = 60_000;
  const start = `id,amount,note\n${Array.from({ length: ROWS }, (_, id) => `${id},${id % 90}.5,some words of a note here\n`).join('')}`;
  const late = async (line: string | Buffer, options = {}) => {
    const frame = csv(file(Buffer.concat([start, line, '7,1.5,z\n'].map((part) => Buffer.from(part)))), options);
    const [columns, ...rows] = await table(frame.offset(ROWS), true);
    return [columns.replace(/\w+ /g, ''), ...rows.slice(0, -1)];
  };

  it.each<[string, string | Buffer, string[], RegExp]>([
    ['a doubled quote', '1,2.5,"say ""hi"" there"\n', ['INT,DOUBLE,STRING', '1|2.5|say "hi" there'], /^$/],
    ['an escaped quote', '1,2.5,"say \\"hi\\""\n', ['INT,DOUBLE,STRING', '1|2.5|say "hi"'], /escaped quotes/],
    ['a line break', '1,2.5,"a\nb"\n', ['INT,DOUBLE,STRING', '1|2.5|a\nb'], /multiLine=true/],
    ['a code page', iconv.encode('1,2.5,Zürich\n', 'cp1252'), ['INT,DOUBLE,STRING', '1|2.5|Zürich'], /windows-1252/],
    ['a leading zero', '007,2.5,a\n', ['STRING,DOUBLE,STRING', '007|2.5|a'], /^$/],
    ['a long id', '9007199254740993,2.5,a\n', ['BIGINT,DOUBLE,STRING', '9007199254740993|2.5|a'], /^$/],
    ['a marker', '1,NA,a\n', ['INT,DOUBLE,STRING', '1|null|a'], /'NA' at line 60002 /],
    ['thousands', '1,"1,000.5",a\n', ['INT,DOUBLE,STRING', '1|1000.5|a'], /line 60002 /],
    ['the header', '\ufeffid,amount,note\n', ['INT,DOUBLE,STRING'], /a repeated header/],
    ['empty rows', ',,\n', ['INT,DOUBLE,STRING'], /skipEmptyRows/],
    ['a field too many', '1,2.5,a,b\n', ['INT,DOUBLE,STRING,STRING', '1|2.5|a|b'], /^[^\n]*Line 60002 [^\n]*\n$/],
  ])('%s', async (_, line, expected, notice) => {
    expect(await late(line)).toEqual(expected);
    expect(said()).toMatch(notice);
  });

  it("is named if Spark's inference loses it", async () => {
    expect(await late('007,2.5,a\n', { inferSchema: true })).toEqual(['INT,DOUBLE,STRING', '7|2.5|a']);
    expect(said()).toMatch(/`id` .* drops the leading zeros of '007' at line 60002 .*inferSchema=lossless/);
  });

  it('a total', async () => {
    const source = file(`${start}Total,5,\n\nPrinted on Monday\n`);
    await csv(source).schema();
    expect(said()).toMatch(/likely a total: 'Total,5,'.*skipFooter=2/);
    expect(await table(csv(source, { skipFooter: 2 }).selectExpr('count(*) n', 'max(id) m'))).toEqual([
      'n BIGINT NOT NULL,m INT',
      '60000|59999',
    ]);
  });
});

describe('the table is found below', () => {
  const TABLE = 'Day;Text;Sum\n31.01.2024;Rent;-1.200,00\n01.02.2024;Pay;5,50\n';
  it.each([
    ['keys and values', 'Account:;Main\nBalance:;5,00 €\n'],
    ['keys and values from a spreadsheet', 'Account;Main;\nFrom;01.01.2024;\n;;\n'],
    ['more lines than it has', `${'Key;Value\n'.repeat(14)}\n`],
    ['comments', '# made by a; b; c; d\n# on Monday\n'],
    ['a summary', 'From;To\n01.01.2024;02.02.2024\n\n'],
  ])('%s', async (_, preamble) => {
    expect(await table(csv(file(preamble + TABLE)))).toEqual([
      'Day DATE,Text STRING,Sum DECIMAL(18,2)',
      '2024-01-31T00:00:00.000Z|Rent|-1200.00',
      '2024-02-01T00:00:00.000Z|Pay|5.50',
    ]);
  });
});

it.each([
  ['a,b\nx,1\ny,2\nz,4\n,7\n', true],
  ['a,b\nx,1\ny,2\nz,4\n,8\n', false],
  ['sex,n\nMen,1\nTotal,1\nMen,2\nTotal,2\n', false],
])('%j ends with a total: %s', async (content, isTotal) => {
  await csv(file(content)).schema();
  expect(said().includes('likely a total')).toBe(isTotal);
});

it('a separator at the end of each line makes no column', async () => {
  for (const content of ['a,b,\n1,2,\n', 'a,b\n1,2,\n'])
    expect(await table(csv(file(content)))).toEqual(['a INT,b INT', '1|2']);
  expect(said()).toBe('');
});

it('backslashes in a part file are read as Spark writes them, and named', async () => {
  expect(await table(csv(file('a,b\n1,"x\\\\y,z"\n', 'part-00000.csv')))).toEqual(['a INT,b STRING', '1|x\\y,z']);
  expect(said()).toMatch(/Two backslashes .*escape='"'/);
});

describe('the files of a folder', () => {
  const files = {
    'a.csv': 'id,city,price\n1,Köln,2.5\n',
    'b.csv': iconv.encode('Prices\n\nprice;id;city\n1.234,5;2;Zürich\n', 'cp1252'),
    'c.csv': iconv.encode('ID\tcity\tzip\n3\tŁódź\t090\n', 'utf16le', { addBOM: true }),
    'd.csv': '4,Oslo,7\n',
  };
  const expected = [
    'id INT,city STRING,price DOUBLE,zip STRING',
    '1|Köln|2.5|null',
    '2|Zürich|1234.5|null',
    '3|Łódź|null|090',
    '4|Oslo|7|null',
  ];

  it('may differ in separator, encoding, marks and columns', async () => {
    const frame = csv(folder(files));
    expect(await table(frame)).toEqual(expected);
    expect(said()).toMatch(
      /b.csv: .*windows-1252.*c.csv: .*UTF-16LE.*a.csv lacks .*`zip`.*b.csv has its columns in another order/s,
    );
    expect(await table(frame.select('zip', 'id').where('id > 2'))).toEqual(['zip STRING,id INT', '090|3', 'null|4']);
  });

  it.skipIf(!cluster)('on a cluster too, which reads by itself what Spark can', async () => {
    const remote = openSession(cluster!.url);
    expect(await table(csv(file('a,b\n007,1.50\n'), {}, remote))).toEqual(['a STRING,b DECIMAL(18,2)', '007|1.50']);
    expect(said()).toBe('');
    expect(await table(csv(folder(files), {}, remote))).toEqual(expected);
    await remote.stop();
  });

  it("may differ in separator and encoding under Spark's inference", async () => {
    const source = folder({
      'a.csv': files['a.csv'],
      'b.csv': iconv.encode('id;city;price\n2;Zürich;3,5\n', 'cp1252'),
    });
    expect(await table(csv(source, { header: true, inferSchema: true }))).toEqual([
      'id INT,city STRING,price DOUBLE',
      '1|Köln|2.5',
      '2|Zürich|3.5',
    ]);
  });

  it('give a column the type that holds them all', async () => {
    const source = folder({ 'zip=01730/a.csv': 'a,b,c\n1,1,$1\n', 'zip=90210/b.csv': 'a,b,c\n2.5,07,€1\n' });
    expect(await table(csv(source))).toEqual([
      'a DOUBLE,b STRING,c STRING,zip STRING',
      '1|1|$1|01730',
      '2.5|07|€1|90210',
    ]);
  });

  it.each(['parquet', 'orc', 'avro'])('of %s are merged, and numbers widened', async (format) => {
    const target = path();
    for (const query of ['SELECT 1 AS a', "SELECT 5000000000 AS a, 'x' AS b"])
      await spark.sql(query).write.format(format).mode('append').save(target);
    expect(await table(reader().format(format).load(target))).toEqual(['a BIGINT,b STRING', '1|null', '5000000000|x']);
    expect(said()).toBe('');
  });
});

describe('types that are given', () => {
  it('hold for the columns that columnTypes names', async () => {
    const source = file('id,v,n\n1,1.10,NA\n2,1.9,3\n');
    expect(await table(csv(source, { columnTypes: 'ID STRING, v DOUBLE, w INT' }))).toEqual([
      'id STRING,v DOUBLE,n INT',
      '1|1.1|null',
      '2|1.9|3',
    ]);
    expect(said()).toMatch(/'columnTypes' names `w`/);
  });

  it('go by name, in any spelling, and above a total', async () => {
    const frame = reader({ header: 'detect' })
      .schema('price DOUBLE, id INT')
      .csv(file('id;x;price\n1;a;"1.200,50 €"\n2;b;3,00 €\nTotal;;9\n'));
    expect(await table(frame)).toEqual(['price DOUBLE,id INT', '1200.5|1', '3|2']);
    expect(said()).toMatch(/a total below the table \(skipFooter=1\)/);
  });
});

describe('JSON', () => {
  const TEXT = '{"id":9007199254740993,"x":0.10000000000000001,"y":1e400,"z":1.5}\n{"id":0.5,"x":2,"y":1,"z":2}\n';

  it('keeps every digit', async () => {
    expect(await table(reader().json(file(TEXT)), true)).toEqual([
      'id DECIMAL(18,1),x DECIMAL(18,17),y STRING,z DOUBLE',
      '9007199254740993.0|0.10000000000000001|1e400|1.5',
      '0.5|2.00000000000000000|1|2',
    ]);
  });

  it('also of a number that comes late', async () => {
    const source = file(`${'{"a":1.5,"b":"some words of a note here"}\n'.repeat(60_000)}{"a":9007199254740993}\n`);
    expect(await table(reader().json(source).selectExpr('max(a) a'))).toEqual([
      'a DECIMAL(18,1)',
      '9007199254740993.0',
    ]);
    await spark.read.json(source).schema();
    expect(said()).toMatch(/`a` is inferred as DOUBLE, which rounds 9007199254740993/);
  });

  it('names what a table cannot hold', async () => {
    await reader().json(file('{"a":1,"b":{},"c":{"":1,"d":""}}\n{"a":"1","c":{"d":2}}\n')).schema();
    expect(said()).toMatch(
      /`a` holds values of several kinds.*`b` holds only empty objects.*`c` has an empty key.*`c.d` has empty strings/s,
    );
  });

  it('may differ from file to file', async () => {
    const source = folder({
      'a.json': '{"a":1}\n',
      'b.json': iconv.encode('[\n{"a":2}\n]', 'utf16le', { addBOM: true }),
    });
    expect(await table(reader({ columnTypes: 'a STRING' }).json(source))).toEqual(['a STRING', '1', '2']);
  });

  it.each([
    ['{"a":1,}', 'allowTrailingCommas'],
    ['[\n{"a":1} // one\n]', 'allowComments'],
    ['// made on Monday\n[\n{"a":1}\n]', 'allowComments'],
    ['{a:1}', 'allowUnquotedFieldNames'],
  ])('%j names the option that reads it', async (text, option) => {
    await expect(reader().json(file(text)).schema()).rejects.toThrow(`${option}=true`);
    expect(await table(reader({ [option]: true }).json(file(text)))).toEqual(['a BIGINT', '1']);
  });
});
