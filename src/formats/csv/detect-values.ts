import { excerpt, SparkError } from '../../core/errors.ts';
import { fieldParser } from '../../records/csv/fields.ts';
import type { CsvOptions } from '../../records/csv/options.ts';
import { CLOCK_PATTERNS, DATE_PATTERNS, SHORT_YEAR, WHOLE_DAY } from '../../records/date-patterns.ts';
import { datetimeParser } from '../../records/datetime.ts';
import { numberNormalizer, OTHER_MARKS } from '../../records/numbers.ts';
import { type DataType, DateType, DoubleType, TimestampNTZType } from '../../types/data-types.ts';
import { dateParser, timestampNtzParser } from '../../types/time/pattern-parse.ts';
import { isIntegral, isNumeric } from '../../types/type-traits.ts';
import type { Detected } from '../detected.ts';
import type { SampleRow } from './detect-layout.ts';

interface Cell {
  readonly text: string;
  readonly line: number;
  /** Undefined where the type is to be inferred. */
  readonly type: DataType | undefined;
}

/** The filled cells of one column. */
type ColumnCells = readonly Cell[];

/** A way to spell values, and what a text means in it. */
interface Spelling {
  readonly options: Readonly<Record<string, string>>;
  read(cell: Cell): unknown;
}

const DECORATED_NUMBER = /^[(\u2212-]?\p{Sc}? ?-?\d+(?:\.\d+)? ?[\p{Sc}%)-]?$/u;

const ISO_TIMESTAMP = "yyyy-MM-dd[ ]['T']HH:mm[:ss[.SSSSSS]][XXX]";

export class ValueDetection {
  readonly #columns: ColumnCells[];

