import { SparkError } from '../../core/errors.ts';
import type { DayTimeField, DayTimeIntervalType, YearMonthIntervalType } from '../data-types.ts';
import { CalendarInterval } from '../temporal.ts';
import { fitsInt, fitsLong } from './calendar.ts';
import { fractionText, microsOfFraction, trimAll } from './datetime-text.ts';

export type AnsiIntervalType = YearMonthIntervalType | DayTimeIntervalType;
type IntervalField = AnsiIntervalType['endField'];

export const DAY_TIME_FIELDS: readonly DayTimeField[] = ['day', 'hour', 'minute', 'second'];

/** Each field's size, in months or in microseconds. */
export const FIELD_SIZE: Readonly<Record<IntervalField, bigint>> = {
  year: 12n,
  month: 1n,
  day: 86_400_000_000n,
  hour: 3_600_000_000n,
  minute: 60_000_000n,
  second: 1_000_000n,
};

function fieldsOf(type: AnsiIntervalType): readonly IntervalField[] {
  const all: readonly IntervalField[] = type.kind === 'dayTimeInterval' ? DAY_TIME_FIELDS : ['year', 'month'];
  return all.slice(all.indexOf(type.startField), all.indexOf(type.endField) + 1);
}

const separatorBefore = (field: IntervalField): string => (field === 'month' ? '-' : field === 'hour' ? ' ' : ':');
const qualifierOf = (type: AnsiIntervalType): string => type.sql().slice('INTERVAL '.length);

/** Such as `INTERVAL '1 02:03' DAY TO MINUTE`. */
export function formatAnsiInterval(value: number | bigint, type: AnsiIntervalType): string {
  let rest = BigInt(value < 0 ? -value : value);
  let text = value < 0 ? '-' : '';
  for (const field of fieldsOf(type)) {
    const width = type.kind === 'dayTimeInterval' && field !== 'day' ? 2 : 1;
    text += field === type.startField ? '' : separatorBefore(field);
    text += String(rest / FIELD_SIZE[field]).padStart(width, '0');
    rest %= FIELD_SIZE[field];
  }
  return `INTERVAL '${text}${type.endField === 'second' ? fractionText(Number(rest)) : ''}' ${qualifierOf(type)}`;
}

/** Such as `1 years 2 months 3.5 seconds`. */
export function formatCalendarInterval({ months, days, microseconds }: CalendarInterval): string {
  const micros = Number(microseconds % FIELD_SIZE.minute);
  const size = Math.abs(micros);
  const parts = [
    [Math.trunc(months / 12), 'years'],
    [months % 12, 'months'],
    [days, 'days'],
    [microseconds / FIELD_SIZE.hour, 'hours'],
    [(microseconds % FIELD_SIZE.hour) / FIELD_SIZE.minute, 'minutes'],
    [`${micros < 0 ? '-' : ''}${Math.floor(size / 1e6)}${fractionText(size % 1e6)}`, 'seconds'],
  ].filter(([amount]) => Number(amount) !== 0);
  return parts.map((part) => part.join(' ')).join(' ') || '0 seconds';
}

const invalidInterval = (subClass: string, text: string, detail: string): SparkError =>
  new SparkError(`INVALID_INTERVAL_FORMAT.${subClass}`, `Error parsing '${text}' to interval. ${detail}`);

const LEADING_DIGITS: Readonly<Record<DayTimeField, number>> = { day: 9, hour: 10, minute: 12, second: 13 };

function bodyPattern(type: AnsiIntervalType): string {
  const digits = (field: IntervalField): string => {
    if (field === 'year' || field === 'month') return '(\\d+)';
    return `(\\d{1,${field === type.startField ? LEADING_DIGITS[field] : 2}})`;
  };
  const fields = fieldsOf(type).map((field, index) => `${index > 0 ? separatorBefore(field) : ''}${digits(field)}`);
  return `([+-]?)${fields.join('')}${type.endField === 'second' ? '(?:\\.(\\d{1,9}))?' : ''}`;
}

/**
 * Reads the fields of exactly this type, bare (`-1 02:03`) or as a whole literal (`INTERVAL '1-2' YEAR TO MONTH`).
 * It gives months or microseconds, and throws on any other text.
 */
