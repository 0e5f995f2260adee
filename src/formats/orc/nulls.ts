import type { Value } from '../../types/values.ts';
import { newColumn, recycleColumns } from '../binary/column-memory.ts';
import { type Column, type Numbers, Packed } from '../binary/packed.ts';
import { Texts } from '../binary/texts.ts';
import type { ColumnReader } from './leaf-readers.ts';
import type { BitDecoder } from './rle-decoders.ts';

// ORC stores only the values that are present.

/** Gives each value its row. */
export function withNulls(decoder: BitDecoder, read: ColumnReader): ColumnReader {
  return (count) => {
    const present = decoder.bits(count);
    const found = countOf(present);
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

/** So one loop serves every type of four bytes or more, and makes no bigint. */
const asWords = ({ buffer, byteOffset, byteLength }: Numbers): Int32Array =>
  new Int32Array(buffer, byteOffset, byteLength / 4);

/** Zero where nothing is present. */
function spread(dense: Numbers, present: Uint8Array): Numbers {
  const { length } = present;
  const numbers = newColumn<Numbers>(dense.constructor as never, length);
  if (dense.BYTES_PER_ELEMENT < 4) {
    for (let row = 0, next = 0; row < length; row++) numbers[row] = present[row] ? dense[next++]! : 0;
  } else {
    const stride = dense.BYTES_PER_ELEMENT / 4;
    const [from, to] = [asWords(dense), asWords(numbers)];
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

function countOf(present: Uint8Array): number {
  let count = 0;
  for (let row = 0; row < present.length; row++) count += present[row]!;
  return count;
}

/** Packed numbers come as their typed array, and packed texts stay so. */
export function withoutNulls(column: Column): { dense: Column; present?: Uint8Array | undefined } {
  if (column instanceof Packed) {
    const { numbers, meaning, present } = column;
    const dense = present ? gather(numbers, present) : numbers;
    return { dense: meaning instanceof Texts ? new Packed(dense, meaning) : dense, present };
  }
  if (!Array.isArray(column) || !column.includes(null)) return { dense: column };
  const present = new Uint8Array(column.length);
  for (let row = 0; row < column.length; row++) present[row] = column[row] === null ? 0 : 1;
  return { dense: column.filter((value) => value !== null), present };
}

function gather(numbers: Numbers, present: Uint8Array): Numbers {
  if (numbers.BYTES_PER_ELEMENT < 4) return (numbers as Uint8Array).filter((_, row) => present[row]);
  const dense = newColumn<Numbers>(numbers.constructor as never, countOf(present));
  const [from, to, stride] = [asWords(numbers), asWords(dense), numbers.BYTES_PER_ELEMENT / 4];
  for (let word = 0; word < stride; word++) {
    for (let row = 0, next = word; next < to.length; row++) {
      to[next] = from[row * stride + word]!;
      next += stride * present[row]!;
    }
  }
  return dense;
}
