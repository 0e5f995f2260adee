import { Misfit } from '../../src/data/js/import.ts';
import {
  type DataType,
  IntegerType,
  LongType,
  type MapType,
  StructField,
  StructType,
} from '../../src/types/data-types.ts';
import { type Decimal, fitsPrecision, parseDecimal } from '../../src/types/decimal.ts';
import { CalendarInterval, dateOfDays, Timestamp } from '../../src/types/temporal.ts';
import { daysOfMicros } from '../../src/types/time/calendar.ts';
import { INTEGRAL_BITS, isFloating, isNested } from '../../src/types/type-traits.ts';
import type { Value } from '../../src/types/values.ts';
import { dateParserFor } from './date-formats.ts';
import { atField, DOUBLE_DIGITS } from './documents.ts';
import { digitsOf, isJsonObject, type JsonObject, parseExact, stringifyExact } from './exact-json.ts';
import { type FieldMapping, mappingAt } from './mapping.ts';
import { isOpaque } from './read-schema.ts';
import { shortened } from './server-errors.ts';

export interface ReadStyle {
  readonly emptyAsNull: boolean;
  /** The JSON came from `parseExact`. Otherwise a value whose digits may be lost throws `DigitsNeeded`. */
  readonly hasDigits: boolean;
  sameName(a: string, b: string): boolean;
}

/** Gives undefined for JSON that the type cannot hold exactly. */
type Conversion = (json: unknown) => Value | undefined;
export type Decoder = (json: unknown) => Value;

export class DigitsNeeded extends Error {}

export const SEVERAL_VALUES = 'ES_FIELD_IS_ARRAY';

/** The server takes a number in quotes for a number, and so do we. */
const textOf = (json: unknown): string | undefined => (typeof json === 'string' ? json : digitsOf(json));

function exactDecimal(json: unknown, scale: number): Decimal | undefined {
  const exact = parseDecimal(textOf(json)?.trim() ?? '');
  const scaled = exact?.rescale(scale);
  return exact && (exact.scale <= scale || scaled!.equals(exact)) ? scaled : undefined;
}

function toInteger(json: unknown, bits: number): bigint | undefined {
  const whole = Number.isSafeInteger(json) ? BigInt(json as number) : exactDecimal(json, 0)?.unscaled;
  return whole !== undefined && BigInt.asIntN(bits, whole) === whole ? whole : undefined;
}

function toDouble(json: unknown): number | undefined {
  if (typeof json === 'number') return json;
  const text = textOf(json)?.trim() ?? '';
  return /^(NaN|[+-]?(Infinity|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?))$/.test(text) ? Number(text) : undefined;
}

const INTERVAL = new StructType([
  new StructField('months', IntegerType),
  new StructField('days', IntegerType),
  new StructField('microseconds', LongType),
]);

function conversionFor(type: DataType, mapping: FieldMapping | undefined, style: ReadStyle): Conversion {
  switch (type.kind) {
    case 'void':
      return () => undefined;
    case 'boolean':
      return (json) =>
        typeof json === 'boolean' ? json : json === 'true' || json === 'false' ? json === 'true' : undefined;
    case 'byte':
    case 'short':
    case 'integer':
    case 'yearMonthInterval': {
      const bits = type.kind === 'yearMonthInterval' ? 32 : INTEGRAL_BITS[type.kind];
      return (json) => {
        if (typeof json === 'number' && (json << (32 - bits)) >> (32 - bits) === json) return json | 0;
        const whole = toInteger(json, bits);
        return whole === undefined ? undefined : Number(whole);
      };
    }
    case 'long':
    case 'time':
    case 'dayTimeInterval':
      return (json) => (Number.isSafeInteger(json) ? BigInt(json as number) : toInteger(json, 64));
    case 'float':
      return (json) => {
        const number = toDouble(json);
        return number === undefined ? undefined : Math.fround(number);
      };
    case 'double':
      return toDouble;
    case 'decimal':
      return (json) => {
        const decimal = exactDecimal(json, type.scale);
        return decimal && fitsPrecision(decimal, type.precision) ? decimal : undefined;
      };
    case 'string':
    case 'variant':
      return (json) => textOf(json) ?? stringifyExact(json);
    case 'binary':
      return (json) => (typeof json === 'string' ? new Uint8Array(Buffer.from(json, 'base64')) : undefined);
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz': {
      const parse = dateParserFor(mapping?.format);
      return (json) => {
        const micros = parse(textOf(json) ?? '');
        if (micros === undefined) return undefined;
        return type.kind === 'date' ? dateOfDays(daysOfMicros(micros)) : new Timestamp(micros);
      };
    }
    case 'interval': {
      const parts = fieldsDecoder(INTERVAL, undefined, style);
      return (json) =>
        isJsonObject(json) ? new CalendarInterval(...(parts(json) as [number, number, bigint])) : undefined;
    }
    case 'array': {
      const element = decoderFor(type.elementType, mapping, style);
      return (json) => (Array.isArray(json) ? json.map(element) : [element(json)]);
    }
    case 'map':
      return mapConversion(type, style);
    case 'struct': {
      const fields = fieldsDecoder(type, mapping, style);
      return (json) => (isJsonObject(json) ? fields(json) : undefined);
    }
  }
}

