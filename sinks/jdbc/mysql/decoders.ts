// MySQL's binary forms of values. Numbers are little-endian, decimals are text, and dates are their fields.
import {
  BinaryType,
  type DataType,
  type DecimalType,
  type FixedVector,
  type Job,
  SparkError,
  vectorOf,
} from 'firesteel/connector';
import { type Cells, type Decoder, fixedVector } from '../cells.ts';
import { MICROS_PER_DAY } from '../clocks.ts';
import { DecimalColumn, WORD } from '../decimals.ts';

export const MILLIS_PER_DAY = 86_400_000;
const DAYS_PER_400_YEARS = 146_097;
const [MINUS, POINT, ZERO] = Buffer.from('-.0');

/** Integers of up to four bytes. */
function smallIntegers({ view, count, starts, lengths }: Cells, isSigned: boolean): Int32Array {
  const data = new Int32Array(count);
  for (let row = 0; row < count; row++) {
    const at = starts[row]!;
    const length = lengths[row]!;
    if (length >= 4) data[row] = view.getInt32(at, true);
    else if (length === 2) data[row] = isSigned ? view.getInt16(at, true) : view.getUint16(at, true);
    else if (length === 1) data[row] = isSigned ? view.getInt8(at) : view.getUint8(at);
  }
  return data;
}

/** Values of eight bytes. An unsigned one of four is widened. */
function doubleWords({ view, count, starts, lengths }: Cells): ArrayBuffer {
  const data = new Int32Array(2 * count);
  for (let row = 0; row < count; row++) {
    if (lengths[row]! > 0) data[2 * row] = view.getInt32(starts[row]!, true);
    if (lengths[row] === 8) data[2 * row + 1] = view.getInt32(starts[row]! + 4, true);
  }
  return data.buffer;
}

export function integerDecoder({ kind }: DataType, isSigned: boolean): Decoder {
  if (kind === 'long') return (cells) => fixedVector(cells, new BigInt64Array(doubleWords(cells)));
  return (cells) => {
    const data = smallIntegers(cells, isSigned);
    return fixedVector(cells, kind === 'byte' ? new Int8Array(data) : kind === 'short' ? new Int16Array(data) : data);
  };
}

export const decodeFloat: Decoder = (cells) => fixedVector(cells, new Float32Array(smallIntegers(cells, true).buffer));
export const decodeDouble: Decoder = (cells) => fixedVector(cells, new Float64Array(doubleWords(cells)));

/** Spark's driver takes -1 and the positive numbers for true. */
export function booleanDecoder(name: string, job: Job): Decoder {
  return (cells) => {
    const numbers = smallIntegers(cells, true);
    if (numbers.some((number) => number !== 0 && number !== 1))
      job.notice(
        `The column '${name}' has numbers other than 0 and 1, and is read as a boolean, as in Spark. To keep them, set tinyInt1isBit=false.`,
      );
    return fixedVector(cells, new Uint8Array(numbers.map((number) => Number(number > 0 || number === -1))));
  };
}

/** Spark gives the binary digits of each byte as Java prints them: without leading zeros, and 32 for one above 127. */
export const decodeBitDigits: Decoder = ({ bytes, starts, lengths }) => {
  const digitsOf = (byte: number): string => (((byte << 24) >> 24) >>> 0).toString(2);
  const valueAt = (start: number, row: number): Buffer | null =>
    lengths[row]! < 0 ? null : Buffer.from(Array.from(bytes.subarray(start, start + lengths[row]!), digitsOf).join(''));
  return vectorOf(Array.from(starts, valueAt), BinaryType);
};

export function decimalDecoder(type: DecimalType, name: string, job: Job): Decoder {
  return (cells) => {
    const { bytes, count, starts, lengths } = cells;
    const column = new DecimalColumn(count, type, name, job);
    for (let row = 0; row < count; row++) {
      if (lengths[row]! < 0) continue;
      const start = starts[row]!;
      const end = start + lengths[row]!;
      const isNegative = bytes[start] === MINUS;
      let digits = 0;
      let exponent = 0;
      for (let at = isNegative ? start + 1 : start; at < end; at++)
        if (bytes[at] === POINT) exponent = at + 1 - end;
        else digits = digits * 10 + (bytes[at]! - ZERO!);
      if (digits <= Number.MAX_SAFE_INTEGER) column.set(row, isNegative ? -digits : digits, exponent);
      else column.setBig(row, BigInt(bytes.toString('latin1', start, end).replace('.', '')), exponent);
    }
    return fixedVector(cells, column.data);
  };
}

