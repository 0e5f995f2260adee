// Spark's type for each of MySQL's, and how its values are fetched and compared.
import {
  BinaryType,
  BooleanType,
  ByteType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  type Job,
  LongType,
  MAX_PRECISION,
  microsOf,
  NullType,
  ShortType,
  StringType,
  StructField,
  TimestampNTZType,
  TimestampType,
} from 'firesteel/connector';
import type { FieldPacket } from 'mysql2';
import { decodeBytes, decodeVoid } from '../cells.ts';
import { asInstants, inMillis, withDatabaseZone } from '../clocks.ts';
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
import type { MysqlConnection } from './connection.ts';
import {
  booleanDecoder,
  dateDecoder,
  datetimeDecoder,
  decimalDecoder,
  decodeBitDigits,
  decodeDouble,
  decodeFloat,
  decodeYear,
  instantDecoder,
  integerDecoder,
  timeDecoder,
} from './decoders.ts';
import { TYPE } from './protocol.ts';

export const quote = quoter('`');
export const namesOf = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => quote(name));

const UNSIGNED_FLAG = 32;
const BINARY_CHARSET = 63;
/** The scale of a float or a double that has none. */
const NO_SCALE = 31;

/** A column as the server describes it. */
interface Stored {
  readonly name: string;
  /** As Spark's driver names it, without UNSIGNED. */
  readonly type: string;
  readonly isSigned: boolean;
  /** In characters, bytes, bits or digits. */
  readonly length: number;
  readonly scale: number;
}

/** With a sign, and without. */
const INTEGERS: Readonly<Record<string, readonly [DataType, DataType]>> = {
  TINYINT: [ByteType, ShortType],
  SMALLINT: [ShortType, IntegerType],
  MEDIUMINT: [IntegerType, IntegerType],
  INT: [IntegerType, LongType],
  BIGINT: [LongType, new DecimalType(20, 0)],
};

const NAMES: Readonly<Record<number, string>> = {
  [TYPE.tiny]: 'TINYINT',
  [TYPE.short]: 'SMALLINT',
  [TYPE.int24]: 'MEDIUMINT',
  [TYPE.long]: 'INT',
  [TYPE.longLong]: 'BIGINT',
  [TYPE.float]: 'FLOAT',
  [TYPE.double]: 'DOUBLE',
  [TYPE.decimal]: 'DECIMAL',
  [TYPE.null]: 'NULL',
  [TYPE.timestamp]: 'TIMESTAMP',
  [TYPE.date]: 'DATE',
  [TYPE.time]: 'TIME',
  [TYPE.datetime]: 'DATETIME',
  [TYPE.year]: 'YEAR',
  [TYPE.bit]: 'BIT',
  [TYPE.json]: 'JSON',
  [TYPE.geometry]: 'GEOMETRY',
};

function storedOf({ name, columnType = 0, columnLength = 0, decimals, flags, characterSet }: FieldPacket): Stored {
  const isSigned = (Number(flags) & UNSIGNED_FLAG) === 0;
  const stored = { name, isSigned, length: columnLength, scale: decimals };
  if (columnType === TYPE.decimal)
    return { ...stored, type: 'DECIMAL', length: columnLength - Number(isSigned) - Number(decimals > 0) };
  if (columnType in NAMES) return { ...stored, type: NAMES[columnType]! };
  const isBinary = characterSet === BINARY_CHARSET;
  // Text arrives as UTF-8, for which the server counts four bytes a character.
  const length = isBinary ? columnLength : Math.floor(columnLength / 4);
  if (columnType === TYPE.string) return { ...stored, length, type: isBinary ? 'BINARY' : 'CHAR' };
  if (columnType === TYPE.varString) return { ...stored, length, type: isBinary ? 'VARBINARY' : 'VARCHAR' };
  const size = length < 2 ** 8 ? 'TINY' : length < 2 ** 16 ? '' : length < 2 ** 24 ? 'MEDIUM' : 'LONG';
  return { ...stored, length, type: size + (isBinary ? 'BLOB' : 'TEXT') };
}

const isText = (type: string): boolean => /CHAR|TEXT|JSON/.test(type);

function sparkTypeOf({ type, isSigned, length, scale }: Stored, { options, prefersNtz }: Typing): DataType {
  if (type === 'TINYINT' && length === 1 && isSigned && options.boolean('tinyInt1isBit', true)) return BooleanType;
  switch (type) {
    case 'FLOAT':
      return isSigned ? FloatType : DoubleType;
    case 'DOUBLE':
      return DoubleType;
    case 'DECIMAL':
      return boundedDecimal(length, scale);
    case 'BIT':
      return length === 1 ? BooleanType : BinaryType;
    case 'DATE':
      return DateType;
    case 'YEAR':
      return options.boolean('yearIsDateType', true) ? DateType : IntegerType;
    case 'DATETIME':
    case 'TIME':
      return prefersNtz ? TimestampNTZType : TimestampType;
    case 'TIMESTAMP':
      return TimestampType;
    case 'NULL':
      return NullType;
    default:
      return INTEGERS[type]?.[isSigned ? 0 : 1] ?? (isText(type) ? StringType : BinaryType);
  }
}

