import type { DataType } from '../../types/data-types.ts';
import { Decimal, fitsPrecision } from '../../types/decimal.ts';
import { Timestamp } from '../../types/temporal.ts';
import { dateValue } from '../../types/time/calendar.ts';
import type { Value } from '../../types/values.ts';
import { newColumn } from '../binary/column-memory.ts';
import { daysFromHybrid } from '../binary/hybrid-calendar.ts';
import { LIMITS, within } from '../binary/limits.ts';
import { BitDecoder, ByteDecoder } from './rle-decoders.ts';
import type { Stripe } from './stripe.ts';
import { timestampReader } from './timestamps.ts';
import type { OrcType } from './types.ts';

/** Gives a column's next values. */
export type ColumnReader = (count: number) => ArrayLike<Value>;

/** Above any that a writer uses, and low enough that a damaged scale costs no time. */
const MAX_STORED_SCALE = 100;

export function mapped<T extends Value>(values: ArrayLike<T>, convert: (value: T) => Value): Value[] {
  const converted = new Array<Value>(values.length);
  for (let index = 0; index < values.length; index++) converted[index] = convert(values[index]!);
  return converted;
}

function repeating(next: () => Value): ColumnReader {
  return (count) => {
    const values = new Array<Value>(count);
    for (let index = 0; index < count; index++) values[index] = next();
    return values;
  };
}

/** Reads the values that are not null, as `type`, which is the column's own. */
export function leafReader(stripe: Stripe, column: OrcType, type: DataType): ColumnReader {
  const { id } = column;
  switch (type.kind) {
    case 'boolean': {
      const bits = new BitDecoder(stripe.stream(id, 'data'));
      return repeating(() => bits.next());
    }
    case 'byte': {
      const bytes = new ByteDecoder(stripe.stream(id, 'data'));
      return repeating(() => bytes.next());
    }
    case 'float':
    case 'double': {
      const input = stripe.stream(id, 'data');
      const Numbers = type.kind === 'float' ? Float32Array : Float64Array;
      return (count) => {
        const numbers = newColumn<Float32Array | Float64Array>(Numbers, count);
        input.copyTo(numbers);
        return numbers;
      };
    }
    case 'string':
      return stringReader(stripe, column);
    case 'binary': {
      const [input, nextLength] = [stripe.stream(id, 'data'), lengthReader(stripe, id)];
      return repeating(() => {
        const length = nextLength();
        return new Uint8Array(input.want(length).bytes(length));
      });
    }
    case 'decimal':
      return decimalReader(stripe, column);
    case 'timestamp':
      return repeating(timestampReader(stripe, column));
    default:
      return integerReader(stripe, id, type);
  }
}

function integerReader(stripe: Stripe, id: number, type: DataType): ColumnReader {
  const integers = stripe.integers(id, 'data', true);
  switch (type.kind) {
    case 'short':
      return (count) => new Int16Array(integers.ints(count));
    case 'integer':
    case 'yearMonthInterval':
      return (count) => integers.ints(count);
    case 'date':
      if (!stripe.tail.hybridCalendar) return (count) => mapped(integers.ints(count), dateValue);
      return (count) => mapped(integers.ints(count), (days) => dateValue(daysFromHybrid(days)));
    case 'timestamp_ntz':
      return (count) => mapped(integers.longs(count), (micros) => new Timestamp(micros));
    case 'time':
      return (count) => integers.longs(count).map((nanos) => nanos / 1000n);
    default:
      return (count) => integers.longs(count);
  }
}

function lengthReader(stripe: Stripe, id: number): () => number {
  const lengths = stripe.integers(id, 'length', false);
  return () => within(lengths.next(), LIMITS.blockBytes, 'the length of a value');
}

function stringReader(stripe: Stripe, { id, kind }: OrcType): ColumnReader {
  const dictionarySize = stripe.dictionarySize(id);
  const input = stripe.stream(id, dictionarySize === undefined ? 'data' : 'dictionary');
  const nextLength = lengthReader(stripe, id);
  const nextText = (): string => {
    const length = nextLength();
    const text = input.want(length).text(length);
    return kind === 'char' ? withoutPadding(text) : text;
  };
  if (dictionarySize === undefined) return repeating(nextText);

  const dictionary: string[] = [];
  for (let characters = 0; dictionary.length < dictionarySize; ) {
    dictionary.push(nextText());
    characters = within(characters + dictionary.at(-1)!.length, LIMITS.blockBytes, 'the length of a dictionary');
  }
  const positions = stripe.integers(id, 'data', false);
  return (count) => {
    const chosen = positions.ints(count);
    const texts = new Array<string>(count);
    for (let index = 0; index < count; index++) {
      const text = dictionary[chosen[index]!];
      if (text === undefined) throw new Error('a value is missing from its dictionary');
      texts[index] = text;
    }
    return texts;
  };
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

function decimalReader(stripe: Stripe, { id, precision, scale }: OrcType): ColumnReader {
  const digits = stripe.stream(id, 'data');
  const scales = stripe.integers(id, 'secondary', true);
  return repeating(() => {
    const storedScale = scales.next();
    within(Math.abs(storedScale), MAX_STORED_SCALE, "a decimal's scale");
    const decimal = new Decimal(digits.want(20).wideInteger(), storedScale).rescale(scale);
    if (fitsPrecision(decimal, precision)) return decimal;
    throw new Error(`${decimal} does not fit its type decimal(${precision},${scale})`);
  });
}
