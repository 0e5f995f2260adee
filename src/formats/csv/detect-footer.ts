import { isTotalLabel } from '../../records/lossless/markers.ts';
import { looksLikeValue } from './detect-header.ts';
import { filledCount, type SampleRow } from './detect-layout.ts';

/** Rows at the end of a file that are likely no part of its table. */
export interface Footer {
  readonly what: 'a total' | 'a note';
  readonly first: SampleRow;
  readonly rows: number;
}

const MAX_FOOTER_ROWS = 10;

const firstFilled = ({ fields }: SampleRow): number => fields.findIndex((field) => field.trim() !== '');

/** Some words alone in a line. A spreadsheet fills that line up with separators. */
function isNote(row: SampleRow, width: number): boolean {
  const text = row.fields[0]!.trim();
  if (filledCount(row) !== 1 || text === '' || looksLikeValue(text)) return false;
  return row.fields.length < width || (width > 2 && text.split(' ').length > 2);
}

/** Whether a number is the sum of those above it, with either decimal mark. */
function isSum(row: SampleRow, above: readonly SampleRow[], column: number): boolean {
  const cells = [row, ...above].map(({ fields }) => fields[column] ?? '').filter(Boolean);
  if (!row.fields[column] || cells.length < 4 || !cells.every(looksLikeValue)) return false;
  return [/[^\d.-]/g, /[^\d,-]/g].some((others) => {
    const [total, ...terms] = cells.map((cell) => Number(cell.replace(others, '').replace(',', '.')));
    return terms.filter(Boolean).length > 1 && Math.abs(terms.reduce((sum, term) => sum - term, total!)) < 0.005;
  });
}

function isTotal(row: SampleRow, above: readonly SampleRow[], areAll: boolean): boolean {
  const at = firstFilled(row);
  // In statistics, "Total" is a category like any other.
  if (isTotalLabel(row.fields[at]!))
    return row.fields.some((field) => /\d/.test(field)) && !above.some(({ fields }) => isTotalLabel(fields[at] ?? ''));
  const lacksKey = at > 0 && above.every((other) => firstFilled(other) === 0);
  return areAll && lacksKey && row.fields.some((_, column) => isSum(row, above, column));
}

/** `rows` are the last of a table, or `areAll` of it. */
export function footerOf(rows: readonly SampleRow[], width: number, areAll: boolean): Footer | undefined {
  let start = rows.length;
  const least = Math.max(1, rows.length - MAX_FOOTER_ROWS);
  while (start > least && (filledCount(rows[start - 1]!) === 0 || isNote(rows[start - 1]!, width))) start--;
  const above = rows.slice(0, start - 1).filter((row) => filledCount(row) > 0);
  const last = rows[start - 1];
  if (last && above.length > 0 && filledCount(last) > 0 && isTotal(last, above, areAll))
    return { what: 'a total', first: last, rows: rows.length - start + 1 };
  const note = rows.slice(start).find((row) => filledCount(row) > 0);
  if (!note || above.some((row) => filledCount(row) === 1)) return undefined;
  return { what: 'a note', first: note, rows: rows.length - start };
}
