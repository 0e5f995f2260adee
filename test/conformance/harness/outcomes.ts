import { isDeepStrictEqual } from 'node:util';
import type { DataType, StructField } from '../../../src/types/data-types.ts';
import { Decimal } from '../../../src/types/decimal.ts';
import { Timestamp } from '../../../src/types/temporal.ts';
import type { Case } from './cases.ts';

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** What a case came to. `message` is for the reader, and is never compared. */
export type Outcome =
  | { readonly schema: readonly string[]; readonly rows: readonly Json[] }
  | { readonly value: Json }
  | { readonly error: string; readonly message: string };

const required = (nullable: boolean): string => (nullable ? '' : '!');

function typeText(type: DataType): string {
  if (type.kind === 'array') return `array<${typeText(type.elementType)}${required(type.containsNull)}>`;
  if (type.kind === 'struct') return `struct<${type.fields.map(fieldText).join(', ')}>`;
  if (type.kind !== 'map') return type.simpleString();
  return `map<${typeText(type.keyType)}, ${typeText(type.valueType)}${required(type.valueContainsNull)}>`;
}

/** `name: type`, with `!` after whatever cannot be null. */
export const fieldText = (field: StructField): string =>
  `${field.name}: ${typeText(field.dataType)}${required(field.nullable)}`;

/** A value as JSON, without loss given its type. */
export function toJson(value: unknown): Json {
  if (typeof value === 'number') return Object.is(value, -0) ? '-0.0' : Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint' || value instanceof Decimal) return String(value);
  if (value === null || typeof value !== 'object') return (value ?? null) as Json;
  if (value instanceof Timestamp) return Number.isNaN(value.getTime()) ? `${value.micros} micros` : value.toJSON();
  if (value instanceof Date) return value.toJSON()?.replace('T00:00:00.000Z', '') ?? 'Invalid Date';
  if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString('hex')}`;
  if (Array.isArray(value) || value instanceof Map) return [...value].map(toJson);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toJson(item)]));
}

export function sortedRows(rows: readonly Json[]): Json[] {
  const keyed = rows.map((row) => [JSON.stringify(row), row] as const);
  return keyed.sort(([a], [b]) => (a < b ? -1 : Number(a > b))).map(([, row]) => row);
}

function isClose(a: Json | undefined, b: Json | undefined, tolerance: number): boolean {
  if (typeof a === 'number' && typeof b === 'number') {
    return Math.abs(a - b) <= tolerance * Math.max(Math.abs(a), Math.abs(b));
  }
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  const [left, right] = [Object.values(a), Object.values(b)];
  return (
    isDeepStrictEqual(Object.keys(a), Object.keys(b)) && left.every((item, i) => isClose(item, right[i], tolerance))
  );
}

function sameRows(expected: readonly Json[], actual: readonly Json[], { ordered, tolerance = 0 }: Case): boolean {
  if (ordered) return isClose(expected, actual, tolerance);
  const unmatched = sortedRows(actual);
  for (const row of sortedRows(expected)) {
    const index = unmatched.findIndex((candidate) => isClose(row, candidate, tolerance));
    if (index < 0) return false;
    unmatched.splice(index, 1);
  }
  return unmatched.length === 0;
}

/** Spark has given some errors no name yet: they have a number, or only a Java class. */
const isUnnamed = (errorClass: string): boolean => /^_LEGACY_|[a-z]/.test(errorClass);

/** What differs, or undefined if the actual outcome is Spark's. */
export function difference(expected: Outcome, actual: Outcome, judged: Case): string | undefined {
  if ('error' in expected && 'error' in actual) {
    const isDeliberate = !/^(UNSUPPORTED_FEATURE|UNRESOLVED_ROUTINE|INTERNAL_ERROR|crash)$/.test(actual.error);
    return expected.error === actual.error || (isUnnamed(expected.error) && isDeliberate) ? undefined : 'error class';
  }
  if ('value' in expected && 'value' in actual) {
    return isClose(expected.value, actual.value, judged.tolerance ?? 0) ? undefined : 'value';
  }
  if (!('rows' in expected && 'rows' in actual)) return 'outcome';
  const wrong = [
    ...(isDeepStrictEqual(expected.schema, actual.schema) ? [] : ['schema']),
    ...(sameRows(expected.rows, actual.rows, judged) ? [] : ['rows']),
  ];
  return wrong.join(' and ') || undefined;
}

export function outcomeText(outcome: Outcome): string {
  if ('error' in outcome) return `[${outcome.error}] ${outcome.message}`;
  if ('value' in outcome) return JSON.stringify(outcome.value);
  return `(${outcome.schema.join(', ')}) ${JSON.stringify(outcome.rows)}`;
}

export const sideBySide = (spark: Outcome, ours: Outcome): string =>
  `  spark: ${outcomeText(spark)}\n  ours:  ${outcomeText(ours)}`;

/** Why the embedded engine fails a case, or undefined if it passes. */
export function verdict(judged: Case, expected: Outcome | undefined, actual: Outcome): string | undefined {
  if (!expected) return 'It has no recording. Run: npm run conformance -- record';
  const wrong = difference(expected, actual, judged);
  if (judged.differs) return wrong ? undefined : `It passes now. Remove its note: ${judged.differs}`;
  return wrong && `Wrong ${wrong}.\n${sideBySide(expected, actual)}`;
}
