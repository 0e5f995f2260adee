import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import { IntegerType, quoteName, StringType } from '../types/data-types.ts';
import { applyFunction, type CallEnvironment, structField } from './calls.ts';
import { constantOf, resolvedLiteral } from './constants.ts';

/** The position of the one field that has the name. */
export function fieldIndex(fields: readonly { name: string }[], name: string, settings: Settings): number {
  const matches = fields.filter((field) => settings.sameName(field.name, name));
  if (matches.length === 1) return fields.indexOf(matches[0]!);
  if (matches.length > 1) {
    throw new AnalysisError(
      'AMBIGUOUS_REFERENCE_TO_FIELDS',
      `Ambiguous reference to the field ${quoteName(name)}. It appears ${matches.length} times.`,
    );
  }
  throw new AnalysisError(
    'FIELD_NOT_FOUND',
    `No such struct field ${quoteName(name)} in ${fields.map((field) => quoteName(field.name)).join(', ')}.`,
  );
}

export const extractField = (value: Resolved, name: string, environment: CallEnvironment): Resolved =>
  extractValue(value, resolvedLiteral(name, StringType, environment.settings), environment);

/** `value[key]`: a struct's field, that field of each struct in an array, an array's element or a map's value. */
export function extractValue(value: Resolved, key: Resolved, environment: CallEnvironment): Resolved {
  const { type } = value;
  const { settings } = environment;
  const name = key.type.kind === 'string' ? constantOf(key, settings) : undefined;
  if (type.kind === 'struct') {
    if (typeof name === 'string')
      return { ...structField(value, fieldIndex(type.fields, name, settings)), label: `${value.label}.${name}` };
    throw new AnalysisError(
      'INVALID_EXTRACT_FIELD_TYPE',
      `A field's name should be a string literal, but it is "${key.label}".`,
    );
  }
  if (type.kind === 'array' && type.elementType.kind === 'struct' && typeof name === 'string') {
    const index = resolvedLiteral(fieldIndex(type.elementType.fields, name, settings), IntegerType, settings);
    return { ...applyFunction('[].field', [value, index], environment), label: `${value.label}.${name}` };
  }
  if (type.kind === 'void')
    return { ...value, label: typeof name === 'string' ? `${value.label}.${name}` : `${value.label}[${key.label}]` };
  if (type.kind === 'array' || type.kind === 'map') return applyFunction(`${type.kind}[]`, [value, key], environment);
  throw new AnalysisError(
    'INVALID_EXTRACT_BASE_FIELD_TYPE',
    `Can't extract a value from "${value.label}". Need a complex type [STRUCT, ARRAY, MAP] but got "${type.sql()}".`,
  );
}
