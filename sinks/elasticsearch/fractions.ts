import { type DataType, DoubleType, NullType, StructField, StructType } from 'firesteel/connector';
import { ownProblem } from './field-names.ts';
import { digitsOf, isJsonObject, member, parseJson } from './json.ts';
import { elementOf, type FieldMapping, isObjectMapping, mappingAt } from './mapping.ts';

// The server indexes 10.5 as 10 in a whole-number field, and says nothing. And it maps a new field as a whole number if
// its first value has no decimal point.

/** The names that lead to a field. Undefined stands for every key of a map. */
export type FieldPath = readonly (string | undefined)[];

const WHOLE_NUMBERS = ['byte', 'short', 'integer', 'long', 'unsigned_long'];

const within = (name: string | undefined, paths: readonly FieldPath[]): FieldPath[] =>
  paths.map((path) => [name, ...path]);

/** The fields that may be given a fraction, which their mapping would cut off. */
export function wholeNumberFields(given: DataType, mapping: FieldMapping | undefined): FieldPath[] {
  const type = elementOf(given);
  if (type.kind === 'struct')
    return type.fields.flatMap(({ name, dataType }) =>
      within(name, wholeNumberFields(dataType, mappingAt(mapping, name))),
    );
  if (type.kind === 'map')
    return Object.entries(mapping?.properties ?? {}).flatMap(([key, field]) =>
      within(key, wholeNumberFields(type.valueType, field)),
    );
  const mayHoldFraction = ['float', 'double', 'decimal', 'string'].includes(type.kind);
  return mayHoldFraction && WHOLE_NUMBERS.includes(mapping?.type ?? '') ? [[]] : [];
}

/** The fields of floats and doubles that the server will map by their first value. */
export function unmappedFloats(given: DataType, mapping: FieldMapping | undefined): FieldPath[] {
  const type = elementOf(given);
  if (mapping && (!isObjectMapping(mapping) || mapping.enabled === false)) return [];
  if (type.kind === 'map') return within(undefined, unmappedFloats(type.valueType, undefined));
  if (type.kind !== 'struct') return !mapping && (type.kind === 'float' || type.kind === 'double') ? [[]] : [];
  const isClosed = /^(false|strict)$/.test(String(mapping?.dynamic));
  return type.fields.flatMap(({ name, dataType }) => {
    const field = mappingAt(mapping, name);
    return !field && isClosed ? [] : within(name, unmappedFloats(dataType, field));
  });
}

export function holdsFraction(json: unknown, path: FieldPath): boolean {
  if (Array.isArray(json)) return json.some((element) => holdsFraction(element, path));
  if (path.length > 0) {
    const [name, ...rest] = path;
    return isJsonObject(json) && holdsFraction(name === undefined ? Object.values(json) : member(json, name), rest);
  }
  const digits = digitsOf(json) ?? json;
  return typeof digits === 'string' && (Math.abs(Number(digits) % 1) > 0 || /^-?\d+\.\d*[1-9]\d*$/.test(digits));
}

/** The same JSON, with a decimal point in each whole number at the path. */
export function withPoints(json: unknown, path: FieldPath): unknown {
  if (Array.isArray(json)) return json.map((element) => withPoints(element, path));
  if (path.length === 0) return /^-?\d+$/.test(digitsOf(json) ?? '') ? parseJson(`${digitsOf(json)}.0`) : json;
  if (!isJsonObject(json)) return json;
  const [name, ...rest] = path;
  return Object.fromEntries(
    Object.entries(json).map(([key, value]) => [key, key === (name ?? key) ? withPoints(value, rest) : value]),
  );
}

/** The server's default limit on the fields of a whole index. */
const MAX_FIELDS = 1000;

/** The fields of `seen`, and as doubles those in which the JSON has a decimal point. It gives `seen` if none is new. */
export function withFloatsOf(seen: DataType, json: unknown, isTop = true): DataType {
  if (Array.isArray(json)) return json.reduce<DataType>((type, element) => withFloatsOf(type, element, false), seen);
  if (!isJsonObject(json)) {
    if (seen.kind !== 'void' || Number.isSafeInteger(json)) return seen;
    return /[.e]/i.test(digitsOf(json) ?? '') ? DoubleType : seen;
  }
  if (seen.kind !== 'void' && seen.kind !== 'struct') return seen;
  const before = seen.kind === 'struct' ? seen.fields : [];
  let fields = before;
  for (const name of Object.keys(json)) {
    if (typeof json[name] === 'string') continue;
    const position = fields.findIndex((field) => field.name === name);
    const known = fields[position]?.dataType ?? NullType;
    const type = withFloatsOf(known, json[name], false);
    if (type === known) continue;
    if (position >= 0) fields = fields.with(position, new StructField(name, type));
    else if (fields.length < MAX_FIELDS && !ownProblem(name, isTop)) fields = [...fields, new StructField(name, type)];
  }
  return fields === before ? seen : new StructType(fields);
}
