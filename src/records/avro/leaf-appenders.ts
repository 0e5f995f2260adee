import { SparkError } from '../../core/errors.ts';
import { numberAt } from '../../core/words.ts';
import type { BytesBuilder, FixedBuilder, VectorBuilder } from '../../data/builders.ts';
import type { DataType, DecimalType } from '../../types/data-types.ts';
import { Decimal, fitsPrecision } from '../../types/decimal.ts';
import { MILLIS_PER_DAY } from '../../types/temporal.ts';
import { dateValue } from '../../types/time/calendar.ts';
import { MODERN_SECOND } from '../binary/hybrid-calendar.ts';
import { smallDecimalBound, within } from '../binary/limits.ts';
import type { Calendar } from './calendar.ts';
import type { Appender, DatumReader } from './datum-reader.ts';
import type { AvroOf, AvroType } from './schema.ts';
import { leafTypeOf } from './type-mapping.ts';

/** Where values go. */
export interface Target {
  readonly type: DataType;
  readonly builder: VectorBuilder;
}

/** One long. */
const WORDS = new Int32Array(2);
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
export function leafAppender(
  written: AvroType,
  expected: AvroType,
  { type: wanted, builder }: Target,
  calendar: Calendar,
): Appender | undefined {
  const [own, numbers] = [leafTypeOf(expected), builder as FixedBuilder];
  if (wanted.kind === 'decimal')
    return own?.kind === 'decimal' ? decimalAppender(written, own, wanted, numbers) : undefined;
  switch (expected.kind) {
    case 'boolean':
      if (wanted.kind !== 'boolean') return undefined;
      return (input) => numbers.appendNumber(within(input.byte(), 1, 'a boolean'));
    case 'int':
      return intAppender(own!, wanted, numbers, calendar);
    case 'long':
      return longAppender(expected, own!, wanted, numbers, calendar);
    case 'float':
    case 'double':
      if (wanted.kind !== 'double' && wanted.kind !== expected.kind) return undefined;
      if (written.kind === 'float') return (input) => numbers.appendNumber(input.float());
      if (written.kind === 'double') return (input) => numbers.appendNumber(input.double());
      if (expected.kind === 'float') return (input) => numbers.appendNumber(Math.fround(Number(input.long())));
      return (input) => numbers.appendNumber(Number(input.long()));
    case 'enum':
      return wanted.kind === 'string' && written.kind === 'enum' ? enumAppender(written, expected, builder) : undefined;
    case 'string':
    case 'bytes':
    case 'fixed': {
      if (wanted.kind !== (expected.kind === 'string' ? 'string' : 'binary')) return undefined;
      const size = written.kind === 'fixed' ? written.size : undefined;
      return (input) =>
        (builder as BytesBuilder).appendBytes(input.buffer, input.advance(size ?? input.int()), input.position);
    }
    default:
      return undefined;
  }
}

const longsInto =
  (numbers: FixedBuilder): Appender =>
  (input) => {
    input.varintInto(WORDS, 0, true);
    numbers.appendWords(WORDS[0]!, WORDS[1]!);
  };

function intAppender(own: DataType, wanted: DataType, numbers: FixedBuilder, calendar: Calendar): Appender | undefined {
  switch (wanted.kind) {
    case 'integer':
    case 'double':
    case 'yearMonthInterval':
      return (input) => numbers.appendNumber(input.int());
    case 'long':
      return longsInto(numbers);
    case 'date':
      return own.kind === 'yearMonthInterval' ? undefined : (input) => numbers.appendNumber(calendar.days(input.int()));
    case 'timestamp_ntz':
      if (own.kind !== 'date') return undefined;
      return (input) => numbers.appendBigInt(BigInt(calendar.days(input.int())) * BigInt(MILLIS_PER_DAY) * 1000n);
    default:
      return undefined;
  }
}

function longAppender(
  expected: AvroType,
  own: DataType,
  wanted: DataType,
  numbers: FixedBuilder,
  calendar: Calendar,
): Appender | undefined {
  switch (wanted.kind) {
    case 'long':
    case 'dayTimeInterval':
      return longsInto(numbers);
    case 'time':
      return own.kind === 'time' ? longsInto(numbers) : undefined;
    case 'date':
      if (own.kind === 'dayTimeInterval') return undefined;
      return (input) => numbers.append(dateValue(Number(input.long() / BigInt(MILLIS_PER_DAY))));
    case 'timestamp':
    case 'timestamp_ntz': {
      const { logicalType } = expected.properties;
      // A bare long is taken for milliseconds, as Spark wrote timestamps before Avro had a type for them.
      if (own.kind !== wanted.kind && (own.kind !== 'long' || logicalType !== undefined)) return undefined;
      const unit = String(logicalType).endsWith('micros') ? 1 : 1000;
      return (input) => {
        const start = input.position;
        input.varintInto(WORDS, 0, true);
        const micros = numberAt(WORDS, 0) * unit;
        // Every calendar agrees on these, and a double holds them exactly.
        if (micros >= MODERN_SECOND * 1e6 && micros <= Number.MAX_SAFE_INTEGER) return numbers.appendNumber(micros);
        input.position = start;
        const exact = unit === 1 ? input.long() : readMillis(input);
        numbers.appendBigInt(wanted.kind === 'timestamp' ? calendar.micros(exact) : exact);
      };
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

function enumAppender(written: AvroOf<'enum'>, expected: AvroOf<'enum'>, builder: VectorBuilder): Appender {
  const known = new Set(expected.symbols);
  const fallback = expected.properties.default;
  return (input) => {
    const symbol = input.choose(written.symbols);
    if (known.has(symbol)) return builder.append(symbol);
    if (typeof fallback === 'string') return builder.append(fallback);
    throw new SparkError(
      'AVRO_INCOMPATIBLE_READ_TYPE',
      `the enum ${expected.name} lacks '${symbol}' and has no default.`,
    );
  };
}

/** Big-endian two's complement, from `start` to the reader's position. Under `bound` in size, it needs no bigint. */
function unscaledFrom({ buffer, position: end }: DatumReader, start: number, bound: number): number | bigint {
  let small = start < end ? (buffer[start]! << 24) >> 24 : 0;
  for (let at = start + 1; at < end; at++) small = small * 256 + buffer[at]!;
  if (Math.abs(small) < bound) return small;
  return BigInt.asIntN(8 * (end - start), BigInt(`0x0${buffer.toString('hex', start, end)}`));
}

function decimalAppender(
  written: AvroType,
  own: DecimalType,
  wanted: DecimalType,
  numbers: FixedBuilder,
): Appender | undefined {
  if (own.precision - own.scale > wanted.precision - wanted.scale) return undefined;
  const appendExactly = (unscaled: bigint): void => {
    const decimal = new Decimal(unscaled, own.scale).rescale(wanted.scale);
    if (!fitsPrecision(decimal, wanted.precision))
      throw new SparkError('NUMERIC_VALUE_OUT_OF_RANGE', `${decimal} does not fit ${wanted.sql()}.`);
    numbers.append(decimal);
  };
  if (written.kind === 'long' || written.kind === 'int') return (input) => appendExactly(input.long());
  const size = written.kind === 'fixed' ? written.size : undefined;
  const bound = own.scale === wanted.scale ? smallDecimalBound(wanted.precision) : 0;
  return (input) => {
    const start = input.advance(within(size ?? input.int(), MAX_DECIMAL_BYTES, 'the length of a decimal'));
    const unscaled = unscaledFrom(input, start, bound);
    if (typeof unscaled === 'number') numbers.appendNumber(unscaled);
    else appendExactly(unscaled);
  };
}
