// Casts between types that hold no others.

import { SparkError, unsupported } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { type DataType, type DecimalType, LongType, MAX_PRECISION, type TimeType } from '../data-types.ts';
import { Decimal, divideHalfUp, fitsPrecision, powerOfTen } from '../decimal.ts';
import { daysOf, floorDivide, MICROS_PER_SECOND, microsOf, Timestamp } from '../temporal.ts';
import { dateValue, daysOfMicros, fitsInt, fitsLong, joinMicros, timestampValue } from '../time/calendar.ts';
import { parseDate, parseTime, parseTimestamp, parseTimestampNtz } from '../time/datetime-text.ts';
import { type AnsiIntervalType, ansiIntervalParser, FIELD_SIZE, parseCalendarInterval } from '../time/intervals.ts';
import { toInstant, toLocal, zoneFor } from '../time/zones.ts';
import { INTEGRAL_BITS, type IntegralType, isDatetime, isFloating, isIntegral } from '../type-traits.ts';
import type { Value } from '../values.ts';
import { doubleText } from './float-text.ts';
import { literalSql } from './literal-text.ts';
import { parseBoolean, parseDecimalText, parseDouble, parseFloat32, parseInteger } from './number-parsing.ts';
import { scientificText, textOf } from './value-text.ts';

/** `legacy` is a cast with ANSI mode off; `try` is ANSI's, with null for what would fail. */
export type CastMode = 'ansi' | 'legacy' | 'try';
// biome-ignore lint/suspicious/noExplicitAny: each caster states the form of the value that it takes
export type Caster = (value: any) => Value;

export interface Cast {
  readonly from: DataType;
  readonly to: DataType;
  readonly mode: CastMode;
  readonly settings: Settings;
}

const TRY_HINT = 'Use `try_cast` to get NULL for such values.';

/** Null, or in ANSI mode the error. */
function refuse(mode: CastMode, errorClass: string, detail: () => string): null {
  if (mode === 'ansi') throw new SparkError(errorClass, detail(), { hint: TRY_HINT });
  return null;
}

const cannotCast = ({ from, to, settings }: Cast, value: Value): string =>
  `The value ${literalSql(value, from, settings)} of the type "${from.sql()}" cannot be cast to "${to.sql()}"`;
const malformed = (cast: Cast, value: Value): null =>
  refuse(cast.mode, 'CAST_INVALID_INPUT', () => `${cannotCast(cast, value)} because it is malformed.`);
const overflow = (cast: Cast, value: Value): null =>
  refuse(cast.mode, 'CAST_OVERFLOW', () => `${cannotCast(cast, value)} due to an overflow.`);

/** Casts to and from intervals fail even with ANSI mode off. */
const strictly = (cast: Cast): Cast => (cast.mode === 'legacy' ? { ...cast, mode: 'ansi' } : cast);

/** Gives null where the function fails on its input. */
export function orNull<Args extends unknown[]>(compute: (...args: Args) => Value): (...args: Args) => Value {
  return (...args) => {
    try {
      return compute(...args);
    } catch (error) {
      if (error instanceof SparkError && error.errorClass !== 'UNSUPPORTED_FEATURE') return null;
      throw error;
    }
  };
}

function parsing<T>(cast: Cast, parse: (text: string) => T | undefined, finish: (parsed: T) => Value): Caster {
  return (text: string) => {
    const parsed = parse(text);
    return parsed === undefined ? malformed(cast, text) : finish(parsed);
  };
}

const same = (value: Value): Value => value;
const secondsOf = (timestamp: Date): number => Number(microsOf(timestamp)) / 1e6;

/** Java's conversion of a double to a whole number: NaN is 0, and the rest stop at the ends of the range. */
function saturate(value: number | bigint, bits: number): bigint {
  const limit = 1n << BigInt(bits - 1);
  if (value >= limit) return limit - 1n;
  if (value <= -limit) return -limit;
  return typeof value === 'bigint' ? value : BigInt(Math.trunc(value) || 0);
}

function toBoolean(cast: Cast): Caster {
  if (cast.from.kind === 'string') return parsing(cast, parseBoolean, same);
  if (cast.from.kind === 'decimal') return (value: Decimal) => value.unscaled !== 0n;
  if (cast.from.kind === 'timestamp') return (value: Date) => microsOf(value) !== 0n;
  return (value: number | bigint) => Number(value) !== 0;
}

