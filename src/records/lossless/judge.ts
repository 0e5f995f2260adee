import type { DataType } from '../../types/data-types.ts';
import { isDatetime, isNumeric } from '../../types/type-traits.ts';
import type { CsvOptions, Spelling } from '../csv/options.ts';
import { regExpText } from '../numbers.ts';
import type { Cell } from './candidates.ts';
import { Datetimes } from './datetimes.ts';
import type { Finding, Kind } from './kind.ts';
import { isMarker } from './markers.ts';
import { Numbers } from './numbers.ts';
import { writtenNumber } from './spelling.ts';

/** So many cells tell a column of values with a stray among them from a column of text. */
const TALLIED_CELLS = 200;
const STRAY_SHARE = 0.05;

const TRUTH: Kind = {
  add: ({ text }) => /^(?:true|false)$/i.test(text),
  usualPattern: () => 'true|false|TRUE|FALSE|True|False',
  finding: () => ({ kind: 'boolean' }),
};

/** What a judge made of one column of one file. */
export interface Reading {
  readonly name: string;
  /** Words a line's number for the user. */
  readonly place: (line: number) => string;
  readonly csv: CsvOptions;
  readonly wanted: DataType | undefined;
  readonly finding: Finding;
  /** The first cell of each text that stands for no value. */
  readonly markers: readonly Cell[];
  /** For `spelledParser`. */
  readonly spelling: Spelling | undefined;
}

/** Finds out, from all the cells of one column of one file, whether they are values of a type, and in what spelling. */
export class ColumnJudge {
  /** Set by the first cell that is a value. */
  #kind: Kind | undefined;
  readonly #kinds: readonly Kind[];
  readonly #markers = new Map<string, Cell>();
  #isPadded = false;
  #values = 0;
  #strays = 0;
  #firstStray: Cell | undefined;
  /** It matches cells that would change nothing. */
  #usual: RegExp | undefined;
  #renewUsualAt = 16;

  constructor(
    private readonly name: string,
    private readonly place: (line: number) => string,
    private readonly csv: CsvOptions,
    /** The type that the user gave. Only the spelling is judged then, and a cell that does not fit is malformed. */
    private readonly wanted?: DataType | undefined,
  ) {
    const numbers = !wanted || isNumeric(wanted) ? [new Numbers(csv, wanted)] : [];
    const datetimes = !wanted || isDatetime(wanted) ? [new Datetimes(csv)] : [];
    // Dates come first, since a format that is set may be all digits.
    this.#kinds = [...datetimes, ...numbers, ...(wanted ? [] : [TRUTH])];
  }

  /** Whether no further cell can change anything. */
  get isSettled(): boolean {
    if (this.wanted) return this.#kinds.length === 0;
    return (
      this.#strays > 0 && (this.#values + this.#strays >= TALLIED_CELLS || this.#strays > TALLIED_CELLS * STRAY_SHARE)
    );
  }

  /** The one that the cells show, if they are numbers. */
  get decimalMark(): string | undefined {
    return this.#strays === 0 && this.#kind instanceof Numbers ? this.#kind.decimalMark : undefined;
  }

  add(written: string, line: number): void {
    if (this.isSettled) return;
    if (this.#usual?.test(written)) {
      this.#values++;
      return;
    }
    const cell = { text: written.trim(), line };
    this.#isPadded ||= cell.text !== written;
    if (cell.text === '' || this.#markers.has(cell.text)) return;
    if (this.#takes(cell)) this.#values++;
    else if (this.wanted) return;
    else if (isMarker(cell.text)) this.#markers.set(cell.text, cell);
    else {
      this.#strays++;
      this.#firstStray ??= cell;
    }
    // A pattern that is out of date only matches less.
    if (this.#values < this.#renewUsualAt) return;
    this.#renewUsualAt = 2 * this.#values;
    const pattern = this.#kind?.usualPattern();
    this.#usual = pattern === undefined ? undefined : new RegExp(`^(?:${pattern})$`);
  }

  #takes(cell: Cell): boolean {
    // A program that names its NaN means it.
    if (this.csv.given.has('nanValue') && cell.text === this.csv.nanValue) return this.#takes({ ...cell, text: 'Inf' });
    if (this.#kind) return this.#kind.add(cell);
    this.#kind = this.#kinds.find((kind) => kind.add(cell));
    return this.#kind !== undefined;
  }

  /** The source of a regular expression for cells that would change nothing, if there is one. */
  usualPattern(): string | undefined {
    const pattern = this.#kind && this.#strays === 0 ? this.#kind.usualPattern() : '(?!)';
    const markers = [...this.#markers.keys()].filter((text) => /^[\w#/.?<>-]+$/.test(text));
    return pattern && [pattern, ...markers.map(regExpText)].join('|');
  }

  #finding(expectsComma: boolean): Finding {
    const stray = this.#firstStray;
    if (!stray) return this.#kind?.finding(expectsComma) ?? { kind: 'empty' };
    // Nobody needs telling that 007 is kept.
    if (/^0\d/.test(stray.text) && writtenNumber(stray.text)) return { kind: 'code' };
    const isRare = this.#values >= 2 && this.#strays <= Math.max(1, (this.#values + this.#strays) * STRAY_SHARE);
    return isRare ? { kind: 'stray', cell: stray } : { kind: 'text' };
  }

  /** `expectsComma` says that the file looks like one with decimal commas, where `1.250` may be a whole number. */
  reading(expectsComma = false): Reading {
    const { name, place, csv, wanted } = this;
    const finding = this.#finding(expectsComma);
    const markers = [...this.#markers.values()];
    const own = 'spelling' in finding ? finding : { spelling: {}, isPlain: true };
    const isPlain = own.isPlain && markers.length === 0 && !this.#isPadded;
    const spelling = isPlain ? undefined : { ...own.spelling, markers: [...this.#markers.keys()] };
    return { name, place, csv, wanted, finding, markers, spelling };
  }
}
