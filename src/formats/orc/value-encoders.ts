import { asBuffer } from '../../core/bytes.ts';
import type { Job } from '../../core/job.ts';
import { wordsOf } from '../../core/words.ts';
import type { BytesVector, FixedVector, ListVector, StructVector, Vector } from '../../data/batch.ts';
import { MAX_LONG_PRECISION } from '../../data/layout.ts';
import { withoutDictionary } from '../../data/select.ts';
import { valuesOf } from '../../data/to-values.ts';
import type { DataType, DecimalType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { childTypes } from '../../types/type-traits.ts';
import { BitChannel, ByteChannel, Channel, IntegerChannel } from './channels.ts';
import { countOfOnes } from './column-reader.ts';
import { ColumnWriter, type ValueEncoder } from './column-writer.ts';
import type { Statistics } from './statistics.ts';
import type { Compression } from './streams.ts';
import { StringEncoder } from './string-encoder.ts';
import { timestampEncoder } from './timestamps.ts';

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
    case 'float':
    case 'double':
      return floatEncoder(compression);
    case 'decimal':
      return decimalEncoder(compression, type);
    case 'timestamp':
      return timestampEncoder(compression, options.job);
    case 'string':
      return new StringEncoder(compression, options.dictionaryThreshold);
    case 'binary':
      return binaryEncoder(compression);
    case 'array':
      return listEncoder(compression, children, (items) => [items]);
    case 'map':
      return listEncoder(compression, children, (entries) => (entries as StructVector).fields);
    case 'struct':
      return structEncoder(children);
    default:
      return integerEncoder(compression, type);
  }
}

const intsOf = ({ data }: FixedVector): Int32Array =>
  data instanceof Int32Array ? data : new Int32Array(data as Int16Array);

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
    isUnversioned: true,
    write(values: FixedVector, statistics) {
      data.addAll(values.data as Uint8Array);
      statistics.sum += countOfOnes(values.data as Uint8Array);
    },
  };
}

function byteEncoder(compression: Compression): ValueEncoder {
  const data = new ByteChannel(compression);
  return {
    channels: { data },
    isUnversioned: true,
    write(values: FixedVector, statistics) {
      data.pending.bytes(asBuffer(values.data));
      includeInts(intsOf(values), statistics);
    },
  };
}

function integerEncoder(compression: Compression, type: DataType): ValueEncoder {
  const data = new IntegerChannel(compression, true);
  return {
    channels: { data },
    write(values: FixedVector, statistics) {
      if (values.data instanceof BigInt64Array) {
        const longs = type.kind === 'time' ? values.data.map((micros) => micros * 1000n) : values.data;
        data.integers.addLongs(longs);
        includeLongs(longs, statistics);
      } else {
        const ints = intsOf(values);
        data.integers.addAll(ints);
        includeInts(ints, statistics);
      }
    },
  };
}

function floatEncoder(compression: Compression): ValueEncoder {
  const data = new Channel(compression);
  return {
    channels: { data },
    isUnversioned: true,
    write(values: FixedVector, statistics) {
      const numbers = values.data as Float32Array | Float64Array;
      data.output.bytes(asBuffer(numbers));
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

function decimalEncoder(compression: Compression, type: DecimalType): ValueEncoder {
  const data = new Channel(compression);
  const secondary = new IntegerChannel(compression, true);
  return {
    channels: { data, secondary },
    write(values: FixedVector, statistics) {
      if (type.precision <= MAX_LONG_PRECISION) {
        const words = wordsOf(values.data as BigInt64Array);
        for (let word = 0; word < words.length; word += 2) data.output.signedWords(words[word]!, words[word + 1]!);
        includeLongs(values.data as BigInt64Array, statistics);
      } else {
        for (const { unscaled } of valuesOf(values, type) as Decimal[]) {
          data.output.long(unscaled);
          statistics.include(unscaled);
        }
      }
      secondary.integers.addAll(new Int32Array(values.length).fill(type.scale));
    },
  };
}

function addLengths({ integers }: IntegerChannel, offsets: Int32Array): void {
  for (let row = 1; row < offsets.length; row++) integers.add(offsets[row]! - offsets[row - 1]!);
}

function binaryEncoder(compression: Compression): ValueEncoder {
  const data = new Channel(compression);
  const length = new IntegerChannel(compression, false);
  return {
    channels: { data, length },
    write(values: BytesVector, statistics) {
      const { bytes, offsets } = withoutDictionary(values);
      data.output.range(bytes, 0, offsets.at(-1)!);
      addLengths(length, offsets);
      statistics.sum += offsets.at(-1)!;
    },
  };
}

/** `childrenOf` gives the vector for each child: an array has one child, and a map two. */
function listEncoder(
  compression: Compression,
  children: readonly ColumnWriter[],
  childrenOf: (items: Vector) => readonly Vector[],
): ValueEncoder {
  const length = new IntegerChannel(compression, false);
  return {
    channels: { length },
    children,
    write({ offsets, items }: ListVector) {
      addLengths(length, offsets);
      for (const [position, child] of children.entries()) child.write(childrenOf(items)[position]!);
    },
  };
}

function structEncoder(children: readonly ColumnWriter[]): ValueEncoder {
  return {
    channels: {},
    children,
    isUnversioned: true,
    write({ fields }: StructVector) {
      for (const [position, child] of children.entries()) child.write(fields[position]!);
    },
  };
}
