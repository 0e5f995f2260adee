import { createRequire } from 'node:module';
import type * as Bindings from '@duckdb/node-bindings';
import type { DataType } from '../../types/data-types.ts';
import { SIMPLE_SQL_TYPES, storedType } from './sql-values.ts';

/** DuckDB's C API. Requiring it is quicker than importing it, and far quicker than importing its wrapper. */
export const duckdb = createRequire(import.meta.url)('@duckdb/node-bindings') as typeof Bindings;

export type {
  Connection,
  Database as NativeDatabase,
  DataChunk,
  Result,
  Vector,
} from '@duckdb/node-bindings';

export const VECTOR_SIZE = 2048;

export function logicalType(given: DataType): Bindings.LogicalType {
  const type = storedType(given);
  switch (type.kind) {
    case 'decimal':
      return duckdb.create_decimal_type(type.precision, type.scale);
    case 'array':
      return duckdb.create_list_type(logicalType(type.elementType));
    case 'map':
      return duckdb.create_map_type(logicalType(type.keyType), logicalType(type.valueType));
    case 'struct':
      return duckdb.create_struct_type(
        type.fields.map((field) => logicalType(field.dataType)),
        type.fields.map((_, index) => `f${index}`),
      );
    default:
      return duckdb.create_logical_type(duckdb.Type[SIMPLE_SQL_TYPES[type.kind]]);
  }
}

/** The typed array of each type that DuckDB holds as plain numbers. */
export const NUMBER_ARRAYS = {
  byte: Int8Array,
  short: Int16Array,
  integer: Int32Array,
  long: BigInt64Array,
  float: Float32Array,
  double: Float64Array,
} as const;

/** The same for each type whose columns are packed as numbers. */
export const PACKED_ARRAYS = {
  ...NUMBER_ARRAYS,
  boolean: Uint8Array,
  date: Int32Array,
  timestamp: BigInt64Array,
  timestamp_ntz: BigInt64Array,
  decimal: BigInt64Array,
} as const;

/** The width in bytes of a decimal's unscaled value. */
export const decimalWidth = (precision: number): 2 | 4 | 8 | 16 =>
  precision <= 4 ? 2 : precision <= 9 ? 4 : precision <= 18 ? 8 : 16;

/** A string takes 16 bytes: its length, then up to 12 bytes of text, or else a prefix and a pointer. */
export const STRING_WIDTH = 16;
export const INLINE_BYTES = 12;
export const PREFIX_BYTES = 4;
