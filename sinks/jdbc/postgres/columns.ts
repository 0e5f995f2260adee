// Spark's type for each of PostgreSQL's, and how its values are fetched and compared.
import {
  ArrayType,
  BinaryType,
  BooleanType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  isIntegral,
  type Job,
  LongType,
  MAX_PRECISION,
  NullType,
  ShortType,
  StringType,
  StructField,
  TimestampNTZType,
  TimestampType,
} from 'firesteel/connector';
import { decodeBytes, decodeVoid } from '../cells.ts';
import { asInstants, inMillis } from '../clocks.ts';
import { boundedDecimal } from '../decimals.ts';
import {
  type ColumnReader,
  DECLARED_TYPE,
  type Source,
  type SourceColumn,
  type Survey,
  type Typing,
} from '../dialect.ts';
import { quoter } from '../names.ts';
import { both, clockLiteral, dateLiteral, equalityOnly, exactly, type Literal, withinADay } from '../pushdown.ts';
import { type PostgresConnection, textLiteral } from './connection.ts';
import {
  arrayDecoder,
  dateDecoder,
  decodeBoolean,
  decodeDouble,
  decodeFloat,
  decodeInteger,
  decodeLong,
  decodeShort,
  decodeZonedTime,
  numericDecoder,
  timestampDecoder,
} from './decoders.ts';

export const quote = quoter('"');
export const namesOf = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => quote(name));

const NO_LENGTH = 2 ** 31 - 1;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const TIMES = ['time', 'timetz'];
const WITH_FRACTION = ['timestamp', 'timestamptz', ...TIMES, 'interval'];
const SIGNED = ['int2', 'int4', 'int8', 'float4', 'float8', 'numeric'];

/** A column as the server describes it. For an array, the type is that of its elements. */
interface Stored {
  readonly name: string;
  /** The name of a built-in type, or else `enum` or `other`. */
  readonly type: string;
  readonly modifier: number;
  /** The dimensions of an array, or 0. */
  readonly depth: number;
  /** Whether the database's encoding has every character. */
  readonly isUnicode: boolean;
}

const PLAIN_TYPES: Readonly<Record<string, Pick<ColumnReader, 'type' | 'decode'>>> = {
  bool: { type: BooleanType, decode: decodeBoolean },
  int2: { type: ShortType, decode: decodeShort },
  int4: { type: IntegerType, decode: decodeInteger },
  int8: { type: LongType, decode: decodeLong },
  float4: { type: FloatType, decode: decodeFloat },
  float8: { type: DoubleType, decode: decodeDouble },
  bytea: { type: BinaryType, decode: decodeBytes },
  void: { type: NullType, decode: decodeVoid },
};

/** The scale is eleven bits with a sign. */
const digitsOf = (modifier: number): [precision: number, scale: number] => [
  (modifier - 4) >>> 16,
  (((modifier - 4) & 0x7ff) ^ 0x400) - 0x400,
];

function elementTypeOf({ type, modifier, depth }: Stored, prefersNtz: boolean): DataType {
  switch (type) {
    case 'numeric': {
      if (modifier < 0) return new DecimalType(MAX_PRECISION, 18);
      const [precision, scale] = digitsOf(modifier);
      if (depth === 0 || scale < 0 || scale > precision) return boundedDecimal(precision, scale);
      return new DecimalType(Math.min(precision, MAX_PRECISION), Math.min(scale, MAX_PRECISION));
    }
    case 'oid':
      return depth > 0 ? LongType : new DecimalType(20, 0);
    case 'bit':
      return modifier === 1 ? BooleanType : BinaryType;
    case 'date':
      return DateType;
    case 'timestamp':
    case 'time':
      return prefersNtz ? TimestampNTZType : TimestampType;
    case 'timestamptz':
    case 'timetz':
      return TimestampType;
    default:
      return PLAIN_TYPES[type]?.type ?? StringType;
  }
}

const nested = (type: DataType, depth: number): DataType => (depth > 0 ? new ArrayType(nested(type, depth - 1)) : type);

