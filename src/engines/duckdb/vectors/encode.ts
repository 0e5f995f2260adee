import { ByteWriter } from '../../../core/byte-writer.ts';
import { wordsOf } from '../../../core/words.ts';
import { type Column, numbersIn, type Packed, textsIn, valuesOf } from '../../../formats/binary/packed.ts';
import type { Texts } from '../../../formats/binary/texts.ts';
import type { DataType, DecimalType } from '../../../types/data-types.ts';
import type { Decimal } from '../../../types/decimal.ts';
import { daysOf, microsOf } from '../../../types/temporal.ts';
import type { Value } from '../../../types/values.ts';
import { tooLargeError } from '../errors.ts';
import { type StoredType, storedFields, storedType } from '../sql-values.ts';
import { type Chunk, MAX_VECTOR_BYTES, type Vector } from '../wire/protocol.ts';
import { NUMBER_ARRAYS, unscaledArray } from './native-types.ts';

type Values = ArrayLike<Value>;
type Present = NonNullable<Value>;

/** Past this many characters, texts are not joined into one string, and get no more room than they need. */
const MAX_JOINED_LENGTH = 4 << 20;

export const encodeChunk = (length: number, columns: readonly Column[], types: readonly DataType[]): Chunk => ({
  length,
  vectors: types.map((type, index) => encodeColumn(columns[index]!, type)),
});

/** A packed column goes without a value being made of it. The vector may share the column's memory. */
export function encodeColumn(column: Column, type: DataType): Vector {
  // Texts that are not UTF-8, which DuckDB must not be given, are mended by making values of them.
  const texts = textsIn(column);
  if (texts) return encodeDictionary(column as Packed, texts);
  const packed = numbersIn(column);
  const data = packed && storedNumbers(packed, storedType(type));
  if (data) return { kind: 'fixed', length: packed.length, present: packed.present, data };
  return encodeValues(valuesOf(column), type);
}

function storedNumbers({ numbers }: Packed, type: StoredType): ArrayBufferView | undefined {
  if (type.kind !== 'decimal')
    return numbers.constructor === NUMBER_ARRAYS[type.kind as keyof typeof NUMBER_ARRAYS] ? numbers : undefined;
  const Class = unscaledArray(type.precision);
  if (!Class || !(numbers instanceof BigInt64Array)) return undefined;
  if (Class === BigInt64Array) return numbers;
  const [words, narrow] = [wordsOf(numbers), new Class(numbers.length)];
  for (let row = 0; row < narrow.length; row++) narrow[row] = words[2 * row]!;
  return narrow;
}

function encodeDictionary({ length, numbers, present }: Packed, { bytes, offsets }: Texts): Vector {
  const positions = numbers as Int32Array;
  if (offsets.length <= length + 1) return { kind: 'bytes', length, present, bytes, offsets, positions };
  // Of a large dictionary, only what these rows use is sent.
  const [used, ends] = [new ByteWriter(), new Int32Array(length + 1)];
  for (let row = 0; row < length; row++) {
    const start = offsets[positions[row]!]!;
    if (present?.[row] !== 0) used.range(bytes, start, offsets[positions[row]! + 1]! - start);
    ends[row + 1] = used.length;
  }
  return { kind: 'bytes', length, present, bytes: used.written(), offsets: ends };
}

function presenceOf(values: Values): Uint8Array | undefined {
  let present: Uint8Array | undefined;
  for (let row = 0; row < values.length; row++) {
    if (values[row] !== null) continue;
    present ??= new Uint8Array(values.length).fill(1);
    present[row] = 0;
  }
  return present;
}

function encodeValues(values: Values, given: DataType): Vector {
  const type = storedType(given);
  const slots = { length: values.length, present: presenceOf(values) };
  switch (type.kind) {
    case 'string':
      return { kind: 'bytes', ...slots, ...joinTexts(values as ArrayLike<string | null>) };
    case 'binary':
      return { kind: 'bytes', ...slots, ...joinBinaries(values as ArrayLike<Uint8Array | null>) };
    case 'array':
      return { kind: 'list', ...slots, ...flatten(values, (items) => encodeValues(items, type.elementType)) };
    case 'map': {
      const encodeEntries = (entries: Values): Vector => ({
        kind: 'struct',
        length: entries.length,
        fields: encodeFields(entries, [type.keyType, type.valueType], (entry) => entry as Value[]),
      });
      return { kind: 'list', ...slots, ...flatten(values, encodeEntries) };
    }
    case 'struct': {
      const types = type.fields.map((field) => field.dataType);
      return { kind: 'struct', ...slots, fields: encodeFields(values, types, (value) => storedFields(value, given)) };
    }
    case 'decimal':
      return { kind: 'fixed', ...slots, data: unscaledValues(values, type) };
    case 'date':
      return { kind: 'fixed', ...slots, data: filled(new Int32Array(values.length), values, daysOf) };
    case 'timestamp':
    case 'timestamp_ntz':
      return { kind: 'fixed', ...slots, data: filled(new BigInt64Array(values.length), values, microsOf) };
    default:
      return {
        kind: 'fixed',
        ...slots,
        data: filled(new NUMBER_ARRAYS[type.kind](values.length), values, (value) => value),
      };
  }
}

