import { newColumn } from '../../formats/binary/column-memory.ts';
import { type Column, type Packed, textColumn } from '../../formats/binary/packed.ts';
import { MAX_PACKED_TEXT_BYTES, Texts } from '../../formats/binary/texts.ts';
import { numberAt } from '../../formats/binary/words.ts';
import { asBuffer } from '../../types/bytes.ts';
import { duckdb, INLINE_BYTES, STRING_WIDTH, type Vector } from './bindings.ts';

/** A gap shorter than this shares its pages with the values around it, so a view across it is all mapped memory. */
const PAGE_BYTES = 4096;
const MAX_LOOPED_BYTES = 128;

/** Copies a vector of texts or binaries out of DuckDB's memory. */
export function readStrings(vector: Vector, length: number, present: Packed['present'], isText: boolean): Column {
  const slots = duckdb.vector_get_data(vector, length * STRING_WIDTH);
  const words = new Int32Array(slots.buffer, slots.byteOffset, length * 4);
  const offsets = newColumn(Int32Array, length + 1);
  offsets[0] = 0;
  let total = 0;
  for (let row = 0; row < length; row++) {
    if (present?.[row] !== 0) total += words[row * 4]! >>> 0;
    offsets[row + 1] = total;
  }
  const bytes = total <= MAX_PACKED_TEXT_BYTES ? joined(words, offsets) : undefined;
  if (bytes && isText) return textColumn(new Texts(bytes, offsets), present);
  return Array.from({ length }, (_, row) => {
    if (present?.[row] === 0) return null;
    const value = bytes?.subarray(offsets[row], offsets[row + 1]) ?? bytesFrom(words, row, words[row * 4]! >>> 0);
    return isText ? asBuffer(value).toString() : new Uint8Array(value);
  });
}

/** A view that starts with the row's value. */
function bytesFrom(words: Int32Array, row: number, size: number): Uint8Array {
  const slot = words.byteOffset + row * STRING_WIDTH;
  if (size <= INLINE_BYTES) return new Uint8Array(words.buffer, slot + 4, size);
  return duckdb.get_data_from_pointer(words.buffer as ArrayBuffer, slot + 8, size);
}

/** Some long values that lie close together in memory. */
interface Run {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly address: number;
  readonly endRow: number;
}

const viewOver = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);
const addressOf = (words: Int32Array, row: number): number => numberAt(words, 2 * row + 1);

/** Following a pointer takes a microsecond, so one view serves as many rows from `first` on as it can. */
function runFrom(words: Int32Array, offsets: Int32Array, first: number): Run {
  let [lowest, low, high] = [first, addressOf(words, first), addressOf(words, first)];
  let row = first;
  for (; row < offsets.length - 1; row++) {
    const size = offsets[row + 1]! - offsets[row]!;
    if (size <= INLINE_BYTES) continue;
    const address = addressOf(words, row);
    if (address - high >= PAGE_BYTES || low - (address + size) >= PAGE_BYTES) break;
    if (address < low) {
      lowest = row;
      low = address;
    }
    high = Math.max(high, address + size);
  }
  const bytes = bytesFrom(words, lowest, high - low);
  return { bytes, view: viewOver(bytes), address: low, endRow: row };
}

/** The last word overlaps the one before. */
function copyWords(source: DataView, from: number, size: number, target: DataView, to: number): void {
  for (let at = 0; at < size - 4; at += 4) target.setInt32(to + at, source.getInt32(from + at, true), true);
  target.setInt32(to + size - 4, source.getInt32(from + size - 4, true), true);
}

function joined(words: Int32Array, offsets: Int32Array): Uint8Array {
  const length = offsets.length - 1;
  const bytes = newColumn(Uint8Array, offsets[length]! + INLINE_BYTES);
  const target = viewOver(bytes);
  let run: Run = { bytes, view: target, address: 0, endRow: 0 };
  for (let row = 0; row < length; row++) {
    const start = offsets[row]!;
    const size = offsets[row + 1]! - start;
    if (size <= INLINE_BYTES) {
      // The next value overwrites what is too much.
      target.setInt32(start, words[row * 4 + 1]!, true);
      target.setInt32(start + 4, words[row * 4 + 2]!, true);
      target.setInt32(start + 8, words[row * 4 + 3]!, true);
    } else {
      if (row >= run.endRow) run = runFrom(words, offsets, row);
      const from = (addressOf(words, row) - run.address) | 0;
      if (size > MAX_LOOPED_BYTES) bytes.set(run.bytes.subarray(from, from + size), start);
      else copyWords(run.view, from, size, target, start);
    }
  }
  return bytes.subarray(0, offsets[length]);
}
