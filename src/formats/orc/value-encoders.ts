import type { Job } from '../../core/job.ts';
import { wordsOf } from '../../core/words.ts';
import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf } from '../../types/temporal.ts';
import { childTypes } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { BitChannel, ByteChannel, Channel, IntegerChannel } from './channels.ts';
import { ColumnWriter, type ValueEncoder } from './column-writer.ts';
import type { Statistics } from './statistics.ts';
import type { Compression } from './streams.ts';
import { StringEncoder } from './string-encoder.ts';
import { microsOfAll, timestampEncoder } from './timestamps.ts';

export interface EncoderOptions {
  readonly compression: Compression;
  readonly dictionaryThreshold: number;
  readonly job: Job;
}

export function columnWriter(type: DataType, options: EncoderOptions): ColumnWriter {
  return new ColumnWriter(type, valueEncoder(type, options), options.compression);
}

function valueEncoder(type: DataType, options: EncoderOptions): ValueEncoder {
  const { compression } = options;
  const children = childTypes(type).map((child) => columnWriter(child, options));
  switch (type.kind) {
    case 'boolean':
      return booleanEncoder(compression);
    case 'byte':
      return byteEncoder(compression);
    case 'short':
    case 'integer':
    case 'yearMonthInterval':
      return intEncoder(compression, intsOf);
    case 'date':
      return intEncoder(compression, daysOfAll);
    case 'long':
    case 'dayTimeInterval':
      return longEncoder(compression, longsOf);
    case 'time':
      return longEncoder(compression, (times: ArrayLike<bigint>) => longsOf(times).map((micros) => micros * 1000n));
    case 'timestamp_ntz':
      return longEncoder(compression, microsOfAll);
    case 'float':
    case 'double':
      return floatEncoder(compression, type.kind === 'float' ? Float32Array : Float64Array);
    case 'decimal':
      return decimalEncoder(compression, type.scale);
    case 'timestamp':
      return timestampEncoder(compression, options.job);
    case 'string':
      return new StringEncoder(compression, options.dictionaryThreshold);
    case 'binary':
      return binaryEncoder(compression);
    case 'array':
      return listEncoder(compression, children, (list: readonly Value[]) => [list]);
    case 'map':
      return listEncoder(compression, children, (map: ReadonlyMap<Value, Value>) => [
        [...map.keys()],
        [...map.values()],
      ]);
    default:
      return structEncoder(children);
  }
}

const intsOf = (values: ArrayLike<number>): Int32Array =>
  values instanceof Int32Array ? values : new Int32Array(values);

function longsOf(values: ArrayLike<bigint>): BigInt64Array {
  if (values instanceof BigInt64Array) return values;
  const longs = new BigInt64Array(values.length);
  for (let index = 0; index < values.length; index++) longs[index] = values[index]!;
  return longs;
}

function daysOfAll(dates: ArrayLike<Date | number>): Int32Array {
  if (dates instanceof Int32Array) return dates;
  const days = new Int32Array(dates.length);
  for (let index = 0; index < dates.length; index++) days[index] = daysOf(dates[index] as Date);
  return days;
}

