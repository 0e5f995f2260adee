import { isDeepStrictEqual } from 'node:util';
import {
  ArrayType,
  type DataType,
  DecimalType,
  MAX_PRECISION,
  MapType,
  StructField,
  StructType,
  type TypeJson,
} from '../../src/types/data-types.ts';
import { AnalysisError, SparkError } from '../../src/types/errors.ts';
import { typeFromJson } from '../../src/types/type-json.ts';
import { asNullable, isTimestamp } from '../../src/types/type-traits.ts';
import type { DocumentStyle } from './documents.ts';
import { member } from './exact-json.ts';

export type Properties = Readonly<Record<string, FieldMapping>>;

export interface FieldMapping {
  readonly type?: string;
  readonly properties?: Properties;
  readonly fields?: Properties;
  readonly [parameter: string]: unknown;
}

export const MARK_VERSION = 1;

/** Who is loading an index for an overwrite. */
export interface LoadMark {
  /** The index's own name, so that a copy of it does not pass for ours. */
  readonly index: string;
  readonly host: string;
  readonly pid: number;
  /** Milliseconds since 1970 at the last sign of life. */
  readonly heartbeat: number;
}

/** What Firesteel keeps under `_meta.firesteel`. */
interface Mark {
  readonly version: number;
  /** The columns that Firesteel mapped, as Spark's schema JSON: a mapping cannot tell a decimal or an array. */
  readonly schema?: TypeJson;
  readonly load?: LoadMark;
}

export interface IndexMapping extends FieldMapping {
  readonly _meta?: { readonly firesteel?: Mark; readonly [key: string]: unknown };
  readonly _source?: { readonly enabled?: boolean; readonly includes?: string[]; readonly excludes?: string[] };
}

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
  firesteel: { ..._meta?.firesteel, version: MARK_VERSION, ...changes },
});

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

export const elementOf = (type: DataType): DataType => (type.kind === 'array' ? elementOf(type.elementType) : type);
export const isObjectMapping = ({ type }: FieldMapping): boolean =>
  type === undefined || type === 'object' || type === 'nested';

/** The mapping of a field. The server reads the dots in a name as steps into objects. */
export function mappingAt(parent: FieldMapping | undefined, name: string): FieldMapping | undefined {
  const dot = name.indexOf('.');
  const own = member(parent?.properties, name);
  return own ?? (dot < 0 ? undefined : mappingAt(member(parent?.properties, name.slice(0, dot)), name.slice(dot + 1)));
}

/** Whether the owner of a mapping leaves new fields to whoever writes them. */
const isOpen = (mapping: FieldMapping | undefined): boolean =>
  !mapping || (isObjectMapping(mapping) && mapping.enabled !== false && String(mapping.dynamic ?? true) === 'true');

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
  if (held.kind === 'date') return isTimestamp(added) ? added : held;
  return added.kind === 'double' && (held.kind === 'decimal' || held.kind === 'float') ? added : held;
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

/** Dynamic templates are the user's own rule for new fields. */
export const hasTemplates = ({ dynamic_templates: templates }: IndexMapping): boolean =>
  Array.isArray(templates) && templates.length > 0;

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

/** The columns whose types are recorded: all but those that someone else mapped. */
export function ownColumns(schema: StructType, mapping: FieldMapping, marked: StructType): StructType {
  const names = new Set(marked.fieldNames());
  const ours = schema.fields.filter(({ name }) => names.has(name) || !mappingAt(mapping, name));
  return asNullable(new StructType(ours.map(({ name, dataType }) => new StructField(name, dataType))));
}

export const METADATA_FIELDS = [
  '_id',
  '_index',
  '_routing',
  '_source',
  '_type',
  '_version',
  '_seq_no',
  '_ignored',
  '_field_names',
];

/** Refuses names that the server would refuse, or take for one another. */
export function checkFieldNames(schema: StructType, parent = ''): void {
  const refuse = (name: string, problem: string): never => {
    throw new AnalysisError('ES_INVALID_FIELD_NAME', `The column \`${parent}${name}\` ${problem}.`, {
      hint: "Rename it, or leave it out with 'es.mapping.exclude'.",
    });
  };
  const names = schema.fieldNames();
  const taken = new Set<string>();
  for (const { name, dataType } of schema.fields) {
    if (taken.has(name)) refuse(name, 'appears twice');
    taken.add(name);
    if (name.split('.').some((step) => step.trim() === ''))
      refuse(name, 'has an empty name, or a dot with no name beside it');
    if (parent === '' && METADATA_FIELDS.includes(name)) refuse(name, 'has a name that Elasticsearch keeps for itself');
    const outer = name.includes('.') ? names.find((other) => name.startsWith(`${other}.`)) : undefined;
    if (outer) refuse(name, `would be indexed inside the column \`${parent}${outer}\``);
    const element = elementOf(dataType);
    if (element.kind === 'struct') checkFieldNames(element, `${parent}${name}.`);
  }
}
