import type { DataType } from 'firesteel/connector';
import { member } from './json.ts';

export type Properties = Readonly<Record<string, FieldMapping>>;

export interface FieldMapping {
  readonly type?: string;
  readonly properties?: Properties;
  readonly fields?: Properties;
  readonly [parameter: string]: unknown;
}

export interface IndexMapping extends FieldMapping {
  readonly _meta?: { readonly firesteel?: Mark; readonly [key: string]: unknown };
  readonly _source?: { readonly enabled?: boolean; readonly includes?: string[]; readonly excludes?: string[] };
}

export const INTEGRAL_BITS: Readonly<Record<string, number>> = { byte: 8, short: 16, integer: 32, long: 64 };
export const MILLIS_PER_DAY = 86_400_000;

export const elementOf = (type: DataType): DataType => (type.kind === 'array' ? elementOf(type.elementType) : type);
export const isObjectMapping = ({ type }: FieldMapping): boolean =>
  type === undefined || type === 'object' || type === 'nested';

export const isVector = (mapping: FieldMapping | undefined): boolean =>
  /^(dense|sparse|knn|rank)_vectors?$/.test(mapping?.type ?? '');

/** The mapping of a field. The server reads the dots in a name as steps into objects. */
export function mappingAt(parent: FieldMapping | undefined, name: string): FieldMapping | undefined {
  const dot = name.indexOf('.');
  const own = member(parent?.properties, name);
  return own ?? (dot < 0 ? undefined : mappingAt(member(parent?.properties, name.slice(0, dot)), name.slice(dot + 1)));
}

/** `base` with all that `over` says. Objects merge field by field, and any other field is replaced whole. */
export function mergedMapping<Mapping extends FieldMapping>(base: Mapping, over: Mapping): Mapping {
  if (!isObjectMapping(base) || !isObjectMapping(over)) return over;
  const changed = Object.entries(over.properties ?? {}).map(([name, field]) => [
    name,
    mergedMapping(member(base.properties, name) ?? {}, field),
  ]);
  const properties = { ...base.properties, ...Object.fromEntries(changed) };
  return { ...base, ...over, ...(changed.length > 0 || base.properties ? { properties } : {}) };
}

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
export interface Mark {
  readonly version: number;
  /** The columns that Firesteel mapped, as Spark's schema JSON: a mapping cannot tell a decimal or an array. */
  readonly schema?: ReturnType<DataType['jsonValue']>;
  readonly load?: LoadMark;
}

/** By the name of each index. */
export type Mappings = ReadonlyMap<string, IndexMapping>;
