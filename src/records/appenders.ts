import type { BytesBuilder, FixedBuilder, VectorBuilder } from '../data/builders.ts';
import type { DataType } from '../types/data-types.ts';
import { daysFromCivil, isValidDate, SECONDS_PER_DAY } from '../types/time/calendar.ts';
import { offsetOfLocal, UTC, type Zone } from '../types/time/zones.ts';
import { INTEGRAL_BITS } from '../types/type-traits.ts';
import { COLON, FALSE, hasAt, isDigit, MINUS, PLUS, POINT, SPACE, TRUE, UPPER_T, UPPER_Z, ZERO } from './ascii.ts';
import { zoneOption } from './datetime.ts';
import type { RecordOptions } from './options.ts';
import { shortDouble, shortFloat, shortUnscaled } from './short-numbers.ts';

/**
 * Appends a value straight from its text in UTF-8, if that has the usual form for its type. If not it gives false, and
 * the type's `TextParser`, which has all of Spark's rules, must decide.
 */
export type Appender = (bytes: Uint8Array, start: number, end: number) => boolean;

const DATE_LENGTH = 'yyyy-MM-dd'.length;
const CLOCK_END = 'yyyy-MM-dd HH:mm:ss'.length;
/** What is too large for any part of a date or a time. */
const NOT_DIGITS = 1_000_000;

function twoDigitsAt(bytes: Uint8Array, at: number): number {
  const high = bytes[at]!;
  const low = bytes[at + 1]!;
  return isDigit(high) && isDigit(low) ? 10 * (high - ZERO) + (low - ZERO) : NOT_DIGITS;
}

/** The days of `yyyy-MM-dd`, or NaN. */
function daysAt(bytes: Uint8Array, at: number): number {
  const year = 100 * twoDigitsAt(bytes, at) + twoDigitsAt(bytes, at + 2);
  const month = twoDigitsAt(bytes, at + 5);
  const day = twoDigitsAt(bytes, at + 8);
  const isDate = bytes[at + 4] === MINUS && bytes[at + 7] === MINUS && year > 0 && year < NOT_DIGITS;
  return isDate && isValidDate(year, month, day) ? daysFromCivil(year, month, day) : Number.NaN;
}

/** The seconds of `HH:mm`, or NaN. */
function hoursAndMinutesAt(bytes: Uint8Array, at: number, maxHour: number): number {
  const hour = twoDigitsAt(bytes, at);
  const minute = twoDigitsAt(bytes, at + 3);
  return bytes[at + 2] === COLON && hour <= maxHour && minute < 60 ? 3600 * hour + 60 * minute : Number.NaN;
}

/** The seconds of `Z` or `+HH:mm`, or NaN. */
function offsetOf(bytes: Uint8Array, start: number, end: number): number {
  const sign = bytes[start];
  if (end - start === 1 && sign === UPPER_Z) return 0;
  if (end - start !== '+HH:mm'.length || (sign !== PLUS && sign !== MINUS)) return Number.NaN;
  return (sign === PLUS ? 1 : -1) * hoursAndMinutesAt(bytes, start + 1, 17);
}

/** The microseconds of an ISO timestamp, or NaN. It may end in an offset only if it has a `zone` for when it does not. */
function microsOf(bytes: Uint8Array, start: number, end: number, zone: Zone | undefined): number {
  let at = start + CLOCK_END;
  if (at > end) return Number.NaN;
  const gap = bytes[start + DATE_LENGTH];
  const second = twoDigitsAt(bytes, at - 2);
  if ((gap !== SPACE && gap !== UPPER_T) || bytes[at - 3] !== COLON || second > 59) return Number.NaN;
  const local = daysAt(bytes, start) * SECONDS_PER_DAY + hoursAndMinutesAt(bytes, start + DATE_LENGTH + 1, 23) + second;
  let micro = 0;
  if (at < end && bytes[at] === POINT) {
    for (let unit = 100_000; ++at < end && isDigit(bytes[at]!); unit = (unit / 10) | 0)
      micro += unit * (bytes[at]! - ZERO);
  }
  if (Number.isNaN(local) || (at < end && !zone)) return Number.NaN;
  const offset = at < end ? offsetOf(bytes, at, end) : ((zone ?? UTC).fixedOffset ?? offsetOfLocal(local, zone!));
  return (local - offset) * 1e6 + micro;
}

/** Appends a number, unless it is NaN or its size is not below the bound. */
function appendsBelow(bound: number, builder: FixedBuilder, number: number): boolean {
  const fits = Math.abs(number) < bound;
  if (fits) builder.appendNumber(number);
  return fits;
}

/** A second short of where doubles stop being exact. */
const EXACT = 2 ** 53 - 1e6;

/** Undefined where the type, or its format in the options, has no usual form. */
export function appenderFor(type: DataType, target: VectorBuilder, options: RecordOptions): Appender | undefined {
  const builder = target as FixedBuilder;
  switch (type.kind) {
    case 'string':
      return (bytes, start, end) => {
        (target as BytesBuilder).appendBytes(bytes, start, end);
        return true;
      };
    case 'boolean':
      return (bytes, start, end) => {
        const word = end - start === TRUE.length ? TRUE : FALSE;
        const isWord = end - start === word.length && hasAt(bytes, start, end, word);
        if (isWord) builder.appendNumber(word === TRUE ? 1 : 0);
        return isWord;
      };
    case 'byte':
    case 'short':
    case 'integer':
    case 'long': {
      const bound = Math.min(2 ** (INTEGRAL_BITS[type.kind] - 1), EXACT);
      return (bytes, start, end) => appendsBelow(bound, builder, shortUnscaled(bytes, start, end, 0));
    }
    case 'decimal': {
      const [bound, scale] = [Math.min(Number(`1e${type.precision}`), EXACT), type.scale];
      if (options.locale !== undefined) return undefined;
      return (bytes, start, end) => appendsBelow(bound, builder, shortUnscaled(bytes, start, end, scale));
    }
    case 'float':
      return (bytes, start, end) => appendsBelow(Infinity, builder, shortFloat(bytes, start, end));
    case 'double':
      return (bytes, start, end) => appendsBelow(Infinity, builder, shortDouble(bytes, start, end));
    case 'date':
      if ((options.dateFormat ?? 'yyyy-MM-dd') !== 'yyyy-MM-dd') return undefined;
      return (bytes, start, end) => end - start === DATE_LENGTH && appendsBelow(EXACT, builder, daysAt(bytes, start));
    case 'timestamp':
    case 'timestamp_ntz': {
      const hasZone = type.kind === 'timestamp';
      if ((hasZone ? options.timestampFormat : options.timestampNTZFormat) !== undefined) return undefined;
      const zone = hasZone ? zoneOption(options) : undefined;
      return (bytes, start, end) => appendsBelow(EXACT, builder, microsOf(bytes, start, end, zone));
    }
    default:
      return undefined;
  }
}
