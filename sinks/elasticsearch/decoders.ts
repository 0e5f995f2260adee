import {
  CalendarInterval,
  type DataType,
  type Decimal,
  dateOfDays,
  daysOf,
  IntegerType,
  isNested,
  LongType,
  type MapType,
  Misfit,
  parseDecimal,
  StructField,
  StructType,
  Timestamp,
  type Value,
} from 'firesteel/connector';
import { dateParserFor } from './date-formats.ts';
import { atField, DOUBLE_DIGITS, shortestFloat } from './documents.ts';
import { digitsOf, isJsonObject, type JsonObject, parseJson, printJson } from './json.ts';
import { elementOf, type FieldMapping, INTEGRAL_BITS, isVector, mappingAt } from './mapping.ts';
import { isOpaque } from './read-schema.ts';
import { shortened } from './server-errors.ts';

export interface ReadStyle {
  readonly emptyAsNull: boolean;
  /** The one column holds each whole document. */
  readonly isJson?: boolean;
  /** The server has filtered the documents, and on the way turned every fraction into a double. */
  readonly isFiltered?: boolean;
  sameName(a: string, b: string): boolean;
  /** Told once for a field whose type, which came from its mapping, keeps less than a document holds. */
  rounded?(field: string, type: DataType): void;
}

/** Gives undefined for JSON that the type cannot hold exactly. */
type Conversion = (json: unknown) => Value | undefined;
type Decoder = (json: unknown) => Value;

/** A filtered document held a value that may no longer be as it was stored. */
export class DigitsLost extends Error {}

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
      const bits = type.kind === 'yearMonthInterval' ? 32 : INTEGRAL_BITS[type.kind]!;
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
        return decimal && decimal.precision <= type.precision ? decimal : undefined;
      };
    case 'string':
    case 'variant':
      return (json) => textOf(json) ?? printJson(json);
    case 'binary':
      return (json) => (typeof json === 'string' ? new Uint8Array(Buffer.from(json, 'base64')) : undefined);
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz': {
      const parse = dateParserFor(mapping?.format);
      return (json) => {
        const micros = parse(textOf(json) ?? '');
        if (micros === undefined) return undefined;
        const instant = new Timestamp(micros);
        return type.kind === 'date' ? dateOfDays(daysOf(instant)) : instant;
      };
    }
    case 'interval': {
      const parts = fieldsOf(INTERVAL, undefined, style);
      return (json) =>
        isJsonObject(json)
          ? new CalendarInterval(...(parts.map((part) => fieldValue(json, part)) as [number, number, bigint]))
          : undefined;
    }
    case 'array': {
      const element = decoderFor(type.elementType, mapping, style);
      return (json) => (Array.isArray(json) ? json.map(element) : [element(json)]);
    }
    case 'map':
      return mapConversion(type, style);
    case 'struct': {
      const fields = fieldsOf(type, mapping, style);
      return (json) => (isJsonObject(json) ? fields.map((field) => fieldValue(json, field)) : undefined);
    }
  }
}

function mapConversion({ keyType, valueType }: MapType, style: ReadStyle): Conversion {
  const key = decoderFor(keyType, undefined, { ...style, emptyAsNull: false });
  const value = decoderFor(valueType, undefined, style);
  const keyOf = isNested(keyType) || keyType.kind === 'interval' ? (text: string): Value => key(parseJson(text)) : key;
  return (json) =>
    isJsonObject(json) ? new Map(Object.entries(json).map(([k, v]) => [keyOf(k), value(v)])) : undefined;
}

function decoderFor(type: DataType, mapping: FieldMapping | undefined, style: ReadStyle): Decoder {
  const convert = conversionFor(type, mapping, style);
  const takesArrays = type.kind === 'array' || (type.kind === 'string' && mapping !== undefined && isOpaque(mapping));
  const isText = type.kind === 'string' || type.kind === 'variant';
  // The server, too, reads '' as null in a field that is not text.
  const keepsEmpty = isText ? !style.emptyAsNull : type.kind === 'binary' || type.kind === 'array';
  const needsDigits = type.kind === 'string' || (type.kind === 'decimal' && type.precision > DOUBLE_DIGITS);
  const takesOnlyText = style.isFiltered && needsDigits;
  const decode: Decoder = (json) => {
    if (json === undefined || json === null || (json === '' && !keepsEmpty)) return null;
    if (takesOnlyText && typeof json !== 'string') throw new DigitsLost();
    if (Array.isArray(json) && !takesArrays) {
      if (json.length <= 1) return decode(json[0]);
      throw new Misfit(`it holds ${json.length} values where the schema has one ${type.sql()}`, SEVERAL_VALUES);
    }
    const value = convert(json);
    if (value === undefined)
      throw new Misfit(`${type.sql()} cannot hold ${shortened(printJson(json), 80)}`, 'ES_VALUE_DOES_NOT_FIT');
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

/** An empty object, if the mapping has `constant_keyword` fields inside it, which then fill it. */
function constantsIn(mapping: FieldMapping | undefined): JsonObject | undefined {
  const isConstant = (field: FieldMapping): boolean =>
    field.type === 'constant_keyword' || constantsIn(field) !== undefined;
  return mapping?.type !== 'nested' && Object.values(mapping?.properties ?? {}).some(isConstant) ? {} : undefined;
}

/** A field of a schema, as the documents of one index hold it. */
export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly isObject: boolean;
  /** The JSON that it has in a document that lacks it. */
  readonly absent: unknown;
  /** It throws a `Misfit` rather than lose anything. */
  readonly decode: Decoder;
}

/** Whether the type gives back less than the JSON holds. */
function isRounded(type: DataType, json: unknown): boolean {
  if (Array.isArray(json)) return json.some((element) => isRounded(type, element));
  if (type.kind === 'timestamp') return typeof json === 'string' && /:\d\d[.,]\d{6}0*[1-9]/.test(json);
  const number = toDouble(json) ?? 0;
  const float = Math.fround(number);
  if (float === number || !Number.isFinite(number)) return false;
  // A float keeps any six digits.
  return !/^-?[\d.]{1,7}$/.test(String(number)) && shortestFloat(float) !== number;
}

function watched(
  decode: Decoder,
  name: string,
  type: DataType,
  mapping: FieldMapping | undefined,
  style: ReadStyle,
): Decoder {
  const element = elementOf(type);
  const mayRound =
    element.kind === 'float' ? !isVector(mapping) : element.kind === 'timestamp' && mapping?.type === 'date_nanos';
  if (!mayRound || !style.rounded) return decode;
  let isTold = false;
  return (json) => {
    if (!isTold && isRounded(element, json)) {
      isTold = true;
      style.rounded!(name, element);
    }
    return decode(json);
  };
}

export function fieldsOf(schema: StructType, mapping: FieldMapping | undefined, style: ReadStyle): Field[] {
  return schema.fields.map(({ name: given, dataType: type }) => {
    const name = fieldName(given, mapping, style);
    const own = mappingAt(mapping, name);
    const decode = watched(decoderFor(type, own, style), name, type, own, style);
    // A document need not repeat the value that every document has.
    const constant = own?.type === 'constant_keyword' ? own.value : undefined;
    return { name, type, isObject: own?.properties !== undefined, decode, absent: constant ?? constantsIn(own) };
  });
}

export function fieldValue(object: JsonObject, { name, isObject, decode, absent }: Field): Value {
  try {
    return decode(valueIn(object, name, isObject) ?? absent);
  } catch (error) {
    throw atField(name, error);
  }
}
