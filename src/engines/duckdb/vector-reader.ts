import { copyOfColumn, newColumn } from '../../formats/binary/column-memory.ts';
import { type Column, meaningOf, type Numbers, Packed, packedBatch, valuesOf } from '../../formats/binary/packed.ts';
import { wordsOf } from '../../formats/binary/words.ts';
import type { DataType, DecimalType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { CalendarInterval } from '../../types/temporal.ts';
import type { Batch, Value } from '../../types/values.ts';
import { type DataChunk, decimalWidth, duckdb, PACKED_ARRAYS, type Vector } from './bindings.ts';
import { storedType } from './sql-values.ts';
import { readStrings } from './string-vectors.ts';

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

function presenceOf(vector: Vector, length: number): Packed['present'] {
  const validity = validityOf(vector, length);
  if (!validity) return undefined;
  const present = new Uint8Array(length);
  for (let row = 0; row < length; row++) present[row] = (validity[row >> 3]! >> (row & 7)) & 1;
  return present;
}

function packedReader(type: DataType, readNumbers: VectorReader<Numbers>): VectorReader<Packed> {
  const meaning = meaningOf(type);
  return (vector, length) => new Packed(readNumbers(vector, length), meaning, presenceOf(vector, length));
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
      return (vector, length) => readStrings(vector, length, presenceOf(vector, length), type.kind === 'string');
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
      return packedReader(type, (vector, length) =>
        copyOfColumn(viewOf<Numbers>(vector, PACKED_ARRAYS[type.kind], length)),
      );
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
  if (width === 8) return copyOfColumn(viewOf(vector, BigInt64Array, length));
  const narrow = viewOf<ArrayLike<number>>(vector, width === 2 ? Int16Array : Int32Array, length);
  const longs = newColumn(BigInt64Array, length);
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
