// Casts to and from a variant, which is held as its JSON text.

import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import {
  BooleanType,
  type DataType,
  DecimalType,
  DoubleType,
  LongType,
  MAX_PRECISION,
  StringType,
} from '../data-types.ts';
import { Decimal, withoutTrailingZeros } from '../decimal.ts';
import { microsOf } from '../temporal.ts';
import { fitsLong } from '../time/calendar.ts';
import { offsetId, offsetOf, sessionZone } from '../time/zones.ts';
import { isNumeric, sameShape } from '../type-traits.ts';
import type { Value } from '../values.ts';
import { atomCaster, type Caster, type CastMode } from './cast-atoms.ts';
import { textOf } from './value-text.ts';

/** Writes a value as a variant's JSON. */
export function variantWriter(type: DataType, settings: Settings): (value: Value) => string {
  const write = presentWriter(type, settings) as (value: Value) => string;
  return (value) => (value === null ? 'null' : write(value));
}

function presentWriter(type: DataType, settings: Settings): (value: never) => string {
  if (type.kind === 'array') {
    const element = variantWriter(type.elementType, settings);
    return (elements: Value[]) => `[${Array.from(elements, element).join(',')}]`;
  }
  const text = textOf(type, settings, 'cast', true);
  switch (type.kind) {
    case 'decimal':
      return (value: Value) => withoutTrailingZeros(text(value));
    case 'float':
    case 'double':
      return (value: number) => (Number.isFinite(value) ? text(value) : `"${value}"`);
    case 'binary':
      return (bytes: Uint8Array) => `"${Buffer.from(bytes).toString('base64')}"`;
    case 'timestamp':
      return (value: Date) => {
        const offset = offsetOf(microsOf(value), sessionZone(settings));
        return `"${text(value)}${offset === 0 ? '+00:00' : offsetId(offset).slice(0, 6)}"`;
      };
    case 'string':
    case 'date':
    case 'timestamp_ntz':
      return (value: Value) => JSON.stringify(text(value));
    default:
      return text;
  }
}

/** The JSON of an array's elements, or of an object's keys and values in turn. Numbers keep all their digits. */
function partsOf(json: string): string[] {
  const parts: string[] = [];
  let [start, depth, inString] = [1, 0, false];
  for (let index = 1; index < json.length; index++) {
    const character = json[index]!;
    if (inString && character === '\\') index++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if ('[{'.includes(character)) depth++;
    else if (depth > 0) depth -= ']}'.includes(character) ? 1 : 0;
    else if (',:]}'.includes(character)) {
      parts.push(json.slice(start, index).trim());
      start = index + 1;
    }
  }
  return parts[0] === '' ? [] : parts;
}

function entriesOf(json: string): [key: string, json: string][] {
  const parts = partsOf(json);
  return Array.from({ length: parts.length / 2 }, (_, index) => [JSON.parse(parts[2 * index]!), parts[2 * index + 1]!]);
}

function scalarOf(json: string): [value: Value, type: DataType] {
  if (json.startsWith('"')) return [JSON.parse(json), StringType];
  if (json === 'true' || json === 'false') return [json === 'true', BooleanType];
  if (/^-?\d+$/.test(json) && fitsLong(BigInt(json))) return [BigInt(json), LongType];
  const decimal = /e/i.test(json) ? undefined : Decimal.from(json);
  if (decimal && decimal.precision <= MAX_PRECISION)
    return [decimal, new DecimalType(decimal.precision, decimal.scale)];
  return [Number(json), DoubleType];
}

/** Reads JSON that is not `null`. Null is a value that does not fit. */
function presentReader(to: DataType, mode: CastMode, settings: Settings): (json: string) => Value {
  const reader = (type: DataType): Caster => variantReader(type, mode, settings);
  if (to.kind === 'array') {
    const element = reader(to.elementType);
    return (json) => (json.startsWith('[') ? partsOf(json).map((part) => element(part)) : null);
  }
  if (to.kind === 'map') {
    const entry = reader(to.valueType);
    return (json) => (json.startsWith('{') ? new Map(entriesOf(json).map(([key, part]) => [key, entry(part)])) : null);
  }
  if (to.kind === 'struct') {
    const readers = to.fields.map((field) => reader(field.dataType));
    return (json) => {
      const entries = json.startsWith('{') ? new Map(entriesOf(json)) : undefined;
      return entries
        ? to.fields.map(({ name }, index) => (entries.has(name) ? readers[index]!(entries.get(name)) : null))
        : null;
    };
  }
  const takesNumbers = isNumeric(to) || to.kind === 'boolean' || to.kind === 'string';
  return (json) => {
    if (/^[[{]/.test(json)) return to.kind === 'string' ? json : null;
    const [value, from] = scalarOf(json);
    if (sameShape(from, to)) return value;
    const castable = from.kind === 'string' || takesNumbers || (isNumeric(from) && to.kind === 'timestamp');
    return castable ? atomCaster({ from, to, mode: 'try', settings })(value) : null;
  };
}

/** Casts a variant. What does not fit fails, whatever the ANSI setting, unless the mode is `try`. */
export function variantReader(to: DataType, mode: CastMode, settings: Settings): (json: string) => Value {
  if (to.kind === 'variant') return (json) => json;
  const read = presentReader(to, mode, settings);
  return (json) => {
    const value = json === 'null' ? null : read(json);
    if (value !== null || json === 'null' || mode === 'try') return value;
    throw new SparkError('INVALID_VARIANT_CAST', `The variant value \`${json}\` cannot be cast into "${to.sql()}".`, {
      hint: 'Use `try_variant_get` or `try_cast` to get NULL instead.',
    });
  };
}
