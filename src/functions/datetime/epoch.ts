import { SparkError } from '../../core/errors.ts';
import {
  ByteType,
  DateType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  ShortType,
  TimestampType,
} from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { MICROS_PER_SECOND, type Timestamp } from '../../types/temporal.ts';
import { valueCaster } from '../../types/text/cast-value.ts';
import { timestampValue } from '../../types/time/calendar.ts';
import { isFloating, isIntegral } from '../../types/type-traits.ts';
import { anyNullable, uncastType } from '../arguments.ts';
import { type Col, type Fn, type Num, scalar } from '../define.ts';
import { mixed } from '../native.ts';
import { floorDivideSql } from '../sql-pieces.ts';

/** The days since 1970-01-01. */
export const unix_date = scalar<[date: Col], number | null>({
  name: 'unix_date',
  args: ['any'],
  coerce: (call) => [uncastType(call, 0, [DateType])],
  returns: IntegerType,
  duckdb: (_, date) => `CAST(${date} - DATE '1970-01-01' AS INTEGER)`,
});

/** The date that is a number of days after 1970-01-01. */
export const date_from_unix_date = scalar<[days: Num], Date | null>({
  name: 'date_from_unix_date',
  args: [IntegerType],
  returns: DateType,
  duckdb: (_, days) => `DATE '1970-01-01' + ${days}`,
});

const sinceEpoch = (name: string, unit: bigint): Fn<[timestamp: Col], bigint | null> =>
  scalar({
    name,
    args: ['any'],
    coerce: (call) => [uncastType(call, 0, [TimestampType])],
    returns: LongType,
    duckdb: (_, instant) => (unit === 1n ? `epoch_us(${instant})` : floorDivideSql(`epoch_us(${instant})`, unit)),
  });

/** The seconds since 1970-01-01 UTC, rounded down. */
export const unix_seconds = sinceEpoch('unix_seconds', MICROS_PER_SECOND);
/** The milliseconds since 1970-01-01 UTC, rounded down. */
export const unix_millis = sinceEpoch('unix_millis', 1000n);
/** The microseconds since 1970-01-01 UTC. */
export const unix_micros = sinceEpoch('unix_micros', 1n);

function exactMicros(seconds: Decimal): bigint {
  const micros = seconds.rescale(6);
  if (micros.equals(seconds)) return micros.unscaled;
  throw new SparkError('ARITHMETIC_OVERFLOW', `Rounding necessary: ${seconds} seconds are not whole microseconds.`);
}

function fromEpoch(name: string, unit: bigint): Fn<[amount: Num], Timestamp | null> {
  return mixed({
    name,
    args: ['any'],
    coerce: (call) => {
      const integral = [LongType, IntegerType, ShortType, ByteType];
      if (unit !== MICROS_PER_SECOND) return [uncastType(call, 0, integral, 'integral')];
      return [uncastType(call, 0, [DoubleType, FloatType, new DecimalType(), ...integral], 'numeric')];
    },
    returns: TimestampType,
    nullable: (call) => anyNullable(call) || isFloating(call.args[0]!.type),
    native: (_, amount) =>
      isIntegral(amount.type) ? { sql: `make_timestamp(CAST(${amount} AS BIGINT) * ${unit})` } : undefined,
    js: ({ args, settings }) => {
      if (isFloating(args[0]!.type)) return valueCaster(args[0]!.type, TimestampType, 'legacy', settings);
      return (amount: Decimal | number | bigint) =>
        timestampValue(amount instanceof Decimal ? exactMicros(amount) : BigInt(amount) * unit);
    },
  });
}

/** The timestamp that is a number of seconds, which may have a fraction, after 1970-01-01 UTC. */
export const timestamp_seconds = fromEpoch('timestamp_seconds', MICROS_PER_SECOND);
/** The timestamp that is a number of milliseconds after 1970-01-01 UTC. */
export const timestamp_millis = fromEpoch('timestamp_millis', 1000n);
/** The timestamp that is a number of microseconds after 1970-01-01 UTC. */
export const timestamp_micros = fromEpoch('timestamp_micros', 1n);
