import type { DataType } from '../../../types/data-types.ts';
import { SIMPLE_SQL_TYPES, storedType } from '../sql-values.ts';
import type { NativeType } from '../wire/protocol.ts';

export function nativeType(given: DataType): NativeType {
  const type = storedType(given);
  switch (type.kind) {
    case 'decimal':
      return { id: 'DECIMAL', precision: type.precision, scale: type.scale };
    case 'array':
      return { id: 'LIST', children: [nativeType(type.elementType)] };
    case 'map':
      return { id: 'MAP', children: [nativeType(type.keyType), nativeType(type.valueType)] };
    case 'struct':
      return { id: 'STRUCT', children: type.fields.map((field) => nativeType(field.dataType)) };
    default:
      return { id: SIMPLE_SQL_TYPES[type.kind] };
  }
}

/** The typed array of each type that DuckDB holds as one number. */
export const NUMBER_ARRAYS = {
  boolean: Uint8Array,
  byte: Int8Array,
  short: Int16Array,
  integer: Int32Array,
  long: BigInt64Array,
  float: Float32Array,
  double: Float64Array,
  date: Int32Array,
  timestamp: BigInt64Array,
  timestamp_ntz: BigInt64Array,
} as const;

/** The typed array of a decimal's unscaled values, if one holds them. Wider ones take two longs each. */
export const unscaledArray = (
  precision: number,
): typeof Int16Array | typeof Int32Array | typeof BigInt64Array | undefined =>
  precision <= 4 ? Int16Array : precision <= 9 ? Int32Array : precision <= 18 ? BigInt64Array : undefined;
