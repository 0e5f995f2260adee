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
