import { SparkError } from '../../core/errors.ts';
import { LongType, StringType, TimestampType } from '../../types/data-types.ts';
import { microsOf, Timestamp } from '../../types/temporal.ts';
import { fitsInt, fitsLong } from '../../types/time/calendar.ts';
import { formatTimestamp } from '../../types/time/datetime-text.ts';
import { FIELD_SIZE } from '../../types/time/intervals.ts';
import { plusDayTime, plusMonths, wholeMonthsBetween } from '../../types/time/shift.ts';
import { sessionZone, toLocal, UTC, zoneFor } from '../../types/time/zones.ts';
import type { Col, Num } from '../define.ts';
import type { Call } from '../definition.ts';
import { mixed } from '../native.ts';
import { outside } from '../sql-pieces.ts';
import { wallClockSql } from './zone-sql.ts';

/** The microseconds in each unit of a clock. */
export const CLOCK_UNITS: ReadonlyMap<string, bigint> = new Map([
  ['microsecond', 1n],
  ['millisecond', 1000n],
  ['second', FIELD_SIZE.second],
  ['minute', FIELD_SIZE.minute],
  ['hour', FIELD_SIZE.hour],
]);

type Unit = { readonly micros: bigint; readonly months?: undefined } | { readonly months: number };

/** 24 hours are elapsed time, while a day moves the calendar. */
const isElapsed = (unit: Unit): boolean => unit.months === undefined && unit.micros < FIELD_SIZE.day;

function unitOf(call: Call): Unit {
  const name = String(call.constant(0)).toLowerCase();
  const micros = CLOCK_UNITS.get(name);
  if (micros) return { micros };
  if (name === 'day' || (name === 'dayofyear' && call.name === 'timestampadd')) return { micros: FIELD_SIZE.day };
  if (name === 'week') return { micros: 7n * FIELD_SIZE.day };
  if (name === 'month' || name === 'quarter' || name === 'year')
    return { months: { month: 1, quarter: 3, year: 12 }[name] };
  throw new SparkError('INVALID_PARAMETER_VALUE.DATETIME_UNIT', `'${name}' is not a unit of \`${call.name}\`.`, {
    hint: 'The units are YEAR, QUARTER, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND, MILLISECOND and MICROSECOND.',
  });
}

/** The timestamp that is a number of units later. The unit is a name such as `'HOUR'` or `'MONTH'`. */
export const timestamp_add = mixed<[unit: string, quantity: Num, timestamp: Col], Timestamp>({
  name: 'timestampadd',
  args: [StringType, LongType, 'anyTimestamp'],
  textAt: [0],
  returns: ({ args }) => args[2]!.type,
  native: (call, _, quantity, timestamp) => {
    const unit = unitOf(call);
    if (!isElapsed(unit) && zoneFor(call.type, call.settings).fixedOffset !== 0) return undefined;
    const step =
      unit.months === undefined
        ? `to_microseconds(${quantity} * ${unit.micros})`
        : `to_months(CAST(${quantity} * ${unit.months} AS INTEGER))`;
    const most = unit.months === undefined ? 10n ** 18n / unit.micros : 10_000;
    return { sql: `${timestamp} + ${step}`, unless: outside(quantity, `-${most}`, `${most}`) };
  },
  js: (call) => {
    const unit = unitOf(call);
    const zone = isElapsed(unit) ? UTC : zoneFor(call.type, call.settings);
    return (name: string, quantity: bigint, timestamp: Date) => {
      const start = microsOf(timestamp);
      const result =
        unit.months === undefined
          ? fitsLong(quantity * unit.micros) && plusDayTime(start, quantity * unit.micros, zone)
          : fitsInt(Number(quantity) * unit.months) && plusMonths(start, Number(quantity) * unit.months, zone);
      if (result !== false && fitsLong(result)) return new Timestamp(result);
      const operation = `add ${quantity} ${name} to ${formatTimestamp(toLocal(start, zoneFor(call.type, call.settings)))}`;
      throw new SparkError('DATETIME_OVERFLOW', `Datetime operation overflow: ${operation}.`);
    };
  },
});

/** The whole units from `start` to `end`, by the clocks of the session's time zone. */
export const timestamp_diff = mixed<[unit: string, start: Col, end: Col], bigint>({
  name: 'timestampdiff',
  args: [StringType, TimestampType, TimestampType],
  textAt: [0],
  returns: LongType,
  native: (call, _, start, end) => {
    const unit = unitOf(call);
    if (unit.months !== undefined) return undefined;
    return { sql: `(epoch_us(${wallClockSql(call, end)}) - epoch_us(${wallClockSql(call, start)})) // ${unit.micros}` };
  },
  js: (call) => {
    const [unit, zone] = [unitOf(call), sessionZone(call.settings)];
    return (_: string, start: Date, end: Date) => {
      const [from, to] = [toLocal(microsOf(start), zone), toLocal(microsOf(end), zone)];
      if (unit.months === undefined) return (to - from) / unit.micros;
      return BigInt(wholeMonthsBetween(from, to)) / BigInt(unit.months);
    };
  },
});
