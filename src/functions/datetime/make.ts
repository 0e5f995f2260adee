import { SparkError } from '../../core/errors.ts';
import {
  type DataType,
  DateType,
  DecimalType,
  IntegerType,
  StringType,
  TimestampNTZType,
  TimestampType,
  TimeType,
} from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, floorDivide, MICROS_PER_SECOND, type Timestamp } from '../../types/temporal.ts';
import { orNull } from '../../types/text/cast-atoms.ts';
import {
  dateValue,
  daysFromCivil,
  daysInMonth,
  joinMicros,
  microOfDay,
  timestampValue,
} from '../../types/time/calendar.ts';
import { toInstant, zoneFor, zoneOf } from '../../types/time/zones.ts';
import { isNumeric } from '../../types/type-traits.ts';
import { anyNullable, nullableWithoutAnsi, uncastType, wrongArgumentCount } from '../arguments.ts';
import { type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, Call, Kernel } from '../definition.ts';
import { mixed } from '../native.ts';

const SECONDS_TYPE = new DecimalType(16, 6);
/** The two forms of `make_timestamp`. Each ends with the zone. */
const FIELD_TYPES = [IntegerType, IntegerType, IntegerType, IntegerType, IntegerType, SECONDS_TYPE, StringType];
const PART_TYPES = [DateType, new TimeType(), StringType];
const MAX_YEAR = 999_999_999;

type Advice = 'WITH_SUGGESTION' | 'WITHOUT_SUGGESTION';

export const outOfBounds = (detail: string, advice: Advice): SparkError =>
  new SparkError(`DATETIME_FIELD_OUT_OF_BOUNDS.${advice}`, detail);

function within(field: string, value: number, least: number, most: number, advice: Advice = 'WITH_SUGGESTION'): number {
  if (value >= least && value <= most) return value;
  throw outOfBounds(`Invalid value for ${field} (valid values ${least} - ${most}): ${value}.`, advice);
}

const checkedDays = (year: number, month: number, day: number): number =>
  daysFromCivil(
    within('Year', year, -MAX_YEAR, MAX_YEAR),
    within('MonthOfYear', month, 1, 12),
    within('DayOfMonth', day, 1, daysInMonth(year, month)),
  );

function checkedMicros(hour: number, minute: number, micros: bigint, advice?: Advice): number {
  within('SecondOfMinute', Number(floorDivide(micros, MICROS_PER_SECOND)), 0, 59, advice);
  return microOfDay(
    within('HourOfDay', hour, 0, 23, advice),
    within('MinuteOfHour', minute, 0, 59, advice),
    0,
    Number(micros),
  );
}

const makeDate: Kernel = (year: number, month: number, day: number) => dateValue(checkedDays(year, month, day));

/** The date of a year, month and day. An impossible one fails, or with ANSI mode off gives null. */
export const make_date = mixed<[year: Num, month: Num, day: Num], Date>({
  name: 'make_date',
  args: [IntegerType, IntegerType, IntegerType],
  returns: DateType,
  nullable: nullableWithoutAnsi,
  native: (_, year, month, day) => {
    const lastDay = `CASE WHEN ${month} = 2 THEN 28 WHEN ${month} IN (4, 6, 9, 11) THEN 30 ELSE 31 END`;
    const unless = `NOT (${year} BETWEEN 1 AND 9999 AND ${month} BETWEEN 1 AND 12 AND ${day} BETWEEN 1 AND ${lastDay})`;
    return { sql: `make_date(${year}, ${month}, ${day})`, unless };
  },
  js: ({ settings }) => (settings.ansi ? makeDate : orNull(makeDate)),
});

/** The time of day of an hour, a minute and seconds, which may have a fraction. */
export const make_time = scalar<[hour: Num, minute: Num, second: Num], bigint | null>({
  name: 'make_time',
  args: [IntegerType, IntegerType, SECONDS_TYPE],
  returns: new TimeType(),
  nullable: true,
  js: () => (hour: number, minute: number, seconds: Decimal) =>
    BigInt(checkedMicros(hour, minute, seconds.unscaled, 'WITHOUT_SUGGESTION')),
});

function wallClockOf(year: number, month: number, day: number, hour: number, minute: number, seconds: Decimal): bigint {
  const whole = seconds.unscaled / MICROS_PER_SECOND;
  if (whole === 60n && seconds.unscaled % MICROS_PER_SECOND !== 0n) {
    throw new SparkError('INVALID_FRACTION_OF_SECOND', `Seconds are from 0 to 60, but the value is ${seconds}.`);
  }
  // A leap second is the start of the next minute.
  const micros = whole === 60n ? checkedMicros(hour, minute, 0n) + 60e6 : checkedMicros(hour, minute, seconds.unscaled);
  return joinMicros(checkedDays(year, month, day), micros);
}

