import { AnalysisError } from '../core/errors.ts';
import {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  CalendarIntervalType,
  type DataType,
  DateType,
  type DayTimeField,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  type FieldJson,
  FloatType,
  IntegerType,
  LongType,
  MapType,
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  type TypeJson,
  VariantType,
  type YearMonthField,
  YearMonthIntervalType,
} from './data-types.ts';

const SIMPLE_TYPES: readonly DataType[] = [
  NullType,
  BooleanType,
  ByteType,
  ShortType,
  IntegerType,
  LongType,
  FloatType,
  DoubleType,
  StringType,
  BinaryType,
  DateType,
  TimestampType,
  TimestampNTZType,
  CalendarIntervalType,
  VariantType,
];

/** Reads Spark's schema JSON, as `jsonValue()` gives it. */
export function typeFromJson(json: TypeJson): DataType {
  const type = typeof json === 'string' ? namedType(json) : nestedType(json);
  if (type) return type;
  throw new AnalysisError('INVALID_JSON_DATA_TYPE', `${JSON.stringify(json)} is not a data type.`);
}

function namedType(name: string): DataType | undefined {
  const decimal = /^decimal\((\d+),\s*(\d+)\)$/.exec(name);
  if (decimal) return new DecimalType(Number(decimal[1]), Number(decimal[2]));
  const time = /^time\((\d)\)$/.exec(name);
  if (time) return new TimeType(Number(time[1]));
  if (/^(var)?char\(\d+\)$/.test(name)) return StringType;
  const months = /^interval (year|month)(?: to (month))?$/.exec(name);
  if (months) return new YearMonthIntervalType(months[1] as YearMonthField, (months[2] ?? months[1]) as YearMonthField);
  const micros = /^interval (day|hour|minute|second)(?: to (hour|minute|second))?$/.exec(name);
  if (micros) return new DayTimeIntervalType(micros[1] as DayTimeField, (micros[2] ?? micros[1]) as DayTimeField);
  return SIMPLE_TYPES.find((type) => type.typeName() === name);
}

const isField = (json: Partial<FieldJson> | null): json is FieldJson =>
  typeof json?.name === 'string' &&
  typeof (json.nullable ?? true) === 'boolean' &&
  typeof (json.metadata ?? {}) === 'object';

function nestedType(json: Readonly<Record<string, unknown>>): DataType | undefined {
  const child = (key: string): DataType => typeFromJson(json[key] as TypeJson);
  switch (json?.type) {
    case 'array':
      return new ArrayType(child('elementType'), json.containsNull !== false);
    case 'map':
      return new MapType(child('keyType'), child('valueType'), json.valueContainsNull !== false);
    case 'struct':
      if (!Array.isArray(json.fields) || !json.fields.every(isField)) return undefined;
      return new StructType(
        json.fields.map((f) => new StructField(f.name, typeFromJson(f.type), f.nullable, f.metadata)),
      );
    case 'udt':
      return child('sqlType');
    default:
      return undefined;
  }
}