function filled<Data extends { [row: number]: unknown }>(
  data: Data,
  values: Values,
  convert: (value: never) => Data[number],
): Data {
  for (let row = 0; row < values.length; row++) if (values[row] !== null) data[row] = convert(values[row] as never);
  return data;
}

function unscaledValues(values: Values, { precision, scale }: DecimalType): ArrayBufferView {
  const unscaled = (value: Decimal): bigint => value.rescale(scale).unscaled;
  const Class = unscaledArray(precision);
  if (Class)
    return filled(
      new Class(values.length),
      values,
      Class === BigInt64Array ? unscaled : (value) => Number(unscaled(value)),
    );
  const halves = new BigInt64Array(values.length * 2);
  for (let row = 0; row < values.length; row++) {
    const whole = values[row] === null ? 0n : unscaled(values[row] as Decimal);
    halves[row * 2] = whole;
    halves[row * 2 + 1] = whole >> 64n;
  }
  return halves;
}

interface Joined {
  readonly bytes: Uint8Array;
  readonly offsets: Int32Array;
}

function offsetsOf<Item>(items: ArrayLike<Item | null>, sizeOf: (item: Item) => number): Int32Array {
  const offsets = new Int32Array(items.length + 1);
  let total = 0;
  for (let row = 0; row < items.length; row++) {
    if (items[row] !== null) total += sizeOf(items[row]!);
    offsets[row + 1] = total;
  }
  if (total > MAX_VECTOR_BYTES) throw tooLargeError();
  return offsets;
}

function joinBinaries(binaries: ArrayLike<Uint8Array | null>): Joined {
  const offsets = offsetsOf(binaries, ({ length }) => length);
  const bytes = Buffer.allocUnsafe(offsets.at(-1)!);
  for (let row = 0; row < binaries.length; row++) if (binaries[row]) bytes.set(binaries[row]!, offsets[row]);
  return { bytes, offsets };
}

function joinTexts(texts: ArrayLike<string | null>): Joined {
  const offsets = offsetsOf(texts, ({ length }) => length);
  const characters = offsets.at(-1)!;
  const all = characters <= MAX_JOINED_LENGTH ? Array.prototype.join.call(texts, '') : undefined;
  if (all !== undefined && Buffer.byteLength(all) === characters) return { bytes: Buffer.from(all, 'latin1'), offsets };
  const room = all === undefined ? offsetsOf(texts, Buffer.byteLength).at(-1)! : 3 * characters;
  const bytes = Buffer.allocUnsafe(room);
  for (let row = 0; row < texts.length; row++)
    offsets[row + 1] = offsets[row]! + (texts[row] ? bytes.write(texts[row]!, offsets[row]!) : 0);
  return { bytes: bytes.subarray(0, offsets.at(-1)), offsets };
}

function encodeFields(
  values: Values,
  types: readonly DataType[],
  fieldsOf: (value: Present) => readonly Value[],
): Vector[] {
  const columns = types.map(() => new Array<Value>(values.length).fill(null));
  for (let row = 0; row < values.length; row++) {
    if (values[row] === null) continue;
    const fields = fieldsOf(values[row]!);
    for (let index = 0; index < columns.length; index++) columns[index]![row] = fields[index] ?? null;
  }
  return types.map((type, index) => encodeValues(columns[index]!, type));
}

function flatten(
  lists: Values,
  encodeItems: (items: Values) => Vector,
): { offsets: Int32Array; sizes: Int32Array; items: Vector } {
  const [offsets, sizes] = [new Int32Array(lists.length), new Int32Array(lists.length)];
  const items: Value[] = [];
  for (let row = 0; row < lists.length; row++) {
    offsets[row] = items.length;
    for (const item of (lists[row] ?? []) as Iterable<Value>) items.push(item);
    sizes[row] = items.length - offsets[row]!;
  }
  return { offsets, sizes, items: encodeItems(items) };
}
