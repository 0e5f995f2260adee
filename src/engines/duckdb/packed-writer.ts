import { ByteWriter } from '../../formats/binary/byte-writer.ts';
import { newColumn, recycleColumns } from '../../formats/binary/column-memory.ts';
import { type Column, Packed, valuesOf } from '../../formats/binary/packed.ts';
import { Texts } from '../../formats/binary/texts.ts';
import { setNumber, wordsOf } from '../../formats/binary/words.ts';
import type { DataType } from '../../types/data-types.ts';
import { decimalWidth, INLINE_BYTES, PACKED_ARRAYS, PREFIX_BYTES, STRING_WIDTH, type Vector } from './bindings.ts';
import { storedType } from './sql-values.ts';
import { allValid, copyInto, setValidity, storeInVector, vectorWriter } from './vector-writer.ts';

/** Fills a vector with a whole column. */
export type ColumnWriter = (vector: Vector, column: Column) => void;

/** A packed column goes in without a value being made of it. */
export function columnWriter(given: DataType): ColumnWriter {
  const [type, writeValues] = [storedType(given), vectorWriter(given)];
  return (vector, column) => {
    if (column instanceof Packed && column.length > 0 && wrotePacked(vector, column, type))
      setValidity(vector, column.present && validityOf(column.present), column.length);
    else writeValues(vector, valuesOf(column), 0, column.length);
  };
}

function wrotePacked(vector: Vector, { numbers, meaning, present }: Packed, type: DataType): boolean {
  if (meaning instanceof Texts) {
    // Decoding mends what is not UTF-8, which DuckDB must not be given.
    if (!meaning.areWellFormed) return false;
    writeTexts(vector, meaning, numbers as Int32Array, present);
    return true;
  }
  if (numbers.constructor !== PACKED_ARRAYS[type.kind as keyof typeof PACKED_ARRAYS]) return false;
  const width = type.kind === 'decimal' ? decimalWidth(type.precision) : numbers.BYTES_PER_ELEMENT;
  if (width > numbers.BYTES_PER_ELEMENT) return false;
  if (width === numbers.BYTES_PER_ELEMENT) copyInto(vector, numbers);
  else writeNarrowed(vector, numbers as BigInt64Array, width);
  return true;
}

function writeNarrowed(vector: Vector, longs: BigInt64Array, width: number): void {
  const words = wordsOf(longs);
  const narrow = newColumn<Int16Array | Int32Array>(width === 2 ? Int16Array : Int32Array, longs.length);
  for (let row = 0; row < narrow.length; row++) narrow[row] = words[2 * row]!;
  copyInto(vector, narrow);
  recycleColumns([narrow]);
}

function validityOf(present: Uint8Array): Uint8Array {
  const bits = allValid(present.length);
  for (let row = 0; row < present.length; row++) bits[row >> 3]! ^= (present[row]! ^ 1) << (row & 7);
  return bits;
}

const SLOT_WORDS = STRING_WIDTH / 4;
/** For each length of an inline text, which bits of its three words it has. DuckDB needs the rest to be zero. */
const MASKS = Int32Array.from({ length: (INLINE_BYTES + 1) * 3 }, (_, index) => {
  const bytes = Math.floor(index / 3) - 4 * (index % 3);
  return 2 ** (8 * Math.max(0, Math.min(4, bytes))) - 1;
});

function writeTexts(vector: Vector, texts: Texts, positions: Int32Array, present: Uint8Array | undefined): void {
  const slots = newColumn(Int32Array, SLOT_WORDS * positions.length);
  const longBytes = fillSlots(slots, texts, positions, present);
  if (longBytes > 0) {
    // Of a large dictionary, only what this batch uses goes in.
    const bytes = texts.bytes.length > 2 * longBytes ? gatherLong(slots, texts.bytes, longBytes) : texts.bytes;
    pointLong(slots, storeInVector(vector, bytes));
  }
  copyInto(vector, slots);
  recycleColumns([slots]);
}

/** In place of a long text's address it leaves its offset, and gives the size of them all. */
function fillSlots(slots: Int32Array, texts: Texts, positions: Int32Array, present: Uint8Array | undefined): number {
  const { bytes, offsets } = texts;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  // The last texts are read from a copy with room after it.
  const tailStart = Math.max(0, bytes.length - INLINE_BYTES);
  const tail = new DataView(new ArrayBuffer(2 * INLINE_BYTES));
  new Uint8Array(tail.buffer).set(bytes.subarray(tailStart));
  let longBytes = 0;
  for (let row = 0, at = 0; row < positions.length; row++, at += SLOT_WORDS) {
    const start = offsets[positions[row]!]!;
    const size = present && present[row] === 0 ? 0 : offsets[positions[row]! + 1]! - start;
    slots[at] = size;
    if (size > INLINE_BYTES) {
      slots[at + 1] = view.getInt32(start, true);
      slots[at + 2] = start;
      longBytes += size;
    } else {
      const source = start < tailStart ? view : tail;
      const from = start < tailStart ? start : start - tailStart;
      slots[at + 1] = source.getInt32(from, true) & MASKS[3 * size]!;
      slots[at + 2] = source.getInt32(from + PREFIX_BYTES, true) & MASKS[3 * size + 1]!;
      slots[at + 3] = source.getInt32(from + 2 * PREFIX_BYTES, true) & MASKS[3 * size + 2]!;
    }
  }
  return longBytes;
}

/** Puts the long texts end to end, and gives their slots the new offsets. */
function gatherLong(slots: Int32Array, bytes: Uint8Array, longBytes: number): Uint8Array {
  const gathered = new ByteWriter(longBytes);
  for (let at = 0; at < slots.length; at += SLOT_WORDS) {
    const [size, start] = [slots[at]!, slots[at + 2]!];
    if (size <= INLINE_BYTES) continue;
    slots[at + 2] = gathered.length;
    gathered.range(bytes, start, size);
  }
  return gathered.written();
}

function pointLong(slots: Int32Array, address: number): void {
  for (let at = 0; at < slots.length; at += SLOT_WORDS)
    if (slots[at]! > INLINE_BYTES) setNumber(slots, at / 2 + 1, address + slots[at + 2]!);
}
