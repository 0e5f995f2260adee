// The functions behind the operators on dates, times and intervals. See `temporalArithmetic`.

import { SparkError } from '../../core/errors.ts';
import {
  CalendarIntervalType,
  type DataType,
  DayTimeIntervalType,
  DoubleType,
  LongType,
  TimeType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';
import { Decimal, divideHalfUp, powerOfTen } from '../../types/decimal.ts';
import { CalendarInterval, daysOf, MICROS_PER_DAY, microsOf } from '../../types/temporal.ts';
import {
  addMonths,
  dateValue,
  exactInt,
  exactLong,
  fitsInt,
  fitsLong,
  timestampValue,
} from '../../types/time/calendar.ts';
import { formatTime } from '../../types/time/datetime-text.ts';
import { plusDays, plusDayTime, plusMonths } from '../../types/time/shift.ts';
import { localDay, sessionZone, startOfDay, type Zone, zoneFor } from '../../types/time/zones.ts';
import { isFloating, isIntegral } from '../../types/type-traits.ts';
import { anyNullable } from '../arguments.ts';
import { scalar } from '../define.ts';
import type { Call, CompiledCall, Kernel, Operand } from '../definition.ts';
import type { NativeSql } from '../native.ts';
import { mixed } from '../native.ts';
import { intervalOverflow } from './intervals.ts';
import { instantSql, localSql, wallClockSql } from './zone-sql.ts';

type Interval = number | bigint | CalendarInterval;
type TypedCall = Call & { readonly type: DataType };

function negated(interval: Interval): Interval {
  if (!(interval instanceof CalendarInterval)) return -interval;
  return new CalendarInterval(0 - interval.months, 0 - interval.days, -interval.microseconds);
}

function shifted(instant: bigint, interval: Interval, zone: Zone): bigint {
  if (typeof interval === 'number') return plusMonths(instant, interval, zone);
  if (typeof interval === 'bigint') return plusDayTime(instant, interval, zone);
  return plusDays(plusMonths(instant, interval.months, zone), BigInt(interval.days), zone) + interval.microseconds;
}

function dateShifter({ settings }: Call): Kernel {
  return (date: Date, interval: Interval) => {
    if (typeof interval === 'number') return dateValue(addMonths(daysOf(date), interval));
    if (typeof interval === 'bigint') return dateValue(daysOf(date) + Number(interval / MICROS_PER_DAY));
    if (interval.microseconds === 0n) return dateValue(addMonths(daysOf(date), interval.months) + interval.days);
    if (settings.ansi) {
      throw new SparkError(
        'INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION',
        'An interval with a time cannot be added to a date.',
        {
          hint: 'Cast the date to a timestamp first.',
        },
      );
    }
    const zone = sessionZone(settings);
    return dateValue(localDay(shifted(startOfDay(daysOf(date), zone), interval, zone), zone));
  };
}

const shiftTime: Kernel = (time: bigint, micros: bigint) => {
  if (time + micros >= 0n && time + micros < MICROS_PER_DAY) return time + micros;
  throw new SparkError('DATETIME_OVERFLOW', `The interval moves the time ${formatTime(Number(time))} out of its day.`);
};

function adder(call: TypedCall): Kernel {
  const { type, settings } = call;
  switch (type.kind) {
    case 'date':
      return dateShifter(call);
    case 'time':
      return shiftTime;
    case 'interval': {
      const int = settings.ansi ? exactInt : (value: number): number => value | 0;
      const long = settings.ansi ? exactLong : (value: bigint): bigint => BigInt.asIntN(64, value);
      return (a: CalendarInterval, b: CalendarInterval) =>
        new CalendarInterval(int(a.months + b.months), int(a.days + b.days), long(a.microseconds + b.microseconds));
    }
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return (a: number | bigint, b: number | bigint) => {
        const sum = BigInt(a) + BigInt(b);
        if (typeof a === 'number' ? !fitsInt(Number(sum)) : !fitsLong(sum)) throw intervalOverflow('WITH_SUGGESTION');
        return typeof a === 'number' ? Number(sum) : sum;
      };
    default: {
      const zone = zoneFor(type, settings);
      return (timestamp: Date, interval: Interval) => timestampValue(shifted(microsOf(timestamp), interval, zone));
    }
  }
}

function sumSql(call: CompiledCall, operator: '+' | '-', start: Operand, interval: Operand): NativeSql | undefined {
  const { kind } = interval.type;
  if (kind === 'interval' || start.type.kind === 'time') return undefined;
  if (start.type.kind === kind) {
    const limit = kind === 'yearMonthInterval' ? '2e9' : '9e18';
    const unless = `abs(CAST(${start} AS DOUBLE) ${operator} ${interval}) > ${limit}`;
    return { sql: `${start} ${operator} ${interval}`, unless };
  }
  const step = kind === 'yearMonthInterval' ? `to_months(${interval})` : `to_microseconds(${interval})`;
  if (start.type.kind === 'date') {
    if (kind === 'yearMonthInterval') return { sql: `CAST(${start} ${operator} ${step} AS DATE)` };
    return { sql: `${start} ${operator} CAST(${interval} // ${MICROS_PER_DAY} AS INTEGER)` };
  }
  const zone = zoneFor(start.type, call.settings);
  if (zone.fixedOffset !== undefined) {
    return { sql: instantSql(call, `(${localSql(call, start, zone)} ${operator} ${step})`, zone) };
  }
  const unless = `${interval} // ${MICROS_PER_DAY} <> 0`;
  return kind === 'dayTimeInterval' ? { sql: `${start} ${operator} ${step}`, unless } : undefined;
}

for (const operator of ['+', '-'] as const) {
  mixed({
    name: `_interval${operator}`,
    args: ['any', 'any'],
    returns: ({ args: [start, interval] }) => {
      const keepsSeconds = interval!.type.kind === 'dayTimeInterval' && interval!.type.endField === 'second';
      return start!.type.kind === 'time' && keepsSeconds ? new TimeType() : start!.type;
    },
    nullable: (call) => anyNullable(call) || call.args[0]!.type.kind === 'time',
    native: (call, start, interval) => sumSql(call, operator, start, interval),
    js: (call) => {
      const add = adder(call);
      return operator === '+' ? add : (start, interval: Interval) => add(start, negated(interval));
    },
  });
}

// Spark subtracts wall clocks, so noon to noon is a day even when the clocks change.
scalar({
  name: '_elapsed',
  args: ['any', 'any'],
  returns: ({ args }) => {
    const { kind } = args[0]!.type;
    return new DayTimeIntervalType(kind === 'time' ? 'hour' : 'day', kind === 'date' ? 'day' : 'second');
  },
  nullable: (call) => anyNullable(call) || call.args[0]!.type.kind === 'time',
  duckdb: (call, end, start) => {
    if (end.type.kind === 'time') return `${end} - ${start}`;
    if (end.type.kind === 'date') return `(${end} - ${start}) * ${MICROS_PER_DAY}`;
    return `epoch_us(${wallClockSql(call, end)}) - epoch_us(${wallClockSql(call, start)})`;
  },
});

const dividedByZero = (): SparkError =>
  new SparkError('INTERVAL_DIVIDED_BY_ZERO', 'Division by zero.', { hint: 'Use `try_divide` to get NULL instead.' });

function roundedDouble(value: number): bigint {
  if (!Number.isFinite(value)) throw new SparkError('ARITHMETIC_OVERFLOW', `An interval cannot be ${value}.`);
  return BigInt(Math.sign(value) * Math.round(Math.abs(value)));
}

function scaler({ args, type }: TypedCall, divides: boolean): Kernel {
  const finish = type.kind === 'yearMonthInterval' ? exactInt : exactLong;
  const least = -(2n ** (type.kind === 'yearMonthInterval' ? 31n : 63n));
  const isDouble = isFloating(args[1]!.type);
  return (interval: number | bigint, factor: Decimal | number | bigint) => {
    if (divides && Number(factor) === 0) throw dividedByZero();
    if (isDouble) {
      return finish(roundedDouble(divides ? Number(interval) / Number(factor) : Number(interval) * Number(factor)));
    }
    const [digits, unit] =
      factor instanceof Decimal ? [factor.unscaled, powerOfTen(factor.scale)] : [BigInt(factor), 1n];
    if (divides && BigInt(interval) === least && !(factor instanceof Decimal) && Number(factor) === -1) {
      throw new SparkError('INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION', 'The least interval has no opposite.', {
        hint: 'Use `try_divide` to get NULL instead.',
      });
    }
    return finish(divideHalfUp(BigInt(interval) * (divides ? unit : digits), divides ? digits : unit));
  };
}

/** A fraction of a month is dropped, and a fraction of a day becomes time. */
function calendarScaler({ settings }: Call, divides: boolean): Kernel {
  const whole = (value: number): number =>
    settings.ansi ? exactInt(Math.trunc(value)) : Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, value)) | 0;
  return (interval: CalendarInterval, factor: number) => {
    if (divides && factor === 0) {
      if (settings.ansi) throw dividedByZero();
      return null;
    }
    const scale = (part: number | bigint): number => (divides ? Number(part) / factor : Number(part) * factor);
    const days = scale(interval.days);
    const micros = Math.round(scale(interval.microseconds) + Number(MICROS_PER_DAY) * (days - whole(days)));
    return new CalendarInterval(whole(scale(interval.months)), whole(days), exactLong(roundedDouble(micros)));
  };
}

for (const divides of [false, true]) {
  mixed({
    name: divides ? '_interval/' : '_interval*',
    args: ['any', 'numeric'],
    returns: ({ args }) =>
      args[0]!.type.kind === 'yearMonthInterval' ? new YearMonthIntervalType() : new DayTimeIntervalType(),
    native: (call, interval, factor) =>
      !divides && isIntegral(factor.type) && (factor.type.kind !== 'long' || call.type.kind === 'dayTimeInterval')
        ? { sql: `${interval} * CAST(${factor} AS ${call.sqlType(call.type)})` }
        : undefined,
    js: (call) => scaler(call, divides),
  });
  scalar({
    name: divides ? '_divide_interval' : '_multiply_interval',
    args: [CalendarIntervalType, DoubleType],
    returns: CalendarIntervalType,
    nullable: true,
    js: (call) => calendarScaler(call, divides),
  });
}

/** An interval's months or microseconds. */
scalar({
  name: '_interval_amount',
  args: ['any'],
  returns: LongType,
  duckdb: (_, value) => `CAST(${value} AS BIGINT)`,
});
