import { SparkError } from '../../core/errors.ts';
import type { DataType, DecimalType } from '../../types/data-types.ts';
import { Decimal, fitsPrecision } from '../../types/decimal.ts';
import { MILLIS_PER_DAY, Timestamp } from '../../types/temporal.ts';
import { dateValue } from '../../types/time/calendar.ts';
import type { Value } from '../../types/values.ts';
import { within } from '../binary/limits.ts';
import type { Calendar } from './calendar.ts';
import type { DatumReader } from './datum-reader.ts';
import type { AvroOf, AvroType } from './schema.ts';
import { leafTypeOf } from './type-mapping.ts';

export type Decoder<T = Value> = (input: DatumReader) => T;

/** The most that Buffer reads as one number. */
const NUMBER_BYTES = 6;
const MAX_DECIMAL_BYTES = 1024;

const PROMOTIONS: Partial<Record<AvroType['kind'], readonly AvroType['kind'][]>> = {
  int: ['long', 'float', 'double'],
  long: ['float', 'double'],
  float: ['double'],
  string: ['bytes'],
  bytes: ['string'],
};

export const promotes = (written: AvroType, expected: AvroType): boolean =>
  PROMOTIONS[written.kind]?.includes(expected.kind) ?? false;

/**
 * Reads what was written as one Avro type, which resolves to `expected`, as a Spark type.
 * Undefined where Spark has no such conversion.
 */
export function leafDecoder(
  written: AvroType,
  expected: AvroType,
  wanted: DataType,
  calendar: Calendar,
): Decoder | undefined {
  const own = leafTypeOf(expected);
  if (wanted.kind === 'decimal') return own?.kind === 'decimal' ? decimalDecoder(written, own, wanted) : undefined;
  switch (expected.kind) {
    case 'boolean':
      return wanted.kind === 'boolean' ? (input) => within(input.byte(), 1, 'a boolean') === 1 : undefined;
    case 'int':
      return intDecoder(own!, wanted, calendar);
    case 'long':
      return longDecoder(expected, own!, wanted, calendar);
    case 'float':
    case 'double': {
      if (wanted.kind !== 'double' && wanted.kind !== expected.kind) return undefined;
      if (written.kind === 'float') return (input) => input.float();
      if (written.kind === 'double') return (input) => input.double();
      return expected.kind === 'float' ? (input) => Math.fround(Number(input.long())) : (input) => Number(input.long());
    }
    case 'string':
      return wanted.kind === 'string' ? (input) => input.text(input.int()) : undefined;
    case 'enum':
      return wanted.kind === 'string' && written.kind === 'enum' ? enumDecoder(written, expected) : undefined;
    case 'bytes':
    case 'fixed':
      if (wanted.kind !== 'binary') return undefined;
      return (input) => new Uint8Array(input.bytes(written.kind === 'fixed' ? written.size : input.int()));
    default:
      return undefined;
  }
}

function intDecoder(own: DataType, wanted: DataType, calendar: Calendar): Decoder | undefined {
  switch (wanted.kind) {
    case 'integer':
    case 'double':
    case 'yearMonthInterval':
      return (input) => input.int();
    case 'long':
      return (input) => input.long();
    case 'date':
      return own.kind === 'yearMonthInterval' ? undefined : (input) => dateValue(calendar.days(input.int()));
    case 'timestamp_ntz':
      if (own.kind !== 'date') return undefined;
      return (input) => new Timestamp(BigInt(calendar.days(input.int())) * BigInt(MILLIS_PER_DAY) * 1000n);
    default:
      return undefined;
  }
}

function longDecoder(expected: AvroType, own: DataType, wanted: DataType, calendar: Calendar): Decoder | undefined {
  switch (wanted.kind) {
    case 'long':
    case 'dayTimeInterval':
      return (input) => input.long();
    case 'time':
      return own.kind === 'time' ? (input) => input.long() : undefined;
    case 'date':
      return own.kind === 'dayTimeInterval'
        ? undefined
        : (input) => dateValue(Number(input.long() / BigInt(MILLIS_PER_DAY)));
    case 'timestamp':
    case 'timestamp_ntz': {
      const { logicalType } = expected.properties;
      // A bare long is taken for milliseconds, as Spark wrote timestamps before Avro had a type for them.
      if (own.kind !== wanted.kind && (own.kind !== 'long' || logicalType !== undefined)) return undefined;
      const micros: Decoder<bigint> = String(logicalType).endsWith('micros') ? (input) => input.long() : readMillis;
      return wanted.kind === 'timestamp'
        ? (input) => new Timestamp(calendar.micros(micros(input)))
        : (input) => new Timestamp(micros(input));
    }
    default:
      return undefined;
  }
}

function readMillis(input: DatumReader): bigint {
  const micros = input.long() * 1000n;
  if (BigInt.asIntN(64, micros) === micros) return micros;
  throw new SparkError('DATETIME_OVERFLOW', `${micros / 1000n} milliseconds is outside the range of timestamps.`);
}

function enumDecoder(written: AvroOf<'enum'>, expected: AvroOf<'enum'>): Decoder {
  const known = new Set(expected.symbols);
  const fallback = expected.properties.default;
  return (input) => {
    const symbol = input.choose(written.symbols);
    if (known.has(symbol)) return symbol;
    if (typeof fallback === 'string') return fallback;
    throw new SparkError(
      'AVRO_INCOMPATIBLE_READ_TYPE',
      `the enum ${expected.name} lacks '${symbol}' and has no default.`,
    );
  };
}

/** Big-endian two's complement. */
function readUnscaled(input: DatumReader, length: number): bigint {
  const start = input.advance(within(length, MAX_DECIMAL_BYTES, 'the length of a decimal'));
  if (length === 0) return 0n;
  const head = ((length - 1) % NUMBER_BYTES) + 1;
  let unscaled = BigInt(input.buffer.readIntBE(start, head));
  for (let at = start + head; at < start + length; at += NUMBER_BYTES) {
    unscaled = (unscaled << 48n) | BigInt(input.buffer.readUIntBE(at, NUMBER_BYTES));
  }
  return unscaled;
}

function decimalDecoder(written: AvroType, own: DecimalType, wanted: DecimalType): Decoder | undefined {
  if (own.precision - own.scale > wanted.precision - wanted.scale) return undefined;
  const isNumber = written.kind === 'long' || written.kind === 'int';
  return (input) => {
    const unscaled = isNumber
      ? input.long()
      : readUnscaled(input, written.kind === 'fixed' ? written.size : input.int());
    const decimal = new Decimal(unscaled, own.scale).rescale(wanted.scale);
    if (fitsPrecision(decimal, wanted.precision)) return decimal;
    throw new SparkError('NUMERIC_VALUE_OUT_OF_RANGE', `${decimal} does not fit ${wanted.sql()}.`);
  };
}
