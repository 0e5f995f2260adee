import type { BytesVector, ListVector, Vector } from '../../../data/batch.ts';
import { duckdb, INLINE_BYTES, LIST_WORDS, type NativeVector, STRING_WORDS, viewOver } from './bindings.ts';

/** Copies a column into DuckDB's memory. The target must be of its type, and have room for it. */
export function writeVector(target: NativeVector, vector: Vector): void {
  if (vector.length === 0) return;
  writeValidity(target, vector);
  if (vector.kind === 'fixed') copyInto(target, vector.data);
  else if (vector.kind === 'bytes') writeBytes(target, vector);
  else if (vector.kind === 'list') writeLists(target, vector);
  else
    for (const [index, field] of vector.fields.entries())
      writeVector(duckdb.struct_vector_get_child(target, index), field);
}

function copyInto(target: NativeVector, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
  duckdb.copy_data_to_vector(target, 0, buffer as ArrayBuffer, byteOffset, byteLength);
}

function writeValidity(target: NativeVector, { length, validity }: Vector): void {
  // A vector that DuckDB reuses may still have the nulls of its last use.
  if (!validity && !duckdb.vector_get_validity(target, 8)) return;
  const bits = new Uint8Array(Math.ceil(length / 64) * 8).fill(0xff);
  if (validity) for (let row = 0; row < length; row++) bits[row >> 3]! ^= (validity[row]! ^ 1) << (row & 7);
  duckdb.vector_ensure_validity_writable(target);
  duckdb.copy_data_to_vector_validity(target, 0, bits.buffer, 0, bits.length);
}

function writeLists(target: NativeVector, { length, offsets, items }: ListVector): void {
  const entries = new Int32Array(length * LIST_WORDS);
  for (let row = 0; row < length; row++) {
    entries[row * LIST_WORDS] = offsets[row]!;
    entries[row * LIST_WORDS + 2] = offsets[row + 1]! - offsets[row]!;
  }
  copyInto(target, entries);
  duckdb.list_vector_reserve(target, items.length);
  duckdb.list_vector_set_size(target, items.length);
  writeVector(duckdb.list_vector_get_child(target), items);
}

/** For each length of an inline text, which bits of its three words it has. DuckDB needs the rest to be zero. */
const MASKS = Int32Array.from({ length: (INLINE_BYTES + 1) * 3 }, (_, index) => {
  const bytes = Math.floor(index / 3) - 4 * (index % 3);
  return 2 ** (8 * Math.max(0, Math.min(4, bytes))) - 1;
});

/** A call into DuckDB for each string is slow. All go in as one, and each slot then points at its own part of that. */
function writeBytes(target: NativeVector, { length, validity, bytes, offsets, indices }: BytesVector): void {
  const slots = new Int32Array(length * STRING_WORDS);
  const view = viewOver(bytes);
  // The last texts are read from a copy with room after it.
  const tailStart = Math.max(0, bytes.length - INLINE_BYTES);
  const tail = new DataView(new ArrayBuffer(2 * INLINE_BYTES));
  new Uint8Array(tail.buffer).set(bytes.subarray(tailStart));
  let address: number | undefined;
  for (let row = 0, at = 0; row < length; row++, at += STRING_WORDS) {
    if (validity && validity[row] === 0) continue;
    const index = indices ? indices[row]! : row;
    const start = offsets[index]!;
    const size = offsets[index + 1]! - start;
    slots[at] = size;
    if (size > INLINE_BYTES) {
      address ??= store(target, bytes);
      slots[at + 1] = view.getInt32(start, true);
      slots[at + 2] = address + start;
      slots[at + 3] = (address + start) / 2 ** 32;
    } else {
      const source = start < tailStart ? view : tail;
      const from = start < tailStart ? start : start - tailStart;
      slots[at + 1] = source.getInt32(from, true) & MASKS[3 * size]!;
      slots[at + 2] = source.getInt32(from + 4, true) & MASKS[3 * size + 1]!;
      slots[at + 3] = source.getInt32(from + 8, true) & MASKS[3 * size + 2]!;
    }
  }
  copyInto(target, slots);
}

/** Copies bytes into memory that lives as long as the vector, and gives their address. */
function store(target: NativeVector, bytes: Uint8Array): number {
  duckdb.vector_assign_string_element_len(target, 0, bytes);
  return Number(viewOver(duckdb.vector_get_data(target, 4 * STRING_WORDS)).getBigUint64(8, true));
}
