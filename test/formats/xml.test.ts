import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { RowScanner } from '../../src/formats/xml/scanner.ts';
import { elementParser } from '../../src/records/xml/elements.ts';
import { plainElement } from '../../src/records/xml/plain.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';

const spark = openSession(EMBEDDED);
const folder = mkdtempSync(join(tmpdir(), 'firesteel-xml-'));
afterAll(async () => {
  await spark.stop();
  rmSync(folder, { recursive: true });
});

const PIECES = [
  'é',
  ' ',
  '\r\n',
  '\t',
  '&amp;',
  '&#65;',
  '>',
  '"',
  '<!-- <r> -->',
  '<![CDATA[</r>]]>',
  '<?p <r> ?>',
  '<e/>',
];
const { element } = fc.letrec<{ element: string }>((tie) => ({
  element: fc
    .tuple(
      fc.constantFrom('r', 'rr', 'a'),
      fc.constantFrom('', ' ', ' k="/>"', ` k='"' l="&lt;"`, ' k="\n"'),
      fc.array(fc.oneof({ maxDepth: 3 }, fc.constantFrom(...PIECES), tie('element')), { maxLength: 4 }),
    )
    .map(([name, attributes, content]) => `<${name}${attributes}>${content.join('')}</${name}>`),
}));
const damaged = fc
  .tuple(element, fc.nat(), fc.constantFrom('', '', '<', '&', '"', '/', '=', '\0', '</a>', ' k="1"'), fc.nat(2))
  .map(([text, at, added, cut]) => text.slice(0, at % text.length) + added + text.slice((at % text.length) + cut));

function recordsOf(text: string, pieceBytes: number): [line: number, text: string][] {
  const [scanner, bytes] = [new RowScanner('r', false), Buffer.from(text)];
  const records: [number, string][] = [];
  for (let at = 0; at < bytes.length && scanner.faultLine === undefined; at += pieceBytes) {
    const block = scanner.scan([bytes.subarray(at, at + pieceBytes)], at + pieceBytes >= bytes.length);
    for (const [record, line] of block.lines.entries()) records.push([line, block.text(record)]);
  }
  return records;
}

test('the rows of a document are found wherever it is cut', () => {
  fc.assert(
    fc.property(fc.array(element), fc.integer({ min: 1, max: 20 }), (contents, pieceBytes) => {
      const rows = contents.map((content) => `<r>${content}</r>`);
      const text = `<?xml version="1.0"?><!DOCTYPE all [<!ENTITY e "<r>">]><all>${rows.join('<!-- <r> --><x/>\n')}</all>\n`;
      expect(recordsOf(text, pieceBytes).map(([, row]) => row)).toEqual(rows);
      expect(recordsOf(text, pieceBytes)).toEqual(recordsOf(text, 1 << 20));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('a damaged document gives the same number of rows wherever it is cut', () => {
  fc.assert(
    fc.property(damaged, (text) => {
      expect(recordsOf(text, 3).length).toBe(recordsOf(text, 1 << 20).length);
    }),
    { seed: 2, numRuns: 1000 },
  );
});

test('what is read without a DOM is what the DOM gives', () => {
  const parse = elementParser();
  let taken = 0;
  fc.assert(
    fc.property(fc.oneof(element, damaged), (text) => {
      const plain = plainElement(text);
      // The comment sends the text to the full parser.
      if (plain && ++taken) expect(plain).toEqual(parse(`<!---->${text}`));
    }),
    { seed: 3, numRuns: 2000 },
  );
  expect(taken).toBeGreaterThan(100);
});

test.each([{}, { compression: 'gzip' }, { encoding: 'UTF-16' }])(
  'rows that are written with %o come back',
  async (options) => {
    const rows = spark
      .range(0, 3000, 1, 2)
      .selectExpr('id AS _id', "concat('<é & ', id) AS text", 'array(id, 1) AS list');
    const path = join(folder, 'rows');
    await rows.write.mode('overwrite').xml(path, { rowTag: 'row', ...options });
    const read = spark.read.xml(path, { rowTag: 'row' }).select('_id', 'text', 'list');
    expect(await read.orderBy('_id').collect()).toEqual(await rows.collect());
  },
);

test('a malformed row is kept with its text, dropped, or named with its line', async () => {
  const path = join(folder, 'bad.xml');
  writeFileSync(path, '<a>\n<r><n>1</n></r>\n<r>\n<n>x</n></r></a>');
  const read = (mode: string) => spark.read.schema('n INT, _corrupt_record STRING').xml(path, { rowTag: 'r', mode });
  expect((await read('PERMISSIVE').collectArrays())[1]).toEqual([null, '<r>\n<n>x</n></r>']);
  expect(await read('DROPMALFORMED').collectArrays()).toEqual([[1, null]]);
  await expect(read('FAILFAST').collect()).rejects.toThrow(/line 3 of .*bad\.xml/);
});
