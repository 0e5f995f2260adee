import { isMarker, isTotalLabel } from '../../records/lossless/markers.ts';
import { type Cell, isNumberCell, type Row } from './cells.ts';

// People put titles above a table, and totals and notes below it. These rules find them.

const isFilled = (cell: Cell | undefined): cell is Cell => cell !== undefined && cell !== '';
const filledCells = ({ cells }: Row): Cell[] => cells.filter(isFilled);
const firstFilled = ({ cells }: Row): number => cells.findIndex(isFilled);
const kindOf = (cell: Cell | undefined): string => (typeof cell === 'object' ? cell.kind : typeof cell);

/** Whether the cells are years or dates in order, as over the columns of a time series. */
function arePeriods(cells: readonly Cell[]): boolean {
  const isPeriod = (cell: Cell): boolean =>
    isNumberCell(cell) && (cell.kind === 'date' || /^(19|20)\d\d$/.test(cell.written));
  if (cells.length < 2 || !cells.every(isPeriod) || new Set(cells.map(kindOf)).size > 1) return false;
  const values = cells.filter(isNumberCell).map(({ value }) => value);
  return new Set(values.slice(1).map((value, index) => Math.sign(value - values[index]!))).size === 1;
}

const isText = (cell: Cell): boolean => typeof cell === 'string';

function couldBeHeader(row: Row, next: Row | undefined): boolean {
  const values = filledCells(row).filter((cell) => !isText(cell));
  return values.length === 0 || (arePeriods(values) && !arePeriods(next?.cells.filter(isNumberCell) ?? []));
}

/** Whether the first row is one of data: it has values, of the same kinds as the row below has. */
export function startsWithData([first, second]: readonly Row[]): boolean {
  if (!first || couldBeHeader(first, second)) return false;
  const agrees = (cell: Cell | undefined, column: number): boolean =>
    !isFilled(cell) || !isFilled(second?.cells[column]) || kindOf(cell) === kindOf(second?.cells[column]);
  return first.cells.every(agrees);
}

/** How many cells the fuller rows have. */
function usualWidth(rows: readonly Row[]): number {
  const counts = rows.map((row) => filledCells(row).length).sort((a, b) => a - b);
  return counts[Math.min(counts.length - 2, Math.floor(counts.length * 0.9))] ?? 0;
}

/** The place of a row of names that is fuller than all the rows of text above it, and has values right below it. */
function fullHeader(rows: readonly Row[]): number {
  const at = rows.findIndex((row) => !filledCells(row).every(isText)) - 1;
  if (at < 1) return 0;
  const [row, next] = [rows[at]!, rows[at + 1]!];
  const names = filledCells(row) as string[];
  const isFullest = rows.slice(0, at).every((above) => filledCells(above).length < names.length);
  const overValues = next.cells.filter((cell, column) => isNumberCell(cell) && isFilled(row.cells[column])).length;
  return isFullest && overValues >= 2 && new Set(names).size === names.length && !names.some(isMarker) ? at : 0;
}

/** How many of a sheet's first rows are a title, or lines of keys and values, above its table. */
export const titleRows = (rows: readonly Row[]): number => fullHeader(rows) || narrowRows(rows);

function narrowRows(rows: readonly Row[]): number {
  const width = usualWidth(rows);
  const isNarrow = (row: Row): boolean => {
    const count = filledCells(row).length;
    return count < width && (count <= 2 || count <= width / 2);
  };
  const start = rows.findIndex((row) => !isNarrow(row));
  if (start <= 0) return 0;
  const isApart = rows[start]!.number > rows[start - 1]!.number + 1;
  if (isApart) return start;
  // Where the rows below are all text too, only a single cell is surely a title and no header with unnamed columns.
  const isDistinct = rows.slice(start + 1).some((row) => !filledCells(row).every(isText));
  const isSure = isDistinct || rows.slice(0, start).every((row) => filledCells(row).length <= 1);
  return isSure && couldBeHeader(rows[start]!, rows[start + 1]) ? start : 0;
}

/** The last rows of a sheet, if they are likely no part of its table. */
export interface Footer {
  readonly what: 'a total' | 'a note';
  readonly first: Row;
  readonly rows: number;
  /** Whether it has words in a column of numbers or dates, which would make that column text. */
  readonly spoilsColumn: boolean;
}

function isTotal(row: Row, above: readonly Row[]): boolean {
  if (row.hasSum) return !above.some(({ hasSum }) => hasSum) || isLabelled(row);
  // In statistics, "Total" is a category like any other.
  return isLabelled(row) && filledCells(row).length > 1 && !above.some(isLabelled);
}

function isLabelled(row: Row): boolean {
  const label = row.cells[firstFilled(row)];
  return typeof label === 'string' && isTotalLabel(label);
}

/** `rows` are the last of a table that has `width` columns. */
export function footerOf(rows: readonly Row[], width: number): Footer | undefined {
  const isNote = (row: Row): boolean => width > 1 && filledCells(row).length <= 1 && filledCells(row).every(isText);
  const notes = rows.findLastIndex((row) => !isNote(row)) + 1;
  const endsInTotal = notes > 1 && isTotal(rows[notes - 1]!, rows.slice(0, notes - 1));
  const start = endsInTotal ? notes - 1 : notes;
  const [last, first] = [rows[start - 1], rows[start]];
  if (!last || !first) return undefined;
  const above = rows.slice(0, start);
  const holdsValues = (column: number): boolean =>
    above.some(({ cells }) => isNumberCell(cells[column])) &&
    !above.some(({ cells }) => typeof cells[column] === 'string');
  const hasWords = ({ cells }: Row): boolean =>
    cells.some((cell, column) => typeof cell === 'string' && /\p{L}{2}/u.test(cell) && holdsValues(column));
  const isApart = first.number > last.number + 1;
  // A row that only has its name filled in is no note.
  if (!endsInTotal && !isApart) return undefined;
  const what = endsInTotal ? 'a total' : 'a note';
  return { what, first, rows: rows.length - start, spoilsColumn: rows.slice(start).some(hasWords) };
}
