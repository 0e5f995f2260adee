import { AnalysisError } from '../../core/errors.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import {
  ByteType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  IntegerType,
  StringType,
} from '../../types/data-types.ts';
import { DAY_TIME_FIELDS, FIELD_SIZE } from '../../types/time/intervals.ts';
import { isAnsiInterval } from '../../types/type-traits.ts';
import { anyNullable, requireEarlyConstant } from '../arguments.ts';
import { aliasOf, type Col, type Fn, scalar } from '../define.ts';
import type { AnalysedCall, Operand, Sql } from '../definition.ts';
import { fieldAt, secondsSql } from '../sql-pieces.ts';
import { wallClockSql } from './zone-sql.ts';

const SECONDS_TYPE = new DecimalType(8, 6);

const dateField = (name: string, sql: (date: Operand) => Sql, aliases: string[] = []): Fn<[date: Col], number | null> =>
  scalar({
    name,
    aliases,
    args: [DateType],
    returns: IntegerType,
    duckdb: (_, date) => `CAST(${sql(date)} AS INTEGER)`,
  });

/** The year of a date. */
export const year = dateField('year', (date) => `year(${date})`);
/** The quarter of a date, from 1 to 4. */
export const quarter = dateField('quarter', (date) => `quarter(${date})`);
/** The month of a date, from 1 to 12. */
export const month = dateField('month', (date) => `month(${date})`);
/** The day of the month, from 1. */
export const dayofmonth = dateField('dayofmonth', (date) => `day(${date})`, ['day']);
/** The day of the month, from 1. */
export const day = aliasOf(dayofmonth, 'day');
/** The day of the year, from 1. */
export const dayofyear = dateField('dayofyear', (date) => `dayofyear(${date})`);
/** The day of the week, from 1 for Sunday to 7 for Saturday. */
export const dayofweek = dateField('dayofweek', (date) => `dayofweek(${date}) + 1`);
/** The day of the week, from 0 for Monday to 6 for Sunday. */
export const weekday = dateField('weekday', (date) => `isodow(${date}) - 1`);
/** The ISO week: weeks start on Monday, and the first one holds the year's first Thursday. */
export const weekofyear = dateField('weekofyear', (date) => `week(${date})`);
dateField('_yearofweek', (date) => `isoyear(${date})`);
dateField('_dayofweek_iso', (date) => `isodow(${date})`);

const shortName = (name: string): Fn<[date: Col], string | null> =>
  scalar({ name, args: [DateType], returns: StringType, duckdb: (_, date) => `left(${name}(${date}), 3)` });

/** The first three letters of the day's English name, such as `Mon`. */
export const dayname = shortName('dayname');
/** The first three letters of the month's English name, such as `Jan`. */
export const monthname = shortName('monthname');

const CLOCK_ARGUMENT = ['anyTimestamp', 'time'] as const;
const clockNullable = (call: AnalysedCall): boolean => anyNullable(call) || call.args[0]!.type.kind === 'time';

function clockField(name: 'hour' | 'minute' | 'second'): Fn<[time: Col], number | null> {
  return scalar({
    name,
    args: [CLOCK_ARGUMENT],
    returns: IntegerType,
    nullable: clockNullable,
    duckdb: (call, value) => {
      const ofTime = `${value} // ${FIELD_SIZE[name]} % 60`;
      return `CAST(${value.type.kind === 'time' ? ofTime : `${name}(${wallClockSql(call, value)})`} AS INTEGER)`;
    },
  });
}

/** The hour of a timestamp in the session's time zone, or of a time. */
export const hour = clockField('hour');
/** The minute of a timestamp in the session's time zone, or of a time. */
export const minute = clockField('minute');
/** The whole seconds of a timestamp or a time. */
export const second = clockField('second');

scalar({
  name: '_second',
  args: [CLOCK_ARGUMENT],
  returns: SECONDS_TYPE,
  nullable: clockNullable,
  duckdb: (call, value) => {
    if (value.type.kind !== 'time') return secondsSql(call, `microsecond(${wallClockSql(call, value)})`);
    // A time that was read from text still has the digits past its precision.
    const unit = 10 ** (6 - value.type.precision);
    return secondsSql(call, `${value} % ${FIELD_SIZE.minute} // ${unit} * ${unit}`);
  },
});

