import type { InputFile } from '../../connector/file-format.ts';
import { excerpt } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { columnNames } from '../../records/csv/inference.ts';
import { cellName, quotedSheet, type Range, WHOLE_SHEET } from './address.ts';
import { exactText, type Row } from './cells.ts';
import { footerOf, startsWithData, titleRows } from './layout.ts';
import type { ExcelOptions } from './options.ts';
import { sheetRows } from './sheet.ts';
import type { Sheet, Workbook } from './workbook.ts';

/** The rows at either end of a sheet from which its layout is told. */
const HEAD_ROWS = 100;
const TAIL_ROWS = 30;
const MAX_EARLY_MERGES = 1000;
const BLANK_ROWS_AT_ONCE = 4096;

function clipped(rows: readonly Row[], { top, left, bottom, right }: Range): Row[] {
  const kept: Row[] = [];
  for (const row of rows) {
    if (row.number < top || row.number > bottom) continue;
    if (left === 0 && row.cells.length <= right + 1) kept.push(row);
    else {
      const cells = row.cells.slice(left, right + 1);
      cells.length = cells.findLastIndex((cell) => cell !== undefined) + 1;
      if (cells.length > 0) kept.push({ ...row, cells });
    }
  }
  return kept;
}

const firstColumnOf = ({ cells }: Row): number => cells.findIndex((cell) => cell !== undefined);
const shownRow = ({ cells }: Row): string =>
  excerpt(cells.flatMap((cell) => (cell === undefined ? [] : exactText(cell))).join(', '));

/** The table in one sheet: its header, and its rows from its first column on. It is read once. */
export class SheetTable {
  /** Undefined if it has no header. */
  names: readonly string[] | undefined;
  /** How many columns its first rows have. */
  width = 0;
  readonly #source: AsyncGenerator<Row[]>;
  #head: Row[] = [];
  #header: Row | undefined;
  #range: Range;
  /** The merged cells of a short sheet come before its table has been found. */
  #earlyMerges: Range[] | undefined = [];
  readonly #said = new Set<string>();

