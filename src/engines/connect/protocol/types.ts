import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { unsupported } from '../../../core/errors.ts';
import {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  CalendarIntervalType,
  type DataType,
  DateType,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  MapType,
  type Metadata,
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  VariantType,
  YearMonthIntervalType,
} from '../../../types/data-types.ts';
import { DAY_TIME_FIELDS } from '../../../types/time/intervals.ts';
import { DataTypeSchema, type DataType as ProtoType } from '../generated/connect_pb.ts';

const SIMPLE_TYPES = {
  null: NullType,
  boolean: BooleanType,
  byte: ByteType,
  short: ShortType,
  integer: IntegerType,
  long: LongType,
  float: FloatType,
  double: DoubleType,
  string: StringType,
  binary: BinaryType,
  date: DateType,
  timestamp: TimestampType,
  timestampNtz: TimestampNTZType,
  calendarInterval: CalendarIntervalType,
  variant: VariantType,
} as const;
const SIMPLE_CASES = Object.keys(SIMPLE_TYPES) as (keyof typeof SIMPLE_TYPES)[];

const YEAR_MONTH_FIELDS = ['year', 'month'] as const;

export const metadataJson = (metadata: Metadata | undefined): string | undefined =>
  metadata && Object.keys(metadata).length > 0 ? JSON.stringify(metadata) : undefined;

export const encodeType = (type: DataType): ProtoType => create(DataTypeSchema, { kind: kindOf(type) });

function kindOf(type: DataType): MessageInitShape<typeof DataTypeSchema>['kind'] {
  switch (type.kind) {
    case 'decimal':
      return { case: 'decimal', value: { precision: type.precision, scale: type.scale } };
    case 'time':
      return { case: 'time', value: { precision: type.precision } };
    case 'yearMonthInterval':
    case 'dayTimeInterval': {
      const fields: readonly string[] = type.kind === 'yearMonthInterval' ? YEAR_MONTH_FIELDS : DAY_TIME_FIELDS;
      const value = { startField: fields.indexOf(type.startField), endField: fields.indexOf(type.endField) };
      return { case: type.kind, value };
    }
    case 'array':
      return { case: 'array', value: { elementType: encodeType(type.elementType), containsNull: type.containsNull } };
    case 'map': {
      const [keyType, valueType] = [encodeType(type.keyType), encodeType(type.valueType)];
      return { case: 'map', value: { keyType, valueType, valueContainsNull: type.valueContainsNull } };
    }
    case 'struct': {
      const fields = type.fields.map(({ name, dataType, nullable, metadata }) => ({
        name,
        dataType: encodeType(dataType),
        nullable,
        metadata: metadataJson(metadata),
      }));
      return { case: 'struct', value: { fields } };
    }
    default:
      return { case: SIMPLE_CASES.find((name) => SIMPLE_TYPES[name].kind === type.kind)!, value: {} };
  }
}

export function decodeType(type: ProtoType | undefined): DataType {
  const kind = type?.kind ?? { case: undefined };
  switch (kind.case) {
    case 'char':
    case 'varChar':
      return StringType;
    case 'decimal':
      return new DecimalType(kind.value.precision, kind.value.scale);
    case 'time':
      return new TimeType(kind.value.precision);
    case 'yearMonthInterval': {
      const { startField, endField = startField ?? 1 } = kind.value;
      return new YearMonthIntervalType(YEAR_MONTH_FIELDS[startField ?? 0], YEAR_MONTH_FIELDS[endField]);
    }
    case 'dayTimeInterval': {
      const { startField, endField = startField ?? 3 } = kind.value;
      return new DayTimeIntervalType(DAY_TIME_FIELDS[startField ?? 0], DAY_TIME_FIELDS[endField]);
    }
    case 'array':
      return new ArrayType(decodeType(kind.value.elementType), kind.value.containsNull);
    case 'map':
      return new MapType(
        decodeType(kind.value.keyType),
        decodeType(kind.value.valueType),
        kind.value.valueContainsNull,
      );
    case 'struct':
      return new StructType(
        kind.value.fields.map(
          (f) => new StructField(f.name, decodeType(f.dataType), f.nullable, f.metadata ? JSON.parse(f.metadata) : {}),
        ),
      );
    case 'udt':
      return decodeType(kind.value.sqlType);
    case 'geometry':
    case 'geography':
    case 'unparsed':
    case undefined:
      throw unsupported(`A column of the type ${kind.case ?? 'that the server sent'}`, 'Cast it to another type.');
    default:
      return SIMPLE_TYPES[kind.case];
  }
}

export function decodeSchema(type: ProtoType | undefined): StructType {
  const schema = decodeType(type);
  if (schema.kind === 'struct') return schema;
  throw unsupported(`A result of the type ${schema.sql()}`);
}