/** Spark checks a wide decimal against an int by way of a double, so enough nines after the point round up. */
export const goesThroughDouble = (from: DataType, to: DataType, mode: CastMode): boolean =>
  mode !== 'legacy' && from.kind === 'decimal' && from.precision > 18 && from.scale > 0 && to.kind !== 'long';

function toIntegral(cast: Cast, to: IntegralType): Caster {
  const { from, mode } = cast;
  const bits = INTEGRAL_BITS[to.kind];
  const wrap = (whole: bigint): Value => (bits === 64 ? BigInt.asIntN(64, whole) : Number(BigInt.asIntN(bits, whole)));
  const checked = (wholeOf: (value: never) => bigint, rules: Cast = cast): Caster => {
    return (value: Value) => {
      const whole = wholeOf(value as never);
      return BigInt.asIntN(bits, whole) === whole ? wrap(whole) : overflow(rules, value);
    };
  };
  switch (from.kind) {
    case 'string':
      return parsing(cast, (text) => parseInteger(text, bits, mode === 'legacy'), wrap);
    case 'float':
    case 'double': {
      const limit = 2 ** (bits - 1);
      const fits = (value: number): boolean => Math.floor(value) <= limit - 1 && Math.ceil(value) >= -limit;
      return (value: number) =>
        mode === 'legacy' || fits(value) ? wrap(saturate(value, Math.max(bits, 32))) : overflow(cast, value);
    }
    case 'timestamp':
      return checked((value: Date) => floorDivide(microsOf(value), MICROS_PER_SECOND));
    case 'time':
      return checked((micros: bigint) => micros / MICROS_PER_SECOND);
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return checked((value: number | bigint) => BigInt(value) / FIELD_SIZE[from.endField], strictly(cast));
    default: {
      const wholeOf = (value: Decimal | number | bigint | boolean): bigint =>
        value instanceof Decimal ? value.unscaled / powerOfTen(value.scale) : BigInt(value);
      if (goesThroughDouble(from, to, mode)) return checked((value: Decimal) => BigInt(Math.trunc(value.toNumber())));
      return mode === 'legacy' ? (value) => wrap(wholeOf(value)) : checked(wholeOf);
    }
  }
}

function toFloating(cast: Cast): Caster {
  const isFloat = cast.to.kind === 'float';
  const parse = isFloat ? parseFloat32 : parseDouble;
  const round = isFloat ? Math.fround : Number;
  if (cast.from.kind === 'string') return parsing(cast, parse, same);
  if (cast.from.kind === 'timestamp') return (value: Date) => round(secondsOf(value));
  // Through the digits, so as to round once.
  if (cast.from.kind === 'decimal' || cast.from.kind === 'long') return (value: Value) => parse(String(value))!;
  return (value: number | boolean) => round(Number(value));
}

function toDecimal(cast: Cast, { precision, scale }: DecimalType): Caster {
  const { from } = cast;
  const fitted = (value: Decimal, mode: CastMode = cast.mode): Value => {
    const result = value.rescale(scale);
    if (fitsPrecision(result, precision)) return result;
    const detail = (): string => `${scientificText(value)} cannot be represented as Decimal(${precision}, ${scale}).`;
    return refuse(mode, 'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION', detail);
  };
  const ofDouble = (value: number): Value => (Number.isFinite(value) ? fitted(Decimal.from(doubleText(value))) : null);
  switch (from.kind) {
    case 'string':
      return (text: string) => {
        const parsed = parseDecimalText(text, MAX_PRECISION);
        if (parsed !== 'too large') return parsed ? fitted(parsed) : malformed(cast, text);
        const detail = (): string => `The value ${text} has more than ${MAX_PRECISION} digits.`;
        return refuse(cast.mode, 'NUMERIC_OUT_OF_SUPPORTED_RANGE', detail);
      };
    case 'decimal':
      return (value: Decimal) => fitted(value);
    case 'float':
    case 'double':
      return ofDouble;
    case 'timestamp':
      return (value: Date) => ofDouble(secondsOf(value));
    case 'time':
      return (micros: bigint) => fitted(new Decimal(micros, 6));
    case 'yearMonthInterval':
    case 'dayTimeInterval': {
      const [unit, digits] = from.endField === 'second' ? [1n, 6] : [FIELD_SIZE[from.endField], 0];
      return (value: number | bigint) => fitted(new Decimal(BigInt(value) / unit, digits), strictly(cast).mode);
    }
    default:
      return (value: number | bigint | boolean) => fitted(new Decimal(BigInt(value), 0));
  }
}

