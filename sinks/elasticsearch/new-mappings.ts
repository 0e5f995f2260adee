import { isDeepStrictEqual } from 'node:util';
import { type DataType, StructField, StructType } from 'firesteel/connector';
import type { DocumentStyle } from './documents.ts';
import {
  elementOf,
  type FieldMapping,
  type IndexMapping,
  isObjectMapping,
  type LoadMark,
  mappingAt,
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
}

/** Undefined for a type that holds nothing but null. */
function fieldMapping(type: DataType, style: MappingStyle): FieldMapping | undefined {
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
      return fieldMapping(type.elementType, style);
    case 'map':
      return style.map;
    case 'struct': {
      const properties = missingProperties(type, undefined, style);
      return properties ? { properties } : { type: 'object' };
    }
    default:
      return { type: type.kind };
  }
}

/** Whether the owner of a mapping leaves new fields to whoever writes them. */
const isOpen = (mapping: FieldMapping | undefined): boolean =>
  !mapping || (isObjectMapping(mapping) && mapping.enabled !== false && String(mapping.dynamic ?? true) === 'true');

/** Dynamic templates are the user's own rule for new fields. */
export const hasTemplates = ({ dynamic_templates: templates }: IndexMapping): boolean =>
  Array.isArray(templates) && templates.length > 0;

/** The mappings of the fields that `existing` lacks. */
export function missingProperties(
  schema: StructType,
  existing: FieldMapping | undefined,
  style: MappingStyle,
): Properties | undefined {
  const entries = schema.fields.flatMap(({ name, dataType }): [string, FieldMapping][] => {
    const [known, element] = [mappingAt(existing, name), elementOf(dataType)];
    if (!known) {
      const mapping = isOpen(existing) ? fieldMapping(dataType, style) : undefined;
      return mapping ? [[name, mapping]] : [];
    }
    const properties = element.kind === 'struct' && missingProperties(element, known, style);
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
    const styles = MAP_MAPPINGS.flatMap((map): MappingStyle[] => [
      { map, nan: 'reject' },
      { map, nan: 'keep' },
    ]);
    if (styles.some((style) => isDeepStrictEqual(mapping, fieldMapping(type, style)))) kept.delete(head);
  }
  return Object.fromEntries(kept);
}

/** The mapping for an index that replaces another: what the user made stays, and the rest follows the new schema. */
export function successorMapping(old: IndexMapping, schema: StructType, load: LoadMark): IndexMapping {
  const marked = markedSchema(old);
  const text = JSON.stringify(old.properties ?? {});
  // A field that could not be mapped again, or that an alias field points at, has become the user's.
  const isFree = ({ name }: StructField): boolean =>
    isOpen(old) && !hasTemplates(old) && !text.includes(`"path":${JSON.stringify(name).slice(0, -1)}`);
  const properties = userProperties(old.properties, new StructType(marked.fields.filter(isFree)));
  const ours = ownColumns(schema, { properties }, marked);
  return { ...old, properties, _meta: metaWith(old, { schema: ours.jsonValue(), load }) };
}
