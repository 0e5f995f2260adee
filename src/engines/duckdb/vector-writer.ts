import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { decimalWidth, duckdb, INLINE_BYTES, NUMBER_ARRAYS, STRING_WIDTH, type Vector } from './bindings.ts';
import { storedFields, storedType } from './sql-values.ts';

/** Fills a vector with `length` values of the column, from `start` on. */
export type VectorWriter = (vector: Vector, column: ArrayLike<Value>, start: number, length: number) => void;

type Present = NonNullable<Value>;
type Slots<Raw> = ArrayBufferView & { [index: number]: Raw };

function copyInto(vector: Vector, data: ArrayBufferView): void {
  duckdb.copy_data_to_vector(vector, 0, data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
}

export function vectorWriter(type: DataType): VectorWriter {
  const writeValues = valuesWriter(type);
  return (vector, column, start, length) => {
    if (length === 0) return;
    writeValidity(vector, column, start, length);
    writeValues(vector, column, start, length);
  };
}

function writeValidity(vector: Vector, column: ArrayLike<Value>, start: number, length: number): void {
  let bits: Uint8Array | undefined;
  if (!ArrayBuffer.isView(column)) {
    for (let row = 0; row < length; row++) {
      if (column[start + row] !== null) continue;
      bits ??= allValid(length);
      bits[row >> 3]! &= ~(1 << (row & 7));
    }
  }
  // A vector that DuckDB reuses may still have the nulls of its last use.
  if (!bits && !duckdb.vector_get_validity(vector, 8)) return;
  bits ??= allValid(length);
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, bits.buffer as ArrayBuffer, 0, bits.length);
}

const allValid = (length: number): Uint8Array => new Uint8Array(Math.ceil(length / 64) * 8).fill(0xff);

function fixedWidth<Raw>(Class: new (length: number) => Slots<Raw>, convert: (value: never) => Raw): VectorWriter {
  return (vector, column, start, length) => {
    const data = new Class(length);
    for (let row = 0; row < length; row++) {
      const value = column[start + row];
      if (value !== null) data[row] = convert(value as never);
    }
    copyInto(vector, data);
  };
}

function valuesWriter(given: DataType): VectorWriter {
  const type = storedType(given);
  switch (type.kind) {
    case 'boolean':
      return fixedWidth(Uint8Array, Number);
    case 'date':
      return fixedWidth(Int32Array, daysOf);
    case 'timestamp':
    case 'timestamp_ntz':
      return fixedWidth(BigInt64Array, microsOf);
    case 'decimal': {
      const width = decimalWidth(type.precision);
      const unscaled = (value: Decimal): bigint => value.rescale(type.scale).unscaled;
      if (width === 16) return hugeWriter(unscaled);
      return width === 8
        ? fixedWidth(BigInt64Array, unscaled)
        : fixedWidth(width === 4 ? Int32Array : Int16Array, (value: Decimal) => Number(unscaled(value)));
    }
    case 'string':
      return writeStrings;
    case 'binary':
      return (vector, column, start, length) => {
        for (let row = 0; row < length; row++) {
          const bytes = column[start + row];
          if (bytes !== null) duckdb.vector_assign_string_element_len(vector, row, bytes as Uint8Array);
        }
      };
    case 'array':
      return listWriter(vectorWriter(type.elementType));
    case 'map':
      return listWriter(fieldsWriter([type.keyType, type.valueType], (entry) => entry as Value[]));
    case 'struct':
      return fieldsWriter(
        type.fields.map((field) => field.dataType),
        (value) => storedFields(value, given),
      );
    default: {
      const Class = NUMBER_ARRAYS[type.kind];
      const writeEach = fixedWidth<number | bigint>(Class, (value) => value);
      return (vector, column, start, length) =>
        column instanceof Class
          ? copyInto(vector, column.subarray(start, start + length))
          : writeEach(vector, column, start, length);
    }
  }
}

function hugeWriter(unscaledOf: (value: Decimal) => bigint): VectorWriter {
  return (vector, column, start, length) => {
    const words = new BigInt64Array(length * 2);
    for (let row = 0; row < length; row++) {
      const value = column[start + row];
      const unscaled = value === null ? 0n : unscaledOf(value as Decimal);
      words[row * 2] = unscaled;
      words[row * 2 + 1] = unscaled >> 64n;
    }
    copyInto(vector, words);
  };
}

function writeStrings(vector: Vector, column: ArrayLike<Value>, start: number, length: number): void {
  const slots = new Uint8Array(length * STRING_WIDTH);
  const rest: number[] = [];
  for (let row = 0; row < length; row++) {
    const text = column[start + row] as string | null;
    if (text === null) continue;
    // Short ASCII goes straight into its slot, which saves a call into DuckDB.
    let bits = text.length > INLINE_BYTES ? 0x80 : 0;
    for (let index = 0; bits < 0x80 && index < text.length; index++) {
      const code = text.charCodeAt(index);
      slots[row * STRING_WIDTH + 4 + index] = code;
      bits |= code;
    }
    if (bits < 0x80) slots[row * STRING_WIDTH] = text.length;
    else rest.push(row);
  }
  copyInto(vector, slots);
  for (const row of rest) duckdb.vector_assign_string_element(vector, row, column[start + row] as string);
}

function fieldsWriter(types: readonly DataType[], fieldsOf: (value: Present) => readonly Value[]): VectorWriter {
  const writers = types.map(vectorWriter);
  return (vector, column, start, length) => {
    const rows = Array.from({ length }, (_, row) =>
      column[start + row] === null ? [] : fieldsOf(column[start + row]!),
    );
    writers.forEach((write, index) => {
      write(
        duckdb.struct_vector_get_child(vector, index),
        rows.map((fields) => fields[index] ?? null),
        0,
        length,
      );
    });
  };
}

function listWriter(writeItems: VectorWriter): VectorWriter {
  return (vector, column, start, length) => {
    const entries = new Uint32Array(length * 4);
    const items: Value[] = [];
    for (let row = 0; row < length; row++) {
      entries[row * 4] = items.length;
      for (const item of (column[start + row] ?? []) as Iterable<Value>) items.push(item);
      entries[row * 4 + 2] = items.length - entries[row * 4]!;
    }
    copyInto(vector, entries);
    duckdb.list_vector_reserve(vector, items.length);
    duckdb.list_vector_set_size(vector, items.length);
    writeItems(duckdb.list_vector_get_child(vector), items, 0, items.length);
  };
}
