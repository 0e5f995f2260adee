import { LIMITS } from '../../records/binary/limits.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { depthOf } from '../../types/type-traits.ts';
import { refuseEmptySchema, refuseTypes, unsupportedColumn } from '../schema-checks.ts';

export function checkWritable(schema: StructType, format: string, lacks: (type: DataType) => boolean): void {
  refuseEmptySchema(schema, format);
  const deep = schema.fields.find(({ dataType }) => depthOf(dataType) >= LIMITS.nesting / 2);
  if (deep) throw unsupportedColumn(format, deep.name, `a type nested ${depthOf(deep.dataType)} deep`);
  refuseTypes(schema, format, (type) => type.kind === 'variant' || type.kind === 'interval' || lacks(type));
}
