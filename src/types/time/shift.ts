// Moving and cutting instants by the calendar of a zone.
import { floorDivide, MICROS_PER_DAY } from '../temporal.ts';
import { addMonths, civilFromDays, daysFromCivil, joinMicros, splitMicros, weekdayOf } from './calendar.ts';
import { offsetOf, toInstant, toLocal, type Zone } from './zones.ts';

/** Changes the wall clock. Where the new one shows twice, the instant keeps its offset if it can. */
export const withLocal = (instant: bigint, zone: Zone, change: (local: bigint) => bigint): bigint =>
  toInstant(change(toLocal(instant, zone)), zone, offsetOf(instant, zone));

export function plusMonths(instant: bigint, months: number, zone: Zone): bigint {
  if (months === 0) return instant;
  return withLocal(instant, zone, (local) => {
    const [days, micros] = splitMicros(local);
    return joinMicros(addMonths(days, months), micros);
  });
}

export const plusDays = (instant: bigint, days: bigint, zone: Zone): bigint =>
  days === 0n ? instant : withLocal(instant, zone, (local) => local + days * MICROS_PER_DAY);

/** Whole days move the calendar, and the rest is elapsed time. */
export const plusDayTime = (instant: bigint, micros: bigint, zone: Zone): bigint =>
  plusDays(instant, micros / MICROS_PER_DAY, zone) + (micros % MICROS_PER_DAY);

/** The whole months from one wall clock to another. */
export function wholeMonthsBetween(start: bigint, end: bigint): number {
  const [[startDay, startTime], [endDay, endTime]] = [splitMicros(start), splitMicros(end)];
  const direction = Math.sign(endDay - startDay);
  const lastDay = Math.sign(endTime - startTime) === -direction ? endDay - direction : endDay;
  const place = (days: number): number => {
    const { year, month, day } = civilFromDays(days);
    return (year * 12 + month) * 32 + day;
  };
  return Math.trunc((place(lastDay) - place(startDay)) / 32);
}

export type DateUnit = 'week' | 'month' | 'quarter' | 'year';

export function truncateDate(days: number, unit: DateUnit): number {
  if (unit === 'week') return days - weekdayOf(days);
  const { year, month } = civilFromDays(days);
  return daysFromCivil(year, unit === 'year' ? 1 : unit === 'month' ? month : month - ((month - 1) % 3), 1);
}

export const floorTo = (value: bigint, step: bigint): bigint => floorDivide(value, step) * step;