function includeInts(ints: Int32Array, statistics: Statistics): void {
  let low = 2 ** 31 - 1;
  let high = -(2 ** 31);
  for (let index = 0; index < ints.length; index++) {
    const value = ints[index]!;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  statistics.includeRange(low, high);
}

const isBelow = (words: Int32Array, a: number, b: number): boolean =>
  words[2 * a + 1] === words[2 * b + 1]
    ? words[2 * a]! >>> 0 < words[2 * b]! >>> 0
    : words[2 * a + 1]! < words[2 * b + 1]!;

function includeLongs(longs: BigInt64Array, statistics: Statistics): void {
  if (longs.length === 0) return;
  const words = wordsOf(longs);
  let low = 0;
  let high = 0;
  for (let index = 1; index < longs.length; index++) {
    if (isBelow(words, index, low)) low = index;
    else if (isBelow(words, high, index)) high = index;
  }
  statistics.includeRange(longs[low]!, longs[high]!);
}

function booleanEncoder(compression: Compression): ValueEncoder {
  const data = new BitChannel(compression);
  return {
    channels: { data },
    plain: true,
    write(values: ArrayLike<boolean | number>, statistics) {
      data.addAll(values);
      for (let index = 0; index < values.length; index++) if (values[index]) statistics.sum++;
    },
  };
}

function byteEncoder(compression: Compression): ValueEncoder {
  const data = new ByteChannel(compression);
  return {
    channels: { data },
    plain: true,
    write(values: ArrayLike<number>, statistics) {
      data.pending.bytes(new Uint8Array(values));
      includeInts(intsOf(values), statistics);
    },
  };
}

function intEncoder<T extends Value>(
  compression: Compression,
  convert: (values: ArrayLike<T>) => Int32Array,
): ValueEncoder {
  const data = new IntegerChannel(compression, true);
  return {
    channels: { data },
    write(values: ArrayLike<T>, statistics) {
      const ints = convert(values);
      data.integers.addAll(ints);
      includeInts(ints, statistics);
    },
  };
}

function longEncoder<T extends Value>(
  compression: Compression,
  convert: (values: ArrayLike<T>) => BigInt64Array,
): ValueEncoder {
  const data = new IntegerChannel(compression, true);
  return {
    channels: { data },
    write(values: ArrayLike<T>, statistics) {
      const longs = convert(values);
      data.integers.addLongs(longs);
      includeLongs(longs, statistics);
    },
  };
}

function floatEncoder(
  compression: Compression,
  Numbers: Float32ArrayConstructor | Float64ArrayConstructor,
): ValueEncoder {
  const data = new Channel(compression);
  return {
    channels: { data },
    plain: true,
    write(values: ArrayLike<number>, statistics) {
      const numbers = values instanceof Numbers ? values : new Numbers(values);
      data.output.bytes(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength));
      let low = Number.POSITIVE_INFINITY;
      let high = Number.NEGATIVE_INFINITY;
      let sum = 0;
      for (let index = 0; index < numbers.length; index++) {
        const value = numbers[index]!;
        if (value < low) low = value;
        if (value > high) high = value;
        sum += value;
      }
      // Java orders -0 below 0, and SQL does not.
      statistics.includeRange(low === 0 ? -0 : low, high === 0 ? 0 : high);
      statistics.sum += sum;
    },
  };
}

function decimalEncoder(compression: Compression, scale: number): ValueEncoder {
  const data = new Channel(compression);
  const secondary = new IntegerChannel(compression, true);
  return {
    channels: { data, secondary },
    write(values: ArrayLike<Decimal | bigint>, statistics) {
      if (values instanceof BigInt64Array) {
        const words = wordsOf(values);
        for (let word = 0; word < words.length; word += 2) data.output.signedWords(words[word]!, words[word + 1]!);
        includeLongs(values, statistics);
      } else {
        for (let index = 0; index < values.length; index++) {
          const { unscaled } = values[index] as Decimal;
          data.output.long(unscaled);
          statistics.include(unscaled);
        }
      }
      secondary.integers.addAll(new Int32Array(values.length).fill(scale));
    },
  };
}

function binaryEncoder(compression: Compression): ValueEncoder {
  const data = new Channel(compression);
  const length = new IntegerChannel(compression, false);
  return {
    channels: { data, length },
    write(values: ArrayLike<Uint8Array>, statistics) {
      for (let index = 0; index < values.length; index++) {
        const bytes = values[index]!;
        data.output.bytes(bytes);
        length.integers.add(bytes.length);
        statistics.sum += bytes.length;
      }
    },
  };
}

/** `partsOf` gives a value's elements for each child: an array has one child, and a map two. */
function listEncoder<T extends Value>(
  compression: Compression,
  children: readonly ColumnWriter[],
  partsOf: (value: T) => readonly (readonly Value[])[],
): ValueEncoder {
  const length = new IntegerChannel(compression, false);
  return {
    channels: { length },
    children,
    write(values: ArrayLike<T>) {
      const lists = Array.from(values, partsOf);
      for (const parts of lists) length.integers.add(parts[0]!.length);
      for (const [position, child] of children.entries()) {
        const elements: Value[] = [];
        for (const parts of lists) for (const element of parts[position]!) elements.push(element);
        child.write(elements);
      }
    },
  };
}

function structEncoder(children: readonly ColumnWriter[]): ValueEncoder {
  return {
    channels: {},
    children,
    plain: true,
    write(rows: ArrayLike<readonly Value[]>) {
      for (const [position, child] of children.entries()) child.write(Array.from(rows, (row) => row[position]!));
    },
  };
}
