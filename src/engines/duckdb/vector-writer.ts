import type { DataType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import {
  decimalWidth,
  duckdb,
  INLINE_BYTES,
  NUMBER_ARRAYS,
  PREFIX_BYTES,
  STRING_WIDTH,
  type Vector,
} from './bindings.ts';
import { storedFields, storedType } from './sql-values.ts';

/** Fills a vector with `length` values of the column, from `start` on. */
export type VectorWriter = (vector: Vector, column: ArrayLike<Value>, start: number, length: number) => void;

type Present = NonNullable<Value>;
type Slots<Raw> = ArrayBufferView & { [index: number]: Raw };

export function copyInto(vector: Vector, data: ArrayBufferView): void {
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
  setValidity(vector, bits, length);
}

/** Without bits, no row is null. */
export function setValidity(vector: Vector, given: Uint8Array | undefined, length: number): void {
  // A vector that DuckDB reuses may still have the nulls of its last use.
  if (!given && !duckdb.vector_get_validity(vector, 8)) return;
  const bits = given ?? allValid(length);
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, bits.buffer as ArrayBuffer, 0, bits.length);
}

export const allValid = (length: number): Uint8Array => new Uint8Array(Math.ceil(length / 64) * 8).fill(0xff);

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
      return (vector, column, start, length) => writeStrings(vector, column, start, length, encodeTexts);
    case 'binary':
      return (vector, column, start, length) => writeStrings(vector, column, start, length, joinBytes);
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

/** Values end to end, and the number of bytes of each. */
type Joined = readonly [bytes: Buffer, sizes: readonly number[]];

const joinBytes = (values: readonly Uint8Array[]): Joined => [
  Buffer.concat(values),
  values.map(({ length }) => length),
];

function encodeTexts(texts: readonly string[]): Joined {
  const all = texts.join('');
  if (Buffer.byteLength(all) === all.length) return [Buffer.from(all, 'latin1'), texts.map(({ length }) => length)];
  const bytes = Buffer.allocUnsafe(all.length * 3);
  let end = 0;
  const sizes = texts.map((text) => {
    const size = bytes.write(text, end);
    end += size;
    return size;
  });
  return [bytes.subarray(0, end), sizes];
}

/** So many bytes of values, or one value of more, go into DuckDB at a time. */
const MAX_JOINED_BYTES = 16 << 20;

/** A call into DuckDB for each string is slow. Many go in as one, and each slot then points at its own part of that. */
function writeStrings<Item extends string | Uint8Array>(
  vector: Vector,
  column: ArrayLike<Value>,
  start: number,
  length: number,
  join: (items: Item[]) => Joined,
): void {
  const words = new Uint32Array(length * 4);
  const slots = new Uint8Array(words.buffer);
  for (let row = 0; row < length; ) {
    const first = row;
    const items: Item[] = [];
    for (let total = 0; row < length && total < MAX_JOINED_BYTES; row++) {
      const item = column[start + row] as Item | null;
      if (item !== null) total += items[items.push(item) - 1]!.length;
    }
    const [bytes, sizes] = join(items);
    const address = bytes.length > INLINE_BYTES ? storeInVector(vector, bytes) : 0;
    for (let at = first, index = 0, offset = 0; at < row; at++) {
      if (column[start + at] === null) continue;
      const size = sizes[index++]!;
      words[at * 4] = size;
      for (let byte = size > INLINE_BYTES ? PREFIX_BYTES : size; byte-- > 0; )
        slots[at * STRING_WIDTH + 4 + byte] = bytes[offset + byte]!;
      if (size > INLINE_BYTES) {
        words[at * 4 + 2] = address + offset;
        words[at * 4 + 3] = (address + offset) / 2 ** 32;
      }
      offset += size;
    }
  }
  copyInto(vector, words);
}

/** Copies bytes into memory that lives as long as the vector, and gives their address. */
export function storeInVector(vector: Vector, bytes: Uint8Array): number {
  duckdb.vector_assign_string_element_len(vector, 0, bytes);
  const slot = duckdb.vector_get_data(vector, STRING_WIDTH);
  return Number(new DataView(slot.buffer, slot.byteOffset).getBigUint64(8, true));
}

function fieldsWriter(types: readonly DataType[], fieldsOf: (value: Present) => readonly Value[]): VectorWriter {
  const writers = types.map(vectorWriter);
  return (vector, column, start, length) => {
    const columns = writers.map(() => new Array<Value>(length).fill(null));
    for (let row = 0; row < length; row++) {
      if (column[start + row] === null) continue;
      const fields = fieldsOf(column[start + row]!);
      for (let index = 0; index < columns.length; index++) columns[index]![row] = fields[index] ?? null;
    }
    for (const [index, write] of writers.entries())
      write(duckdb.struct_vector_get_child(vector, index), columns[index]!, 0, length);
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
    writeItems(itemsOfLists(vector, entries, items.length), items, 0, items.length);
  };
}

/** Sets the lists' offsets and lengths, of 64 bits each, and gives the vector for all their items. */
export function itemsOfLists(vector: Vector, entries: Uint32Array, count: number): Vector {
  copyInto(vector, entries);
  duckdb.list_vector_reserve(vector, count);
  duckdb.list_vector_set_size(vector, count);
  return duckdb.list_vector_get_child(vector);
}
