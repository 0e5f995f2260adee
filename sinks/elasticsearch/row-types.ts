import {
  ArrayType,
  BinaryType,
  BooleanType,
  CalendarInterval,
  CalendarIntervalType,
  type DataType,
  Decimal,
  DecimalType,
  DoubleType,
  isIntegral,
  LongType,
  MAX_PRECISION,
  MapType,
  Misfit,
  microsOf,
  NullType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from 'firesteel/connector';
import { isRecord } from '../support.ts';
import { atField } from './documents.ts';
import { INTEGRAL_BITS, MILLIS_PER_DAY } from './mapping.ts';
import { mergedType } from './marks.ts';

// The rows that users hand to a sink need not follow any schema, so the mapping follows their values.

const MAX_VALUE_DEPTH = 100;

function numberType(seen: DataType, value: number | bigint): DataType {
  if (seen.kind === 'double' || (seen.kind === 'integer' && typeof value === 'number' && (value | 0) === value))
    return seen;
  if (isIntegral(seen)) {
    if (typeof value === 'number' && !Number.isSafeInteger(value)) return DoubleType;
    const bound = 2 ** (INTEGRAL_BITS[seen.kind]! - 1);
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

function typeOfAll(seen: DataType, values: Iterable<unknown>, depth: number): DataType {
  let type = seen;
  for (const value of values) type = typeToHold(type, value, depth + 1);
  return type;
}

function mapType(seen: DataType, keys: Iterable<unknown>, values: Iterable<unknown>, depth: number): DataType {
  const known = seen.kind === 'map' ? seen : new MapType(NullType, NullType);
  const [keyType, valueType] = [typeOfAll(known.keyType, keys, depth), typeOfAll(known.valueType, values, depth)];
  const same = seen.kind === 'map' ? keyType === seen.keyType && valueType === seen.valueType : seen.kind !== 'void';
  return same ? seen : new MapType(keyType, valueType);
}

function recordType(seen: DataType, record: Record<string, unknown>, depth: number): DataType {
  const before = seen.kind === 'struct' ? seen.fields : [];
  let [fields, position] = [before, 0];
  for (const name of Object.keys(record)) {
    if (fields[position]?.name !== name) position = fields.findIndex((field) => field.name === name);
    if (position < 0) [position, fields] = [fields.length, [...fields, new StructField(name, NullType)]];
    const { dataType } = fields[position++]!;
    try {
      const type = typeToHold(dataType, record[name], depth + 1);
      if (type !== dataType) fields = fields.with(position - 1, new StructField(name, type));
    } catch (error) {
      throw depth < 8 ? atField(name, error) : error;
    }
  }
  const same = seen.kind === 'struct' ? fields === before : seen.kind !== 'void';
  return same ? seen : new StructType(fields);
}

/**
 * The type that holds a user's value and all that `seen` held: `seen` itself when that is enough. Where no type holds
 * both, `seen` stays and the server judges the value.
 */
export function typeToHold(seen: DataType, value: unknown, depth = 0): DataType {
  if (value === null || value === undefined) return seen;
  if (depth > MAX_VALUE_DEPTH) throw new Misfit(`values nest deeper than ${MAX_VALUE_DEPTH} levels`);
  if (seen.kind === 'array' || Array.isArray(value)) {
    const known = seen.kind === 'array' ? seen.elementType : seen;
    const element = Array.isArray(value) ? typeOfAll(known, value, depth) : typeToHold(known, value, depth);
    return seen.kind === 'array' && element === known ? seen : new ArrayType(element);
  }
  if (typeof value === 'number' || typeof value === 'bigint') return numberType(seen, value);
  if (value instanceof Decimal) return decimalType(seen, value);
  if (value instanceof Date) {
    const isDay = value.getTime() % MILLIS_PER_DAY === 0 && microsOf(value) % 1000n === 0n;
    return seen.kind === 'void' || (seen.kind === 'date' && !isDay) ? TimestampType : seen;
  }
  if (value instanceof Map) return mapType(seen, value.keys(), value.values(), depth);
  if (isRecord(value) && !(value instanceof CalendarInterval))
    return seen.kind === 'map'
      ? mapType(seen, Object.keys(value), Object.values(value), depth)
      : recordType(seen, value, depth);
  if (seen.kind !== 'void') return seen;
  if (value instanceof Uint8Array) return BinaryType;
  if (value instanceof CalendarInterval) return CalendarIntervalType;
  return typeof value === 'boolean' ? BooleanType : StringType;
}

/** Whether a row has just the schema's columns, as a row that a callback passes on untouched has. */
export function hasColumnsOf(schema: StructType, row: object): boolean {
  return Object.keys(row).length === schema.length && schema.fields.every(({ name }) => Object.hasOwn(row, name));
}
