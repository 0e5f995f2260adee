import {
  ArrayType,
  BinaryType,
  BooleanType,
  CalendarIntervalType,
  type DataType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  MAX_PRECISION,
  MapType,
  NullType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { CalendarInterval } from '../../types/temporal.ts';
import { isDatetime } from '../../types/type-traits.ts';
import { describeValue, isRecord, Misfit } from './import.ts';
import { typeOfDate } from './zoneless.ts';

const MAX_VALUE_DEPTH = 100;

const NUMBER_KINDS: readonly string[] = ['integer', 'long', 'double'];

/** The type that holds a value and everything that `seen` held, so that each comes back as it went in. */
export function widenToHold(seen: DataType, value: unknown, depth = 0): DataType {
  if (value === null || value === undefined) return seen;
  if (depth > MAX_VALUE_DEPTH)
    throw new Misfit(`values nest deeper than ${MAX_VALUE_DEPTH} levels`, 'NESTING_TOO_DEEP');
  const type = typeOf(seen, value, depth + 1);
  if (seen.kind === 'void' || seen.kind === type.kind) return type;
  if (isDatetime(seen) && isDatetime(type))
    return [seen.kind, type.kind].includes('timestamp') ? TimestampType : TimestampNTZType;
  const rank = Math.max(NUMBER_KINDS.indexOf(seen.kind), NUMBER_KINDS.indexOf(type.kind));
  if (NUMBER_KINDS.includes(seen.kind) && NUMBER_KINDS.includes(type.kind)) return rank === 1 ? LongType : DoubleType;
  throw new Misfit(`${describeValue(value)} follows values of the type ${seen.sql()}`, 'CANNOT_MERGE_TYPE');
}

function typeOf(seen: DataType, value: NonNullable<unknown>, depth: number): DataType {
  switch (typeof value) {
    case 'string':
      return StringType;
    case 'boolean':
      return BooleanType;
    case 'bigint':
      return LongType;
    case 'number':
      return Object.is(value | 0, value) ? IntegerType : DoubleType;
  }
  if (value instanceof Date) return typeOfDate(value);
  if (value instanceof Uint8Array) return BinaryType;
  if (value instanceof CalendarInterval) return CalendarIntervalType;
  if (value instanceof Decimal) return decimalHolding(seen, value);
  const holdAll = (start: DataType, items: Iterable<unknown>): DataType =>
    [...items].reduce<DataType>((type, item) => widenToHold(type, item, depth), start);
  if (Array.isArray(value)) return new ArrayType(holdAll(seen.kind === 'array' ? seen.elementType : NullType, value));
  if (value instanceof Map) {
    const known = seen.kind === 'map' ? seen : new MapType(NullType, NullType);
    return new MapType(holdAll(known.keyType, value.keys()), holdAll(known.valueType, value.values()));
  }
  if (isRecord(value)) return structHolding(seen.kind === 'struct' ? seen : new StructType(), value, depth);
  throw new Misfit(`no type holds ${describeValue(value)}`, 'CANNOT_INFER_TYPE_FOR_FIELD');
}

function decimalHolding(seen: DataType, value: Decimal): DecimalType {
  const known = seen.kind === 'decimal' ? seen : value;
  const scale = Math.max(known.scale, value.scale);
  const precision = scale + Math.max(known.precision - known.scale, value.precision - value.scale);
  if (precision > MAX_PRECISION)
    throw new Misfit(`${value} needs a decimal of over ${MAX_PRECISION} digits`, 'CANNOT_MERGE_TYPE');
  return new DecimalType(precision, scale);
}

function structHolding(seen: StructType, row: Record<string, unknown>, depth: number): StructType {
  let fields = seen.fields;
  Object.keys(row).forEach((name, position) => {
    const index = fields[position]?.name === name ? position : fields.findIndex((field) => field.name === name);
    const before = fields[index]?.dataType;
    try {
      const after = widenToHold(before ?? NullType, row[name], depth);
      if (after !== before)
        fields = fields.toSpliced(index < 0 ? fields.length : index, 1, new StructField(name, after));
    } catch (error) {
      if (error instanceof Misfit && error.path.length < 8) error.path.unshift(name);
      throw error;
    }
  });
  return fields === seen.fields ? seen : new StructType(fields);
}
