import { nearest } from '../core/suggest.ts';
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
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  type TypeNames,
  VariantType,
  type YearMonthField,
  YearMonthIntervalType,
} from '../types/data-types.ts';
import { DECLARED_TYPE, metadataText, SizedString } from '../types/declared-types.ts';
import { DAY_TIME_FIELDS } from '../types/time/intervals.ts';
import { Cursor } from './cursor.ts';
import { ParseError } from './errors.ts';
import type { Token } from './lexer.ts';

const PLAIN_TYPES = new Map<string, DataType>([
  ['BOOLEAN', BooleanType],
  ['TINYINT', ByteType],
  ['BYTE', ByteType],
  ['SMALLINT', ShortType],
  ['SHORT', ShortType],
  ['INT', IntegerType],
  ['INTEGER', IntegerType],
  ['BIGINT', LongType],
  ['LONG', LongType],
  ['FLOAT', FloatType],
  ['REAL', FloatType],
  ['DOUBLE', DoubleType],
  ['DATE', DateType],
  ['TIMESTAMP', TimestampType],
  ['TIMESTAMP_LTZ', TimestampType],
  ['TIMESTAMP_NTZ', TimestampNTZType],
  ['STRING', StringType],
  ['BINARY', BinaryType],
  ['VOID', NullType],
  ['VARIANT', VariantType],
]);

const YEAR_MONTH_FIELDS: readonly YearMonthField[] = ['year', 'month'];
const MAX_TIME_PRECISION = 6;

/** Reads a type such as `array<int>`, or a schema such as `a INT, b STRING`, which gives a StructType. */
export function parseDataType(text: string, names?: TypeNames): DataType {
  const cursor = new Cursor(text, undefined, names);
  const whole = (rule: () => DataType): DataType | ParseError => {
    cursor.position = 0;
    try {
      const type = rule();
      cursor.expectEnd();
      return type;
    } catch (error) {
      if (error instanceof ParseError) return error;
      throw error;
    }
  };
  // A column may be named as a type is, so only trying both readings tells them apart.
  const asType = whole(() => dataType(cursor));
  if (!(asType instanceof ParseError)) return asType;
  const typeReached = cursor.position;
  const asSchema = whole(() => new StructType(cursor.list(() => field(cursor))));
  if (!(asSchema instanceof ParseError)) return asSchema;
  throw cursor.position > typeReached ? asSchema : asType;
}

/** A type as a table's column has it, where CHAR and VARCHAR keep their lengths. */
export const declaredType = (cursor: Cursor): DataType => dataType(cursor, true);

export function declaredTypeOf(field: StructField): DataType {
  const text = metadataText(field, DECLARED_TYPE);
  return text === undefined ? field.dataType : declaredType(new Cursor(text));
}

export function dataType(cursor: Cursor, keepsLengths = false): DataType {
  if (!cursor.atName()) throw cursor.unexpected('a data type');
  const token = cursor.next();
  switch (token.key) {
    case 'ARRAY':
    case 'MAP':
    case 'STRUCT':
      return cursor.nested(() => complexType(cursor, token, keepsLengths));
    case 'DECIMAL':
    case 'DEC':
    case 'NUMERIC':
      return new DecimalType(...sizes(cursor, token, 2));
    case 'CHAR':
    case 'CHARACTER':
    case 'VARCHAR': {
      const [length] = sizes(cursor, token, 1);
      if (length === undefined) {
        throw cursor.error('DATATYPE_MISSING_SIZE', `${token.key} needs a length, as in ${token.key}(10).`, token);
      }
      const type = collated(cursor);
      return keepsLengths ? new SizedString(length, token.key !== 'VARCHAR') : type;
    }
    case 'STRING':
      sizes(cursor, token, 0);
      return collated(cursor);
    case 'INTERVAL':
      return intervalType(cursor);
    case 'TIME':
      return timeType(cursor, token);
    case 'TIMESTAMP':
      if (cursor.accept('WITH', 'LOCAL', 'TIME', 'ZONE')) return TimestampType;
      sizes(cursor, token, 0);
      return cursor.accept('WITHOUT', 'TIME', 'ZONE') || cursor.typeNames?.prefersNtz
        ? TimestampNTZType
        : TimestampType;
    case 'GEOMETRY':
    case 'GEOGRAPHY':
      throw cursor.error('UNSUPPORTED_FEATURE', `The type ${token.key} is not supported.`, token);
    default:
      return plainType(cursor, token);
  }
}

