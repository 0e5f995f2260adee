import type { Settings } from '../core/settings.ts';
import { escapeControls, type StructType } from '../types/data-types.ts';
import { textOf } from '../types/text/value-text.ts';
import type { Value } from '../types/values.ts';

export interface ShowOptions {
  readonly numRows: number;
  /** The most characters of a cell; 0 for all. */
  readonly truncate: number;
  readonly vertical: boolean;
}

const MIN_WIDTH = 3;
const FULL_WIDTH =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;

const widthOf = (text: string): number => text.length + (text.match(FULL_WIDTH)?.length ?? 0);
const widest = (texts: readonly string[]): number =>
  texts.reduce((width, text) => Math.max(width, widthOf(text)), MIN_WIDTH);
const padding = (text: string, width: number): string => ' '.repeat(width - widthOf(text));

/** Spark prints the other control characters as they are, which would let data command the terminal. */
export const printable = (text: string): string =>
  escapeControls(text).replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);

export const onlyShowing = (numRows: number): string => `only showing top ${numRows} ${numRows === 1 ? 'row' : 'rows'}`;

/** Spark's table. `rows` holds one more than `numRows` if there are more. */
export function tableText(
  schema: StructType,
  rows: readonly (readonly Value[])[],
  { numRows, truncate, vertical }: ShowOptions,
  settings: Settings,
): string {
  const writers = schema.fields.map((field) => textOf(field.dataType, settings, 'show'));
  const cut = (text: string): string =>
    truncate <= 0 || text.length <= truncate
      ? text
      : truncate < 4
        ? text.slice(0, truncate)
        : `${text.slice(0, truncate - 3)}...`;
  const header = schema.fieldNames().map(printable);
  const cells = rows
    .slice(0, numRows)
    .map((row) => row.map((value, index) => cut(value === null ? 'NULL' : printable(writers[index]!(value)))));
  const body = vertical ? records(header, cells) : grid(header, cells, truncate > 0);
  if (vertical && cells.length === 0) return '(0 rows)';
  return rows.length > numRows ? body + onlyShowing(numRows) : body;
}

function grid(header: readonly string[], cells: readonly (readonly string[])[], alignsRight: boolean): string {
  const widths = header.map((name, index) => widest([name, ...cells.map((row) => row[index]!)]));
  const pad = (text: string, index: number): string =>
    alignsRight ? padding(text, widths[index]!) + text : text + padding(text, widths[index]!);
  const line = (row: readonly string[]): string => `|${row.map(pad).join('|')}|\n`;
  const rule = `+${widths.map((width) => '-'.repeat(width)).join('+')}+\n`;
  return `${rule}${line(header)}${rule}${cells.map(line).join('')}${rule}`;
}

function records(header: readonly string[], cells: readonly (readonly string[])[]): string {
  const [nameWidth, valueWidth] = [widest(header), widest(cells.flat())];
  const line = (text: string, index: number): string =>
    ` ${header[index]}${padding(header[index]!, nameWidth)} | ${text}${padding(text, valueWidth)} \n`;
  return cells
    .map(
      (row, index) =>
        `${`-RECORD ${index}`.padEnd(nameWidth + valueWidth + 5, '-')}\n${row.map(line).join('') || '\n'}`,
    )
    .join('');
}
