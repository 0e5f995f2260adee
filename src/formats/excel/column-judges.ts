import { excerpt } from '../../core/errors.ts';
import { typeWidener } from '../../records/csv/inference.ts';
import type { CsvOptions } from '../../records/csv/options.ts';
import { zoneOption } from '../../records/datetime.ts';
import { fitsDouble } from '../../records/lossless/digits.ts';
import { isMarker } from '../../records/lossless/markers.ts';
import type { Remark } from '../../records/lossless/remarks.ts';
import { writtenNumber } from '../../records/lossless/spelling.ts';
import { typeOption, type Verdict } from '../../records/lossless/verdict.ts';
import { widerScalar } from '../../records/widening.ts';
import {
  BooleanType,
  type DataType,
  DateType,
  DoubleType,
  IntegerType,
  LongType,
  NullType,
  quoteName,
  StringType,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import { parseDate, parseTimestampNtz } from '../../types/time/datetime-text.ts';
import { toInstant, toLocal, type Zone } from '../../types/time/zones.ts';
import { type Cell, exactText, hasClock, isNumberCell, millisOf, type NumberCell, plainNumber } from './cells.ts';

/** Words the place of a cell in a row. */
export type Place = (row: number) => string;

/** Finds a column's type from its cells. */
export interface ColumnJudge {
  add(cell: Cell, row: number, place: Place): void;
  verdict(name: string): Verdict;
}

const LONG_DIGITS = /^-?\d{1,19}$/;
const fitsLong = (digits: string): boolean =>
  LONG_DIGITS.test(digits) && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits);

function typeOfNumber(cell: NumberCell): DataType {
  const { value } = cell;
  if ((value | 0) === value) return IntegerType;
  return Number.isSafeInteger(value) || (Number.isInteger(value) && fitsLong(plainNumber(cell)))
    ? LongType
    : DoubleType;
}

const shown = (cell: Cell, row: number, place: Place): string => `'${excerpt(exactText(cell))}' at ${place(row)}`;
const remark = (name: string, topic: string, message: string): Remark => ({
  topic,
  column: name,
  message: `${quoteName(excerpt(name))} ${message}`,
});

/** spark-excel's inference: every date is a timestamp, and text is inferred as in a CSV file. */
export class SparkJudge implements ColumnJudge {
  #type: DataType = NullType;
  #lossy: string | undefined;
  readonly #widen: ReturnType<typeof typeWidener>;

  constructor(csv: CsvOptions) {
    this.#widen = typeWidener({ ...csv, preferDate: false });
  }

  add(cell: Cell, row: number, place: Place): void {
    if (typeof cell === 'string') this.#type = this.#widen(this.#type, cell);
    else if (typeof cell === 'boolean') this.#take(BooleanType);
    else if (cell.kind === 'date' || cell.kind === 'time') this.#take(TimestampType);
    else if (cell.kind === 'number' || cell.kind === 'code') this.#take(typeOfNumber(cell));
    if (this.#lossy || this.#type.kind === 'string') return;
    const isLossy =
      typeof cell === 'string'
        ? /^(\+|0\d+$)|^\d{16}/.test(cell)
        : typeof cell === 'object' && /^(code|time)$/.test(cell.kind);
    if (isLossy) this.#lossy = shown(cell, row, place);
  }

  #take(type: DataType): void {
    this.#type = widerScalar(this.#type, type) ?? StringType;
  }

  verdict(name: string): Verdict {
    const type = this.#type.kind === 'void' ? StringType : this.#type;
    if (!this.#lossy || type.kind === 'string') return { type, remarks: [] };
    const message = `is inferred as ${type.sql()}, which may not keep ${this.#lossy} as it is. To lose nothing, set inferSchema=lossless.`;
    return { type, remarks: [remark(name, 'may lose something by their inferred types', message)] };
  }
}

/** Text that is a number exactly as it would be printed. */
const NUMERAL = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d*[1-9])$/;
const ISO_DATE = /^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(?:\.\d{1,6})?)?$/;

type Family = 'number' | 'date' | 'boolean' | 'text';

/**
 * Gives a column a type only if no cell loses anything by it. A column of text cells stays text. Among numbers or dates,
 * a text counts as one of them if it is written as one would be printed.
 */
export class LosslessJudge implements ColumnJudge {
  /** The first cell of each family, in words. */
  readonly #firsts = new Map<Family, string>();
  #latest: Family | undefined;
  #hasTypedCell = false;
  #firstCode: string | undefined;
  /** Whether every text is a number as people write it, such as `1.200,50`. */
  #areAmounts = true;
  #number: DataType = IntegerType;
  #fitsDouble = true;
  #showsDecimals = false;
  #hasClock = false;
  /** Whether the time zone's clocks never show one of the times. */
  #isInGap = false;
  readonly #zone: Zone;