/** Days since 1970, or NaN for a date that no calendar has. `Date.UTC` takes the years up to 99 for the 1900s. */
function daysFrom(year: number, month: number, day: number): number {
  const millis = Date.UTC(year + 400, month - 1, day);
  const isReal = month > 0 && day > 0 && (day <= 28 || millis < Date.UTC(year + 400, month, 1));
  return isReal ? millis / MILLIS_PER_DAY - DAYS_PER_400_YEARS : Number.NaN;
}

/** What becomes of 0000-00-00 and its like. */
export interface BadDates {
  readonly name: string;
  readonly areNull: boolean;
}

/** Marks the cell as null, or fails. */
function rejectDate({ lengths }: Cells, row: number, { name, areNull }: BadDates): void {
  lengths[row] = -1;
  if (areNull) return;
  throw new SparkError(
    'JDBC_VALUE_OUT_OF_RANGE',
    `The column '${name}' has a date such as 0000-00-00, which is none.`,
    {
      hint: 'To read those as null, set zeroDateTimeBehavior=CONVERT_TO_NULL.',
    },
  );
}

/** A date has as many of its fields as are needed: year, month and day, then the time, then microseconds. */
function days(cells: Cells, badDates: BadDates): Int32Array {
  const { bytes, view, count, starts, lengths } = cells;
  const data = new Int32Array(count);
  for (let row = 0; row < count; row++) {
    if (lengths[row]! < 0) continue;
    const at = starts[row]!;
    const day = lengths[row] === 0 ? Number.NaN : daysFrom(view.getUint16(at, true), bytes[at + 2]!, bytes[at + 3]!);
    if (Number.isNaN(day)) rejectDate(cells, row, badDates);
    else data[row] = day;
  }
  return data;
}

export const dateDecoder =
  (badDates: BadDates): Decoder =>
  (cells) =>
    fixedVector(cells, days(cells, badDates));

/** From the hour on, in a value that has `length` bytes from there. */
function microsOfDay({ bytes, view }: Cells, at: number, length: number): number {
  if (length <= 0) return 0;
  const seconds = bytes[at]! * 3600 + bytes[at + 1]! * 60 + bytes[at + 2]!;
  return seconds * 1e6 + (length > 3 ? view.getUint32(at + 3, true) : 0);
}

export function datetimeDecoder(badDates: BadDates): Decoder {
  return (cells) => {
    const { count, starts, lengths } = cells;
    const dates = days(cells, badDates);
    const data = new BigInt64Array(count);
    const halves = new Int32Array(data.buffer);
    for (let row = 0; row < count; row++) {
      const time = microsOfDay(cells, starts[row]! + 4, lengths[row]! - 4);
      const micros = dates[row]! * MILLIS_PER_DAY * 1000 + time;
      if (Number.isSafeInteger(micros)) {
        halves[2 * row] = micros;
        halves[2 * row + 1] = Math.floor(micros / WORD);
      } else data[row] = BigInt(dates[row]!) * MICROS_PER_DAY + BigInt(time);
    }
    return fixedVector(cells, data);
  };
}

/** Microseconds since 1970, of which MySQL's zero is no instant. */
export function instantDecoder(badDates: BadDates): Decoder {
  return (cells) => {
    const data = new BigInt64Array(doubleWords(cells));
    for (let row = data.indexOf(0n); row >= 0; row = data.indexOf(0n, row + 1))
      if (cells.lengths[row]! > 0) rejectDate(cells, row, badDates);
    return fixedVector(cells, data);
  };
}

/** A time has a sign and a count of days before its hour. Spark takes only a time of day. */
export function timeDecoder(name: string): Decoder {
  return (cells): FixedVector => {
    const { bytes, view, starts, lengths } = cells;
    const timeAt = (at: number, row: number): bigint => {
      if (lengths[row]! > 0 && (bytes[at] !== 0 || view.getUint32(at + 1, true) !== 0))
        throw new SparkError('JDBC_VALUE_OUT_OF_RANGE', `The column '${name}' has a time that is no time of day.`, {
          hint: "Give it the type STRING in the option 'customSchema'.",
        });
      return BigInt(microsOfDay(cells, at + 5, lengths[row]! - 5));
    };
    return fixedVector(cells, BigInt64Array.from(starts, timeAt));
  };
}

export const decodeYear: Decoder = (cells) =>
  fixedVector(
    cells,
    smallIntegers(cells, false).map((year) => daysFrom(year, 1, 1)),
  );
