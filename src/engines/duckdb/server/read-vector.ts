import { type Chunk, MAX_VECTOR_BYTES, VECTOR_TOO_LARGE, type Vector } from '../wire/protocol.ts';
import { type DataChunk, duckdb, LIST_WORDS, type LogicalType, type NativeVector, STRING_WORDS } from './bindings.ts';
import { joinStrings } from './read-strings.ts';

/** A result's chunk is cut where its texts and binaries come to more than this. */
const MAX_PIECE_BYTES = 4 << 20;

/** How many more bytes of texts and binaries may be read. */
interface Budget {
  bytes: number;
}

/** Copies the rows from `start` to `end` out of DuckDB's memory. What it gives past its budget is of no use. */
export type VectorReader = (vector: NativeVector, start: number, end: number, budget: Budget) => Vector;

const { Type } = duckdb;
const WIDTHS: Readonly<Record<number, number>> = {
  [Type.BOOLEAN]: 1,
  [Type.TINYINT]: 1,
  [Type.SMALLINT]: 2,
  [Type.INTEGER]: 4,
  [Type.FLOAT]: 4,
  [Type.DATE]: 4,
  [Type.BIGINT]: 8,
  [Type.DOUBLE]: 8,
  [Type.TIMESTAMP]: 8,
  [Type.HUGEINT]: 16,
};
const NOTHING = new Uint8Array(0);

function presenceOf(vector: NativeVector, start: number, end: number): Uint8Array | undefined {
  const bits: Uint8Array | null = end > start ? duckdb.vector_get_validity(vector, Math.ceil(end / 64) * 8) : null;
  if (!bits?.some((byte) => byte !== 0xff)) return undefined;
  const present = new Uint8Array(end - start);
  for (let row = start; row < end; row++) present[row - start] = (bits[row >> 3]! >> (row & 7)) & 1;
  return present;
}

const dataOf = (vector: NativeVector, start: number, end: number, width: number): Uint8Array =>
  end > start ? duckdb.vector_get_data(vector, end * width).subarray(start * width) : NOTHING;

function wordsOf(vector: NativeVector, start: number, end: number, wordsPerRow: number): Int32Array {
  const { buffer, byteOffset, length } = dataOf(vector, start, end, 4 * wordsPerRow);
  return new Int32Array(buffer, byteOffset, length / 4);
}

function fixedReader(id: number): VectorReader {
  const width = WIDTHS[id];
  if (width === undefined) throw new Error(`A vector of ${Type[id]} cannot be read.`);
  return (vector, start, end) => ({
    kind: 'fixed',
    length: end - start,
    present: presenceOf(vector, start, end),
    data: dataOf(vector, start, end, width),
  });
}

const readBytes: VectorReader = (vector, start, end, budget) => {
  const [length, present] = [end - start, presenceOf(vector, start, end)];
  const slots = wordsOf(vector, start, end, STRING_WORDS);
  const offsets = new Int32Array(length + 1);
  let total = 0;
  for (let row = 0; row < length; row++) {
    if (present?.[row] !== 0) total += slots[row * STRING_WORDS]! >>> 0;
    offsets[row + 1] = total;
  }
  budget.bytes -= total;
  return { kind: 'bytes', length, present, offsets, bytes: budget.bytes < 0 ? NOTHING : joinStrings(slots, offsets) };
};

function listReader(readItems: VectorReader): VectorReader {
  return (vector, start, end, budget) => {
    const [length, present] = [end - start, presenceOf(vector, start, end)];
    const entries = wordsOf(vector, start, end, LIST_WORDS);
    const [offsets, sizes] = [new Int32Array(length), new Int32Array(length)];
    let [first, last] = [Number.POSITIVE_INFINITY, 0];
    for (let row = 0; row < length; row++) {
      if (present?.[row] === 0 || entries[row * LIST_WORDS + 2] === 0) continue;
      offsets[row] = entries[row * LIST_WORDS]!;
      sizes[row] = entries[row * LIST_WORDS + 2]!;
      first = Math.min(first, offsets[row]!);
      last = Math.max(last, offsets[row]! + sizes[row]!);
    }
    first = Math.min(first, last);
    for (let row = 0; row < length; row++) if (sizes[row]! > 0) offsets[row]! -= first;
    const items = readItems(duckdb.list_vector_get_child(vector), first, last, budget);
    return { kind: 'list', length, present, offsets, sizes, items };
  };
}

function structReader(types: readonly LogicalType[]): VectorReader {
  const readers = types.map(vectorReader);
  return (vector, start, end, budget) => ({
    kind: 'struct',
    length: end - start,
    present: presenceOf(vector, start, end),
    fields: readers.map((read, index) => read(duckdb.struct_vector_get_child(vector, index), start, end, budget)),
  });
}

export function vectorReader(type: LogicalType): VectorReader {
  const id = duckdb.get_type_id(type);
  switch (id) {
    case Type.VARCHAR:
    case Type.BLOB:
      return readBytes;
    case Type.LIST:
      return listReader(vectorReader(duckdb.list_type_child_type(type)));
    case Type.MAP:
      return listReader(structReader([duckdb.map_type_key_type(type), duckdb.map_type_value_type(type)]));
    case Type.STRUCT: {
      const length = duckdb.struct_type_child_count(type);
      return structReader(Array.from({ length }, (_, index) => duckdb.struct_type_child_type(type, index)));
    }
    default:
      return fixedReader(id === Type.DECIMAL ? duckdb.decimal_internal_type(type) : id);
  }
}

function readRows(
  chunk: DataChunk,
  readers: readonly VectorReader[],
  start: number,
  end: number,
  budget: Budget,
): Chunk {
  const vectors = readers.map((read, index) => read(duckdb.data_chunk_get_vector(chunk, index), start, end, budget));
  return { length: end - start, vectors };
}

/** All of a chunk, whatever its types. */
export function readChunk(chunk: DataChunk): Chunk {
  const readers = Array.from({ length: duckdb.data_chunk_get_column_count(chunk) }, (_, index) =>
    vectorReader(duckdb.vector_get_column_type(duckdb.data_chunk_get_vector(chunk, index))),
  );
  const budget = { bytes: MAX_VECTOR_BYTES };
  const read = readRows(chunk, readers, 0, duckdb.data_chunk_get_size(chunk), budget);
  if (budget.bytes < 0) throw new Error(VECTOR_TOO_LARGE);
  return read;
}

/** A chunk in pieces of a bounded size. Only a single row may be larger. */
export function* readPieces(chunk: DataChunk, readers: readonly VectorReader[]): Generator<Chunk> {
  const length = duckdb.data_chunk_get_size(chunk);
  for (let start = 0, rows = length; start < length; ) {
    const end = Math.min(length, start + rows);
    const budget = { bytes: end - start > 1 ? MAX_PIECE_BYTES : MAX_VECTOR_BYTES };
    const piece = readRows(chunk, readers, start, end, budget);
    if (budget.bytes >= 0) {
      start = end;
      yield piece;
    } else if (piece.length > 1) rows = piece.length >> 1;
    else throw new Error(VECTOR_TOO_LARGE);
  }
}