const hexLiteral: Literal = (value) => `X'${Buffer.from(value as string).toString('hex')}'`;
const floatLiteral: Literal = (value) => (Number.isFinite(value) ? (value as number).toExponential() : undefined);

/** Every character set has these characters, and none needs an escape. */
const plainLiteral: Literal = (value) => (/^[ !#-&(-?A-Z_a-z]*$/.test(value as string) ? `'${value}'` : undefined);

/** A collation may ignore case, accents and trailing spaces, so texts are compared as bytes. */
function textReader({ name, type, length }: Stored, { isLossless }: Typing): ColumnReader {
  const column = quote(name);
  const text = `CONVERT(${column} USING utf8mb4)`;
  const isPadded = type === 'CHAR' && !isLossless;
  const isPlain = /CHAR|TEXT/.test(type);
  const sql = isPadded ? `RPAD(${text}, ${length}, ' ')` : isPlain ? column : text;
  const bytewise = exactly(`CAST(${isPadded ? sql : text} AS BINARY)`, hexLiteral);
  const indexed = equalityOnly(column, (value) =>
    plainLiteral(isPadded ? (value as string).replace(/ +$/, '') : value),
  );
  return { type: StringType, sql, decode: decodeBytes, compare: isPlain ? both(indexed, bytewise) : bytewise };
}

function timeReader({ name, type }: Stored, wanted: DataType, { options }: Typing, job: Job): ColumnReader {
  const sql = quote(name);
  const behaviours = ['EXCEPTION', 'CONVERT_TO_NULL', 'convertToNull'];
  const makesNulls = options.choice('zeroDateTimeBehavior', behaviours, 'EXCEPTION') !== 'EXCEPTION';
  const badDates = { name, areNull: makesNulls };
  if (type === 'DATE')
    return { type: DateType, sql, decode: dateDecoder(badDates), compare: exactly(sql, dateLiteral), makesNulls };
  if (type === 'TIMESTAMP') {
    // The server would show it in the session's zone, in which an hour may come twice.
    const micros = `CAST(UNIX_TIMESTAMP(${sql}) * 1000000 AS SIGNED)`;
    const exact = exactly(micros, (value) => String(microsOf(value as Date)));
    const near = withinADay(sql);
    const isInRange = (value: unknown): boolean => Math.abs((value as Date).getUTCFullYear() - 2004) < 34;
    const compare = both((operator, values) => (values.every(isInRange) ? near(operator, values) : undefined), exact);
    return { type: TimestampType, sql: micros, decode: instantDecoder(badDates), compare, makesNulls, isInstant: true };
  }
  const isNtz = wanted.kind === 'timestamp_ntz';
  const stored = type === 'TIME' ? inMillis(timeDecoder(name), name, job) : datetimeDecoder(badDates);
  const settings = type === 'TIME' ? job.settings : withDatabaseZone(job.settings, options);
  const decode = isNtz ? stored : asInstants(stored, settings);
  const reader = { type: isNtz ? TimestampNTZType : TimestampType, sql, decode, makesNulls };
  if (type === 'TIME') return reader;
  const isAsStored = isNtz || settings.timeZone === 'UTC';
  return { ...reader, compare: isAsStored ? exactly(sql, (value) => clockLiteral(value)) : withinADay(sql) };
}

function numberReader(stored: Stored, natural: DataType, wanted: DataType, job: Job): ColumnReader {
  const { name, type, isSigned, scale } = stored;
  const sql = quote(name);
  const integer = INTEGERS[type]?.[isSigned ? 0 : 1];
  if (type === 'FLOAT' || type === 'DOUBLE') {
    // With a scale, the server takes values for equal that differ beyond it.
    const compare = scale === NO_SCALE ? exactly(sql, floatLiteral) : undefined;
    if (type === 'DOUBLE') return { type: DoubleType, sql, decode: decodeDouble, compare };
    if (wanted.kind === 'float') return { type: FloatType, sql, decode: decodeFloat, compare };
    return { type: DoubleType, sql: `CONCAT(${sql}) + 0E0`, decode: decodeDouble };
  }
  if (wanted.kind === 'boolean' && type === 'TINYINT' && isSigned)
    return { type: BooleanType, sql, decode: booleanDecoder(name, job) };
  if (integer && integer.kind !== 'decimal')
    return { type: integer, sql, decode: integerDecoder(integer, isSigned), compare: exactly(sql, String) };
  // Spark's decimal could round what a double would keep.
  if (wanted.kind === 'double') return { type: DoubleType, sql: `${sql} + 0E0`, decode: decodeDouble };
  const decimal = wanted.kind === 'decimal' ? wanted : (natural as DecimalType);
  const compare = scale <= decimal.scale ? exactly(sql, String) : undefined;
  return { type: decimal, sql: integer ? `CONCAT(${sql})` : sql, decode: decimalDecoder(decimal, name, job), compare };
}

const isNumber = (type: string): boolean => type in INTEGERS || ['FLOAT', 'DOUBLE', 'DECIMAL'].includes(type);

function readerOf(stored: Stored, typing: Typing, wanted: DataType, job: Job): ColumnReader {
  const { name, type } = stored;
  const sql = quote(name);
  const natural = sparkTypeOf(stored, typing);
  if (type === 'NULL') return { type: NullType, sql, decode: decodeVoid };
  // A bit that a subquery computes may arrive as digits, so it is taken as a number.
  if (type === 'BIT' && natural.kind === 'boolean')
    return { type: BooleanType, sql: `${sql} <> 0`, decode: booleanDecoder(name, job) };
  if (type === 'BIT') return { type: BinaryType, sql, decode: typing.isLossless ? decodeBytes : decodeBitDigits };
  if (natural.kind === 'binary') return { type: BinaryType, sql, decode: decodeBytes };
  if (natural.kind === 'string' || wanted.kind === 'string') return textReader(stored, typing);
  if (isNumber(type)) return numberReader(stored, natural, wanted, job);
  if (type === 'YEAR' && wanted.kind === 'date') return { type: DateType, sql, decode: decodeYear };
  if (type === 'YEAR') return { type: IntegerType, sql, decode: integerDecoder(IntegerType, false) };
  return timeReader(stored, wanted, typing, job);
}

function losslessOf({ name, type, length, scale }: Stored, natural: DataType): DataType | Survey | undefined {
  const sql = quote(name);
  if (type === 'TIME') return StringType;
  if (type === 'YEAR') return IntegerType;
  if (type === 'FLOAT') return FloatType;
  if (type === 'TINYINT' && natural.kind === 'boolean')
    return {
      aggregates: [`MAX(${sql} NOT IN (0, 1))`],
      typeFor: ([other]) => (other === '1' ? ByteType : BooleanType),
    };
  if (type !== 'DECIMAL' || length <= MAX_PRECISION) return undefined;
  return {
    aggregates: [`MAX(ABS(${sql})) >= 1${'0'.repeat(MAX_PRECISION - scale)}`],
    typeFor: ([isTooLarge]) => (isTooLarge === '1' ? StringType : new DecimalType(MAX_PRECISION, scale)),
  };
}

function columnOf(stored: Stored, typing: Typing): SourceColumn {
  const { name, type, isSigned, length, scale } = stored;
  const natural = sparkTypeOf(stored, typing);
  const isDeclared = type === 'VARCHAR' || (type === 'CHAR' && !typing.isLossless);
  const suffix = isNumber(type) && !isSigned ? ' UNSIGNED' : '';
  const metadata = {
    isSigned: isNumber(type) && isSigned && natural.kind !== 'boolean',
    scale: isNumber(type) && scale !== NO_SCALE ? scale : 0,
    isTimestampNTZ: typing.prefersNtz,
    jdbcClientType: natural.kind === 'boolean' ? 'BIT' : type + suffix,
    ...(isDeclared && { [DECLARED_TYPE]: `${type.toLowerCase()}(${length})` }),
    ...(type === 'TIME' && { logical_time_type: true }),
    ...(type === 'BIT' && length > 1 && { binarylong: 1 }),
  };
  const size = type === 'DECIMAL' ? [length, scale] : /TIME/.test(type) ? scale : /CHAR|BI[NT]/.test(type) && length;
  return {
    name,
    typeName: `${type}${size === false ? '' : `(${size})`}${suffix}`,
    field: new StructField(name, natural, true, metadata),
    lossless: losslessOf(stored, natural),
    reader: (wanted, job) => readerOf(stored, typing, wanted, job),
  };
}

export async function describe(connection: MysqlConnection, source: Source, typing: Typing): Promise<SourceColumn[]> {
  const fields = await connection.fields(source.select('*', 'WHERE 1 = 0'));
  return fields.map((field) => columnOf(storedOf(field), typing));
}