function plainType(cursor: Cursor, token: Token): DataType {
  const type = PLAIN_TYPES.get(token.key);
  if (!type) {
    const hint = `Did you mean ${nearest(token.text, [...PLAIN_TYPES.keys(), 'DECIMAL'], 1)[0]}?`;
    throw cursor.error('UNSUPPORTED_DATATYPE', `Unsupported data type "${token.text.slice(0, 80)}".`, token, hint);
  }
  sizes(cursor, token, 0);
  return type;
}

function sizes(cursor: Cursor, token: Token, most: number): number[] {
  const numbers = cursor.at('(') ? cursor.bracketed(() => cursor.list(() => cursor.integer())) : [];
  if (numbers.length <= most) return numbers;
  throw cursor.error('UNSUPPORTED_DATATYPE', `Unsupported data type "${token.key}(${numbers.join(',')})".`, token);
}

/** Strings compare byte by byte, so only that collation passes. */
function collated(cursor: Cursor): DataType {
  if (!cursor.accept('COLLATE')) return StringType;
  const token = cursor.peek();
  const name = cursor.name().toUpperCase();
  if (name === 'UTF8_BINARY') return StringType;
  throw cursor.error('UNSUPPORTED_FEATURE', `The collation ${name} is not supported.`, token);
}

function timeType(cursor: Cursor, token: Token): DataType {
  const [precision = MAX_TIME_PRECISION] = sizes(cursor, token, 1);
  if (precision > MAX_TIME_PRECISION) {
    throw cursor.error('UNSUPPORTED_TIME_PRECISION', `The precision of TIME is 0 to ${MAX_TIME_PRECISION}.`, token);
  }
  cursor.accept('WITHOUT', 'TIME', 'ZONE');
  return new TimeType(precision);
}

/** The interval type between two fields, if there is one. */
export function intervalBetween(start: string, end: string): YearMonthIntervalType | DayTimeIntervalType | undefined {
  const span = <Field extends string>(fields: readonly Field[]): [Field, Field] | undefined => {
    const [from, to] = [start, end].map((name) => fields.indexOf(name as Field)) as [number, number];
    return from >= 0 && to >= from ? [fields[from]!, fields[to]!] : undefined;
  };
  const yearMonth = span(YEAR_MONTH_FIELDS);
  if (yearMonth) return new YearMonthIntervalType(...yearMonth);
  const dayTime = span(DAY_TIME_FIELDS);
  return dayTime && new DayTimeIntervalType(...dayTime);
}

function intervalType(cursor: Cursor): DataType {
  const token = cursor.peek();
  const start = token.key.toLowerCase();
  const single = intervalBetween(start, start);
  if (!single) return CalendarIntervalType;
  cursor.next();
  if (!cursor.accept('TO')) return single;
  const ends = single.kind === 'yearMonthInterval' ? ['MONTH'] : ['HOUR', 'MINUTE', 'SECOND'];
  const end = cursor.expectAny(...ends).toLowerCase();
  const type = start === end ? undefined : intervalBetween(start, end);
  if (type) return type;
  throw cursor.error('UNSUPPORTED_FROM_TO_EXPRESSION', `There are no intervals from ${start} to ${end}.`, token);
}

function complexType(cursor: Cursor, token: Token, keepsLengths: boolean): DataType {
  if (token.key === 'STRUCT' && (cursor.accept('<>') || cursor.accept('<', '>'))) return new StructType();
  if (!cursor.accept('<')) {
    const example = { ARRAY: 'INT', MAP: 'STRING, INT' }[token.key] ?? 'name: STRING';
    const detail = `The type ${token.key} is incomplete. Write it as in ${token.key}<${example}>.`;
    throw cursor.error(`INCOMPLETE_TYPE_DEFINITION.${token.key}`, detail, token);
  }
  let type: DataType;
  if (token.key === 'STRUCT') type = new StructType(cursor.list(() => field(cursor, keepsLengths)));
  else if (token.key === 'ARRAY') type = new ArrayType(dataType(cursor, keepsLengths));
  else {
    const key = dataType(cursor, keepsLengths);
    cursor.expect(',');
    type = new MapType(key, dataType(cursor, keepsLengths));
  }
  cursor.expect('>');
  return type;
}

/** `name [:] type [NOT NULL] [COMMENT 'text']` */
export function field(cursor: Cursor, keepsLengths = false): StructField {
  const name = cursor.name();
  cursor.accept(':');
  const type = dataType(cursor, keepsLengths);
  const nullable = !cursor.accept('NOT', 'NULL');
  return new StructField(name, type, nullable, cursor.accept('COMMENT') ? { comment: cursor.string() } : {});
}
