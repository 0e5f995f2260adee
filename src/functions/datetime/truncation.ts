import type { Resolved } from '../../plan/resolved-expr.ts';
import {
  DateType,
  DayTimeIntervalType,
  StringType,
  TimestampNTZType,
  TimestampType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import { daysOf, floorDivide, microsOf, Timestamp } from '../../types/temporal.ts';
import { dateValue, timestampValue } from '../../types/time/calendar.ts';
import { FIELD_SIZE } from '../../types/time/intervals.ts';
import {
  type DateUnit,
  floorTo,
  plusDayTime,
  plusMonths,
  truncateDate,
  wholeMonthsBetween,
  withLocal,
} from '../../types/time/shift.ts';
import { localDay, sessionZone, startOfDay, toLocal, type Zone, zoneFor } from '../../types/time/zones.ts';
import { constantText, uncastType } from '../arguments.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { AnalysedCall } from '../definition.ts';
import { mixed } from '../native.ts';
import { CLOCK_UNITS } from './units.ts';
import { instantSql, localSql } from './zone-sql.ts';

function dateUnit(format = ''): DateUnit | undefined {
  const name = format.toLowerCase();
  if (name === 'yyyy' || name === 'yy') return 'year';
  if (name === 'mm' || name === 'mon') return 'month';
  return name === 'week' || name === 'month' || name === 'quarter' || name === 'year' ? name : undefined;
}

function clockUnit(format = ''): string | undefined {
  const name = format.toLowerCase();
  if (name === 'day' || name === 'dd') return 'day';
  return CLOCK_UNITS.has(name) ? name : undefined;
}

/** The first day of the date's `'year'`, `'quarter'`, `'month'` or `'week'`. Any other unit gives null. */
export const trunc = mixed<[date: Col, format: Text], Date>({
  name: 'trunc',
  args: [DateType, StringType],
  textAt: [1],
  returns: DateType,
  nullable: true,
  native: (call, date) => {
    const unit = dateUnit(constantText(call, 1));
    return unit && { sql: `CAST(date_trunc('${unit}', ${date}) AS DATE)` };
  },
  js: () => (date: Date, format: string) => {
    const unit = dateUnit(format);
    return unit ? dateValue(truncateDate(daysOf(date), unit)) : null;
  },
});

/** The start of the timestamp's unit, from `'year'` down to `'microsecond'`, in the session's time zone. */
export const date_trunc = mixed<[format: Text, timestamp: Col], Timestamp>({
  name: 'date_trunc',
  args: [StringType, TimestampType],
  textAt: [0],
  returns: TimestampType,
  nullable: true,
  native: (call, _, timestamp) => {
    const format = constantText(call, 0);
    const unit = dateUnit(format) ?? clockUnit(format);
    if (unit?.endsWith('second')) return { sql: `date_trunc('${unit}', ${timestamp})` };
    if (!unit || sessionZone(call.settings).fixedOffset === undefined) return undefined;
    return { sql: instantSql(call, `CAST(date_trunc('${unit}', ${localSql(call, timestamp)}) AS TIMESTAMP)`) };
  },
  js: ({ settings }) => {
    const zone = sessionZone(settings);
    return (format: string, timestamp: Date) => {
      const [instant, ofDate, ofClock] = [microsOf(timestamp), dateUnit(format), clockUnit(format)];
      if (ofDate) return timestampValue(startOfDay(truncateDate(localDay(instant, zone), ofDate), zone));
      if (!ofClock) return null;
      const step = CLOCK_UNITS.get(ofClock) ?? FIELD_SIZE.day;
      return timestampValue(withLocal(instant, zone, (local) => floorTo(local, step)));
    };
  },
});

/** The last of `boundary(0)`, `boundary(1)`... that is not after the instant, searched for from a near guess. */
function lastBoundary(instant: bigint, guess: bigint, boundary: (index: bigint) => bigint): bigint {
  let index = guess;
  while (boundary(index) > instant) index--;
  while (boundary(index + 1n) <= instant) index++;
  return boundary(index);
}

function bucketStart(size: number | bigint, instant: bigint, origin: bigint, zone: Zone): bigint {
  if (typeof size === 'number') {
    const guess = BigInt(wholeMonthsBetween(toLocal(origin, zone), toLocal(instant, zone))) / BigInt(size);
    return lastBoundary(instant, guess, (index) => plusMonths(origin, Number(index) * size, zone));
  }
  const guess = floorDivide(instant - origin, size);
  if (size < FIELD_SIZE.day) return origin + guess * size;
  return lastBoundary(instant, guess, (index) => plusDayTime(origin, index * size, zone));
}

function defaultOrigin(call: AnalysedCall): Resolved {
  const type = call.args[1]!.type.kind === 'timestamp_ntz' ? TimestampNTZType : TimestampType;
  return call.literal(new Timestamp(startOfDay(0, zoneFor(type, call.settings))), type);
}

/** The start of the bucket that holds the timestamp. Buckets are one constant interval long, and one starts at `origin`. */
export const time_bucket = scalar<[bucketSize: Col, timestamp: Col, origin?: Col], Timestamp | null>({
  name: 'time_bucket',
  args: ['any', 'any', 'any'],
  required: 2,
  coerce: (call) => {
    const size = uncastType(call, 0, [new DayTimeIntervalType(), new YearMonthIntervalType()]);
    // A NULL takes the type of the origin.
    const hasNtzOrigin = call.args[2]?.type.kind === 'timestamp_ntz';
    const type = uncastType(call, 1, [
      hasNtzOrigin ? TimestampNTZType : TimestampType,
      TimestampType,
      TimestampNTZType,
    ]);
    return [size, type, call.args[2] && uncastType(call, 2, [type])];
  },
  label: (labels, call) => `time_bucket(${labels[0]}, ${labels[1]}, ${labels[2] ?? defaultOrigin(call).label})`,
  rewrite: (call) => (call.args[2] ? undefined : call.apply('time_bucket', ...call.args, defaultOrigin(call))),
  returns: (call) => {
    const size = call.requireConstant(0) as number | bigint | null;
    call.requireConstant(2);
    if (size !== null && size <= 0) throw call.mismatch('VALUE_OUT_OF_RANGE', 'The size of a bucket must be positive.');
    return call.args[1]!.type;
  },
  js: ({ type, settings }) => {
    const zone = zoneFor(type, settings);
    return (size: number | bigint, timestamp: Date, origin: Date) =>
      timestampValue(bucketStart(size, microsOf(timestamp), microsOf(origin), zone));
  },
});