function mapConversion({ keyType, valueType }: MapType, style: ReadStyle): Conversion {
  const key = decoderFor(keyType, undefined, { ...style, emptyAsNull: false, hasDigits: true });
  const value = decoderFor(valueType, undefined, style);
  const keyOf = isNested(keyType) || keyType.kind === 'interval' ? (text: string): Value => key(parseExact(text)) : key;
  return (json) =>
    isJsonObject(json) ? new Map(Object.entries(json).map(([k, v]) => [keyOf(k), value(v)])) : undefined;
}

/** Whether a value of this type is right even when read through a double. */
const survivesDouble = (type: DataType): boolean =>
  isFloating(type) ||
  isNested(type) ||
  type.kind === 'interval' ||
  (type.kind === 'decimal' && type.precision <= DOUBLE_DIGITS);

export function decoderFor(type: DataType, mapping: FieldMapping | undefined, style: ReadStyle): Decoder {
  const convert = conversionFor(type, mapping, style);
  const takesArrays = type.kind === 'array' || (type.kind === 'string' && mapping !== undefined && isOpaque(mapping));
  const isText = type.kind === 'string' || type.kind === 'variant';
  // The server, too, reads '' as null in a field that is not text.
  const keepsEmpty = isText ? !style.emptyAsNull : type.kind === 'binary' || type.kind === 'array';
  const checksDigits = !style.hasDigits && !survivesDouble(type);
  const decode: Decoder = (json) => {
    if (json === undefined || json === null || (json === '' && !keepsEmpty)) return null;
    if (Array.isArray(json) && !takesArrays) {
      if (json.length <= 1) return decode(json[0]);
      throw new Misfit(`it holds ${json.length} values where the schema has one ${type.sql()}`, SEVERAL_VALUES);
    }
    if (checksDigits && (isText ? typeof json !== 'string' : typeof json === 'number' && !Number.isSafeInteger(json)))
      throw new DigitsNeeded();
    const value = convert(json);
    if (value === undefined)
      throw new Misfit(`${type.sql()} cannot hold ${shortened(stringifyExact(json), 80)}`, 'ES_VALUE_DOES_NOT_FIT');
    return value;
  };
  return decode;
}

/** A document may spell one field as `{"a":{"b":1}}` or as `{"a.b":1}`. */
function otherSpelling(object: JsonObject, name: string, isObject: boolean): unknown {
  const dot = name.indexOf('.');
  const outer = dot > 0 && Object.hasOwn(object, name.slice(0, dot)) ? object[name.slice(0, dot)] : undefined;
  return isJsonObject(outer) ? valueIn(outer, name.slice(dot + 1), isObject) : undefined;
}

function valueIn(object: JsonObject, name: string, isObject: boolean): unknown {
  const own = Object.hasOwn(object, name) ? object[name] : otherSpelling(object, name, isObject);
  if (!isObject) return own;
  const dotted = Object.keys(object).filter((key) => key.startsWith(`${name}.`));
  if (dotted.length === 0) return own;
  const gathered = Object.fromEntries(dotted.map((key) => [key.slice(name.length + 1), object[key]]));
  if (Array.isArray(own)) return [...own, gathered];
  return isJsonObject(own) ? { ...own, ...gathered } : gathered;
}

/** The name that documents use for a column, which a given schema may spell in another case. */
export function fieldName(name: string, mapping: FieldMapping | undefined, style: ReadStyle): string {
  if (mappingAt(mapping, name)) return name;
  return Object.keys(mapping?.properties ?? {}).find((known) => style.sameName(known, name)) ?? name;
}

/** Gives the values of an object's fields, in the schema's order. It throws a `Misfit` rather than lose anything. */
export function fieldsDecoder(
  schema: StructType,
  mapping: FieldMapping | undefined,
  style: ReadStyle,
): (object: JsonObject) => Value[] {
  const fields = schema.fields.map((field) => {
    const name = fieldName(field.name, mapping, style);
    const own = mappingAt(mapping, name);
    return { name, isObject: own?.properties !== undefined, decode: decoderFor(field.dataType, own, style) };
  });
  return (object) =>
    fields.map(({ name, isObject, decode }) => {
      try {
        return decode(valueIn(object, name, isObject));
      } catch (error) {
        throw atField(name, error);
      }
    });
}
