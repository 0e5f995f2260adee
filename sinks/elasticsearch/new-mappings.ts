import { isDeepStrictEqual } from 'node:util';
import { type DataType, StructField, StructType } from 'firesteel/connector';
import type { Design } from './design.ts';
import type { DocumentStyle } from './documents.ts';
import {
  elementOf,
  type FieldMapping,
  type IndexMapping,
  isObjectMapping,
  mappingAt,
  mergedMapping,
  type Properties,
} from './mapping.ts';
import { markedSchema, metaWith, ownColumns } from './marks.ts';

/** The longest text that is sure to fit Lucene's 32,766 bytes for a term. */
const MAX_KEYWORD = 8191;

/** A map's keys must not become fields, whose number is limited. Servers differ: the first that works is used. */
export const MAP_MAPPINGS: readonly FieldMapping[] = [
  { type: 'flattened', ignore_above: 4096, depth_limit: 100 },
  { type: 'object', enabled: false },
];

interface MappingStyle extends Pick<DocumentStyle, 'nan'> {
  readonly map: FieldMapping;
  /** Whether one of the index's dynamic templates may be meant for the field at this dotted path. */
  readonly isTemplated?: (path: string, type: DataType) => boolean;
}

/** Undefined for a type that holds nothing but null. */
function fieldMapping(type: DataType, style: MappingStyle, path = ''): FieldMapping | undefined {
  switch (type.kind) {
    case 'void':
      return undefined;
    case 'float':
    case 'double':
      return { type: type.kind, ...(style.nan === 'keep' && { ignore_malformed: true }) };
    case 'decimal':
      return { type: 'double' };
    case 'string':
      return { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: MAX_KEYWORD } } };
    case 'variant':
      return { type: 'text' };
    case 'timestamp':
    case 'timestamp_ntz':
      return { type: 'date' };
    case 'yearMonthInterval':
      return { type: 'integer' };
    case 'time':
    case 'dayTimeInterval':
      return { type: 'long' };
    case 'interval':
      return { properties: { months: { type: 'integer' }, days: { type: 'integer' }, microseconds: { type: 'long' } } };
    case 'array':
      return fieldMapping(type.elementType, style, path);
    case 'map':
      return style.map;
    case 'struct': {
      const properties = missingProperties(type, undefined, style, `${path}.`);
      return properties ? { properties } : { type: 'object' };
    }
    default:
      return { type: type.kind };
  }
}

/** Whether the owner of a mapping leaves new fields to whoever writes them. */
export const isOpen = (mapping: FieldMapping | undefined): boolean =>
  !mapping || (isObjectMapping(mapping) && mapping.enabled !== false && String(mapping.dynamic ?? true) === 'true');

/** Whether Firesteel would map a column of this type just so. */
export const isOurMapping = (mapping: FieldMapping, type: DataType): boolean =>
  MAP_MAPPINGS.some((map) =>
    (['reject', 'keep'] as const).some((nan) => isDeepStrictEqual(mapping, fieldMapping(type, { map, nan }))),
  );

/** The mappings of the fields that `existing` lacks. */
export function missingProperties(
  schema: StructType,
  existing: FieldMapping | undefined,
  style: MappingStyle,
  prefix = '',
): Properties | undefined {
  const entries = schema.fields.flatMap(({ name, dataType }): [string, FieldMapping][] => {
    const [known, element] = [mappingAt(existing, name), elementOf(dataType)];
    if (!known) {
      const isOurs = isOpen(existing) && !style.isTemplated?.(prefix + name, element);
      const mapping = isOurs ? fieldMapping(dataType, style, prefix + name) : undefined;
      return mapping ? [[name, mapping]] : [];
    }
    const properties = element.kind === 'struct' && missingProperties(element, known, style, `${prefix}${name}.`);
    return properties ? [[name, { ...(known.type && { type: known.type }), properties }]] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** The properties less those that are still just as Firesteel made them for `schema`. */
function userProperties(properties: Properties | undefined, schema: StructType): Properties {
  const kept = new Map(Object.entries(properties ?? {}));
  for (const { name, dataType } of schema.fields) {
    const [head = name, ...rest] = kept.has(name) ? [name] : name.split('.');
    const type = rest.length > 0 ? new StructType([new StructField(rest.join('.'), dataType)]) : elementOf(dataType);
    const mapping = kept.get(head);
    if (!mapping || (isObjectMapping(mapping) && mapping.properties && !isOpen(mapping))) continue;
    if (type.kind === 'struct' && mapping.properties) {
      const inner = userProperties(mapping.properties, type);
      if (Object.keys(inner).length === 0 && Object.keys(mapping).length === 1) kept.delete(head);
      else kept.set(head, { ...mapping, properties: inner });
      continue;
    }
    if (isOurMapping(mapping, type)) kept.delete(head);
  }
  return Object.fromEntries(kept);
}

/** The mapping for an index that replaces another: what the user made stays, and the rest follows the new schema. */
export function successorMapping(old: Design, wanted: IndexMapping, schema: StructType): IndexMapping {
  const marked = markedSchema(old.mappings);
  const text = JSON.stringify(old.mappings.properties ?? {});
  const sortedBy = [old.settings['index.sort.field']].flat().map((path) => String(path).split('.')[0]);
  // A field that could not be mapped again, or that an alias field or the index's order relies on, has become the user's.
  const isFree = ({ name }: StructField): boolean =>
    isOpen(old.mappings) && !sortedBy.includes(name) && !text.includes(`"path":${JSON.stringify(name).slice(0, -1)}`);
  const properties = userProperties(old.mappings.properties, new StructType(marked.fields.filter(isFree)));
  const ours = ownColumns(schema, { properties }, marked);
  const merged = mergedMapping<IndexMapping>({ ...old.mappings, properties }, wanted);
  return { ...merged, _meta: metaWith(merged, { schema: ours.jsonValue() }) };
}
