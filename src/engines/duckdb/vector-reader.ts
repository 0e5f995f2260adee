import { isAscii } from 'node:buffer';
import { type Column, meaningOf, type Numbers, Packed, packedBatch, valuesOf } from '../../formats/binary/packed.ts';
import { wordsOf } from '../../formats/binary/words.ts';
import type { DataType, DecimalType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { CalendarInterval } from '../../types/temporal.ts';
import type { Batch, Value } from '../../types/values.ts';
import {
  type DataChunk,
  decimalWidth,
  duckdb,
  INLINE_BYTES,
  PACKED_ARRAYS,
  STRING_WIDTH,
  type Vector,
} from './bindings.ts';
import { storedType } from './sql-values.ts';

/** Copies a vector's first `length` values out of DuckDB's memory. */
type VectorReader<Read = ArrayLike<Value>> = (vector: Vector, length: number) => Read;
/** A bit for each row, set if it has a value. Undefined if all have. */
type Validity = Uint8Array | undefined;

/** Reads chunks whose columns, from `first` on, have these types. */
export function chunkReader(types: readonly DataType[], first = 0): (chunk: DataChunk) => Batch {
  const readers = types.map(columnReader);
  return (chunk) => {
    const length = duckdb.data_chunk_get_size(chunk);
    const columns = readers.map((read, index) => read(duckdb.data_chunk_get_vector(chunk, first + index), length));
    return packedBatch(length, columns);
  };
}

function validityOf(vector: Vector, length: number): Validity {
  const bits: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(length / 64) * 8);
  return bits?.some((byte) => byte !== 0xff) ? bits : undefined;
}

const isValid = (validity: Validity, row: number): boolean =>
  validity === undefined || (validity[row >> 3]! & (1 << (row & 7))) !== 0;

function withNulls(vector: Vector, length: number, valueAt: (row: number) => Value): Value[] {
  const validity = validityOf(vector, length);
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) values[row] = isValid(validity, row) ? valueAt(row) : null;
  return values;
}

interface ArrayClass<View> {
  new (buffer: ArrayBufferLike, offset: number, length: number): View;
  readonly BYTES_PER_ELEMENT: number;
}

/** A view of DuckDB's own memory, which is gone with the chunk. */
function viewOf<View>(vector: Vector, Class: ArrayClass<View>, count: number): View {
  const bytes = duckdb.vector_get_data(vector, count * Class.BYTES_PER_ELEMENT);
  return new Class(bytes.buffer, bytes.byteOffset, count);
}

export function vectorReader(type: DataType): VectorReader {
  const read = columnReader(type);
  return (vector, length) => valuesOf(read(vector, length));
}

function columnReader(type: DataType): VectorReader<Column> {
  const read = readerOfFilled(type);
  return (vector, length) => (length === 0 ? [] : read(vector, length));
}

function packedReader(type: DataType, readNumbers: VectorReader<Numbers>): VectorReader<Packed> {
  const meaning = meaningOf(type);
  return (vector, length) => {
    const validity = validityOf(vector, length);
    const present = validity && new Uint8Array(length);
    if (present) for (let row = 0; row < length; row++) present[row] = (validity[row >> 3]! >> (row & 7)) & 1;
    return new Packed(readNumbers(vector, length), meaning, present);
  };
}

function readerOfFilled(given: DataType): VectorReader<Column> {
  const type = storedType(given);
  switch (type.kind) {
    case 'decimal': {
      const width = decimalWidth(type.precision);
      if (width === 16) return (vector, length) => readHugeDecimals(vector, length, type);
      return packedReader(type, (vector, length) => readUnscaled(vector, length, width));
    }
    case 'string':
    case 'binary':
      return (vector, length) => readStrings(vector, length, type.kind === 'string');
    case 'array': {
      const readElements = vectorReader(type.elementType);
      return listReader(readElements, (elements, start, end) => Array.prototype.slice.call(elements, start, end));
    }
    case 'map': {
      const readEntries = fieldsReader([type.keyType, type.valueType]);
      return listReader(readEntries, ([keys, values], start, end) => {
        const map = new Map<Value, Value>();
        for (let index = start; index < end; index++) map.set(keys![index]!, values![index]!);
        return map;
      });
    }
    case 'struct': {
      const readFields = fieldsReader((given.kind === 'struct' ? given : type).fields.map((field) => field.dataType));
      const build = (values: Value[]): Value =>
        given.kind === 'interval' ? new CalendarInterval(...(values as [number, number, bigint])) : values;
      return (vector, length) => {
        const fields = readFields(vector, length);
        return withNulls(vector, length, (row) => build(fields.map((field) => field[row]!)));
      };
    }
    default:
      return packedReader(type, (vector, length) => viewOf<Numbers>(vector, PACKED_ARRAYS[type.kind], length).slice());
  }
}

