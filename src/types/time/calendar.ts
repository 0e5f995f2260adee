// The proleptic Gregorian calendar, on days and microseconds since 1970-01-01. Year 0 is 1 BC.
import { SparkError } from '../../core/errors.ts';
import { dateOfDays, floorDivide, MICROS_PER_DAY, Timestamp } from '../temporal.ts';

export const SECONDS_PER_DAY = 86_400;
export const DAYS_PER_400_YEARS = 146_097;
/** From 0000-03-01 to 1970-01-01. Years that start in March end with their leap day. */
const DAYS_BEFORE_EPOCH = 719_468;

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface ClockTime {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micro: number;
}

export const floorMod = (value: number, divisor: number): number => ((value % divisor) + divisor) % divisor;
const isLeapYear = (year: number): boolean => year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return isLeapYear(year) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export const isValidDate = (year: number, month: number, day: number): boolean =>
  month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);

const leapDaysBefore = (years: number): number =>
  Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);

export function daysFromCivil(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return years * 365 + leapDaysBefore(years) + dayOfYear - DAYS_BEFORE_EPOCH;
}

export function civilFromDays(days: number): CivilDate {
  const total = days + DAYS_BEFORE_EPOCH;
  let years = Math.floor((total + 2) / 365.2425);
  if (years * 365 + leapDaysBefore(years) > total) years--;
  const dayOfYear = total - years * 365 - leapDaysBefore(years);
  const fromMarch = Math.floor((5 * dayOfYear + 2) / 153);
  return {
    year: fromMarch < 10 ? years : years + 1,
    month: ((fromMarch + 2) % 12) + 1,
    day: dayOfYear - Math.floor((153 * fromMarch + 2) / 5) + 1,
  };
}

/** Monday is 0. */
export const weekdayOf = (days: number): number => floorMod(days + 3, 7);

/** A day past the end of the new month becomes its last. */
export function addMonths(days: number, months: number): number {
  const { year, month, day } = civilFromDays(days);
  const total = year * 12 + month - 1 + months;
  const [newYear, newMonth] = [Math.floor(total / 12), floorMod(total, 12) + 1];
  return daysFromCivil(newYear, newMonth, Math.min(day, daysInMonth(newYear, newMonth)));
}

export const daysOfMicros = (micros: bigint): number => Number(floorDivide(micros, MICROS_PER_DAY));

/** The day, and the microseconds since its midnight. */
export function splitMicros(micros: bigint): [days: number, microOfDay: number] {
  const rest = Number(micros % MICROS_PER_DAY);
  const days = Number(micros / MICROS_PER_DAY);
  return rest < 0 ? [days - 1, rest + SECONDS_PER_DAY * 1e6] : [days, rest];
}

export const joinMicros = (days: number, microOfDay = 0): bigint => BigInt(days) * MICROS_PER_DAY + BigInt(microOfDay);

export const microOfDay = (hour: number, minute: number, second: number, micro = 0): number =>
  ((hour * 60 + minute) * 60 + second) * 1e6 + micro;

export function clockOf(micros: number): ClockTime {
  const seconds = Math.floor(micros / 1e6);
  return {
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    micro: micros % 1e6,
  };
}

export const fitsLong = (value: bigint): boolean => BigInt.asIntN(64, value) === value;
export const fitsInt = (value: number): boolean => (value | 0) === value;

export function exactLong(value: bigint): bigint {
  if (fitsLong(value)) return value;
  throw new SparkError('ARITHMETIC_OVERFLOW', 'long overflow.');
}

export function exactInt(value: number | bigint): number {
  if (fitsInt(Number(value))) return Number(value) | 0;
  throw new SparkError('ARITHMETIC_OVERFLOW', 'integer overflow.');
}

export const dateValue = (days: number): Date => dateOfDays(exactInt(days));
export const timestampValue = (micros: bigint): Timestamp => new Timestamp(exactLong(micros));
