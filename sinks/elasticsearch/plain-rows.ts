import { describeValue, isRecord, Misfit } from '../../src/data/js/import.ts';
import { MAX_VALUE_DEPTH, widenToHold } from '../../src/data/js/inference.ts';
import {
  ArrayType,
  type DataType,
  DecimalType,
  DoubleType,
  LongType,
  MAX_PRECISION,
  MapType,
  NullType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from '../../src/types/data-types.ts';
import { Decimal } from '../../src/types/decimal.ts';
import { CalendarInterval, MICROS_PER_DAY, microsOf } from '../../src/types/temporal.ts';
import { INTEGRAL_BITS, isIntegral } from '../../src/types/type-traits.ts';
import {
  atField,
  type DocumentStyle,
  dateJson,
  decimalJson,
  encoderFor,
  numberJson,
  textOfJson,
  VERBATIM,
} from './documents.ts';
import { mergedType } from './marks.ts';

// The rows that users hand to a sink need not follow any schema, so each value is written as what it is.

interface Encoded {
  readonly json: string;
  readonly type: DataType;
}

function numberType(seen: DataType, value: number | bigint): DataType {
  if (isIntegral(seen)) {
    if (typeof value === 'number' && !Number.isSafeInteger(value)) return DoubleType;
    const bound = 2 ** (INTEGRAL_BITS[seen.kind] - 1);
    return seen.kind === 'long' || (value >= -bound && value < bound) ? seen : LongType;
  }
  if (typeof value === 'bigint') return seen.kind === 'void' ? LongType : seen;
  // A whole number today says nothing about the next row.
  const widens =
    seen.kind === 'float' ? !Object.is(Math.fround(value), value) : seen.kind === 'void' || seen.kind === 'decimal';
  return widens ? DoubleType : seen;
}

function decimalType(seen: DataType, { precision, scale }: Decimal): DataType {
  if (seen.kind === 'decimal' && scale <= seen.scale && precision - scale <= seen.precision - seen.scale) return seen;
  if (precision > MAX_PRECISION) throw new Misfit(`a decimal cannot have more than ${MAX_PRECISION} digits`);
  const own = new DecimalType(MAX_PRECISION, scale);
  return isIntegral(seen) ? own : mergedType(seen, own);
}

function encodeList(
  seen: DataType,
  values: Iterable<unknown>,
  style: DocumentStyle,
  depth: number,
): [string[], DataType] {
  let type = seen;
  const parts = Array.from(values, (value) => {
    const encoded = encodePlain(type, value, style, depth + 1);
    type = encoded.type;
    return encoded.json;
  });
  return [parts, type];
}

function encodeMap(seen: DataType, map: ReadonlyMap<unknown, unknown>, style: DocumentStyle, depth: number): Encoded {
  const known = seen.kind === 'map' ? seen : new MapType(NullType, NullType);
  const [keys, keyType] = encodeList(known.keyType, map.keys(), VERBATIM, depth);
  const [values, valueType] = encodeList(known.valueType, map.values(), style, depth);
  const json = `{${keys.map((key, index) => `${JSON.stringify(textOfJson(key))}:${values[index]}`).join(',')}}`;
  const same = seen.kind === 'map' ? keyType === seen.keyType && valueType === seen.valueType : seen.kind !== 'void';
  return { json, type: same ? seen : new MapType(keyType, valueType) };
}

const labels = new WeakMap<StructField, string>();

function labelOf(field: StructField): string {
  return labels.get(field) ?? labels.set(field, `${JSON.stringify(field.name)}:`).get(field)!;
}

function encodeRecord(seen: DataType, record: Record<string, unknown>, style: DocumentStyle, depth: number): Encoded {
  const before = seen.kind === 'struct' ? seen.fields : [];
  let [fields, json, position] = [before, '', 0];
  for (const name of Object.keys(record)) {
    const value = record[name];
    if (fields[position]?.name !== name) position = fields.findIndex((field) => field.name === name);
    if (position < 0) [position, fields] = [fields.length, [...fields, new StructField(name, NullType)]];
    const field = fields[position++]!;
    if (value === undefined || (value === null && !style.writeNulls)) continue;
    try {
      const encoded = encodePlain(field.dataType, value, style, depth + 1);
      if (encoded.type !== field.dataType) fields = fields.with(position - 1, new StructField(name, encoded.type));
      json += (json === '' ? '' : ',') + labelOf(field) + encoded.json;
    } catch (error) {
      throw depth < 8 ? atField(name, error) : error;
    }
  }
  const same = seen.kind === 'struct' ? fields === before : seen.kind !== 'void';
  return { json: `{${json}}`, type: same ? seen : new StructType(fields) };
}

/**
 * A user's value as JSON, with the type that holds it and all that `seen` held: `seen` itself when that is enough.
 * Where no type holds both, `seen` stays and the server judges the value.
 */
export function encodePlain(seen: DataType, value: unknown, style: DocumentStyle, depth = 0): Encoded {
  if (value === null || value === undefined) return { json: 'null', type: seen };
  if (depth > MAX_VALUE_DEPTH) throw new Misfit(`values nest deeper than ${MAX_VALUE_DEPTH} levels`);
  if (seen.kind === 'array' && !Array.isArray(value)) {
    const { json, type } = encodePlain(seen.elementType, value, style, depth);
    return { json, type: type === seen.elementType ? seen : new ArrayType(type) };
  }
  if (typeof value === 'number') return { json: numberJson(value, style), type: numberType(seen, value) };
  if (typeof value === 'bigint') return { json: `${value}`, type: numberType(seen, value) };
  if (typeof value === 'string') return { json: JSON.stringify(value), type: seen.kind === 'void' ? StringType : seen };
  if (value instanceof Decimal) {
    const type = decimalType(seen, value);
    return { json: decimalJson(value, value.precision), type };
  }
  if (value instanceof Date) {
    const isDay = !Number.isNaN(value.getTime()) && microsOf(value) % MICROS_PER_DAY === 0n;
    const type = seen.kind === 'void' || (seen.kind === 'date' && !isDay) ? TimestampType : seen;
    return { json: dateJson(value, type.kind), type };
  }
  if (Array.isArray(value)) {
    const [parts, element] = encodeList(seen.kind === 'array' ? seen.elementType : seen, value, style, depth);
    return {
      json: `[${parts.join(',')}]`,
      type: seen.kind === 'array' && element === seen.elementType ? seen : new ArrayType(element),
    };
  }
  if (value instanceof Map) return encodeMap(seen, value, style, depth);
  if (typeof value === 'boolean' || value instanceof Uint8Array || value instanceof CalendarInterval) {
    const own = widenToHold(NullType, value);
    return { json: encoderFor(own, style)(value), type: seen.kind === 'void' ? own : seen };
  }
  if (!isRecord(value)) throw new Misfit(`a document cannot hold ${describeValue(value)}`);
  return seen.kind === 'map'
    ? encodeMap(seen, new Map(Object.entries(value)), style, depth)
    : encodeRecord(seen, value, style, depth);
}

/** Whether a row has just the schema's columns, as a row that a callback passes on untouched has. */
export function hasColumnsOf(schema: StructType, row: object): boolean {
  return Object.keys(row).length === schema.length && schema.fields.every(({ name }) => Object.hasOwn(row, name));
}
