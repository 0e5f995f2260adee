import { AnalysisError, SparkError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import {
  BooleanType,
  ByteType,
  DateType,
  DoubleType,
  IntegerType,
  ShortType,
  StringType,
  TimestampType,
} from '../../types/data-types.ts';
import { daysOf, MICROS_PER_SECOND, microsOf } from '../../types/temporal.ts';
import { parseInteger } from '../../types/text/number-parsing.ts';
import {
  civilFromDays,
  dateValue,
  daysInMonth,
  floorMod,
  SECONDS_PER_DAY,
  weekdayOf,
} from '../../types/time/calendar.ts';
import { DAY_NAMES } from '../../types/time/pattern.ts';
import { localDay, sessionZone, startOfDay, type Zone } from '../../types/time/zones.ts';
import { constantText, uncastType } from '../arguments.ts';
import { aliasOf, type Col, type Fn, type Num, scalar, type Text } from '../define.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { remembered } from '../memo.ts';
import { mixed, type NativeSql } from '../native.ts';
import { outside } from '../sql-pieces.ts';
import { localSql } from './zone-sql.ts';

function dayShift(name: string, operator: '+' | '-', aliases: string[] = []): Fn<[start: Col, days: Num], Date | null> {
  return scalar({
    name,
    aliases,
    args: [DateType, 'any'],
    coerce: (call) => {
      const { ansi } = call.settings;
      const isText = call.args[1]!.type.kind === 'string' && (ansi || call.constant(1) !== undefined);
      if (!isText) uncastType(call, 1, [IntegerType, ShortType, ByteType]);
      else if (!ansi && parseInteger(constantText(call, 1) ?? '0', 32) === undefined) {
        throw new AnalysisError('SECOND_FUNCTION_ARGUMENT_NOT_INTEGER', `The days of ${name} must be an integer.`);
      }
      return [undefined, IntegerType];
    },
    label: (labels) => `${name}(${labels.join(', ')})`,
    returns: DateType,
    duckdb: (_, start, days) => `${start} ${operator} ${days}`,
  });
}

/** The date that is a number of days later. */
export const date_add = dayShift('date_add', '+', ['dateadd']);
/** The same as `date_add`. */
export const dateadd = aliasOf(date_add, 'dateadd');
/** The date that is a number of days earlier. */
export const date_sub = dayShift('date_sub', '-');

/** The number of days from `start` to `end`. */
export const datediff = scalar<[end: Col, start: Col], number | null>({
  name: 'datediff',
  aliases: ['date_diff'],
  args: [DateType, DateType],
  returns: IntegerType,
  duckdb: (_, end, start) => `CAST(${end} - ${start} AS INTEGER)`,
});
/** The same as `datediff`. */
export const date_diff = aliasOf(datediff, 'date_diff');

/** The date that is a number of months later. A day that the new month lacks becomes its last. */
export const add_months = scalar<[start: Col, months: Num], Date | null>({
  name: 'add_months',
  args: [DateType, IntegerType],
  returns: DateType,
  duckdb: (_, start, months) => `CAST(${start} + to_months(${months}) AS DATE)`,
});

/** The last day of the date's month. */
export const last_day = scalar<[date: Col], Date | null>({
  name: 'last_day',
  args: [DateType],
  returns: DateType,
  duckdb: (_, date) => `last_day(${date})`,
});

/** Monday is 0, and -1 is no day. */
function weekdayNamed(name: string): number {
  const wanted = name.toLowerCase();
  const days = DAY_NAMES.toLowerCase().split(' ');
  return days.findIndex((day) => [day, day.slice(0, 2), day.slice(0, 3)].includes(wanted));
}

/** The first date after this one that falls on a day of the week, such as `'Mon'`. */
export const next_day = mixed<[date: Col, dayOfWeek: Text], Date>({
  name: 'next_day',
  args: [DateType, StringType],
  textAt: [1],
  returns: DateType,
  nullable: true,
  native: (call, date) => {
    const wanted = weekdayNamed(constantText(call, 1) ?? '');
    return wanted < 0 ? undefined : { sql: `${date} + CAST((${wanted + 7} - isodow(${date})) % 7 + 1 AS INTEGER)` };
  },
  js: ({ settings }) => {
    const weekdayOfName = remembered(weekdayNamed);
    return (date: Date, name: string) => {
      const [days, wanted] = [daysOf(date), weekdayOfName(name)];
      if (wanted >= 0) return dateValue(days + floorMod(wanted - weekdayOf(days) - 1, 7) + 1);
      if (settings.ansi) throw new SparkError('ILLEGAL_DAY_OF_WEEK', `Illegal input for day of week: ${name}.`);
      return null;
    };
  },
});

interface MonthPlace {
  readonly months: number;
  readonly day: number;
  readonly isLastDay: boolean;
  readonly seconds: number;
}

function monthPlace(timestamp: Date, zone: Zone): MonthPlace {
  const instant = microsOf(timestamp);
  const days = localDay(instant, zone);
  const { year, month, day } = civilFromDays(days);
  const seconds = day * SECONDS_PER_DAY + Number((instant - startOfDay(days, zone)) / MICROS_PER_SECOND);
  return { months: year * 12 + month, day, isLastDay: day === daysInMonth(year, month), seconds };
}

/** Only in a zone of one offset: DuckDB looks up the others more slowly than the kernel does. */
function monthsBetweenSql(call: CompiledCall, end: Operand, start: Operand): NativeSql | undefined {
  const roundOff = call.constant(2);
  if (typeof roundOff !== 'boolean' || sessionZone(call.settings).fixedOffset === undefined) return undefined;
  const clocks = [end, start].map((instant) => localSql(call, instant));
  const difference = (of: (clock: Sql) => Sql): Sql => `(${clocks.map((clock) => `(${of(clock)})`).join(' - ')})`;
  const months = difference((clock) => `year(${clock}) * 12 + month(${clock})`);
  const days = difference((clock) => `day(${clock})`);
  const seconds = difference((clock) => `epoch_us(CAST(${clock} AS TIME)) // ${MICROS_PER_SECOND}`);
  const areLastDays = clocks.map((clock) => `last_day(${clock}) = CAST(${clock} AS DATE)`).join(' AND ');
  const exact = `(${months} + (${days} * ${SECONDS_PER_DAY} + ${seconds}) / ${31 * SECONDS_PER_DAY})`;
  const fractional = roundOff ? `floor(${exact} * 1e8 + 5e-1) / 1e8` : exact;
  return {
    sql: `CASE WHEN ${days} = 0 OR ${areLastDays} THEN CAST(${months} AS DOUBLE) ELSE ${fractional} END`,
    unless: [end, start].flatMap((instant) => outside(instant, "DATE '0001-01-03'", "DATE '9999-12-29'")),
  };
}

/**
 * The months from `start` to `end`. It is whole if both fall on the same or the last day of their months; otherwise
 * the rest counts in months of 31 days, rounded to 8 digits unless `roundOff` is false.
 */
export const months_between = mixed<[end: Col, start: Col, roundOff?: boolean], number>({
  name: 'months_between',
  args: [TimestampType, TimestampType, BooleanType],
  defaults: [literal(true, BooleanType)],
  returns: DoubleType,
  native: monthsBetweenSql,
  js: ({ settings }) => {
    const zone = sessionZone(settings);
    return (end: Date, start: Date, roundOff: boolean) => {
      const [to, from] = [monthPlace(end, zone), monthPlace(start, zone)];
      if (to.day === from.day || (to.isLastDay && from.isLastDay)) return to.months - from.months;
      const months = to.months - from.months + (to.seconds - from.seconds) / (31 * SECONDS_PER_DAY);
      return roundOff ? Math.round(months * 1e8) / 1e8 : months;
    };
  },
});
