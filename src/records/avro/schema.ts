import { LIMITS, within } from '../binary/limits.ts';

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;

export type Json = null | boolean | number | string | readonly Json[] | JsonObject;
export type JsonObject = { readonly [key: string]: Json | undefined };

interface Named {
  /** With its namespace. */
  readonly name: string;
  readonly aliases: readonly string[];
}

export interface AvroField extends Named {
  readonly type: AvroType;
  readonly fallback: Json | undefined;
}

/** `properties` is the type's JSON object, with its `logicalType` and the like. */
export type AvroType = Readonly<
  { properties: JsonObject } & (
    | { kind: (typeof PRIMITIVES)[number] }
    | (Named & { kind: 'record'; fields: readonly AvroField[] })
    | (Named & { kind: 'enum'; symbols: readonly string[] })
    | (Named & { kind: 'fixed'; size: number })
    | { kind: 'array'; items: AvroType }
    | { kind: 'map'; values: AvroType }
    | { kind: 'union'; branches: readonly AvroType[] }
  )
>;
export type AvroOf<Kind> = Extract<AvroType, { kind: Kind }>;

export const isObject = (json: Json | undefined): json is JsonObject =>
  typeof json === 'object' && json !== null && !Array.isArray(json);

export const shortName = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

/** The types that a value may have, other than null. */
export const valueBranches = (type: AvroType): readonly AvroType[] =>
  (type.kind === 'union' ? type.branches : [type]).filter(({ kind }) => kind !== 'null');

export const allowsNull = (type: AvroType): boolean =>
  type.kind === 'null' || (type.kind === 'union' && type.branches.some(allowsNull));

export function describe(type: AvroType): string {
  if (type.kind === 'union') return `[${type.branches.map(describe).join(', ')}]`;
  const detail = type.properties.logicalType ?? ('name' in type ? type.name : undefined);
  return typeof detail === 'string' ? `${type.kind} (${detail})` : type.kind;
}

function listAt(json: JsonObject, key: string): readonly Json[] {
  const list = json[key];
  if (Array.isArray(list)) return list;
  throw new Error(`a type ${json.type} in the schema has no list of ${key}`);
}

function nameOf(json: Json): string {
  if (isObject(json) && typeof json.name === 'string') return json.name;
  throw new Error('a type or field in the schema has no name');
}

const aliasesOf = ({ aliases }: JsonObject): string[] => (Array.isArray(aliases) ? aliases.map(String) : []);

class SchemaParser {
  /** Each named type, with the number of types that a use of it stands for. */
  private readonly named = new Map<string, { readonly type: AvroType; weight: number }>();
  private weight = 0;

  parse(json: Json | undefined, namespace: string, depth: number): AvroType {
    within(depth, LIMITS.nesting, 'the nesting of types');
    within(++this.weight, LIMITS.types, 'the number of types');
    const child = (part: Json | undefined): AvroType => this.parse(part, namespace, depth + 1);
    if (typeof json === 'string') return this.lookUp(json, namespace, {});
    if (Array.isArray(json)) {
      const branches = json.map(child);
      if (branches.some(({ kind }) => kind === 'union')) throw new Error('a union in the schema holds a union');
      return { kind: 'union', branches, properties: {} };
    }
    if (!isObject(json)) throw new Error(`${JSON.stringify(json)} in the schema is not a type`);
    switch (json.type) {
      case 'array':
        return { kind: 'array', items: child(json.items), properties: json };
      case 'map':
        return { kind: 'map', values: child(json.values), properties: json };
      case 'record':
      case 'error':
      case 'enum':
      case 'fixed':
        return this.define(json, namespace, depth);
      default:
        return typeof json.type === 'string' ? this.lookUp(json.type, namespace, json) : child(json.type);
    }
  }

  private lookUp(name: string, namespace: string, properties: JsonObject): AvroType {
    const kind = PRIMITIVES.find((primitive) => primitive === name);
    if (kind) return { kind, properties };
    const found = this.named.get(`${namespace}.${name}`) ?? this.named.get(name);
    if (!found) throw new Error(`the schema does not define the type '${name}'`);
    this.weight = within(this.weight + found.weight, LIMITS.types, 'the number of types');
    return found.type;
  }

  private define(json: JsonObject, outer: string, depth: number): AvroType {
    const given = nameOf(json);
    const stated = typeof json.namespace === 'string' ? json.namespace : outer;
    const namespace = given.includes('.') ? given.slice(0, given.lastIndexOf('.')) : stated;
    const name = namespace ? `${namespace}.${shortName(given)}` : shortName(given);
    if (this.named.has(name)) throw new Error(`the schema defines the type '${name}' twice`);
    const common = { name, aliases: aliasesOf(json), properties: json };
    const fields: AvroField[] = [];
    const type: AvroType =
      json.type === 'enum'
        ? { ...common, kind: 'enum', symbols: listAt(json, 'symbols').map(String) }
        : json.type === 'fixed'
          ? { ...common, kind: 'fixed', size: within(Math.trunc(Number(json.size)), LIMITS.blockBytes, 'a fixed size') }
          : { ...common, kind: 'record', fields };
    const entry = { type, weight: 0 };
    const before = this.weight;
    this.named.set(name, entry);
    for (const field of type.kind === 'record' ? (listAt(json, 'fields') as JsonObject[]) : []) {
      const fieldName = nameOf(field);
      const fieldType = this.parse(field.type, namespace, depth + 1);
      fields.push({ name: fieldName, aliases: aliasesOf(field), type: fieldType, fallback: field.default });
    }
    entry.weight = this.weight - before;
    return type;
  }
}

export function parseSchema(text: string): AvroType {
  return new SchemaParser().parse(JSON.parse(text), '', 0);
}
