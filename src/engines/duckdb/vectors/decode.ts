import { wordsOf } from '../../../core/words.ts';
import {
  type Column,
  meaningOf,
  type Numbers,
  Packed,
  packedBatch,
  textColumn,
  valuesOf,
} from '../../../formats/binary/packed.ts';
import { Texts } from '../../../formats/binary/texts.ts';
import type { DataType, DecimalType } from '../../../types/data-types.ts';
import { Decimal } from '../../../types/decimal.ts';
import { CalendarInterval } from '../../../types/temporal.ts';
import type { Batch, Value } from '../../../types/values.ts';
import { storedType } from '../sql-values.ts';
import type { BytesVector, Chunk, FixedVector, ListVector, StructVector, Vector } from '../wire/protocol.ts';
import { NUMBER_ARRAYS, unscaledArray } from './native-types.ts';

export const decodeChunk = ({ length, vectors }: Chunk, types: readonly DataType[]): Batch =>
  packedBatch(
    length,
    types.map((type, index) => decodeColumn(vectors[index]!, type)),
  );

const decodeValues = (vector: Vector, type: DataType): ArrayLike<Value> => valuesOf(decodeColumn(vector, type));

function decodeColumn(vector: Vector, given: DataType): Column {
  const type = storedType(given);
  switch (type.kind) {
    case 'decimal':
      return decodeDecimals(vector as FixedVector, type);
    case 'string': {
      const { bytes, offsets, present } = vector as BytesVector;
      return textColumn(new Texts(bytes, offsets), present);
    }
    case 'binary': {
      const { bytes, offsets } = vector as BytesVector;
      return withNulls(vector, (row) => bytes.slice(offsets[row], offsets[row + 1]));
    }
    case 'array': {
      const { offsets, sizes, items } = vector as ListVector;
      const elements = decodeValues(items, type.elementType);
      return withNulls(vector, (row) =>
        Array.prototype.slice.call(elements, offsets[row], offsets[row]! + sizes[row]!),
      );
    }
    case 'map': {
      const { offsets, sizes, items } = vector as ListVector;
      const [keys, values] = decodeFields(items, [type.keyType, type.valueType]);
      return withNulls(vector, (row) => {
        const map = new Map<Value, Value>();
        for (let at = offsets[row]!, end = at + sizes[row]!; at < end; at++) map.set(keys![at]!, values![at]!);
        return map;
      });
    }
    case 'struct': {
      const types = (given.kind === 'struct' ? given : type).fields.map((field) => field.dataType);
      const fields = decodeFields(vector, types);
      return withNulls(vector, (row) => {
        const values = fields.map((field) => field[row]!);
        return given.kind === 'interval' ? new CalendarInterval(...(values as [number, number, bigint])) : values;
      });
    }
    default:
      return new Packed(numbersOf(vector as FixedVector, NUMBER_ARRAYS[type.kind]), meaningOf(type), vector.present);
  }
}

const decodeFields = (vector: Vector, types: readonly DataType[]): ArrayLike<Value>[] =>
  types.map((type, index) => decodeValues((vector as StructVector).fields[index]!, type));

function withNulls({ length, present }: Vector, valueAt: (row: number) => Value): Value[] {
  const values = new Array<Value>(length);
  for (let row = 0; row < length; row++) values[row] = present?.[row] === 0 ? null : valueAt(row);
  return values;
}

type ArrayClass = (typeof NUMBER_ARRAYS)[keyof typeof NUMBER_ARRAYS];

const numbersOf = ({ data }: FixedVector, Class: ArrayClass): Numbers =>
  new Class(data.buffer as ArrayBuffer, data.byteOffset, data.byteLength / Class.BYTES_PER_ELEMENT);

function decodeDecimals(vector: FixedVector, type: DecimalType): Column {
  const Class = unscaledArray(type.precision);
  if (Class) return new Packed(widened(numbersOf(vector, Class)), meaningOf(type), vector.present);
  const halves = numbersOf(vector, BigInt64Array) as BigInt64Array;
  const unscaledAt = (row: number): bigint => (halves[row * 2 + 1]! << 64n) | BigInt.asUintN(64, halves[row * 2]!);
  return withNulls(vector, (row) => new Decimal(unscaledAt(row), type.scale));
}

function widened(numbers: Numbers): BigInt64Array {
  if (numbers instanceof BigInt64Array) return numbers;
  const longs = new BigInt64Array(numbers.length);
  const words = wordsOf(longs);
  for (let row = 0; row < numbers.length; row++) {
    words[2 * row] = numbers[row]!;
    words[2 * row + 1] = numbers[row]! >> 31;
  }
  return longs;
}
