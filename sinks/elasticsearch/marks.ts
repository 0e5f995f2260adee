import {
  ArrayType,
  asNullable,
  type DataType,
  DecimalType,
  isDatetime,
  MAX_PRECISION,
  MapType,
  SparkError,
  StructField,
  StructType,
  typeFromJson,
} from 'firesteel/connector';
import { type FieldMapping, type IndexMapping, type Mark, mappingAt } from './mapping.ts';

/** Version 2 differs in the name of an overwrite's index alone, so every other index still gets version 1. */
export const MARK_VERSION = 2;

export function markedSchema(mapping: IndexMapping): StructType {
  const mark = mapping._meta?.firesteel;
  if (mark && mark.version > MARK_VERSION) {
    throw new SparkError('ES_UNKNOWN_FORMAT', `The index has Firesteel's mark of version ${mark.version}.`, {
      hint: 'A newer Firesteel wrote it: upgrade.',
    });
  }
  const type = mark?.schema && typeFromJson(mark.schema);
  return type instanceof StructType ? type : new StructType();
}

/** The server's `_meta` is replaced whole, so the rest of it is repeated. */
export const metaWith = ({ _meta }: IndexMapping, changes: Partial<Mark>): IndexMapping['_meta'] => ({
  ..._meta,
  firesteel: { version: 1, ..._meta?.firesteel, ...changes },
});

/** The columns whose types are recorded: all but those that someone else mapped. */
export function ownColumns(schema: StructType, mapping: FieldMapping, marked: StructType): StructType {
  const names = new Set(marked.fieldNames());
  const ours = schema.fields.filter(({ name }) => names.has(name) || !mappingAt(mapping, name));
  return asNullable(new StructType(ours.map(({ name, dataType }) => new StructField(name, dataType))));
}

/** The type to read back once values of `added` have joined those of `held`. */
export function mergedType(
  held: DataType,
  added: DataType,
  mergeField: (held: DataType, added: DataType) => DataType = mergedType,
): DataType {
  if (held.kind === 'void') return added;
  if (held.kind === 'array' || added.kind === 'array') {
    const inner = (type: DataType): DataType => (type.kind === 'array' ? type.elementType : type);
    return new ArrayType(mergedType(inner(held), inner(added)));
  }
  if (held.kind === 'map' && added.kind === 'map') {
    return new MapType(mergedType(held.keyType, added.keyType), mergedType(held.valueType, added.valueType));
  }
  if (held.kind === 'struct' && added.kind === 'struct') {
    const types = new Map(held.fields.map((field) => [field.name, field.dataType]));
    for (const { name, dataType } of added.fields)
      types.set(name, types.has(name) ? mergeField(types.get(name)!, dataType) : dataType);
    return new StructType(Array.from(types, ([name, type]) => new StructField(name, type)));
  }
  if (held.kind === 'decimal' && added.kind === 'decimal') {
    const scale = Math.max(held.scale, added.scale);
    const whole = Math.max(held.precision - held.scale, added.precision - added.scale);
    return new DecimalType(Math.min(whole + scale, MAX_PRECISION), scale);
  }
  if (held.kind === 'date') return isDatetime(added) ? added : held;
  return added.kind === 'double' && (held.kind === 'decimal' || held.kind === 'float') ? added : held;
}
