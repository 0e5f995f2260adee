import type { Sql } from '../../functions/definition.ts';
import {
  BooleanType,
  type DataType,
  IntegerType,
  LongType,
  StringType,
  StructField,
  StructType,
} from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { type CalendarInterval, daysOf, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';

const structOf = (...types: DataType[]): StructType =>
  new StructType(types.map((type, index) => new StructField(`f${index}`, type)));
const CALENDAR_INTERVAL = structOf(IntegerType, IntegerType, LongType);

export type StoredType = Exclude<
  DataType,
  { kind: 'void' | 'variant' | 'yearMonthInterval' | 'dayTimeInterval' | 'time' | 'interval' }
>;

/** The type that stands in, inside DuckDB, for one that it lacks. */
export function storedType(type: DataType): StoredType {
  switch (type.kind) {
    case 'void':
      return BooleanType;
    case 'variant':
      return StringType;
    case 'yearMonthInterval':
      return IntegerType;
    case 'dayTimeInterval':
    case 'time':
      return LongType;
    case 'interval':
      return CALENDAR_INTERVAL;
    case 'struct':
      // DuckDB has no struct of no fields.
      return type.length === 0 ? structOf(BooleanType) : type;
    default:
      return type;
  }
}

export const SIMPLE_SQL_TYPES = {
  boolean: 'BOOLEAN',
  byte: 'TINYINT',
  short: 'SMALLINT',
  integer: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'VARCHAR',
  binary: 'BLOB',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  timestamp_ntz: 'TIMESTAMP',
} as const;

export function sqlType(given: DataType): Sql {
  const type = storedType(given);
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'array':
      return `${sqlType(type.elementType)}[]`;
    case 'map':
      return `MAP(${sqlType(type.keyType)}, ${sqlType(type.valueType)})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field, index) => `f${index} ${sqlType(field.dataType)}`).join(', ')})`;
    default:
      return SIMPLE_SQL_TYPES[type.kind];
  }
}

/** A string literal. No NUL is ever written as it is: DuckDB would stop there, and the compiler marks its places with it. */
export function sqlText(text: string): Sql {
  const quoted = `'${text.toWellFormed().replaceAll("'", "''")}'`;
  return text.includes('\0') ? `concat_ws(chr(0), ${quoted.replaceAll('\0', "', '")})` : quoted;
}

/** The fields of a struct's or a calendar interval's value, as DuckDB holds them. */
function storedFields(value: NonNullable<Value>, type: DataType): readonly Value[] {
  if (type.kind !== 'interval') return value as Value[];
  const { months, days, microseconds } = value as CalendarInterval;
  return [months, days, microseconds];
}

export function sqlLiteral(value: Value, given: DataType): Sql {
  const type = storedType(given);
  const typed = (sql: Sql): Sql => `CAST(${sql} AS ${sqlType(type)})`;
  if (value === null) return typed('NULL');
  switch (type.kind) {
    case 'boolean':
      return String(value);
    case 'integer':
      return (value as number) >= 0 ? String(value) : typed(String(value));
    case 'byte':
    case 'short':
    case 'long':
      return typed(String(value));
    case 'float':
    case 'double':
      return typed(`'${Object.is(value, -0) ? '-0' : value}'`);
    case 'decimal':
      return typed(`'${value as Decimal}'`);
    case 'string':
      return typed(sqlText(value as string));
    case 'binary':
      return `unhex('${Buffer.from(value as Uint8Array).toString('hex')}')`;
    case 'date':
      return `(DATE '1970-01-01' + ${daysOf(value as Date)})`;
    case 'timestamp':
    case 'timestamp_ntz':
      return `make_timestamp(${microsOf(value as Date)}::BIGINT)`;
    case 'array':
      return typed(`[${(value as Value[]).map((element) => sqlLiteral(element, type.elementType)).join(', ')}]`);
    case 'map': {
      const map = value as Map<Value, Value>;
      const list = (items: Iterable<Value>, itemType: DataType): Sql =>
        `[${Array.from(items, (item) => sqlLiteral(item, itemType)).join(', ')}]`;
      return typed(`map(${list(map.keys(), type.keyType)}, ${list(map.values(), type.valueType)})`);
    }
    case 'struct': {
      const values = storedFields(value, given);
      return `struct_pack(${type.fields.map((field, index) => `f${index} := ${sqlLiteral(values[index] ?? null, field.dataType)}`).join(', ')})`;
    }
  }
}

/** A select list that names its columns `c0`, `c1`..., as a RowSource's SQL does. */
export const numberedColumns = (columns: readonly Sql[]): Sql =>
  columns.length === 0 ? 'true AS c0' : columns.map((column, index) => `${column} AS c${index}`).join(', ');

export const typedColumns = (columns: readonly Sql[], types: readonly DataType[]): Sql =>
  numberedColumns(types.map((type, index) => `CAST(${columns[index]} AS ${sqlType(type)})`));

/** Begins a query whose select list is `typedColumns` already. */
export const TYPED = '/*typed*/';
