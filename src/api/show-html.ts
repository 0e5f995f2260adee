import type { Settings } from '../core/settings.ts';
import type { StructType } from '../types/data-types.ts';
import { textOf } from '../types/text/value-text.ts';
import { isNumeric } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';
import { escapeHtml } from './html.ts';
import { onlyShowing, printable } from './show.ts';

const MAX_CELL_LENGTH = 200;

const cell = (tag: 'td' | 'th', text: string, isNumber: boolean): string => {
  const cut = text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH - 3).toWellFormed()}...` : text;
  return `<${tag} style="text-align:${isNumber ? 'right' : 'left'}">${escapeHtml(printable(cut))}</${tag}>`;
};

/** The table of `show`, as HTML. `rows` holds one more than `numRows` if there are more. */
export function tableHtml(
  { fields }: StructType,
  rows: readonly (readonly Value[])[],
  numRows: number,
  settings: Settings,
): string {
  const writers = fields.map((field) => textOf(field.dataType, settings, 'show'));
  const isNumber = fields.map((field) => isNumeric(field.dataType));
  const line = (tag: 'td' | 'th', texts: readonly string[]): string =>
    `<tr>${texts.map((text, index) => cell(tag, text, isNumber[index]!)).join('')}</tr>\n`;
  const head = line(
    'th',
    fields.map((field) => field.name),
  );
  const body = rows.slice(0, numRows).map((row) =>
    line(
      'td',
      row.map((value, index) => (value === null ? 'NULL' : writers[index]!(value))),
    ),
  );
  const more = rows.length > numRows ? `<p>${onlyShowing(numRows)}</p>\n` : '';
  return `<table>\n<thead>${head}</thead>\n<tbody>\n${body.join('')}</tbody>\n</table>\n${more}`;
}