  constructor(private readonly csv: CsvOptions) {
    this.#zone = zoneOption(csv);
  }

  add(cell: Cell, row: number, place: Place): void {
    const family = typeof cell === 'string' ? this.#addText(cell) : this.#addTyped(cell);
    if (family === 'text' && isNumberCell(cell) && cell.kind === 'code')
      this.#firstCode ??= `${cell.value} is ${shown(cell, row, place)}`;
    if (family === undefined || family === this.#latest) return;
    this.#latest = family;
    if (!this.#firsts.has(family)) this.#firsts.set(family, shown(cell, row, place));
  }

  #addTyped(cell: Exclude<Cell, string>): Family | undefined {
    if (typeof cell !== 'boolean' && !('value' in cell)) return undefined;
    this.#hasTypedCell = true;
    if (typeof cell === 'boolean') return 'boolean';
    if (cell.kind === 'date')
      return this.#addDate(hasClock(cell), () => BigInt(millisOf(cell.value, cell.format)!) * 1000n);
    if (cell.kind !== 'number') return 'text';
    this.#showsDecimals ||= cell.format.showsFraction;
    if (Math.abs(cell.value) > Number.MAX_SAFE_INTEGER) this.#fitsDouble &&= fitsDouble(plainNumber(cell));
    return this.#addNumber(typeOfNumber(cell));
  }

  #addText(text: string): Family | undefined {
    if (this.#latest === 'text' && !this.#hasTypedCell && !this.#areAmounts) return 'text';
    if (text === this.csv.nullValue || text.trim() === '' || isMarker(text.trim())) return undefined;
    this.#areAmounts &&= !/^(0\d|\+)|%/.test(text) && writtenNumber(text.trim()) !== undefined;
    if (NUMERAL.test(text)) {
      this.#fitsDouble &&= fitsDouble(text);
      return this.#addNumber(String(Number(text) | 0) === text ? IntegerType : fitsLong(text) ? LongType : DoubleType);
    }
    const iso = ISO_DATE.exec(text);
    const isDate = iso !== null && (iso[1] ? parseTimestampNtz(text) : parseDate(text)) !== undefined;
    return isDate ? this.#addDate(iso[1] !== undefined, () => parseTimestampNtz(text)!) : 'text';
  }

  #addNumber(type: DataType): Family {
    if (type !== this.#number) this.#number = widerScalar(this.#number, type)!;
    return 'number';
  }

  #addDate(isMoment: boolean, wallClock: () => bigint): Family {
    const zone = this.#zone;
    this.#hasClock ||= isMoment;
    if (zone.fixedOffset === undefined && !this.#isInGap) {
      const local = wallClock();
      this.#isInGap = toLocal(toInstant(local, zone), zone) !== local;
    }
    return 'date';
  }

  #typeOf(family: Family | undefined): DataType {
    if (family === 'boolean') return BooleanType;
    if (family === 'date' && !this.#hasClock) return DateType;
    if (family === 'date') return this.#isInGap || this.csv.settings.prefersNtz ? TimestampNTZType : TimestampType;
    if (family !== 'number') return StringType;
    // Prices that happen to be whole are still prices.
    if (this.#fitsDouble) return this.#showsDecimals ? DoubleType : this.#number;
    return this.#number === DoubleType ? StringType : this.#number;
  }

  verdict(name: string): Verdict {
    const [first, second] = this.#firsts.values();
    const type = second ? StringType : this.#typeOf(this.#latest);
    const asText = (topic: string, message: string): Verdict => ({
      type: StringType,
      remarks: [remark(name, topic, message)],
    });
    if (this.#firstCode)
      return asText(
        'are read as the codes that their formats show',
        `is read as the codes that its format shows: ${this.#firstCode}.`,
      );
    if (second && this.#hasTypedCell)
      return asText(
        'are read as text, for their mixed cells',
        `is read as text, since it has both ${first} and ${second}.`,
      );
    if (this.#hasTypedCell && this.#latest === 'number' && type === StringType)
      return asText(
        'are read as text, to keep their digits',
        'is read as text, since no type of number keeps all its digits.',
      );
    const amount = !this.#hasTypedCell && this.#areAmounts && this.#firsts.get('text');
    if (amount)
      return asText(
        'hold numbers or dates as text',
        `is read as text, which is how the sheet stores ${amount}. To convert it, set ${typeOption(name, DoubleType)}, and decimalSeparator or groupingSeparator if it has such marks.`,
      );
    if (this.#hasTypedCell || type === StringType) return { type, remarks: [] };
    return asText(
      'hold numbers or dates as text',
      `is read as text, which is how the sheet stores ${first}. To convert it, set ${typeOption(name, type)}.`,
    );
  }
}