export function ansiIntervalParser(type: AnsiIntervalType): (text: string) => bigint {
  const body = new RegExp(`^${bodyPattern(type)}$`);
  const literal = new RegExp(`^INTERVAL\\s+([+-]?)'([^']*)'\\s+${qualifierOf(type).replaceAll(' ', '\\s+')}$`, 'i');
  const fields = fieldsOf(type);
  const isDayTime = type.kind === 'dayTimeInterval';
  return (text) => {
    const outer = literal.exec(trimAll(text));
    const match = body.exec(outer?.[2] ?? trimAll(text));
    if (!match) {
      const subClass = isDayTime ? 'UNMATCHED_FORMAT_STRING_WITH_NOTICE' : 'UNMATCHED_FORMAT_STRING';
      throw invalidInterval(subClass, text, `It does not have the fields of ${type.sql()}.`);
    }
    const outOfRange = (what: string): SparkError =>
      invalidInterval(isDayTime ? 'DAY_TIME_PARSING' : 'INTERVAL_PARSING', text, `The ${what} is out of range.`);
    let size = BigInt(microsOfFraction(match[fields.length + 2]));
    for (const [index, field] of fields.entries()) {
      const amount = BigInt(match[index + 2]!) * FIELD_SIZE[field];
      if (index > 0 && amount >= FIELD_SIZE[fields[index - 1]!]) throw outOfRange(field);
      size += amount;
    }
    const value = (outer?.[1] === '-') === (match[1] === '-') ? size : -size;
    if (isDayTime ? !fitsLong(value) : !fitsInt(Number(value))) throw outOfRange('interval');
    return value;
  };
}

function addUnit(total: [months: bigint, days: bigint, micros: bigint], amount: bigint, unit: string): boolean {
  if (unit === 'year' || unit === 'month') total[0] += amount * FIELD_SIZE[unit];
  else if (unit === 'week' || unit === 'day') total[1] += unit === 'week' ? amount * 7n : amount;
  else if (unit === 'hour' || unit === 'minute' || unit === 'second') total[2] += amount * FIELD_SIZE[unit];
  else if (unit === 'millisecond' || unit === 'microsecond')
    total[2] += unit === 'millisecond' ? amount * 1000n : amount;
  else return false;
  return true;
}

/** Reads amounts with units, such as `1 year -2 days 3.5 seconds`. It throws on any other text. */
export function parseCalendarInterval(text: string): CalendarInterval {
  const units = trimAll(text)
    .toLowerCase()
    .replace(/^interval(\s+|$)/, '');
  if (units === '') throw invalidInterval('INPUT_IS_EMPTY', text, 'The text is empty.');
  const total: [bigint, bigint, bigint] = [0n, 0n, 0n];
  const term = /([+-]?)\s*(\S*)\s*(\S*)\s*/y;
  while (term.lastIndex < units.length) {
    const [, sign, amount = '', word = ''] = term.exec(units)!;
    const number = /^(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(amount);
    if (amount === '') throw invalidInterval('MISSING_NUMBER', text, `A number must follow '${sign}'.`);
    if (!number) {
      const subClass = sign || /^[\d.]/.test(amount) ? 'INVALID_VALUE' : 'UNRECOGNIZED_NUMBER';
      throw invalidInterval(subClass, text, `'${amount}' is not a number.`);
    }
    if (word === '') throw invalidInterval('MISSING_UNIT', text, `A unit must follow '${amount}'.`);
    const [unit, fraction = ''] = [word.replace(/s$/, ''), number[2]];
    if (fraction.length > 9) throw invalidInterval('INVALID_PRECISION', text, 'A second has at most 9 digits.');
    if (number[2] !== undefined && unit !== 'second') {
      throw invalidInterval('INVALID_FRACTION', text, `'${word}' cannot have a fraction.`);
    }
    const direction = sign === '-' ? -1n : 1n;
    if (!addUnit(total, direction * BigInt(number[1]!), unit)) {
      throw invalidInterval('INVALID_UNIT', text, `'${word}' is not a unit.`);
    }
    total[2] += direction * BigInt(microsOfFraction(fraction));
    if (!fitsInt(Number(total[0])) || !fitsInt(Number(total[1])) || !fitsLong(total[2])) {
      throw invalidInterval('ARITHMETIC_EXCEPTION', text, 'The interval is out of range.');
    }
  }
  return new CalendarInterval(Number(total[0]), Number(total[1]), total[2]);
}
