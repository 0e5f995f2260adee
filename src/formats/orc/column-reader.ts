import type { Vector } from '../../data/batch.ts';
import { constantVector, vectorOf } from '../../data/from-values.ts';
import { concatArrays, takeRows } from '../../data/select.ts';
import { valuesOf } from '../../data/to-values.ts';
import { within } from '../../records/binary/limits.ts';
import type { DataType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import type { BitDecoder } from './rle-decoders.ts';
import type { Stripe } from './stripe.ts';

/** Reads one column of one stripe, some rows at a time. */
export interface ColumnReader {
  /** About how many bytes the next rows take. Compression hides that, and rows may differ a millionfold. */
  sizeOf(count: number): number;
  read(count: number): Vector;
}

/** Numbers that are looked at before they are used. */
class Lookahead<Numbers extends Uint8Array | Int32Array> {
  private numbers: Numbers;

  constructor(private readonly decode: (count: number) => Numbers) {
    this.numbers = decode(0);
  }

  peek(count: number): Numbers {
    const { numbers } = this;
    if (numbers.length < count) {
      const more = this.decode(count - numbers.length);
      this.numbers = numbers.length === 0 ? more : concatArrays([numbers, more]);
    }
    return this.numbers.subarray(0, count) as Numbers;
  }

  take(count: number): Numbers {
    const taken = this.peek(count);
    this.numbers = this.numbers.subarray(count) as Numbers;
    return taken;
  }
}

/** The lengths of a column's texts or lists. */
export class Lengths extends Lookahead<Int32Array> {
  constructor(stripe: Stripe, id: number, limit: number, what: string) {
    const integers = stripe.integers(id, 'length', false);
    super((count) => {
      const lengths = new Int32Array(count);
      for (let row = 0; row < count; row++) lengths[row] = within(integers.next(), limit, what);
      return lengths;
    });
  }

  total(count: number): number {
    const lengths = this.peek(count);
    let total = 0;
    for (let row = 0; row < count; row++) total += lengths[row]!;
    return total;
  }

  takeOffsets(count: number): Int32Array {
    const [lengths, offsets] = [this.take(count), new Int32Array(count + 1)];
    for (let row = 0; row < count; row++) offsets[row + 1] = offsets[row]! + lengths[row]!;
    return offsets;
  }
}

export function countOfOnes(bits: Uint8Array): number {
  let count = 0;
  for (let row = 0; row < bits.length; row++) count += bits[row]!;
  return count;
}

/** ORC stores only the values that are not null. This gives each its row. */
export function withNulls(decoder: BitDecoder, values: ColumnReader, type: DataType): ColumnReader {
  const bits = new Lookahead((count) => decoder.bits(count));
  return {
    sizeOf: (count) => count + values.sizeOf(countOfOnes(bits.peek(count))),
    read(count) {
      const validity = bits.take(count);
      const found = countOfOnes(validity);
      if (found === count) return values.read(count);
      if (found === 0) return constantVector(null, type, count);
      const rows = new Int32Array(count);
      for (let row = 0, next = 0; row < count; next += validity[row++]!) rows[row] = next | (validity[row]! - 1);
      return takeRows(values.read(found), rows);
    },
  };
}

/** Changes each value, by way of its JS form. */
export const converting = (
  reader: ColumnReader,
  from: DataType,
  to: DataType,
  convert: (value: Value) => Value,
): ColumnReader => ({
  sizeOf: reader.sizeOf,
  read: (count) => vectorOf(Array.from(valuesOf(reader.read(count), from), convert), to),
});
