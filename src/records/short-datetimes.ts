import { daysFromCivil, isValidDate, SECONDS_PER_DAY } from '../types/time/calendar.ts';
import { offsetOfLocal, type Zone } from '../types/time/zones.ts';
import { COLON, isDigit, MINUS, PLUS, POINT, UPPER_T, UPPER_Z, ZERO } from './ascii.ts';

// Dates and times whose every part has a fixed place. Each reader gives NaN for any other text.

type NumberReader = (bytes: Uint8Array, start: number, end: number) => number;

const PARTS = ['yyyy', 'MM', 'dd', 'HH', 'mm', 'ss'];
const FIXED_FORMAT = new RegExp(`^(?:${PARTS.join('|')}|'T'|[-/.: ])+$`);
/** Too large for any part. */
const NOT_DIGITS = 10_000;

function twoDigitsAt(bytes: Uint8Array, at: number): number {
  const high = bytes[at]!;
  const low = bytes[at + 1]!;
  return isDigit(high) && isDigit(low) ? 10 * (high - ZERO) + (low - ZERO) : NOT_DIGITS;
}

/** Reads the seconds of the wall clock. Undefined unless the format is as simple as `dd/MM/yyyy HH:mm`. */
export function secondsReader(format: string): NumberReader | undefined {
  const layout = format.replaceAll("'", '');
  const places = PARTS.map((part) => layout.indexOf(part));
  const [yearAt = -1, monthAt = -1, dayAt = -1, hourAt = -1, minuteAt = -1, secondAt = -1] = places;
  const repeatsPart = PARTS.some((part, index) => layout.lastIndexOf(part) !== places[index]);
  if (!FIXED_FORMAT.test(format) || format.includes("''") || repeatsPart || Math.min(yearAt, monthAt, dayAt) < 0)
    return undefined;
  const expected = Buffer.from(layout);
  const marks = Array.from(layout.matchAll(/[^yMdHms]/g), (match) => match.index);
  return (bytes, start, end) => {
    if (end - start !== expected.length) return Number.NaN;
    for (let index = 0; index < marks.length; index++)
      if (bytes[start + marks[index]!] !== expected[marks[index]!]) return Number.NaN;
    const year = 100 * twoDigitsAt(bytes, start + yearAt) + twoDigitsAt(bytes, start + yearAt + 2);
    const month = twoDigitsAt(bytes, start + monthAt);
    const day = twoDigitsAt(bytes, start + dayAt);
    const hour = hourAt < 0 ? 0 : twoDigitsAt(bytes, start + hourAt);
    const minute = minuteAt < 0 ? 0 : twoDigitsAt(bytes, start + minuteAt);
    const second = secondAt < 0 ? 0 : twoDigitsAt(bytes, start + secondAt);
    const isValid =
      year > 0 && year < NOT_DIGITS && isValidDate(year, month, day) && hour < 24 && minute < 60 && second < 60;
    return isValid
      ? daysFromCivil(year, month, day) * SECONDS_PER_DAY + 3600 * hour + 60 * minute + second
      : Number.NaN;
  };
}

/** The seconds of `Z` or `+HH:mm`. */
function offsetOf(bytes: Uint8Array, start: number, end: number): number {
  const sign = bytes[start];
  if (end - start === 1 && sign === UPPER_Z) return 0;
  if (end - start !== '+HH:mm'.length || (sign !== PLUS && sign !== MINUS) || bytes[start + 3] !== COLON)
    return Number.NaN;
  const hours = twoDigitsAt(bytes, start + 1);
  const minutes = twoDigitsAt(bytes, start + 4);
  return hours < 18 && minutes < 60 ? (sign === PLUS ? 1 : -1) * (3600 * hours + 60 * minutes) : Number.NaN;
}

const instantOf = (local: number, zone: Zone | undefined): number =>
  zone && !Number.isNaN(local) ? local - (zone.fixedOffset ?? offsetOfLocal(local, zone)) : local;

function isoReader(zone: Zone | undefined): NumberReader {
  const [withSpace, withT] = [secondsReader('yyyy-MM-dd HH:mm:ss')!, secondsReader("yyyy-MM-dd'T'HH:mm:ss")!];
  return (bytes, start, end) => {
    let at = start + 'yyyy-MM-dd HH:mm:ss'.length;
    if (at > end) return Number.NaN;
    const local = (bytes[start + 'yyyy-MM-dd'.length] === UPPER_T ? withT : withSpace)(bytes, start, at);
    let micro = 0;
    if (at < end && bytes[at] === POINT) {
      for (let unit = 100_000; ++at < end && isDigit(bytes[at]!); unit = (unit / 10) | 0)
        micro += unit * (bytes[at]! - ZERO);
    }
    if (at === end) return instantOf(local, zone) * 1e6 + micro;
    return zone ? (local - offsetOf(bytes, at, end)) * 1e6 + micro : Number.NaN;
  };
}

/** Reads the microseconds of an instant, or with no zone of the wall clock. Far from 1970 they are not exact. */
export function microsReader(format: string | undefined, zone: Zone | undefined): NumberReader | undefined {
  if (format === undefined) return isoReader(zone);
  const seconds = secondsReader(format);
  return seconds && ((bytes, start, end) => instantOf(seconds(bytes, start, end), zone) * 1e6);
}