/** The text that `psql` would show. A cast to text differs for booleans and addresses, and trims a `char`. */
function textReader({ name, type, depth, isUnicode }: Stored): ColumnReader {
  const column = quote(name);
  const literal: Literal = (value) =>
    (isUnicode ? /\0/ : /[^ -~]/).test(value as string) ? undefined : textLiteral(value as string);
  const isText = depth === 0 && ['text', 'varchar', 'bpchar'].includes(type);
  const sql = isText ? column : `CASE WHEN num_nonnulls(${column}) = 1 THEN concat(${column}) END`;
  const reader = { type: StringType, sql, decode: decodeBytes };
  const bytewise = exactly(`${sql} COLLATE "C"`, literal);
  if (isText && type === 'bpchar') return { ...reader, compare: equalityOnly(column, literal) };
  // IS NULL holds for a composite whose fields are all null.
  if (!isText && (depth > 0 || type !== 'uuid')) return { ...reader, compare: bytewise, makesNulls: type === 'other' };
  const indexed = isText ? literal : (value: unknown) => (UUID.test(value as string) ? `'${value}'` : undefined);
  return { ...reader, compare: both(equalityOnly(column, indexed), bytewise) };
}

function timeReader({ name, type }: Stored, wanted: DataType, job: Job): ColumnReader {
  const sql = quote(name);
  const isInstant = type.endsWith('tz');
  const isNtz = !isInstant && wanted.kind === 'timestamp_ntz';
  const isTime = TIMES.includes(type);
  const stored = isTime ? inMillis(isInstant ? decodeZonedTime : decodeLong, name, job) : timestampDecoder(name, job);
  const decode = isInstant || isNtz ? stored : asInstants(stored, job.settings);
  const reader = { type: isNtz ? TimestampNTZType : TimestampType, sql, decode, isInstant: isInstant && !isTime };
  if (isTime) return reader;
  if (isInstant) return { ...reader, compare: exactly(sql, (value) => clockLiteral(value)?.replace(/'$/, "+00'")) };
  const isAsStored = isNtz || job.settings.timeZone === 'UTC';
  return { ...reader, compare: isAsStored ? exactly(sql, (value) => clockLiteral(value)) : withinADay(sql) };
}

/** Reads a value that is no array, or the elements of one. */
function elementReader(stored: Stored, wanted: DataType, job: Job): ColumnReader {
  const { name, type, modifier, depth } = stored;
  const sql = quote(name);
  const cast = (...types: string[]): string => sql + types.map((to) => `::${to}${depth > 0 ? '[]' : ''}`).join('');
  const natural = elementTypeOf(stored, false);
  if (wanted.kind === 'string' || natural.kind === 'string') {
    if (depth === 0) return textReader(stored);
    const isCastAltered = ['bool', 'inet', 'bpchar'].includes(type);
    return { type: StringType, sql: isCastAltered ? `${sql}::text::text[]` : cast('text'), decode: decodeBytes };
  }
  if (natural.kind === 'decimal' || (wanted.kind === 'decimal' && isIntegral(natural))) {
    // Spark's decimal could round what a double would keep.
    if (wanted.kind === 'double') return { type: DoubleType, sql: cast('numeric', 'float8'), decode: decodeDouble };
    const decimal = wanted.kind === 'decimal' ? wanted : (natural as DecimalType);
    const isExact = type === 'numeric' && modifier >= 0 && digitsOf(modifier)[1] <= decimal.scale;
    return {
      type: decimal,
      sql: type === 'numeric' ? sql : cast('int8', 'numeric'),
      decode: numericDecoder(decimal, name, job),
      compare: isExact ? exactly(sql, String) : undefined,
    };
  }
  switch (type) {
    case 'oid':
      return { type: LongType, sql: cast('int8'), decode: decodeLong };
    case 'bit':
      if (modifier === 1) return { type: BooleanType, sql: cast('text', 'bool'), decode: decodeBoolean };
      return { type: BinaryType, sql: cast('text'), decode: decodeBytes };
    case 'date':
      return { type: DateType, sql, decode: dateDecoder(name, job), compare: exactly(sql, dateLiteral) };
    case 'float4':
    case 'float8':
      return { ...PLAIN_TYPES[type]!, sql, compare: exactly(sql, (value) => `'${value}'::${type}`) };
    case 'bytea':
      return { ...PLAIN_TYPES[type]!, sql };
    case 'void':
      return { ...PLAIN_TYPES[type]!, sql, makesNulls: true };
    default:
      if (type in PLAIN_TYPES) return { ...PLAIN_TYPES[type]!, sql, compare: exactly(sql, String) };
      return timeReader(stored, wanted, job);
  }
}

function readerOf(stored: Stored, wanted: DataType, job: Job): ColumnReader {
  if (stored.depth === 0) return elementReader(stored, wanted, job);
  let [element, depth] = [wanted, 0];
  for (; element.kind === 'array'; depth++) element = element.elementType;
  if (depth === 0) return textReader(stored);
  const { type, sql, decode } = elementReader(stored, element, job);
  return { type: nested(type, depth), sql, decode: arrayDecoder(decode, depth, stored.name) };
}

function losslessOf({ name, type, modifier, depth }: Stored): DataType | Survey | undefined {
  if (TIMES.includes(type)) return nested(StringType, depth);
  if (type !== 'numeric' || (modifier >= 0 && digitsOf(modifier)[0] <= MAX_PRECISION)) return undefined;
  if (depth > 0) return nested(StringType, depth);
  return {
    aggregates: [`max(scale(${quote(name)}))`, `trunc(max(abs(${quote(name)})))`],
    typeFor([scale, greatest]): DataType {
      const whole = (greatest ?? '').replace(/^0/, '');
      const fits = /^\d*$/.test(whole) && whole.length + Number(scale) <= MAX_PRECISION;
      return fits ? new DecimalType(MAX_PRECISION, Number(scale)) : StringType;
    },
  };
}

function declaredTypeOf({ type, modifier, depth }: Stored): string | undefined {
  const length = modifier < 0 ? NO_LENGTH : modifier - 4;
  const isVarying = type === 'varchar' || (depth === 0 && (type === 'name' || type === 'enum'));
  const padded = type === 'char' ? 'char(1)' : type === 'bpchar' && modifier >= 0 ? `char(${length})` : undefined;
  const text = isVarying ? `varchar(${length})` : padded;
  return text && 'array<'.repeat(depth) + text + '>'.repeat(depth);
}

function scaleOf({ type, modifier }: Stored): number {
  if (type === 'numeric') return modifier < 0 ? 0 : digitsOf(modifier)[1];
  if (WITH_FRACTION.includes(type)) return modifier < 0 ? 6 : Math.min(modifier & 0xffff, 6);
  return type === 'float4' ? 8 : type === 'float8' ? 17 : 0;
}

function columnOf(stored: Stored, catalogName: string, { prefersNtz }: Typing): SourceColumn {
  const { name, type, modifier, depth } = stored;
  const declared = declaredTypeOf(stored);
  const metadata = {
    isSigned: SIGNED.includes(type),
    scale: scaleOf(stored),
    isTimestampNTZ: prefersNtz,
    jdbcClientType: catalogName,
    ...(declared && { [DECLARED_TYPE]: declared }),
    ...(depth === 0 && TIMES.includes(type) && { logical_time_type: true }),
    ...(depth > 0 && { arrayDimension: depth }),
    ...(depth > 0 && type === 'bit' && modifier !== 1 && { pg_bit_array_type: true }),
  };
  const size = type === 'numeric' ? digitsOf(modifier) : /char/.test(type) ? modifier - 4 : modifier;
  return {
    name,
    typeName: modifier < 0 ? catalogName : `${catalogName}(${size})`,
    field: new StructField(name, nested(elementTypeOf(stored, prefersNtz), depth), true, metadata),
    lossless: losslessOf(stored),
    reader: (wanted, job) => readerOf(stored, wanted, job),
  };
}

export async function describe(
  connection: PostgresConnection,
  source: Source,
  typing: Typing,
): Promise<SourceColumn[]> {
  const { fields } = await connection.query(source.select('*', 'WHERE 1 = 0'));
  const list = (key: 'dataTypeID' | 'tableID' | 'columnID'): string =>
    `'{${fields.map((field) => field[key])}}'::oid[]`;
  const rows = await connection.rows(
    `SELECT t.typname,
       CASE WHEN k.typnamespace = 'pg_catalog'::regnamespace THEN k.typname WHEN k.typtype = 'e' THEN 'enum' ELSE 'other' END,
       CASE WHEN k.oid = t.oid THEN 0 ELSE greatest(a.attndims, 1) END, current_setting('server_encoding')
     FROM unnest(${list('dataTypeID')}, ${list('tableID')}, ${list('columnID')}) WITH ORDINALITY AS c(type, rel, num, place)
     JOIN pg_catalog.pg_type t ON t.oid = c.type
     LEFT JOIN pg_catalog.pg_type e ON e.oid = t.typelem AND e.typarray = t.oid
     JOIN pg_catalog.pg_type k ON k.oid = coalesce(e.oid, t.oid)
     LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.rel AND a.attnum = c.num::int
     ORDER BY c.place`,
  );
  return fields.map(({ name, dataTypeModifier: modifier }, index) => {
    const [catalogName, type, depth, encoding] = rows[index] as readonly string[];
    const stored = { name, type: type!, modifier, depth: Number(depth), isUnicode: encoding === 'UTF8' };
    return columnOf(stored, catalogName!, typing);
  });
}
