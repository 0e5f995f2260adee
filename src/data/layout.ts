import { type DataType, IntegerType, LongType, StructField, StructType } from '../types/data-types.ts';
import type { NumberArray } from './batch.ts';

/** Decimals of more digits take two longs. */
export const MAX_LONG_PRECISION = 18;

export interface ArrayClass {
  new (length: number): NumberArray;
  new (buffer: ArrayBuffer, byteOffset?: number, length?: number): NumberArray;
  readonly BYTES_PER_ELEMENT: number;
}

/** Which vector holds a type. The table at `Vector` says the same in words. */
export type Layout =
  | { readonly kind: 'fixed'; readonly Class: ArrayClass; readonly numbersPerRow: 1 | 2 }
  | { readonly kind: 'bytes' }
  | { readonly kind: 'list'; readonly items: DataType }
  | { readonly kind: 'struct'; readonly fields: readonly DataType[] };

const fixed = (Class: ArrayClass, numbersPerRow: 1 | 2 = 1): Layout => ({ kind: 'fixed', Class, numbersPerRow });

export function layoutOf(type: DataType): Layout {
  switch (type.kind) {
    case 'void':
    case 'boolean':
      return fixed(Uint8Array);
    case 'byte':
      return fixed(Int8Array);
    case 'short':
      return fixed(Int16Array);
    case 'integer':
    case 'date':
    case 'yearMonthInterval':
      return fixed(Int32Array);
    case 'long':
    case 'timestamp':
    case 'timestamp_ntz':
    case 'time':
    case 'dayTimeInterval':
      return fixed(BigInt64Array);
    case 'float':
      return fixed(Float32Array);
    case 'double':
      return fixed(Float64Array);
    case 'decimal':
      return fixed(BigInt64Array, type.precision > MAX_LONG_PRECISION ? 2 : 1);
    case 'string':
    case 'binary':
    case 'variant':
      return { kind: 'bytes' };
    case 'array':
      return { kind: 'list', items: type.elementType };
    case 'map': {
      const key = new StructField('key', type.keyType, false);
      const value = new StructField('value', type.valueType, type.valueContainsNull);
      return { kind: 'list', items: new StructType([key, value]) };
    }
    case 'struct':
      return { kind: 'struct', fields: fieldTypes(type) };
    case 'interval':
      return { kind: 'struct', fields: [IntegerType, IntegerType, LongType] };
  }
}

export const fieldTypes = ({ fields }: StructType): DataType[] => fields.map((field) => field.dataType);

/** The types of a list's items, or of a struct's fields. */
export function childTypesOf(type: DataType): readonly DataType[] {
  const layout = layoutOf(type);
  return layout.kind === 'list' ? [layout.items] : layout.kind === 'struct' ? layout.fields : [];
}