function toDatetime(cast: Cast): Caster {
  const { from, to, settings } = cast;
  const [source, target] = [zoneFor(from, settings), zoneFor(to, settings)];
  if (from.kind === 'string') {
    if (to.kind === 'date') return parsing(cast, parseDate, dateValue);
    const parse = to.kind === 'timestamp' ? (text: string) => parseTimestamp(text, target) : parseTimestampNtz;
    return parsing(cast, parse, timestampValue);
  }
  return (value: Date) => {
    const local = from.kind === 'date' ? joinMicros(daysOf(value)) : toLocal(microsOf(value), source);
    return to.kind === 'date' ? dateValue(daysOfMicros(local)) : timestampValue(toInstant(local, target));
  };
}

function numberToTimestamp(cast: Cast): Caster {
  if (cast.from.kind === 'boolean') return (value: boolean) => new Timestamp(BigInt(value));
  if (cast.from.kind === 'decimal') {
    return ({ unscaled, scale }: Decimal) =>
      new Timestamp(BigInt.asIntN(64, (unscaled * MICROS_PER_SECOND) / powerOfTen(scale)));
  }
  if (!isFloating(cast.from)) {
    return (seconds: number | bigint) => new Timestamp(saturate(BigInt(seconds) * MICROS_PER_SECOND, 64));
  }
  return (seconds: number) => {
    if (!Number.isFinite(seconds)) return malformed(cast, seconds);
    const fits = cast.mode === 'legacy' || Math.abs(seconds * 1e6) <= 2 ** 63;
    return fits ? new Timestamp(saturate(seconds * 1e6, 64)) : overflow({ ...cast, to: LongType }, seconds * 1e6);
  };
}

function toTime(cast: Cast, { precision }: TimeType): Caster {
  // Spark keeps every digit of text, whatever the precision.
  if (cast.from.kind === 'string') return parsing(cast, parseTime, same);
  return (micros: bigint) => micros - (micros % powerOfTen(6 - precision));
}

function toAnsiInterval(cast: Cast, to: AnsiIntervalType): Caster {
  const unit = FIELD_SIZE[to.endField];
  const finish = to.kind === 'yearMonthInterval' ? Number : BigInt;
  if (cast.from.kind === 'string') {
    const parse = ansiIntervalParser(to);
    const caster = (text: string): Value => finish(parse(text));
    return cast.mode === 'try' ? orNull(caster) : caster;
  }
  if (cast.from.kind === to.kind) {
    return to.endField === 'second' ? same : (value: number | bigint) => finish((BigInt(value) / unit) * unit);
  }
  return (value: Decimal | number | bigint) => {
    const size =
      value instanceof Decimal ? divideHalfUp(value.unscaled * unit, powerOfTen(value.scale)) : BigInt(value) * unit;
    const fits = to.kind === 'yearMonthInterval' ? fitsInt(Number(size)) : fitsLong(size);
    return fits ? finish(size) : overflow(strictly(cast), value);
  };
}

function toBinary({ from }: Cast): Caster {
  if (!isIntegral(from)) return (text: string) => new TextEncoder().encode(text);
  return (value: number | bigint) => {
    const bytes = new Uint8Array(8);
    new DataView(bytes.buffer).setBigInt64(0, BigInt(value));
    return bytes.slice(8 - INTEGRAL_BITS[from.kind] / 8);
  };
}

/** The cast of values that are not null, for a pair of different types that Spark allows. */
export function atomCaster(cast: Cast): Caster {
  const { from, to } = cast;
  if (to.kind === 'string') return textOf(from, cast.settings, 'cast', cast.mode !== 'legacy');
  if (isDatetime(to)) return from.kind === 'string' || isDatetime(from) ? toDatetime(cast) : numberToTimestamp(cast);
  if (from.kind === 'date') return () => null;
  if (isIntegral(to)) return toIntegral(cast, to);
  switch (to.kind) {
    case 'boolean':
      return toBoolean(cast);
    case 'float':
    case 'double':
      return toFloating(cast);
    case 'decimal':
      return toDecimal(cast, to);
    case 'binary':
      return toBinary(cast);
    case 'time':
      return toTime(cast, to);
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return toAnsiInterval(cast, to);
    case 'interval':
      return orNull(parseCalendarInterval);
    default:
      throw unsupported(`A cast from ${from.sql()} to ${to.sql()}`);
  }
}