type IntervalField = keyof typeof FIELD_SIZE;

function intervalFieldSql(value: Operand, field: IntervalField): Sql {
  const part = (index: number): Sql => (value.type.kind === 'interval' ? fieldAt(value, index) : `${value}`);
  if (field === 'year' || field === 'month') return `${part(0)} ${field === 'year' ? '//' : '%'} 12`;
  if (field === 'second') return `${part(2)} % ${FIELD_SIZE.minute}`;
  const whole = `${part(2)} // ${FIELD_SIZE[field]}`;
  if (field === 'day') return value.type.kind === 'interval' ? `${part(1)} + ${whole}` : whole;
  return `${whole} % ${field === 'hour' ? 24 : 60}`;
}

scalar({
  name: '_interval_field',
  args: [StringType, 'any'],
  returns: (call) => {
    const field = call.constant(0);
    if (field === 'second') return SECONDS_TYPE;
    return field === 'year' || field === 'day' ? IntegerType : ByteType;
  },
  duckdb: (call, _, value) => {
    const sql = intervalFieldSql(value, call.constant(0) as IntervalField);
    return call.type.kind === 'decimal' ? secondsSql(call, sql) : `CAST(${sql} AS ${call.sqlType(call.type)})`;
  },
});

/** The function for each field of a date or timestamp, and the names that the field goes by. */
const FIELD_NAMES: Readonly<Record<string, string>> = {
  year: 'year y years yr yrs',
  _yearofweek: 'yearofweek',
  quarter: 'quarter qtr',
  month: 'month mon mons months',
  weekofyear: 'week w weeks',
  day: 'day d days',
  dayofweek: 'dayofweek dow',
  _dayofweek_iso: 'dayofweek_iso dow_iso',
  dayofyear: 'doy',
  hour: 'hour h hours hr hrs',
  minute: 'minute m min mins minutes',
  second: 'second s sec seconds secs',
};

function hasField(type: DataType, field: string): boolean {
  const all: readonly string[] = ['year', 'month', ...DAY_TIME_FIELDS];
  if (type.kind === 'time') return all.indexOf(field) >= all.indexOf('hour');
  if (type.kind !== 'yearMonthInterval' && type.kind !== 'dayTimeInterval') {
    return type.kind !== 'interval' || all.includes(field);
  }
  return all.slice(all.indexOf(type.startField), all.indexOf(type.endField) + 1).includes(field);
}

function extractField(call: AnalysedCall): Resolved {
  const [name, source] = [requireEarlyConstant(call, 0, 'field') as string | null, call.args[1]!];
  if (name === null) return call.literal(null, DoubleType);
  const field = Object.keys(FIELD_NAMES).find((key) => FIELD_NAMES[key]!.split(' ').includes(name.toLowerCase()));
  if (!field || !hasField(source.type, field)) {
    throw new AnalysisError('INVALID_EXTRACT_FIELD', `Cannot extract \`${name}\` from "${source.label}".`);
  }
  if (isAnsiInterval(source.type) || source.type.kind === 'interval') {
    return call.apply('_interval_field', call.literal(field, StringType), source);
  }
  return call.apply(field === 'second' ? '_second' : field, source);
}

/** A field of a date, timestamp, time or interval, named by a constant such as `lit('YEAR')`. */
export const extract = scalar<[field: Col, source: Col], unknown>({
  name: 'extract',
  aliases: ['date_part', 'datepart'],
  args: [StringType, 'any'],
  label: (labels, { name }) => `${name}(${labels.join(name === 'date_part' ? ', ' : ' FROM ')})`,
  rewrite: extractField,
});
/** The same as `extract`. */
export const date_part = aliasOf(extract, 'date_part');
/** The same as `extract`. */
export const datepart = aliasOf(extract, 'datepart');
