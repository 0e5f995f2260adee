import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { unsupported } from '../../../core/errors.ts';
import {
  ArrayType,
  type DataType,
  DecimalType,
  MapType,
  NullType,
  StructField,
  StructType,
} from '../../../types/data-types.ts';
import { Decimal } from '../../../types/decimal.ts';
import { CalendarInterval, dateOfDays, daysOf, microsOf, Timestamp } from '../../../types/temporal.ts';
import type { Value } from '../../../types/values.ts';
import {
  DataTypeSchema,
  Expression_LiteralSchema,
  type Expression_Literal as Literal,
} from '../generated/connect_pb.ts';
import { decodeType, encodeType } from './types.ts';

type LiteralInit = MessageInitShape<typeof Expression_LiteralSchema>;

export const encodeLiteral = (value: Value, type: DataType): Literal =>
  create(Expression_LiteralSchema, {
    literalType: value === null ? { case: 'null', value: encodeType(type) } : contentOf(value, type),
  });

function contentOf(value: Value, type: DataType): LiteralInit['literalType'] {
  switch (type.kind) {
    case 'void':
    case 'variant':
      throw unsupported(`A constant of the type ${type.sql()} in this place`);
    case 'boolean':
      return { case: 'boolean', value: value as boolean };
    case 'byte':
    case 'short':
    case 'integer':
    case 'float':
    case 'double':
    case 'yearMonthInterval':
      return { case: type.kind, value: value as number };
    case 'long':
    case 'dayTimeInterval':
      return { case: type.kind, value: value as bigint };
    case 'decimal':
      return { case: 'decimal', value: { value: String(value), precision: type.precision, scale: type.scale } };
    case 'string':
      return { case: 'string', value: (value as string).toWellFormed() };
    case 'binary':
      return { case: 'binary', value: value as Uint8Array };
    case 'date':
      return { case: 'date', value: daysOf(value as Date) };
    case 'timestamp':
      return { case: 'timestamp', value: microsOf(value as Date) };
    case 'timestamp_ntz':
      return { case: 'timestampNtz', value: microsOf(value as Date) };
    case 'time':
      return { case: 'time', value: { nano: (value as bigint) * 1000n, precision: type.precision } };
    case 'interval':
      return { case: 'calendarInterval', value: { ...(value as CalendarInterval) } };
    case 'array': {
      const elements = (value as Value[]).map((element) => encodeLiteral(element, type.elementType));
      return { case: 'array', value: { elementType: encodeType(type.elementType), elements } };
    }
    case 'map': {
      const entries = [...(value as Map<Value, Value>)];
      return {
        case: 'map',
        value: {
          keyType: encodeType(type.keyType),
          valueType: encodeType(type.valueType),
          keys: entries.map(([key]) => encodeLiteral(key, type.keyType)),
          values: entries.map(([, item]) => encodeLiteral(item, type.valueType)),
        },
      };
    }
    case 'struct': {
      const elements = type.fields.map((field, index) => encodeLiteral((value as Value[])[index]!, field.dataType));
      return { case: 'struct', value: { structType: encodeType(type), elements } };
    }
  }
}

export function literalType({ literalType: content, dataType }: Literal): DataType {
  if (dataType) return decodeType(dataType);
  switch (content.case) {
    case undefined:
    case 'specializedArray':
      return NullType;
    case 'null':
      return decodeType(content.value);
    case 'decimal': {
      const { precision, scale } = Decimal.from(content.value.value);
      return new DecimalType(content.value.precision ?? precision, content.value.scale ?? scale);
    }
    case 'array':
      return new ArrayType(decodeType(content.value.elementType));
    case 'map':
      return new MapType(decodeType(content.value.keyType), decodeType(content.value.valueType));
    case 'struct':
      return content.value.structType
        ? decodeType(content.value.structType)
        : new StructType(content.value.elements.map((field, i) => new StructField(`col${i + 1}`, literalType(field))));
    default:
      // The remaining literals go by the names of their types.
      return decodeType(create(DataTypeSchema, { kind: { case: content.case, value: {} } }));
  }
}

export function literalValue({ literalType: content }: Literal): Value {
  switch (content.case) {
    case undefined:
    case 'null':
      return null;
    case 'specializedArray':
      return content.value.valueType.value?.values ?? [];
    case 'decimal': {
      const decimal = Decimal.from(content.value.value);
      return decimal.rescale(content.value.scale ?? decimal.scale);
    }
    case 'binary':
      return new Uint8Array(content.value);
    case 'date':
      return dateOfDays(content.value);
    case 'timestamp':
    case 'timestampNtz':
      return new Timestamp(content.value);
    case 'time':
      return content.value.nano / 1000n;
    case 'calendarInterval':
      return new CalendarInterval(content.value.months, content.value.days, content.value.microseconds);
    case 'array':
    case 'struct':
      return content.value.elements.map(literalValue);
    case 'map': {
      const { keys, values } = content.value;
      return new Map(keys.map((key, index) => [literalValue(key), literalValue(values[index]!)]));
    }
    default:
      return content.value;
  }
}
