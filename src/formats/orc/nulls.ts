import type { Value } from '../../types/values.ts';
import { newColumn, recycleColumns } from '../binary/column-memory.ts';
import { type Numbers, Packed } from '../binary/packed.ts';
import type { ColumnReader } from './leaf-readers.ts';
import type { BitDecoder } from './rle-decoders.ts';

/** ORC stores only the values that are present. This gives each its row. */
export function withNulls(decoder: BitDecoder, read: ColumnReader): ColumnReader {
  return (count) => {
    const present = decoder.bits(count);
    let found = 0;
    for (let row = 0; row < count; row++) found += present[row]!;
    const dense = read(found);
    if (found === count) {
      recycleColumns([present]);
      return dense;
    }
    if (dense instanceof Packed) return new Packed(spread(dense.numbers, present), dense.meaning, present);
    const values = new Array<Value>(count);
    for (let row = 0, next = 0; row < count; row++) values[row] = present[row] ? dense[next++]! : null;
    return values;
  };
}

/** Zero where nothing is present. */
function spread(dense: Numbers, present: Uint8Array): Numbers {
  const { length } = present;
  const numbers = newColumn<Numbers>(dense.constructor as never, length);
  if (dense.BYTES_PER_ELEMENT < 4) {
    for (let row = 0, next = 0; row < length; row++) numbers[row] = present[row] ? dense[next++]! : 0;
  } else {
    // As words, so that one loop serves every wider type and makes no bigint.
    const stride = dense.BYTES_PER_ELEMENT / 4;
    const from = new Int32Array(dense.buffer, dense.byteOffset, stride * dense.length);
    const to = new Int32Array(numbers.buffer, 0, stride * length);
    for (let word = 0; word < stride; word++) spreadWords(from, to, present, word, stride);
  }
  recycleColumns([dense]);
  return numbers;
}

/** Without a branch on `present`, which is hard to foresee. */
function spreadWords(from: Int32Array, to: Int32Array, present: Uint8Array, first: number, stride: number): void {
  let at = first;
  for (let row = 0, next = first; next < from.length; row++, at += stride) {
    const mask = -present[row]! | 0;
    to[at] = from[next]! & mask;
    next += stride & mask;
  }
  for (; at < to.length; at += stride) to[at] = 0;
}
