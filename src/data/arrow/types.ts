import { type DataType as ArrowType, type Field, IntervalUnit, Precision, Type } from '@uwdata/flechette';
import { AnalysisError } from '../../core/errors.ts';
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
  MAX_PRECISION,
  MapType,
  NullType,
  quoteName,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  YearMonthIntervalType,
} from '../../types/data-types.ts';

/** By width. Spark has no unsigned numbers, so each gets the next type up. */
const INTEGERS: readonly DataType[] = [ByteType, ShortType, IntegerType, LongType, new DecimalType(20, 0)];

/** Every field may hold nulls, since Arrow's writers do not hold their data to what the schema says. */
export const schemaOfArrow = (fields: readonly Field[], prefix = ''): StructType =>
  new StructType(fields.map(({ name, type }) => new StructField(name, typeOfArrow(type, prefix + name))));

function typeOfArrow(type: ArrowType, path: string): DataType {
  switch (type.typeId) {
    case Type.Null:
      return NullType;
    case Type.Bool:
      return BooleanType;
    case Type.Int:
      return INTEGERS[Math.log2(type.bitWidth / 8) + (type.signed ? 0 : 1)]!;
    case Type.Float:
      return type.precision === Precision.DOUBLE ? DoubleType : FloatType;
    case Type.Decimal:
      if (type.precision > MAX_PRECISION || type.scale < 0 || type.scale > type.precision) break;
      return new DecimalType(type.precision, type.scale);
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return StringType;
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      return BinaryType;
    case Type.Date:
      return DateType;
    case Type.Time:
      return new TimeType();
    case Type.Timestamp:
      return type.timezone ? TimestampType : TimestampNTZType;
    case Type.Duration:
      return new DayTimeIntervalType();
    case Type.Interval:
      if (type.unit === IntervalUnit.DAY_TIME) break;
      return type.unit === IntervalUnit.YEAR_MONTH ? new YearMonthIntervalType() : CalendarIntervalType;
    case Type.Dictionary:
      return typeOfArrow(type.dictionary, path);
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
      return new ArrayType(typeOfArrow(type.children[0].type, path));
    case Type.Map: {
      const [key, value] = (typeOfArrow(type.children[0].type, path) as StructType).fields;
      return new MapType(key!.dataType, value!.dataType);
    }
    case Type.Struct:
      return schemaOfArrow(type.children, `${path}.`);
  }
  const kind = Object.entries(Type).find(([, id]) => id === type.typeId)?.[0];
  throw new AnalysisError('UNSUPPORTED_ARROWTYPE', `Spark has no type for the Arrow ${kind} in ${quoteName(path)}.`, {
    hint: 'Cast the column, or drop it, where the data is made.',
  });
}