function fieldsReader(types: readonly DataType[]): (vector: Vector, length: number) => ArrayLike<Value>[] {
  const readers = types.map(vectorReader);
  return (vector, length) => readers.map((read, index) => read(duckdb.struct_vector_get_child(vector, index), length));
}

function listReader<Items>(
  readItems: (vector: Vector, length: number) => Items,
  build: (items: Items, start: number, end: number) => Value,
): VectorReader {
  return (vector, length) => {
    const items = readItems(duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector));
    // Each entry is an offset and a length of 64 bits, whose high halves are zero.
    const entries = viewOf(vector, Uint32Array, length * 4);
    return withNulls(vector, length, (row) =>
      build(items, entries[row * 4]!, entries[row * 4]! + entries[row * 4 + 2]!),
    );
  };
}

function readUnscaled(vector: Vector, length: number, width: number): BigInt64Array {
  if (width === 8) return viewOf(vector, BigInt64Array, length).slice();
  const narrow = viewOf<ArrayLike<number>>(vector, width === 2 ? Int16Array : Int32Array, length);
  const longs = new BigInt64Array(length);
  const words = wordsOf(longs);
  for (let row = 0; row < length; row++) {
    words[2 * row] = narrow[row]!;
    words[2 * row + 1] = narrow[row]! >> 31;
  }
  return longs;
}

function readHugeDecimals(vector: Vector, length: number, { scale }: DecimalType): Value[] {
  const halves = viewOf(vector, BigInt64Array, 2 * length);
  const unscaledAt = (row: number): bigint => (halves[row * 2 + 1]! << 64n) | BigInt.asUintN(64, halves[row * 2]!);
  return withNulls(vector, length, (row) => new Decimal(unscaledAt(row), scale));
}

/** Strings longer than this are not cut from a shared one, which they would keep alive. */
const MAX_RUN_BYTES = 1 << 18;

function readStrings(vector: Vector, length: number, isText: boolean): Value[] {
  const slots = bufferOf(duckdb.vector_get_data(vector, length * STRING_WIDTH));
  const words = new Uint32Array(slots.buffer, slots.byteOffset, length * 4);
  const validity = validityOf(vector, length);
  const values = new Array<Value>(length).fill(null);
  const slotText = isText ? slots.toString('latin1') : '';
  const copy = (bytes: Buffer, start: number, end: number): Value =>
    isText ? bytes.toString('utf8', start, end) : new Uint8Array(bytes.subarray(start, end));
  const sizeAt = (row: number): number => (isValid(validity, row) ? words[row * 4]! : 0);
  const addressAt = (row: number): number => words[row * 4 + 2]! + words[row * 4 + 3]! * 2 ** 32;
  let run: Buffer = slots;
  let runText: string | undefined;
  let runOffset = 0;
  let runEndRow = 0;
  for (let row = 0; row < length; row++) {
    if (!isValid(validity, row)) continue;
    const size = words[row * 4]!;
    if (size <= INLINE_BYTES) {
      const start = row * STRING_WIDTH + 4;
      const ascii = isText && ((words[row * 4 + 1]! | words[row * 4 + 2]! | words[row * 4 + 3]!) & 0x80808080) === 0;
      values[row] = ascii ? slotText.slice(start, start + size) : copy(slots, start, start + size);
      continue;
    }
    if (row >= runEndRow) {
      // Following a pointer is slow, and long strings mostly lie end to end: one view serves a whole run of them.
      let bytes = size;
      for (runEndRow = row + 1; runEndRow < length && bytes < MAX_RUN_BYTES; runEndRow++) {
        if (sizeAt(runEndRow) <= INLINE_BYTES) continue;
        if (addressAt(runEndRow) !== addressAt(row) + bytes) break;
        bytes += sizeAt(runEndRow);
      }
      run = bufferOf(
        duckdb.get_data_from_pointer(slots.buffer as ArrayBuffer, slots.byteOffset + row * STRING_WIDTH + 8, bytes),
      );
      runText = isText && isAscii(run) ? run.toString('latin1') : undefined;
      runOffset = 0;
    }
    values[row] =
      runText === undefined ? copy(run, runOffset, runOffset + size) : runText.slice(runOffset, runOffset + size);
    runOffset += size;
  }
  return values;
}

const bufferOf = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
