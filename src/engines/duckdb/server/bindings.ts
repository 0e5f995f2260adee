import { createRequire } from 'node:module';
import type * as Bindings from '@duckdb/node-bindings';
import type { NativeType } from '../wire/protocol.ts';

/** DuckDB's C API. Requiring it is quicker than importing it, and far quicker than importing its wrapper. */
export const duckdb = createRequire(import.meta.url)('@duckdb/node-bindings') as typeof Bindings;

export type {
  Connection as NativeConnection,
  Database as NativeDatabase,
  DataChunk,
  LogicalType,
  PreparedStatement,
  Result,
  Vector as NativeVector,
} from '@duckdb/node-bindings';

export function logicalType(type: NativeType): Bindings.LogicalType {
  switch (type.id) {
    case 'DECIMAL':
      return duckdb.create_decimal_type(type.precision, type.scale);
    case 'LIST':
      return duckdb.create_list_type(logicalType(type.children[0]!));
    case 'MAP':
      return duckdb.create_map_type(logicalType(type.children[0]!), logicalType(type.children[1]!));
    case 'STRUCT':
      return duckdb.create_struct_type(
        type.children.map(logicalType),
        type.children.map((_, index) => `f${index}`),
      );
    default:
      return duckdb.create_logical_type(duckdb.Type[type.id]);
  }
}

/** A string takes four words: its length, then up to 12 bytes of text, or else a prefix and a pointer. */
export const STRING_WORDS = 4;
export const INLINE_BYTES = 12;
/** A list takes four words too: its offset and its length, of 64 bits each. */
export const LIST_WORDS = 4;

export const viewOver = ({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView =>
  new DataView(buffer, byteOffset, byteLength);
