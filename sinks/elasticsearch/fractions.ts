import type { StructType } from 'firesteel/connector';
import { digitsOf, isJsonObject, member } from './json.ts';
import { elementOf, type FieldMapping, mappingAt } from './mapping.ts';

// The server indexes 10.5 as 10 in a whole-number field, and says nothing.

const WHOLE_NUMBERS = ['byte', 'short', 'integer', 'long', 'unsigned_long'];

export function wholeNumberFields(schema: StructType, mapping: FieldMapping | undefined): string[][] {
  return schema.fields.flatMap(({ name, dataType }) => {
    const [field, type] = [mappingAt(mapping, name), elementOf(dataType)];
    if (type.kind === 'struct') return wholeNumberFields(type, field).map((path) => [name, ...path]);
    return WHOLE_NUMBERS.includes(field?.type ?? '') && ['float', 'double', 'decimal', 'string'].includes(type.kind)
      ? [[name]]
      : [];
  });
}

export function holdsFraction(json: unknown, path: readonly string[]): boolean {
  if (Array.isArray(json)) return json.some((element) => holdsFraction(element, path));
  if (path.length > 0) return isJsonObject(json) && holdsFraction(member(json, path[0]!), path.slice(1));
  const digits = digitsOf(json) ?? json;
  return typeof digits === 'string' && (Math.abs(Number(digits) % 1) > 0 || /^-?\d+\.\d*[1-9]\d*$/.test(digits));
}