const fromFields = ({ args }: Call): boolean => args.length >= 6;
const isTry = ({ name }: Call): boolean => name.startsWith('try_');

function timestampKernel(call: Call & { readonly type: DataType }): Kernel {
  const session = zoneFor(call.type, call.settings);
  if (!fromFields(call)) {
    return (date: Date, time = 0n, zone?: string) =>
      timestampValue(toInstant(joinMicros(daysOf(date)) + time, zone === undefined ? session : zoneOf(zone)));
  }
  const wallClock: Kernel = call.settings.ansi && !isTry(call) ? wallClockOf : orNull(wallClockOf);
  return (year, month, day, hour, minute, seconds, zoneId?: string) => {
    const zone = zoneId === undefined ? session : zoneOf(zoneId);
    const local = wallClock(year, month, day, hour, minute, seconds) as bigint | null;
    return local === null ? null : timestampValue(call.type.kind === 'timestamp' ? toInstant(local, zone) : local);
  };
}

function timestampArguments(call: AnalysedCall, counts: readonly number[]): DataType[] {
  const { name, args } = call;
  if (!counts.includes(args.length)) throw wrongArgumentCount(name, `[${counts.join(', ')}]`, args.length);
  if (!fromFields(call)) return args.map((_, index) => uncastType(call, index, [PART_TYPES[index]!]));
  return args.map(({ type }, index) => {
    const wanted = FIELD_TYPES[index]!;
    if (wanted === StringType || isNumeric(type) || type.kind === 'string' || type.kind === 'void') return wanted;
    throw call.unexpectedType(index, wanted);
  });
}

/** Spark builds some forms from other functions, whose names and arguments it then shows. */
function timestampLabel(labels: readonly string[], call: AnalysedCall): string {
  const text = (name: string): string => `${name}(${labels.join(', ')})`;
  if (call.name === 'try_make_timestamp') return `${call.name}(${labels.slice(0, 6).join(', ')})`;
  if (fromFields(call)) return text(call.name);
  if (call.name === 'try_make_timestamp_ntz') return `${call.name}(${text('make_timestamp_ntz')})`;
  return text(call.name.endsWith('_ltz') ? 'make_timestamp' : call.name);
}

type Fields = [year: Num, month: Num, day: Num, hour: Num, minute: Num, second: Num];
type Zoned = [...Fields, timezone?: Col] | [date: Col, time?: Col, timezone?: Col];
type Unzoned = Fields | [date: Col, time: Col];

function timestampMaker<P extends unknown[]>(name: string): Fn<P, Timestamp | null> {
  const isNtz = name.endsWith('_ntz');
  const zonedCounts = name.endsWith('_ltz') ? [2, 3, 6, 7] : [1, 2, 3, 6, 7];
  const counts = isNtz ? [2, 6] : zonedCounts;
  return scalar({
    name,
    args: [],
    rest: 'any',
    coerce: (call) => timestampArguments(call, counts),
    label: timestampLabel,
    returns: (call) => {
      const followsSession = fromFields(call) && !name.endsWith('_ltz');
      return isNtz || (followsSession && call.settings.prefersNtz) ? TimestampNTZType : TimestampType;
    },
    nullable: (call) => (fromFields(call) ? isTry(call) || nullableWithoutAnsi(call) : isNtz || anyNullable(call)),
    js: timestampKernel,
  });
}

/** The timestamp of six fields, or of a date and a time, in the given time zone or the session's. */
export const make_timestamp = timestampMaker<Zoned>('make_timestamp');
/** The same as `make_timestamp`. */
export const make_timestamp_ltz = timestampMaker<Zoned>('make_timestamp_ltz');
/** The timestamp with no time zone of six fields, or of a date and a time. */
export const make_timestamp_ntz = timestampMaker<Unzoned>('make_timestamp_ntz');
/** Like `make_timestamp`, with null for impossible fields. */
export const try_make_timestamp = timestampMaker<Zoned>('try_make_timestamp');
/** Like `make_timestamp_ltz`, with null for impossible fields. */
export const try_make_timestamp_ltz = timestampMaker<Zoned>('try_make_timestamp_ltz');
/** Like `make_timestamp_ntz`, with null for impossible fields. */
export const try_make_timestamp_ntz = timestampMaker<Unzoned>('try_make_timestamp_ntz');
