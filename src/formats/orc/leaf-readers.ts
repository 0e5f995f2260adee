import type { NumberArray } from '../../data/batch.ts';
import { daysFromHybrid } from '../../records/binary/hybrid-calendar.ts';
import type { DataType } from '../../types/data-types.ts';
import type { ColumnReader } from './column-reader.ts';
import { decimalReader } from './decimal-reader.ts';
import { BitDecoder, ByteDecoder } from './rle-decoders.ts';
import type { Stripe } from './stripe.ts';
import { directReader, stringReader } from './text-readers.ts';
import { timestampReader } from './timestamps.ts';
import type { OrcType } from './types.ts';

type NumberReader = (count: number) => NumberArray;

/** Reads the values that are not null, as `type`, which is the column's own. */
export function leafReader(stripe: Stripe, column: OrcType, type: DataType): ColumnReader {
  if (type.kind === 'string') return stringReader(stripe, column);
  if (type.kind === 'binary') return directReader(stripe, column.id);
  const read = numberReader(stripe, column, type);
  return { sizeOf: (count) => 8 * count, read: (length) => ({ kind: 'fixed', length, data: read(length) }) };
}

function numberReader(stripe: Stripe, column: OrcType, type: DataType): NumberReader {
  const { id } = column;
  switch (type.kind) {
    case 'boolean': {
      const decoder = new BitDecoder(stripe.stream(id, 'data'));
      return (count) => decoder.bits(count);
    }
    case 'byte': {
      const decoder = new ByteDecoder(stripe.stream(id, 'data'));
      return (count) => {
        const bytes = new Int8Array(count);
        for (let row = 0; row < count; row++) bytes[row] = decoder.next();
        return bytes;
      };
    }
    case 'float':
    case 'double': {
      const input = stripe.stream(id, 'data');
      const Class = type.kind === 'float' ? Float32Array : Float64Array;
      return (count) => {
        const numbers = new Class(count);
        input.copyTo(numbers);
        return numbers;
      };
    }
    case 'decimal':
      return decimalReader(stripe, column, type);
    case 'timestamp':
      return timestampReader(stripe, column);
    default:
      return integerReader(stripe, id, type);
  }
}

function integerReader(stripe: Stripe, id: number, type: DataType): NumberReader {
  const integers = stripe.integers(id, 'data', true);
  switch (type.kind) {
    case 'short':
      return (count) => new Int16Array(integers.ints(count));
    case 'integer':
    case 'yearMonthInterval':
      return (count) => integers.ints(count);
    case 'date':
      return (count) => {
        const days = integers.ints(count);
        if (stripe.tail.hybridCalendar) for (let row = 0; row < count; row++) days[row] = daysFromHybrid(days[row]!);
        return days;
      };
    case 'time':
      return (count) => integers.longs(count).map((nanos) => nanos / 1000n);
    default:
      return (count) => integers.longs(count);
  }
}
