import { splitName } from '../plan/names.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import { IntegerType, quoteName, StringType, type StructType } from '../types/data-types.ts';
import { AnalysisError } from '../types/errors.ts';
import type { Settings } from '../types/settings.ts';
import type { Field } from './builder.ts';
import { builder } from './builder.ts';
import { applyFunction, type CallEnvironment, structField } from './calls.ts';
import { constantOf, resolvedLiteral } from './constants.ts';

function fieldIndex(struct: StructType, name: string, settings: Settings): number {
  const matches = struct.fields.filter((field) => settings.sameName(field.name, name));
  if (matches.length === 1) return struct.fields.indexOf(matches[0]!);
  if (matches.length > 1) {
    throw new AnalysisError(
      'AMBIGUOUS_REFERENCE_TO_FIELDS',
      `Ambiguous reference to the field ${quoteName(name)}. It appears ${matches.length} times.`,
    );
  }
  throw new AnalysisError(
    'FIELD_NOT_FOUND',
    `No such struct field ${quoteName(name)} in ${struct.fieldNames().map(quoteName).join(', ')}.`,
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
      return { ...structField(value, fieldIndex(type, name, settings)), label: `${value.label}.${name}` };
    throw new AnalysisError(
      'INVALID_EXTRACT_FIELD_TYPE',
      `A field's name should be a string literal, but it is "${key.label}".`,
    );
  }
  if (type.kind === 'array' && type.elementType.kind === 'struct' && typeof name === 'string') {
    const index = resolvedLiteral(fieldIndex(type.elementType, name, settings), IntegerType, settings);
    return { ...applyFunction('[].field', [value, index], environment), label: `${value.label}.${name}` };
  }
  if (type.kind === 'array' || type.kind === 'map') return applyFunction(`${type.kind}[]`, [value, key], environment);
  throw new AnalysisError(
    'INVALID_EXTRACT_BASE_FIELD_TYPE',
    `Can't extract a value from "${value.label}". Need a complex type [STRUCT, ARRAY, MAP] but got "${type.sql()}".`,
  );
}

/** Spark names a run of changes to a struct as one call. Unless it drops a field, each is set once there. */
const runsOfChanges = new WeakMap<
  Resolved,
  { origin: string; changes: { path: string; label: string | undefined }[] }
>();

/** Sets the field at a dotted path, or drops it if there is no value. */
export function updateField(
  struct: Resolved,
  path: string,
  value: Resolved | undefined,
  environment: CallEnvironment,
): Resolved {
  const updated = updateAt(struct, splitName(path), value, environment);
  const { origin, changes: earlier } = runsOfChanges.get(struct) ?? { origin: struct.label, changes: [] };
  const changes = [...earlier, { path, label: value && `WithField(${value.label})` }];
  const onlySets = changes.every(({ label }) => label);
  const placeOf = (changed: string): number =>
    changes.findIndex((other) => environment.settings.sameName(other.path, changed));
  const places = new Map(changes.map((change, index) => [onlySets ? placeOf(change.path) : index, change]));
  const labels = Array.from(places.values(), ({ label = 'dropfield()' }) => label);
  const result = { ...updated, label: `update_fields(${origin}, ${labels.join(', ')})` };
  runsOfChanges.set(result, { origin, changes });
  return result;
}

function updateAt(
  struct: Resolved,
  [name = '', ...deeper]: readonly string[],
  value: Resolved | undefined,
  environment: CallEnvironment,
): Resolved {
  const { settings } = environment;
  const { type } = struct;
  if (type.kind !== 'struct') {
    throw new AnalysisError(
      'DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE',
      `Only a struct has fields to change, but "${struct.label}" has the type "${type.sql()}".`,
    );
  }
  const replacement =
    deeper.length > 0 ? updateAt(extractField(struct, name, environment), deeper, value, environment) : value;
  const changed: Field[] = replacement ? [[name, replacement]] : [];
  const fields = type.fields.flatMap((field, index): Field[] =>
    settings.sameName(field.name, name)
      ? changed
      : [[field.name, { ...structField(struct, index), nullable: field.nullable }]],
  );
  if (!type.fields.some((field) => settings.sameName(field.name, name))) fields.push(...changed);
  if (fields.length === 0)
    throw new AnalysisError('DATATYPE_MISMATCH.CANNOT_DROP_ALL_FIELDS', `Cannot drop all fields of "${struct.label}".`);
  const build = builder(environment);
  return build.keepingNull(struct, build.struct(fields));
}
