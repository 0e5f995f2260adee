import type { Options } from '../../core/options.ts';

export const MAX_ROWS = 1_048_576;
export const MAX_COLUMNS = 16_384;

/** Rows count from 1, as in Excel, and columns from 0. The ends belong to it. */
export interface Range {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

/** Other programs write more rows than Excel opens, and those are read too. */
export const WHOLE_SHEET: Range = { top: 1, left: 0, bottom: Number.POSITIVE_INFINITY, right: MAX_COLUMNS - 1 };

/** The option `dataAddress`. What is left out is detected. */
export interface DataAddress {
  readonly sheet?: string | undefined;
  readonly range?: Range | undefined;
  readonly table?: string | undefined;
}

/** The column of a reference such as `AB12`, or -1 if it starts with no letter. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < reference.length; at++) {
    const letter = (reference.charCodeAt(at) | 32) - 96;
    if (letter < 1 || letter > 26) break;
    column = column * 26 + letter;
  }
  return column - 1;
}

export const columnName = (column: number): string =>
  (column < 26 ? '' : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));

export const cellName = (row: number, column: number): string => columnName(column) + row;

export const quotedSheet = (name: string): string => `'${name.replaceAll("'", "''")}'`;

/** Takes `B3:C35`, `B3:C` or `B:C`, and `B3` for all that lies to the right of that cell and below it. */
export function parseRange(text: string): Range | undefined {
  const [, first, top = '1', last, bottom] =
    /^([A-Z]{1,3})(?:(\d+)|(?=:))(?::([A-Z]{1,3})(\d+)?)?$/i.exec(text.replaceAll('$', '')) ?? [];
  if (first === undefined) return undefined;
  const [left, right] = [columnOf(first), last ? columnOf(last) : WHOLE_SHEET.right];
  const range = { top: Number(top), left, bottom: Number(bottom ?? WHOLE_SHEET.bottom), right };
  return range.top >= 1 && range.top <= range.bottom && left <= right && right < MAX_COLUMNS ? range : undefined;
}

export function dataAddressOf(options: Options): DataAddress {
  const text = options.get('dataAddress')?.trim();
  if (text === undefined) return {};
  const table = /^([^'!]+)\[#All\]$/i.exec(text)?.[1];
  if (table) return { table };
  if (parseRange(text)) return { range: parseRange(text) };
  const [, quoted, bare, cells] = /^(?:'(.+)'|([^!]+))(?:!(.*))?$/s.exec(text) ?? [];
  const sheet = quoted?.replaceAll("''", "'") ?? bare;
  const range = cells ? parseRange(cells) : undefined;
  if (sheet !== undefined && (range || !cells)) return { sheet, range };
  throw options.invalid(
    'dataAddress',
    "a sheet, cells or both, such as 'My Sheet'!B3:C35, or a table such as Sales[#All]",
  );
}
