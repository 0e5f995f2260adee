import type { Settings } from '../../core/settings.ts';
import {
  type DataType,
  DateType,
  IntegerType,
  StringType,
  TimestampNTZType,
  TimestampType,
  TimeType,
} from '../../types/data-types.ts';
import { powerOfTen } from '../../types/decimal.ts';
import { dateOfDays, Timestamp } from '../../types/temporal.ts';
import { daysOfMicros, splitMicros } from '../../types/time/calendar.ts';
import { queryInstant } from '../../types/time/clock.ts';
import { floorTo } from '../../types/time/shift.ts';
import { sessionZone, toLocal } from '../../types/time/zones.ts';
import type { Value } from '../../types/values.ts';
import { intDefault } from '../arguments.ts';
import { aliasOf, type Fn, scalar } from '../define.ts';

const wallClock = (settings: Settings): bigint => toLocal(queryInstant(settings), sessionZone(settings));

function perQuery<Result>(
  name: string,
  type: DataType,
  read: (settings: Settings) => Value,
  aliases: string[] = [],
): Fn<[], Result> {
  return scalar({
    name,
    aliases,
    args: [],
    label: () => `${name}()`,
    returns: type,
    duckdb: (call) => call.literal(read(call.settings), type),
    js:
      ({ settings }) =>
      () =>
        read(settings),
  });
}

const instant = (settings: Settings): Timestamp => new Timestamp(queryInstant(settings));

/** The time at which the query began. It is the same for every row and every call in one query. */
export const current_timestamp = perQuery<Timestamp>('current_timestamp', TimestampType, instant);
/** The same as `current_timestamp`. */
export const now = perQuery<Timestamp>('now', TimestampType, instant);
/** What the clocks of the session's time zone showed when the query began. */
export const localtimestamp = perQuery<Timestamp>(
  'localtimestamp',
  TimestampNTZType,
  (settings) => new Timestamp(wallClock(settings)),
);
/** The date in the session's time zone when the query began. */
export const current_date = perQuery<Date>(
  'current_date',
  DateType,
  (settings) => dateOfDays(daysOfMicros(wallClock(settings))),
  ['curdate'],
);
/** The same as `current_date`. */
export const curdate = aliasOf(current_date, 'curdate');
/** The session's time zone. */
export const current_timezone = perQuery<string>('current_timezone', StringType, (settings) => settings.timeZone);

const timeOfDay = (settings: Settings, type: DataType): bigint =>
  floorTo(BigInt(splitMicros(wallClock(settings))[1]), powerOfTen(6 - (type as TimeType).precision));

/** The time of day in the session's time zone when the query began, with 0 to 6 digits of the second. */
export const current_time = scalar<[precision?: number], bigint>({
  name: 'current_time',
  args: [IntegerType],
  defaults: [intDefault(6)],
  returns: (call) => {
    const precision = call.requireConstant(0) as number | null;
    if (precision === null) throw call.mismatch('UNEXPECTED_NULL', 'The precision must not be null.');
    if (precision < 0 || precision > 6) throw call.mismatch('VALUE_OUT_OF_RANGE', 'The precision must be from 0 to 6.');
    return new TimeType(precision);
  },
  nullable: false,
  duckdb: (call) => call.literal(timeOfDay(call.settings, call.type), call.type),
});
