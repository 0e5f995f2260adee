import { escaped } from './text.ts';

// The parts of a written workbook besides its one sheet.

export const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const MAIN_NAMESPACE = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
export const SHEET_PART = 'xl/worksheets/sheet1.xml';

const PACKAGE = 'http://schemas.openxmlformats.org/package/2006';
const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const FIRST_CUSTOM_FORMAT = 164;

/** The styles that cells refer to by number. */
export class Styles {
  static readonly HEADER = 1;
  /** Excel keeps such a cell as text even when it is edited, as if an apostrophe had been typed before it. */
  static readonly QUOTED = 2;
  static readonly #FIXED = [
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>',
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" quotePrefix="1"/>',
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/>',
  ];
  readonly #patterns: string[] = [];

  /** The style of a number format. */
  of(pattern: string): number {
    if (!this.#patterns.includes(pattern)) this.#patterns.push(pattern);
    return Styles.#FIXED.length + this.#patterns.indexOf(pattern);
  }

  xml(): string {
    const list = (name: string, items: readonly string[]): string =>
      items.length === 0 ? '' : `<${name} count="${items.length}">${items.join('')}</${name}>`;
    const idOf = (index: number): string => `numFmtId="${FIRST_CUSTOM_FORMAT + index}"`;
    const formats = this.#patterns.map((pattern, index) => `<numFmt ${idOf(index)} formatCode="${escaped(pattern)}"/>`);
    const styles = this.#patterns.map(
      (_, index) => `<xf ${idOf(index)} fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>`,
    );
    const fonts = ['', '<b/>'].map((weight) => `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`);
    const fills = ['none', 'gray125'].map((type) => `<fill><patternFill patternType="${type}"/></fill>`);
    return [
      `<styleSheet xmlns="${MAIN_NAMESPACE}">`,
      list('numFmts', formats),
      list('fonts', fonts),
      list('fills', fills),
      list('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
      list('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
      list('cellXfs', [...Styles.#FIXED, ...styles]),
      list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
      '</styleSheet>',
    ].join('');
  }
}

function relationships(targets: Readonly<Record<string, string>>): string {
  const items = Object.entries(targets).map(
    ([type, target], index) =>
      `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${PACKAGE}/relationships">${items.join('')}</Relationships>`;
}

function contentTypes(): string {
  const types = { 'xl/workbook.xml': 'sheet.main', 'xl/styles.xml': 'styles', [SHEET_PART]: 'worksheet' };
  const overrides = Object.entries(types).map(
    ([part, type]) =>
      `<Override PartName="/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`,
  );
  return [
    `<Types xmlns="${PACKAGE}/content-types">`,
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
    '<Default Extension="xml" ContentType="application/xml"/>',
    ...overrides,
    '</Types>',
  ].join('');
}

/** By their names in the zip. */
export const fixedParts = (sheet: string, styles: Styles): Record<string, string> => ({
  '[Content_Types].xml': contentTypes(),
  '_rels/.rels': relationships({ officeDocument: 'xl/workbook.xml' }),
  'xl/workbook.xml':
    `<workbook xmlns="${MAIN_NAMESPACE}" xmlns:r="${RELATIONSHIPS}"><bookViews><workbookView/></bookViews>` +
    `<sheets><sheet name="${escaped(sheet)}" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  'xl/_rels/workbook.xml.rels': relationships({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
  'xl/styles.xml': styles.xml(),
});