  constructor(
    rows: readonly SampleRow[],
    /** Undefined when inferring. */
    private readonly types: readonly DataType[] | undefined,
    private readonly csv: CsvOptions,
    private readonly fileName: string,
    private readonly detected: Detected,
  ) {
    this.#columns = (types ?? rows[0]?.fields ?? []).map((_, column) =>
      rows.flatMap(({ fields, line }) =>
        fields[column]?.trim() ? [{ text: fields[column]!.trim(), line, type: types?.[column] }] : [],
      ),
    );
  }

  numbers(): void {
    const { csv } = this;
    if ((csv.decimalSeparator ?? csv.groupingSeparator ?? csv.locale) !== undefined) return;
    const cells = this.#cells(isNumeric, /^[+-]?[\d.,][\d.,'\u2019\s]*$/);
    // With only points, a number is as Spark reads it, or it is an address or a version.
    const marked = this.types ? /\d[,'\u2019\s]\d|\.\d{3}\./ : /\d,\d|\d['\u2019\u00a0\u202f]\d|\d \d{3}\.\d/;
    const isMarked = ({ text, type }: Cell): boolean =>
      marked.test(text) ||
      (!!type && isIntegral(type) && /^-?[1-9]\d{0,2}\.\d{3}$/.test(text) && !text.endsWith('.000'));
    if (!cells.flat().some(isMarked)) return;
    const spellings = OTHER_MARKS.map((marks): Spelling => {
      const digitsOf = numberNormalizer(marks);
      return {
        options: { decimalSeparator: marks.decimal, ...(marks.grouping && { groupingSeparator: marks.grouping }) },
        read({ text, type }) {
          const digits =
            /^[+-]?0\d*[.,' ]\d{3}/.test(text) && text.includes(marks.grouping ?? '\n') ? undefined : digitsOf(text);
          return type && isIntegral(type) && digits?.includes('.') ? undefined : digits;
        },
      };
    });
    // The marks hold for all columns, but a list such as 7,8 in one is no reason to take 12,000 in another for twelve.
    const meaningsOf = (cell: Cell, column: ColumnCells): Set<unknown> =>
      new Set(
        spellings.filter(({ read }) => column.every((each) => read(each) !== undefined)).map(({ read }) => read(cell)),
      );
    const open = cells.find((column) => column.some(isMarked) && meaningsOf(column.find(isMarked)!, column).size > 1);
    const mayBeList = open && !this.types && csv.separator === ',';
    const isOtherwiseSettled = cells.flat().some(({ text }) => /,\d{3}[.,]|\.\d{3}[.,]/.test(text));
    this.#choose('numbers with other marks', mayBeList && !isOtherwiseSettled ? [open] : cells, spellings, isMarked);
  }

  dates(): void {
    const { csv } = this;
    const kinds = [
      ['date', 'dateFormat', new RegExp(`${WHOLE_DAY.source}$`, 'i')],
      ['timestamp', 'timestampFormat', new RegExp(`${WHOLE_DAY.source},?[ T]\\d\\d?:\\d\\d`, 'i')],
      ['timestamp_ntz', 'timestampNTZFormat', /(?!)/],
    ] as const;
    for (const [kind, option, look] of kinds) {
      if (csv[option] !== undefined) continue;
      const columns = this.#cells((type) => type.kind === kind, look);
      const usual = datetimeParser(kind === 'date' ? DateType : TimestampNTZType, csv);
      const isUnusual = ({ text }: Cell): boolean => !/^\d{4}-/.test(text) && usual(text) === undefined;
      const unusual = columns.filter((column) => column.filter(isUnusual).length > column.length / 2);
      if (unusual.length === 0) continue;
      const patterns =
        kind === 'date' ? DATE_PATTERNS : DATE_PATTERNS.flatMap((day) => CLOCK_PATTERNS.map((clock) => day + clock));
      const iso = kind === 'date' ? 'yyyy-MM-dd' : ISO_TIMESTAMP;
      const spellings = patterns.map((pattern): Spelling => {
        const parse = kind === 'date' ? dateParser(pattern) : timestampNtzParser(pattern);
        return {
          options: { [option]: unusual.length < columns.length ? `[${pattern}][${iso}]` : pattern },
          read: ({ text }) => parse(text),
        };
      });
      if (
        this.#choose(`${kind === 'date' ? 'dates' : 'timestamps'} in another spelling`, unusual, spellings, isUnusual)
      )
        continue;
      const short = unusual.flat().find(({ text }) => SHORT_YEAR.test(text));
      if (short)
        this.#ambiguous(short, 'has a year of two digits', `Set '${option}'; with yy, years are 2000 to 2099.`);
    }
  }

  /** Names the value that keeps a column of numbers from being inferred as one, such as a total or `n/a`. */
  strays(csv: CsvOptions, names: readonly string[]): void {
    if (this.types) return;
    const parse = fieldParser(DoubleType, csv);
    const isDecorated = (text: string): boolean => DECORATED_NUMBER.test(text.normalize('NFKC'));
    for (const [index, column] of this.#columns.entries()) {
      const strays = column.filter(({ text }) => parse(text) === undefined);
      const others = strays.filter(({ text }) => !isDecorated(text)).length;
      if (strays.length === 0 || column.length < 3 || others > Math.max(1, column.length / 20)) continue;
      const [{ text, line }] = strays as [Cell];
      const name = excerpt(names[index] ?? `_c${index}`);
      this.detected.doubts.push(
        `\`${name}\` is read as text, since '${excerpt(text)}' at line ${line} of ${this.fileName} is not a plain number.`,
      );
    }
  }

  /** The columns that have such a type, or whose cells all look like one. */
  #cells(hasType: (type: DataType) => boolean, look: RegExp): ColumnCells[] {
    return this.#columns.filter((column, index) =>
      this.types ? hasType(this.types[index]!) : column.length > 0 && column.every(({ text }) => look.test(text)),
    );
  }

  /** Takes the spelling that reads every cell, if all that do agree. False if there is none. */
  #choose(
    what: string,
    columns: readonly ColumnCells[],
    spellings: readonly Spelling[],
    isUnusual: (cell: Cell) => boolean,
  ): boolean {
    const isReadable = (cell: Cell): boolean => spellings.some((spelling) => spelling.read(cell) !== undefined);
    const cells = this.types
      ? columns.flat().filter(isReadable)
      : columns.filter((column) => column.every(isReadable)).flat();
    const example = cells.find(isUnusual);
    if (!example) return false;
    const [chosen, ...others] = spellings.filter((spelling) =>
      cells.every((cell) => spelling.read(cell) !== undefined),
    );
    if (!chosen) {
      const where = `'${excerpt(example.text)}' at line ${example.line} of ${this.fileName}`;
      this.detected.doubts.push(`${where} is not spelt like the other values of its kind, so no spelling was chosen.`);
      return true;
    }
    const shown = ({ options }: Spelling): string =>
      Object.entries(options)
        .map(([key, value]) => `${key}="${value}"`)
        .join(' with ');
    const rival = others.find((other) => cells.some((cell) => other.read(cell) !== chosen.read(cell)));
    if (!rival) this.detected.add(`${what}, such as ${excerpt(example.text)}`, chosen.options);
    else {
      const cell = cells.find((candidate) => rival.read(candidate) !== chosen.read(candidate))!;
      this.#ambiguous(cell, 'can be read in two ways', `Set the option ${shown(chosen)}, or ${shown(rival)}.`);
    }
    return true;
  }

  /** A column that has a type cannot be read; one that is inferred stays text. */
  #ambiguous({ text, line }: Cell, problem: string, hint: string): void {
    const detail = `'${excerpt(text)}' at line ${line} of ${this.fileName} ${problem}`;
    if (this.types) throw new SparkError('AMBIGUOUS_CSV_VALUE', `${detail}.`, { hint });
    this.detected.doubts.push(`${detail}, so its column is left as text. ${hint}`);
  }
}