  constructor(
    private readonly file: InputFile,
    workbook: Workbook,
    readonly sheet: Sheet,
    /** Undefined if it is to be detected. */
    private readonly given: Range | undefined,
    private readonly options: ExcelOptions,
    private readonly job: Job,
  ) {
    this.#range = given ?? WHOLE_SHEET;
    this.#source = sheetRows(workbook, sheet, {
      merged: (range) => this.#merged(range),
      placeholder: (row, column) =>
        this.noticeOnce(
          'placeholder',
          () =>
            `The formula at ${this.#placeOf(row, column)} has the saved result 0, but the workbook is marked as not yet calculated. Open and save it in Excel or LibreOffice to get true results.`,
        ),
    });
  }

  /** Finds the header. False if the sheet is empty. */
  async start(): Promise<boolean> {
    const { header, ignoreAfterHeader, csv } = this.options;
    while (this.#head.length < HEAD_ROWS + ignoreAfterHeader) {
      const { done, value } = await this.#source.next();
      if (done) break;
      this.job.signal.throwIfAborted();
      this.#head = this.#head.concat(clipped(value, this.#range));
    }
    if (this.#head.length === 0) return false;
    if (!this.given && header !== 'false') this.#findCorner();
    const merges = this.#earlyMerges!;
    this.#earlyMerges = undefined;
    for (const range of merges) this.#merged(range);
    const [first] = this.#head as [Row];
    const sample = this.#head.slice(0, HEAD_ROWS);
    this.width = Math.max(...sample.map(({ cells }) => cells.length));
    if (header === 'detect' && startsWithData(sample))
      this.job.notice(`Detected in ${this.#name}: no header, as row ${first.number} is like the next (header=false).`);
    else if (header !== 'false') {
      const texts = Array.from(first.cells, (cell) => (cell === undefined ? null : exactText(cell)));
      this.names = columnNames(texts, csv);
      this.#header = first;
      this.#head = this.#head.slice(1 + ignoreAfterHeader);
    }
    return true;
  }

  /** The number of its first row. */
  get top(): number {
    return this.#header?.number ?? this.#range.top;
  }

  nameOf(column: number): string {
    return this.names?.[column] ?? `_c${column}`;
  }

  /** Words the place of a cell, whose column counts from the table's first. */
  placeOf(row: number, column: number): string {
    return this.#placeOf(row, this.#range.left + column);
  }

  /** Says only the first of each topic. */
  noticeOnce(topic: string, message: () => string): void {
    if (!this.#said.has(topic)) this.job.notice(message());
    this.#said.add(topic);
  }

  /** The rows below the header, some at a time. */
  rows(): AsyncIterable<readonly Row[]> {
    return this.options.keepsBlankRows ? this.#withBlankRows() : this.#withoutFooter();
  }

  async close(): Promise<void> {
    await this.#source.return(undefined);
  }

  get #name(): string {
    return `the sheet '${excerpt(this.sheet.name)}' of ${this.file.name}`;
  }

  #placeOf(row: number, column: number): string {
    return `${cellName(row, column)} in ${this.#name}`;
  }

  #addressOf(row: number, column: number): string {
    return `dataAddress="${quotedSheet(this.sheet.name)}!${cellName(row, column)}"`;
  }

  /** Passes over a title, and empty columns on the left. */
  #findCorner(): void {
    const skipped = titleRows(this.#head.slice(0, HEAD_ROWS));
    const [title, rows] = [this.#head[0]!, this.#head.slice(skipped)];
    const [top, left] = [rows[0]!.number, Math.min(...rows.slice(0, HEAD_ROWS).map(firstColumnOf))];
    this.#range = { ...WHOLE_SHEET, top, left };
    this.#head = this.#inTable(rows);
    if (skipped === 0) return;
    const count = skipped === 1 ? 'a row above the table, which is' : `${skipped} rows above the table, which are`;
    this.job.notice(
      `Detected in ${this.#name}: ${count} left out: '${shownRow(title)}' (${this.#addressOf(top, left)}).`,
    );
  }

  #inTable(rows: readonly Row[]): Row[] {
    const { top, left } = this.#range;
    const outside = this.given || left === 0 ? undefined : rows.find((row) => firstColumnOf(row) < left);
    if (outside) {
      const place = this.#placeOf(outside.number, firstColumnOf(outside));
      this.noticeOnce(
        'left',
        () =>
          `Cells to the left of the table are not read, such as ${place}. To read them, set ${this.#addressOf(top, 0)}.`,
      );
    }
    // Rows that a file has out of order are kept.
    return clipped(rows, this.given ?? { ...this.#range, top: 1 });
  }

  #merged(range: Range): void {
    if (this.#earlyMerges && this.#earlyMerges.length < MAX_EARLY_MERGES) {
      this.#earlyMerges.push(range);
      return;
    }
    const [{ top, left, bottom, right }, table] = [range, this.#range];
    if (bottom < table.top || top > table.bottom || right < table.left || left > table.right) return;
    this.noticeOnce(
      'merged',
      () =>
        `Of merged cells, only the first has the value and the others are blank, as in ${cellName(top, left)}:${this.#placeOf(bottom, right)}.`,
    );
  }

  #isHeaderAgain({ number, cells }: Row): boolean {
    const names = this.#header?.cells;
    if (!names || cells[0] !== names[0] || names.length < 2 || cells.length !== names.length) return false;
    if (!names.every((name, column) => cells[column] === name)) return false;
    const { lossless } = this.options.csv;
    const outcome = lossless ? 'are left out' : 'are read as data';
    this.noticeOnce('header', () => `Rows that repeat the header ${outcome}, such as row ${number} in ${this.#name}.`);
    return lossless;
  }

  async *#withoutFooter(): AsyncIterable<readonly Row[]> {
    const { skipFooter } = this.options;
    const isData = (row: Row): boolean => !this.#isHeaderAgain(row);
    let held = this.#head.filter(isData);
    this.#head = [];
    for await (const rows of this.#source) {
      this.job.signal.throwIfAborted();
      held = held.concat(this.#inTable(rows).filter(isData));
      yield this.#checkedForSums(held.splice(0, Math.max(0, held.length - (skipFooter ?? TAIL_ROWS))));
    }
    const footer = skipFooter === undefined ? footerOf(held.slice(-TAIL_ROWS), this.width) : undefined;
    const body = held.slice(0, Math.max(0, held.length - (skipFooter ?? footer?.rows ?? 0)));
    this.#checkedForSums(body);
    if (!footer) return yield body;
    const what = `${footer.what} below the table, at row ${footer.first.number}: '${shownRow(footer.first)}'`;
    const isLeftOut = footer.spoilsColumn && this.options.csv.lossless;
    this.job.notice(
      isLeftOut
        ? `Detected in ${this.#name}: ${what}, which is left out (skipFooter=${footer.rows}).`
        : `In ${this.#name}, there is likely ${what}. It is read as data. To leave it out, set skipFooter=${footer.rows}.`,
    );
    yield isLeftOut ? body : held;
  }

  #checkedForSums(rows: readonly Row[]): readonly Row[] {
    const sum = rows.find(({ hasSum }) => hasSum);
    if (sum)
      this.noticeOnce(
        'sum',
        () => `Rows that add up other rows are read as data, such as row ${sum.number} in ${this.#name}.`,
      );
    return rows;
  }

  async *#withBlankRows(): AsyncIterable<readonly Row[]> {
    let next = this.#header ? this.#header.number + 1 + this.options.ignoreAfterHeader : this.#range.top;
    for await (const rows of this.#withoutFooter()) {
      let all: Row[] = [];
      for (const row of rows) {
        for (; next < row.number; next++) {
          if (all.push({ number: next, cells: [], hasSum: false }) < BLANK_ROWS_AT_ONCE) continue;
          yield all;
          all = [];
        }
        all.push(row);
        next = row.number + 1;
      }
      yield all;
    }
  }
}
