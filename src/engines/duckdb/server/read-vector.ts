import { BATCH_BYTES, type Batch, MAX_VECTOR_BYTES, tooLargeError, type Vector } from '../../../data/batch.ts';
import type { ArrayClass } from '../../../data/layout.ts';
import { takeRanges } from '../../../data/select.ts';
import { type DataChunk, duckdb, LIST_WORDS, type LogicalType, type NativeVector, STRING_WORDS } from './bindings.ts';
import { joinStrings } from './read-strings.ts';

/** What an item of a list is taken to cost. */
const ITEM_BYTES = 4;

/** How many more bytes of texts, binaries and lists may be read. */
interface Budget {
  bytes: number;
}

/** Copies the rows from `start` to `end` out of DuckDB's memory. What it gives past its budget is of no use. */
export type VectorReader = (vector: NativeVector, start: number, end: number, budget: Budget) => Vector;

const { Type } = duckdb;
const ARRAYS: Readonly<Record<number, ArrayClass>> = {
  [Type.BOOLEAN]: Uint8Array,
  [Type.TINYINT]: Int8Array,
  [Type.SMALLINT]: Int16Array,
  [Type.INTEGER]: Int32Array,
  [Type.FLOAT]: Float32Array,
  [Type.DATE]: Int32Array,
  [Type.BIGINT]: BigInt64Array,
  [Type.DOUBLE]: Float64Array,
  [Type.TIMESTAMP]: BigInt64Array,
  [Type.HUGEINT]: BigInt64Array,
};
const NOTHING = new Uint8Array(0);

function validityOf(vector: NativeVector, start: number, end: number): Uint8Array | undefined {
  const bits: Uint8Array | null = end > start ? duckdb.vector_get_validity(vector, Math.ceil(end / 64) * 8) : null;
  if (!bits?.some((byte) => byte !== 0xff)) return undefined;
  const validity = new Uint8Array(end - start);
  for (let row = start; row < end; row++) validity[row - start] = (bits[row >> 3]! >> (row & 7)) & 1;
  return validity;
}

const dataOf = (vector: NativeVector, start: number, end: number, width: number): Uint8Array =>
  end > start ? duckdb.vector_get_data(vector, end * width).subarray(start * width) : NOTHING;

function wordsOf(vector: NativeVector, start: number, end: number, wordsPerRow: number): Int32Array {
  const { buffer, byteOffset, length } = dataOf(vector, start, end, 4 * wordsPerRow);
  return new Int32Array(buffer, byteOffset, length / 4);
}

function fixedReader(id: number, isDecimal: boolean): VectorReader {
  const Class = ARRAYS[id];
  if (!Class) throw new Error(`A vector of ${Type[id]} cannot be read.`);
  const width = id === Type.HUGEINT ? 16 : Class.BYTES_PER_ELEMENT;
  return (vector, start, end) => {
    const { buffer, byteOffset, length } = dataOf(vector, start, end, width);
    const numbers = new Class(buffer as ArrayBuffer, byteOffset, length / Class.BYTES_PER_ELEMENT);
    const data = isDecimal && width < 8 ? widened(numbers as Int16Array | Int32Array) : numbers;
    return { kind: 'fixed', length: end - start, validity: validityOf(vector, start, end), data };
  };
}

function widened(integers: Int16Array | Int32Array): BigInt64Array {
  const words = new Int32Array(2 * integers.length);
  for (let row = 0; row < integers.length; row++) {
    words[2 * row] = integers[row]!;
    words[2 * row + 1] = integers[row]! >> 31;
  }
  return new BigInt64Array(words.buffer);
}

const readBytes: VectorReader = (vector, start, end, budget) => {
  const [length, validity] = [end - start, validityOf(vector, start, end)];
  const slots = wordsOf(vector, start, end, STRING_WORDS);
  const offsets = new Int32Array(length + 1);
  let total = 0;
  for (let row = 0; row < length; row++) {
    if (validity?.[row] !== 0) total += slots[row * STRING_WORDS]! >>> 0;
    offsets[row + 1] = total;
  }
  budget.bytes -= total;
  return { kind: 'bytes', length, validity, offsets, bytes: budget.bytes < 0 ? NOTHING : joinStrings(slots, offsets) };
};

/** DuckDB's lists may lie anywhere among their items, and may share them. */
function listReader(readItems: VectorReader): VectorReader {
  return (vector, start, end, budget) => {
    const [length, validity] = [end - start, validityOf(vector, start, end)];
    const entries = wordsOf(vector, start, end, LIST_WORDS);
    const offsets = new Int32Array(length + 1);
    let [first, last, total, areInOrder] = [0, 0, 0, true];
    for (let row = 0; row < length; row++) {
      const from = entries[row * LIST_WORDS]!;
      const size = validity?.[row] === 0 ? 0 : entries[row * LIST_WORDS + 2]!;
      if (size > 0) {
        areInOrder &&= total === 0 || from === last;
        first = total === 0 ? from : Math.min(first, from);
        last = Math.max(last, from + size);
        total += size;
      }
      offsets[row + 1] = total;
    }
    budget.bytes -= ITEM_BYTES * total;
    const span = readItems(duckdb.list_vector_get_child(vector), first, last, budget);
    const startOf = (row: number): number => entries[row * LIST_WORDS]! - first;
    const items = areInOrder || budget.bytes < 0 ? span : takeRanges(span, startOf, offsets);
    return { kind: 'list', length, validity, offsets, items };
  };
}

function structReader(types: readonly LogicalType[]): VectorReader {
  const readers = types.map(vectorReader);
  return (vector, start, end, budget) => ({
    kind: 'struct',
    length: end - start,
    validity: validityOf(vector, start, end),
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
    case Type.DECIMAL:
      return fixedReader(duckdb.decimal_internal_type(type), true);
    default:
      return fixedReader(id, false);
  }
}

function readRows(
  chunk: DataChunk,
  readers: readonly VectorReader[],
  start: number,
  end: number,
  budget: Budget,
): Batch {
  const vectors = readers.map((read, index) => read(duckdb.data_chunk_get_vector(chunk, index), start, end, budget));
  return { length: end - start, vectors };
}

/** All of a chunk, whatever its types. */
export function readChunk(chunk: DataChunk): Batch {
  const readers = Array.from({ length: duckdb.data_chunk_get_column_count(chunk) }, (_, index) =>
    vectorReader(duckdb.vector_get_column_type(duckdb.data_chunk_get_vector(chunk, index))),
  );
  const budget = { bytes: MAX_VECTOR_BYTES };
  const read = readRows(chunk, readers, 0, duckdb.data_chunk_get_size(chunk), budget);
  if (budget.bytes < 0) throw tooLargeError();
  return read;
}

/** A chunk in batches of a bounded size. Only a single row may be larger. */
export function* readBatches(chunk: DataChunk, readers: readonly VectorReader[]): Generator<Batch> {
  const length = duckdb.data_chunk_get_size(chunk);
  for (let start = 0, rows = length; start < length; ) {
    const end = Math.min(length, start + rows);
    const budget = { bytes: end - start > 1 ? BATCH_BYTES : MAX_VECTOR_BYTES };
    const batch = readRows(chunk, readers, start, end, budget);
    if (budget.bytes >= 0) {
      start = end;
      yield batch;
    } else if (batch.length > 1) rows = batch.length >> 1;
    else throw tooLargeError();
  }
}
