import fc from 'fast-check';
import { SparkError } from 'firesteel';
import { expect, it } from 'vitest';
import { XmlScanner } from '../../../src/formats/excel/xml.ts';
import { EMBEDDED } from '../../support/sessions.ts';
import { notices, scratch, session } from '../support.ts';
import { contentOf, day, error, formula, LOSSLESS, partsOf, workbookOf, zipOf } from './support.ts';

const run = { numRuns: Number(process.env.EXCEL_RUNS ?? 150), seed: Number(process.env.EXCEL_SEED ?? 1) };
const spark = session(EMBEDDED);
const { file, folder } = scratch();
notices();

const SHEET = 'xl/worksheets/sheet1.xml';
const PARTS = partsOf(
  [
    ['name', 'zip', 'day', 'n'],
    ['a & b', [1730, '00000'], day(45322.5), formula('SUM(D1:D2)', 2)],
    [true, null, [0.5, '[h]:mm'], error('#N/A')],
  ],
  { sheet: '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>' },
);
const read = (bytes: Uint8Array | string, options: object = LOSSLESS) =>
  contentOf(
    spark.read
      .format('excel')
      .options({ ...options })
      .load(file(bytes, 'book.xlsx')),
  );

/** A slip of ours, such as reading a property of undefined, must not pass for a fault of the file. */
function expectNamed(failure: unknown) {
  expect(failure).toBeInstanceOf(SparkError);
  expect((failure as Error).message).toContain('book.xlsx');
  expect((failure as Error).message).not.toMatch(/undefined|is not a function|Invalid array length|BigInt/);
}

it('a damaged zip gives the true rows, or an error that names the file', async () => {
  const whole = await zipOf(PARTS);
  const expected = await read(whole);
  const place = fc.noBias(fc.nat(whole.length - 1));
  const damaged = fc.oneof(
    {
      weight: 5,
      arbitrary: fc.tuple(place, fc.nat(255)).map(([at, byte]) => Buffer.from(whole).fill(byte, at, at + 1)),
    },
    place.map((end) => whole.subarray(0, end + 1)),
  );
  const holds = (bytes: Buffer) => read(bytes).then((content) => void expect(content).toEqual(expected), expectNamed);
  await fc.assert(fc.asyncProperty(damaged, holds), run);
});

it('damaged XML gives rows, or an error that names the file', async () => {
  const scraps = fc.constantFrom(
    ...'< > / " = & - 9 99999999999 1e999 ; [ <c> </c> <row> <v/> <is> <si/> &#0; <![CDATA[ <!--'.split(' '),
    '',
  );
  const edit = fc.tuple(fc.constantFrom(SHEET, SHEET, ...Object.keys(PARTS)), fc.noBias(fc.nat()), fc.nat(3), scraps);
  const holds = async ([name, at, length, scrap], options) => {
    const [xml, start] = [PARTS[name], at % PARTS[name].length];
    await read(
      await zipOf({ ...PARTS, [name]: xml.slice(0, start) + scrap + xml.slice(start + length) }),
      options,
    ).catch(expectNamed);
  };
  await fc.assert(fc.asyncProperty(edit, fc.constantFrom(LOSSLESS, {}, { inferSchema: true }), holds), run);
});

it('cells give the same when they are not in their usual form', async () => {
  const spaced = PARTS[SHEET].replaceAll('<c ', '\n<c  ');
  expect(await read(await zipOf({ ...PARTS, [SHEET]: spaced }))).toEqual(await read(await zipOf(PARTS)));
});

it('the scanner gives the same however its input is cut', () => {
  const xml = `<?xml v="1"?><a:b xmlns:a='>' k="x>&lt;/"><!-- <c> --><c k = '' />t&amp;\r\nu<![CDATA[<&]]></a:b >`;
  const events = (chunks: string[]) => {
    const seen: unknown[] = [];
    const scanner = new XmlScanner({
      open: (name, attributes) => seen.push([name, attributes.get('k')]),
      close: (name) => seen.push(`/${name}`),
      text: (text) => seen.push(text),
    });
    for (const chunk of chunks) scanner.write(chunk);
    scanner.end();
    return seen;
  };
  const expected = [['b', 'x></'], ['c', ''], '/c', 't&\nu', '<&', '/b'];
  expect(events([...xml])).toEqual(expected);
  for (let at = 0; at <= xml.length; at++) expect(events([xml.slice(0, at), xml.slice(at)])).toEqual(expected);
});

const withSheet = (xml: string | Buffer) => () => zipOf({ ...PARTS, [SHEET]: xml });

function compoundFile(stream: string) {
  const bytes = Buffer.alloc(1024);
  bytes.write('d0cf11e0a1b11ae1', 'hex');
  bytes.write(stream, 512 + 128, 'utf16le');
  return bytes;
}

async function understated() {
  const bytes = await zipOf({ ...PARTS, [SHEET]: `<a>${'<b/>'.repeat(100_000)}</a>` });
  bytes.writeUInt32LE(1000, bytes.lastIndexOf(SHEET) - 22);
  return bytes;
}

it.each<[string, () => Promise<Buffer> | Buffer | string, RegExp]>([
  ['an .xls', () => compoundFile('Workbook'), /Excel 97-2003 \(\.xls\)/],
  ['a password', () => compoundFile('EncryptedPackage'), /an encrypted workbook/],
  ['an .xlsb', () => zipOf({ 'xl/workbook.bin': '' }), /\.xlsb/],
  ['an .ods', () => zipOf({ mimetype: '', 'content.xml': '' }), /\.ods/],
  ['another zip', () => zipOf({ 'a.csv': '' }), /holds no workbook/],
  ['CSV', () => 'a,b\n1,2\n', /--input-format csv/],
  ['HTML', () => '<html><table>', /HTML or XML/],
  [
    'a zip that expands too far',
    withSheet(Buffer.alloc(33 << 20, ' ')),
    /EXCEED_LIMIT_LENGTH.*expands from \d+ bytes to 34603008/,
  ],
  ['a zip that hides its size', understated, /more data than the zip declares/],
  ['entities', withSheet('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), /no DOCTYPE/],
  ['deep nesting', withSheet('<a>'.repeat(300)), /nested over 256/],
  ['an endless text', withSheet(`<a>${'x'.repeat(5 << 20)}</a>`), /over 4194304 characters/],
  ['a sheet that is cut short', withSheet('<worksheet><sheetData><row><c><v>1</v></c></row>'), /ends too early/],
  ['a cell twice', withSheet('<a><row><c r="A1"><v>1</v></c><c r="A1"><v>2</v></c></row></a>'), /A1 is there twice/],
  ['a lost string', withSheet('<a><row><c t="s"><v>99</v></c></row></a>'), /no shared string '99'/],
  ['a lost style', withSheet('<a><row><c s="99"><v>1</v></c></row></a>'), /no style 99/],
  ['text that is not UTF-8', withSheet(Buffer.from('<a>é</a>', 'latin1')), /not valid for encoding utf-8/],
])('refuses %s by name', async (_, bytes, message) => {
  await expect(read(await bytes())).rejects.toThrow(message);
});

it('passes over a damaged workbook on request', async () => {
  const files = folder({ 'a.xlsx': 'PK', 'b.xlsx': await workbookOf([['n'], [1]]) });
  const frame = spark.read
    .format('excel')
    .options({ ...LOSSLESS, ignoreCorruptFiles: true })
    .load(files);
  expect(await frame.collectArrays()).toEqual([[1]]);
});
