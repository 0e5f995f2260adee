import { duckdb, INLINE_BYTES, STRING_WORDS, viewOver } from './bindings.ts';

/** A gap shorter than this shares its pages with the values around it, so all of it is mapped memory. */
const PAGE_BYTES = 4096;
const MAX_LOOPED_BYTES = 128;

/** Some long values that lie close together in memory. */
interface Span {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly address: number;
  readonly endRow: number;
}

const addressOf = (slots: Int32Array, row: number): number =>
  slots[row * STRING_WORDS + 3]! * 2 ** 32 + (slots[row * STRING_WORDS + 2]! >>> 0);

/** Following a pointer takes a microsecond, so one copy serves as many rows from `first` on as it can. */
function spanFrom(slots: Int32Array, offsets: Int32Array, first: number): Span {
  let [lowest, low, high] = [first, addressOf(slots, first), addressOf(slots, first)];
  let row = first;
  for (; row < offsets.length - 1; row++) {
    const size = offsets[row + 1]! - offsets[row]!;
    if (size <= INLINE_BYTES) continue;
    const address = addressOf(slots, row);
    if (address - high >= PAGE_BYTES || low - (address + size) >= PAGE_BYTES) break;
    if (address < low) {
      lowest = row;
      low = address;
    }
    high = Math.max(high, address + size);
  }
  const pointer = slots.byteOffset + 4 * (lowest * STRING_WORDS + 2);
  const bytes = duckdb.get_data_from_pointer(slots.buffer as ArrayBuffer, pointer, high - low);
  return { bytes, view: viewOver(bytes), address: low, endRow: row };
}

/** The last word overlaps the one before. */
function copyWords(source: DataView, from: number, size: number, target: DataView, to: number): void {
  for (let at = 0; at < size - 4; at += 4) target.setInt32(to + at, source.getInt32(from + at, true), true);
  target.setInt32(to + size - 4, source.getInt32(from + size - 4, true), true);
}

/** Copies the strings of these slots out of DuckDB's memory, each to its offset. */
export function joinStrings(slots: Int32Array, offsets: Int32Array): Uint8Array {
  const length = offsets.length - 1;
  const bytes = Buffer.allocUnsafe(offsets[length]! + INLINE_BYTES);
  const target = viewOver(bytes);
  let span: Span = { bytes, view: target, address: 0, endRow: 0 };
  for (let row = 0; row < length; row++) {
    const start = offsets[row]!;
    const size = offsets[row + 1]! - start;
    if (size <= INLINE_BYTES) {
      // The next value overwrites what is too much.
      target.setInt32(start, slots[row * STRING_WORDS + 1]!, true);
      target.setInt32(start + 4, slots[row * STRING_WORDS + 2]!, true);
      target.setInt32(start + 8, slots[row * STRING_WORDS + 3]!, true);
    } else {
      if (row >= span.endRow) span = spanFrom(slots, offsets, row);
      const from = addressOf(slots, row) - span.address;
      if (size > MAX_LOOPED_BYTES)
        bytes.set(new Uint8Array(span.bytes.buffer, span.bytes.byteOffset + from, size), start);
      else copyWords(span.view, from, size, target, start);
    }
  }
  return bytes.subarray(0, offsets[length]);
}
