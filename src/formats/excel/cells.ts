import { MILLIS_PER_DAY } from '../../types/temporal.ts';
import { formatDate, formatTimestamp, fractionText } from '../../types/time/datetime-text.ts';
import { twoDigits } from '../../types/time/zones.ts';
import { formatted, type NumberFormat, type NumberKind } from './number-formats.ts';

export interface NumberCell {
  /** That of its format, unless the value cannot be such a thing. */
  readonly kind: NumberKind;
  readonly value: number;
  /** As the file has it. Other programs write whole numbers with more digits than a double keeps. */
  readonly written: string;
  readonly format: NumberFormat;
}

/** An error such as `#DIV/0!`, or a formula that was saved without its result. */
export interface FaultCell {
  readonly kind: 'error' | 'uncomputed';
  readonly written: string;
}

/** A formula is its saved result. A blank cell is undefined. */
export type Cell = string | boolean | NumberCell | FaultCell;

export interface Row {
  readonly number: number;
  /** The last is not blank. */
  readonly cells: readonly (Cell | undefined)[];
  /** Whether a formula in it adds up the cells above. */
  readonly hasSum: boolean;
}

/** A date is a serial number: the days since an epoch. These are the serials of 1970-01-01. */
export const UNIX_EPOCH_1900 = 25_569;
const UNIX_EPOCH_1904 = 24_107;
/** The serial of 1900-02-29, a day that exists only in Excel. */
export const FALSE_LEAP_DAY = 60;
/** 10000-01-01, in days since 1970. */
export const END_OF_DATES = 2_932_897;

const unixEpochOf = ({ is1904 }: NumberFormat): number => (is1904 ? UNIX_EPOCH_1904 : UNIX_EPOCH_1900);

/** The wall clock, in milliseconds since 1970, which is as fine as Excel keeps it. Undefined if it is no date. */
export function millisOf(serial: number, format: NumberFormat): number | undefined {
  if (serial < 0 || serial - unixEpochOf(format) >= END_OF_DATES) return undefined;
  if (!format.is1904 && Math.floor(serial) === FALSE_LEAP_DAY) return undefined;
  const shift = !format.is1904 && serial < FALSE_LEAP_DAY ? 1 : 0;
  const day = Math.floor(serial);
  return (day + shift - unixEpochOf(format)) * MILLIS_PER_DAY + Math.round((serial - day) * MILLIS_PER_DAY);
}

function kindOf(value: number, format: NumberFormat): NumberKind {
  switch (format.kind) {
    case 'number':
      return 'number';
    case 'code':
      return Number.isSafeInteger(value) && value >= 0 ? 'code' : 'number';
    case 'date':
      if (value >= 0 && value < 1 && !format.is1904) return 'time';
      return millisOf(value, format) === undefined ? 'number' : 'date';
    case 'time':
      if (Math.abs(value) >= END_OF_DATES) return 'number';
      // A moment may be formatted to show only its time of day. Elapsed time has brackets.
      return value > FALSE_LEAP_DAY + 1 && !/\[[hms]+\]/i.test(format.pattern) ? 'date' : 'time';
  }
}

export function numberCell(written: string, format: NumberFormat): NumberCell | string {
  const value = Number(written);
  // Some programs write NaN or INF, though Excel has neither.
  return Number.isFinite(value) ? { kind: kindOf(value, format), value, written, format } : written;
}

/** A cell of the type `d`, which holds ISO text in place of a serial. */
export function isoDateCell(written: string, format: NumberFormat): Cell {
  const [, day, clock = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:T([\d:.]+)Z?)?$/.exec(written) ?? [];
  const value = Date.parse(`${day}T${clock}Z`) / MILLIS_PER_DAY + unixEpochOf(format);
  return value > FALSE_LEAP_DAY + 1 ? { kind: 'date', value, written, format } : written;
}

/** With all its digits. */
export function plainNumber({ value, written }: NumberCell): string {
  return Math.abs(value) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(written) ? written : String(value);
}

/** Hours go on past 24. */
function clockText(days: number): string {
  const millis = Math.round(Math.abs(days) * MILLIS_PER_DAY);
  const seconds = Math.floor(millis / 1000);
  const fields = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return (days < 0 ? '-' : '') + fields.map(twoDigits).join(':') + fractionText((millis % 1000) * 1000);
}

export const hasClock = ({ value, format }: NumberCell): boolean =>
  format.showsFraction || millisOf(value, format)! % MILLIS_PER_DAY !== 0;

/** Text from which the value can be had again: numbers with all their digits, and dates in ISO form. */
export function exactText(cell: Cell): string {
  if (typeof cell === 'string') return cell;
  if (typeof cell === 'boolean') return cell ? 'TRUE' : 'FALSE';
  switch (cell.kind) {
    case 'number':
      return plainNumber(cell);
    case 'code':
      // Most codes are only padded, which is far quicker done here.
      if (/^0+$/.test(cell.format.pattern)) return String(cell.value).padStart(cell.format.pattern.length, '0');
      return (cell.value < 1e15 && formatted(cell.value, cell.format)) || plainNumber(cell);
    case 'time':
      return clockText(cell.value);
    case 'date': {
      const millis = millisOf(cell.value, cell.format)!;
      return hasClock(cell) ? formatTimestamp(BigInt(millis) * 1000n) : formatDate(millis / MILLIS_PER_DAY);
    }
    default:
      return cell.written;
  }
}

export const isNumberCell = (cell: Cell | undefined): cell is NumberCell => typeof cell === 'object' && 'value' in cell;

/** As Excel shows it, except that a number with no format keeps all its digits. */
export function shownText(cell: NumberCell): string {
  return (cell.format.pattern !== 'General' && formatted(cell.value, cell.format)) || exactText(cell);
}
