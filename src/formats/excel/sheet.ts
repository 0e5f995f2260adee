import { excerpt } from '../../core/errors.ts';
import { cellName, columnOf, MAX_COLUMNS, parseRange, type Range } from './address.ts';
import { type Cell, isoDateCell, numberCell, type Row } from './cells.ts';
import { joined, TextRuns, unescaped } from './text.ts';
import type { Sheet, Workbook } from './workbook.ts';
import type { Attributes, XmlHandler } from './xml.ts';

/** A sum of a range within one column, or a table's own total. */
const SUM_OF_COLUMN = /^\+?(?:SUBTOTAL\(|SUM\(\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)$)/;

/** Nearly every cell is written so. One match takes about half the time that its five tokens would. */
const USUAL_CELL = /<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="(\w+)")?><v>([\w.+-]{1,40})<\/v><\/c>/y;

/** What a sheet tells besides its rows. */
export interface SheetEvents {
  /** These come after the last row. */
  merged(range: Range): void;
  /** A formula whose saved result is 0, in a workbook that has not been calculated. */
  placeholder(row: number, column: number): void;
}

class RowParser implements XmlHandler {
  /** Those that are complete and have a cell, until they are taken. */
  rows: Row[] = [];
  #rowNumber = 0;
  #cells: (Cell | undefined)[] = [];
  #hasSum = false;
  #isInRow = false;
  #column = -1;
  #type: string | undefined;
  #style = 0;
  /** The texts of the cell's `v` and `f`. */
  #value: string | undefined;
  #formula: string | undefined;
  #inside: 'v' | 'f' | 'is' | undefined;
  readonly #runs = new TextRuns();
  #inline: string | undefined;
  /** How deep it is within an extension, whose elements may have any names. */
  #skipped = 0;

  constructor(
    private readonly workbook: Workbook,
    private readonly events: SheetEvents,
  ) {}

  open(name: string, attributes: Attributes): void {
    if (this.#skipped > 0) this.#skipped++;
    else if (this.#inside === 'is') this.#runs.open(name);
    else if (name === 'c') this.#openCell(attributes.get('r'), attributes.get('s'), attributes.get('t'));
    else if (name === 'v') {
      this.#inside = 'v';
      this.#value = '';
    } else if (name === 'f') {
      this.#inside = 'f';
      this.#formula = '';
    } else if (name === 'row') this.#openRow(attributes);
    else if (name === 'is') this.#inside = 'is';
    else if (name === 'extLst' || name === 'AlternateContent') this.#skipped = 1;
    else if (name === 'mergeCell') {
      const reference = attributes.get('ref') ?? '';
      const range = reference.includes(':') && parseRange(reference);
      if (range) this.events.merged(range);
    }
  }

  skim(xml: string, from: number): number {
    if (!this.#isInRow || this.#inside !== undefined || this.#skipped > 0) return from;
    let at = from;
    USUAL_CELL.lastIndex = at;
    for (let match = USUAL_CELL.exec(xml); match; match = USUAL_CELL.exec(xml)) {
      at = USUAL_CELL.lastIndex;
      this.#openCell(match[1], match[2], match[3]);
      this.#value = match[4];
      this.#closeCell();
    }
    return at;
  }

  text(piece: string): void {
    if (this.#inside === 'v') this.#value = joined(this.#value!, piece);
    else if (this.#inside === 'f') this.#formula = piece;
    else if (this.#inside === 'is') this.#runs.text(piece);
  }

  close(name: string): void {
    if (this.#skipped > 0) {
      this.#skipped--;
      return;
    }
    if (this.#inside === 'is') {
      this.#runs.close(name);
      if (name !== 'is') return;
      this.#inline = this.#runs.take();
    }
    this.#inside = undefined;
    if (name === 'c') this.#closeCell();
    else if (name === 'row' && this.#isInRow) {
      if (this.#cells.length > 0) this.rows.push({ number: this.#rowNumber, cells: this.#cells, hasSum: this.#hasSum });
      this.#isInRow = false;
    }
  }

  #openRow(attributes: Attributes): void {
    const written = attributes.get('r');
    this.#rowNumber = written === undefined ? this.#rowNumber + 1 : Number(written);
    if (this.#isInRow || (this.#rowNumber | 0) !== this.#rowNumber || this.#rowNumber < 1)
      throw new Error(`the row '${excerpt(written ?? '', 20)}' is out of place`);
    this.#cells = [];
    this.#column = -1;
    this.#hasSum = false;
    this.#isInRow = true;
  }

  #openCell(reference: string | undefined, style: string | undefined, type: string | undefined): void {
    this.#column = reference === undefined ? this.#column + 1 : columnOf(reference);
    if (!this.#isInRow || this.#column < 0 || this.#column >= MAX_COLUMNS)
      throw new Error(`the cell '${excerpt(reference ?? '', 20)}' of row ${this.#rowNumber} is out of place`);
    this.#type = type;
    this.#style = Number(style ?? 0);
    this.#value = undefined;
    this.#formula = undefined;
    this.#inline = undefined;
  }

  #closeCell(): void {
    const cell = this.#inline ?? this.#cell(this.#value);
    if (cell === undefined) return;
    const cells = this.#cells;
    if (cells[this.#column] !== undefined) throw new Error(`${cellName(this.#rowNumber, this.#column)} is there twice`);
    cells[this.#column] = cell;
    if (this.#formula === undefined) return;
    this.#hasSum ||= SUM_OF_COLUMN.test(this.#formula);
    if (this.#value === '0' && this.workbook.awaitsCalculation) this.events.placeholder(this.#rowNumber, this.#column);
  }

  #cell(value: string | undefined): Cell | undefined {
    const type = this.#type ?? 'n';
    // A formula's result of "" is how a sheet leaves a cell blank.
    if ((type === 'str' || type === 'inlineStr') && value !== undefined) return unescaped(value) || undefined;
    const written = value?.trim();
    if (!written) return this.#formula === undefined ? undefined : { kind: 'uncomputed', written: '' };
    switch (type) {
      case 'n':
        return numberCell(written, this.workbook.formatOf(this.#style));
      case 's':
        return this.workbook.strings.get(written);
      case 'b':
        return /^(1|true)$/i.test(written) || (/^(0|false)$/i.test(written) ? false : written);
      case 'd':
        return isoDateCell(written, this.workbook.formatOf(this.#style));
      case 'e':
        return { kind: 'error', written };
      default:
        throw new Error(`${cellName(this.#rowNumber, this.#column)} has the unknown type '${excerpt(type, 20)}'`);
    }
  }
}

/** The rows that have a cell, some at a time. */
export async function* sheetRows(workbook: Workbook, sheet: Sheet, events: SheetEvents): AsyncGenerator<Row[]> {
  const parser = new RowParser(workbook, events);
  for await (const _ of workbook.archive.scan(sheet.part, parser)) {
    const { rows } = parser;
    parser.rows = [];
    yield rows;
  }
}
