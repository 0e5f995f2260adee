import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';

export const LOSSLESS = { header: 'detect', inferSchema: 'lossless' };

export function zipOf(parts: Record<string, string | Buffer>, compress = true): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  const options = { compress, mtime: new Date(2024, 0, 1), forceDosTimestamp: true };
  for (const [name, content] of Object.entries(parts)) zip.addBuffer(Buffer.from(content), name, options);
  zip.end();
  return buffer(zip.outputStream);
}

/** A value, a number with its format, or a cell's XML from after its reference. */
export type TestCell = string | number | boolean | null | [number | string, string] | { xml: string };

export const formula = (text: string, result?: number) => ({
  xml: `><f>${text}</f>${result === undefined ? '' : `<v>${result}</v>`}`,
});
export const error = (text: string) => ({ xml: ` t="e"><v>${text}</v>` });
export const day = (serial: number): TestCell => [serial, 'yyyy-mm-dd'];

const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

interface Extras {
  /** XML for the workbook's part, and for the end of each sheet. */
  workbook?: string;
  sheet?: string;
  hidden?: string;
}

/** The parts of a workbook. Texts are shared strings, as Excel writes them. */
export function partsOf(sheets: TestCell[][] | Record<string, TestCell[][]>, extras: Extras = {}) {
  const [strings, patterns] = [new Map<string, number>(), new Map([['General', 0]])];
  const indexIn = (known: Map<string, number>, key: string) => known.get(key) ?? known.set(key, known.size).size - 1;
  const content = (cell: TestCell) => {
    if (typeof cell === 'string') return ` t="s"><v>${indexIn(strings, cell)}</v>`;
    if (typeof cell === 'boolean') return ` t="b"><v>${Number(cell)}</v>`;
    if (typeof cell === 'number') return `><v>${cell}</v>`;
    return Array.isArray(cell) ? ` s="${indexIn(patterns, cell[1])}"><v>${cell[0]}</v>` : cell.xml;
  };
  const rowXml = (cells: TestCell[], row: number) => {
    const xml = cells.map((cell, at) =>
      cell === null ? '' : `<c r="${String.fromCharCode(65 + at)}${row + 1}"${content(cell)}</c>`,
    );
    return `<row r="${row + 1}">${xml.join('')}</row>`;
  };
  const named = Object.entries(Array.isArray(sheets) ? { Data: sheets } : sheets);
  const each = <Item>(items: Iterable<Item>, xml: (item: Item, index: number) => string) =>
    Array.from(items, xml).join('');
  const parts: Record<string, string> = {};
  for (const [index, [, rows]] of named.entries())
    parts[`xl/worksheets/sheet${index + 1}.xml`] =
      `<worksheet><sheetData>${each(rows, rowXml)}</sheetData>${extras.sheet ?? ''}</worksheet>`;
  const listed = each(
    named,
    ([name], at) => `<sheet name="${escaped(name)}" r:id="r${at}"${name === extras.hidden ? ' state="hidden"' : ''}/>`,
  );
  const related = each(
    named,
    (_, at) => `<Relationship Id="r${at}" Type="x/worksheet" Target="worksheets/sheet${at + 1}.xml"/>`,
  );
  const formats = each(
    patterns.keys(),
    (pattern, at) => `<numFmt numFmtId="${164 + at}" formatCode="${escaped(pattern)}"/>`,
  );
  const styles = each(patterns.keys(), (_, at) => `<xf numFmtId="${164 + at}"/>`);
  parts['xl/workbook.xml'] = `<workbook>${extras.workbook ?? ''}<sheets>${listed}</sheets></workbook>`;
  parts['xl/_rels/workbook.xml.rels'] = `<Relationships>${related}</Relationships>`;
  parts['xl/styles.xml'] = `<styleSheet><numFmts>${formats}</numFmts><cellXfs>${styles}</cellXfs></styleSheet>`;
  parts['xl/sharedStrings.xml'] = `<sst>${each(strings.keys(), (text) => `<si><t>${escaped(text)}</t></si>`)}</sst>`;
  return parts;
}

export const workbookOf = (...args: Parameters<typeof partsOf>) => zipOf(partsOf(...args));

/** The schema in short, and the rows with each value that is not plain in JSON as text. */
export async function contentOf(frame) {
  const plain = (value) =>
    value instanceof Date
      ? value.toISOString().replace(/(T00:00:00)?\.000Z$/, '')
      : typeof value === 'bigint'
        ? `${value}n`
        : value;
  const rows = (await frame.collectArrays()).map((row) => row.map(plain));
  return { schema: (await frame.schema()).simpleString().slice('struct<'.length, -1), rows };
}
