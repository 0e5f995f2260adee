// The TIME type: microseconds since midnight.

import { SparkError } from '../../core/errors.ts';
import { DecimalType, LongType, StringType, TimeType } from '../../types/data-types.ts';
import { Decimal, powerOfTen } from '../../types/decimal.ts';
import { MICROS_PER_DAY, MICROS_PER_SECOND } from '../../types/temporal.ts';
import { parseTime } from '../../types/time/datetime-text.ts';
import { timeParser } from '../../types/time/pattern-parse.ts';
import { floorTo } from '../../types/time/shift.ts';
import { type Col, type Fn, type Num, scalar } from '../define.ts';
import { remembered } from '../memo.ts';
import { secondsSql } from '../sql-pieces.ts';
import { outOfBounds } from './make.ts';
import { CLOCK_UNITS } from './units.ts';

const TIME = new TimeType();

function unitSize(functionName: string, unit: string): bigint {
  const size = CLOCK_UNITS.get(unit.toLowerCase());
  if (size) return size;
  throw new SparkError('INVALID_PARAMETER_VALUE.TIME_UNIT', `'${unit}' is not a unit of \`${functionName}\`.`, {
    hint: 'The units are HOUR, MINUTE, SECOND, MILLISECOND and MICROSECOND.',
  });
}

/** The whole units, such as `lit('HOUR')`, from one time of day to another. */
export const time_diff = scalar<[unit: Col, start: Col, end: Col], bigint | null>({
  name: 'time_diff',
  args: [StringType, 'time', 'time'],
  returns: LongType,
  nullable: true,
  js:
    ({ name }) =>
    (unit: string, start: bigint, end: bigint) =>
      (end - start) / unitSize(name, unit),
});

/** The start of the time's unit, such as `lit('HOUR')`. */
export const time_trunc = scalar<[unit: Col, time: Col], bigint | null>({
  name: 'time_trunc',
  args: [StringType, 'time'],
  returns: ({ args }) => args[1]!.type,
  nullable: true,
  js:
    ({ name }) =>
    (unit: string, time: bigint) =>
      floorTo(time, unitSize(name, unit)),
});

function timeReader(name: string, isTry: boolean): Fn<[text: Col, format?: Col], bigint | null> {
  return scalar({
    name,
    args: [StringType, StringType],
    uncastAt: [0, 1],
    required: 1,
    label: (labels) => (isTry ? `try_to_time(to_time(${labels.join(', ')}))` : `to_time(${labels.join(', ')})`),
    returns: TIME,
    nullable: true,
    js: () => {
      const parserOf = remembered(timeParser);
      return (text: string, pattern?: string) => {
        const time = pattern === undefined ? parseTime(text) : parserOf(pattern)(text);
        if (time !== undefined || isTry) return time ?? null;
        throw new SparkError('CANNOT_PARSE_TIME', `'${text}' is not a time like '${pattern ?? 'HH:mm:ss.SSSSSS'}'.`);
      };
    },
  });
}

/** Reads a time of day by a Java pattern such as `lit('HH.mm')`, or without one as a cast does. */
export const to_time = timeReader('to_time', false);
/** Like `to_time`, with null for text that does not match. */
export const try_to_time = timeReader('try_to_time', true);

function microsIn(amount: Decimal | number | bigint, unit: bigint): bigint | undefined {
  if (amount instanceof Decimal) return (amount.unscaled * unit) / powerOfTen(amount.scale);
  if (typeof amount === 'bigint') return amount * unit;
  const nanos = Math.trunc(amount * Number(unit) * 1000);
  return Number.isFinite(nanos) ? BigInt(nanos) / 1000n : undefined;
}

function timeFrom(name: string, unit: bigint): Fn<[amount: Num], bigint | null> {
  return scalar({
    name,
    args: [unit === MICROS_PER_SECOND ? 'numeric' : 'integral'],
    returns: TIME,
    nullable: true,
    js: () => (amount: Decimal | number | bigint) => {
      const micros = microsIn(amount, unit);
      if (micros !== undefined && micros >= 0n && micros < MICROS_PER_DAY) return micros;
      throw outOfBounds(`${name}(${amount}) is not between 00:00:00 and 23:59:59.999999.`, 'WITHOUT_SUGGESTION');
    },
  });
}

/** The time that is a number of seconds, which may have a fraction, after midnight. */
export const time_from_seconds = timeFrom('time_from_seconds', MICROS_PER_SECOND);
/** The time that is a number of milliseconds after midnight. */
export const time_from_millis = timeFrom('time_from_millis', 1000n);
/** The time that is a number of microseconds after midnight. */
export const time_from_micros = timeFrom('time_from_micros', 1n);

/** The seconds since midnight, with their fraction. */
export const time_to_seconds = scalar<[time: Col], Decimal | null>({
  name: 'time_to_seconds',
  args: ['time'],
  returns: new DecimalType(14, 6),
  nullable: true,
  duckdb: secondsSql,
});

const sinceMidnight = (name: string, unit: bigint): Fn<[time: Col], bigint | null> =>
  scalar({ name, args: ['time'], returns: LongType, nullable: true, duckdb: (_, time) => `${time} // ${unit}` });

/** The whole milliseconds since midnight. */
export const time_to_millis = sinceMidnight('time_to_millis', 1000n);
/** The microseconds since midnight. */
export const time_to_micros = sinceMidnight('time_to_micros', 1n);
