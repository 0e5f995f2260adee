import { isMarker } from '../../records/lossless/markers.ts';
import type { StructType } from '../../types/data-types.ts';
import { filledCount, MAX_TITLE_LINES, type SampleRow, usualWidth } from './detect-layout.ts';

const VALUE =
  /^\s*(?:[(+\u2212-]?\p{Sc}?\s?[+-]?[.,]?\d[\d\s.,:/'TZeE+-]*(?:[AP]M|\p{Sc}|\))?|\d\d?[ -][a-z]{3}[ -]\d{2,4}|[a-z]{3,9} \d\d?, \d{4}|true|false)\s*$/iu;

/** A number, an amount, a date or a truth value, as no name is. */
export const looksLikeValue = (field: string): boolean => field.length < 100 && VALUE.test(field);

const isName = (field: string): boolean => field.trim() !== '' && !looksLikeValue(field) && !isMarker(field.trim());

function looksLikeNames(row: SampleRow): boolean {
  const names = row.fields.filter((field) => field.trim() !== '');
  return new Set(names).size > 0.75 * names.length && !names.some(looksLikeValue);
}

/** The number of columns in which a row has a name, and the rows below it have only values. */
function namedValueColumns({ fields }: SampleRow, below: readonly SampleRow[]): number {
  return fields.filter((name, column) => {
    const cells = below.map((row) => row.fields[column]?.trim() ?? '').filter((cell) => cell && !isMarker(cell));
    // A name may be a percentile, so only down here is a percentage a value.
    return isName(name) && cells.length > 0 && cells.every((cell) => looksLikeValue(cell.replace(/%$/, '')));
  }).length;
}

/** A title, a comment, or a key and its value. */
const isNote = (row: SampleRow): boolean =>
  (filledCount(row) === 1 && row.fields.every((field) => !looksLikeValue(field))) || /^#|:\s*$/.test(row.fields[0]!);

/** A header that shows by being set off from the lines above it, however wide they are. */
function isSetOff(rows: readonly SampleRow[], position: number, width: number): boolean {
  const [above, row, below] = [rows.slice(0, position), rows[position]!, rows.slice(position + 1)];
  const followsGap = row.line > above.at(-1)!.line + 1;
  const areNotes = above.every(isNote);
  if (!(followsGap || areNotes) || row.fields.length < width || isNote(row) || !looksLikeNames(row)) return false;
  const named = namedValueColumns(row, below);
  const isFuller = above.every((other) => filledCount(other) < filledCount(row));
  const isNew = above.every((other) => other.fields.join() !== row.fields.join());
  return isFuller ? named > 0 || above.length > 1 : isNew && named >= (areNotes ? 1 : width);
}

/** The table's first row, if lines of another kind stand above it. Unless `mayLackHeader`, it is a row of names. */
export function rowBelowTitle(all: readonly SampleRow[], mayLackHeader: boolean): SampleRow | undefined {
  const rows = all.filter((row) => filledCount(row) > 0);
  const { width } = usualWidth(rows);
  if (width < 2) return undefined;
  const top = rows.slice(0, MAX_TITLE_LINES);
  const setOff = top.find((row, at) => at > 0 && filledCount(row) > width / 2 && isSetOff(rows, at, width));
  if (setOff) return setOff;
  const position = top.findIndex((row) => filledCount(row) > Math.max(1, width / 2) && row.fields.length >= width);
  const [above, row, below] = [rows.slice(0, position), rows[position], rows.slice(position + 1)];
  if (!row || row === all[0]) return undefined;
  if (!looksLikeNames(row)) return mayLackHeader && width > 2 && above.every(isNote) ? row : undefined;
  const isPlainTitle = above.every(({ fields }) => fields.slice(1).every((field) => field.trim() === ''));
  return (isPlainTitle && below.length > 0) || below.some(({ fields }) => fields.some(looksLikeValue))
    ? row
    : undefined;
}

/** For the command line, which is not told whether there is a header. */
export function hasHeader([first, ...rest]: readonly SampleRow[], schema: StructType | undefined): boolean {
  if (!first) return false;
  const values = first.fields.filter(looksLikeValue).map(Number);
  const named = namedValueColumns(first, rest);
  if (schema) {
    const names = new Set(schema.fieldNames().map((name) => name.toLowerCase()));
    return named > values.length || first.fields.some((name) => names.has(name.trim().toLowerCase()));
  }
  const steps = new Set(values.slice(1).map((year, index) => Math.sign(year - values[index]!)));
  const areYears = steps.size === 1 && !steps.has(0) && values.every((year) => /^(18|19|20|21)\d\d$/.test(`${year}`));
  return named > 0 || values.length === 0 || areYears;
}
