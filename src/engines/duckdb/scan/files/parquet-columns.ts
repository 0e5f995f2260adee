import { SparkError } from '../../../../core/errors.ts';
import type { Options } from '../../../../core/options.ts';
import type { Settings } from '../../../../core/settings.ts';
import type { Footer } from '../../../../formats/parquet/footer.ts';
import { BY_FIELD_ID, FIELD_ID_KEY } from '../../../../formats/parquet/format.ts';
import {
  describeStored,
  type StoredField,
  type StoredLeaf,
  type StoredType,
} from '../../../../formats/parquet/schema.ts';
import { isNanosecondTimestamp, leafType } from '../../../../formats/parquet/types.ts';
import type { Sql } from '../../../../functions/definition.ts';
import { SPARK_VERSION_KEY } from '../../../../records/binary/hybrid-calendar.ts';
import { fieldFinder } from '../../../../records/binary/schema-rules.ts';
import { type DataType, quoteName, type StructField } from '../../../../types/data-types.ts';
import { isIntegral, isTimestamp } from '../../../../types/type-traits.ts';
import type { Statement } from '../../run/statement.ts';
import { eachElement, eachEntry, fieldAt, repacked } from './nested-sql.ts';
import { type Calendar, fromCalendar } from './parquet-calendar.ts';

/** Makes the SQL that turns a stored value, as DuckDB reads it, into one of the wanted type. */
export type Conversion = (value: Sql, statement: Statement) => Sql;

export interface Reading {
  readonly settings: Settings;
  readonly byFieldId: boolean;
  readonly datetimes: Calendar;
  readonly int96: Calendar;
}

/** Spark writes an INT96's day with a sign, and lets its sum overflow; DuckDB reads the day with none. */
const INT96_SIGN_ERROR = BigInt.asIntN(64, -(2n ** 32n) * 86_400_000_000n);
const JULIAN_DAY_ZERO = "TIMESTAMP '4714-11-24 (BC) 00:00:00'";

function int96(value: Sql): Sql {
  const wrapped = `(CAST(epoch_us(${value}) AS HUGEINT) + ${INT96_SIGN_ERROR} + ${2n ** 64n + 2n ** 63n}) % ${2n ** 64n} - ${2n ** 63n}`;
  return `CASE WHEN ${value} < ${JULIAN_DAY_ZERO} THEN make_timestamp(CAST(${wrapped} AS BIGINT)) ELSE ${value} END`;
}

function timestampConversion(leaf: StoredLeaf, reading: Reading): Conversion {
  if (leaf.physical === 'INT96')
    return (value, statement) => fromCalendar(int96(value), 'timestamp', reading.int96, statement);
  if (leaf.annotation.endsWith('false)') && !isNanosecondTimestamp(leaf))
    return (value) => `CAST(${value} AS TIMESTAMP)`;
  return (value, statement) =>
    fromCalendar(`make_timestamp(epoch_us(${value}))`, 'timestamp', reading.datetimes, statement);
}

/** Whether Spark reads a number of one type as another, which it does where no digit can be lost. */
function widens(from: DataType, to: DataType): boolean {
  const isInt32 = isIntegral(from) && from.kind !== 'long';
  if (to.kind === 'decimal') {
    const [whole, scale] = from.kind === 'decimal' ? [from.precision - from.scale, from.scale] : [isInt32 ? 10 : 20, 0];
    return (from.kind === 'decimal' || isIntegral(from)) && to.scale >= scale && to.precision - to.scale >= whole;
  }
  if (to.kind === 'double') return isInt32 || from.kind === 'float';
  return (
    (isInt32 && isIntegral(to)) ||
    (isInt32 && to.kind === 'yearMonthInterval') ||
    (from.kind === 'long' && to.kind === 'dayTimeInterval')
  );
}

/** Leaves that DuckDB reads as the very type that we hold them in. */
const READ_AS_STORED =
  /^(BINARY STRING|(BOOLEAN|INT32|INT64|FLOAT|DOUBLE) |INT\d\d INTEGER\(\d+,true\)|\w+ DECIMAL.*)$/;

function leafConversion(leaf: StoredLeaf, type: DataType, reading: Reading): Conversion | undefined {
  const cast: Conversion = (value, statement) => `CAST(${value} AS ${statement.sqlType(type)})`;
  if (isNanosecondTimestamp(leaf)) {
    if (type.kind === 'long') return (value) => `epoch_ns(${value})`;
    return isTimestamp(type) ? timestampConversion(leaf, reading) : undefined;
  }
  const stored = leafType(leaf);
  if (!stored) return undefined;
  if (stored.kind === 'void') return (_, statement) => statement.literal(null, type);
  if (isTimestamp(stored) && isTimestamp(type)) return timestampConversion(leaf, reading);
  if (stored.kind === 'date' && (type.kind === 'date' || type.kind === 'timestamp_ntz')) {
    return (value, statement) => cast(fromCalendar(value, 'date', reading.datetimes, statement), statement);
  }
  if (stored.kind === 'time' && type.kind === 'time') return (value) => `epoch_us(${value})`;
  if (stored.kind === 'binary' && type.kind === 'string') return (value) => `decode(${value}, 'replace')`;
  if (stored.kind === 'string' && type.kind === 'binary') return (value) => `encode(${value})`;
  // Even a cast that changes nothing has DuckDB build a list or a map anew.
  if (stored.equals(type) && READ_AS_STORED.test(`${leaf.physical} ${leaf.annotation}`)) return (value) => value;
  return stored.equals(type) || widens(stored, type) ? cast : undefined;
}

/** Finds a file's field, by name or by field id: its position, or -1. */
export function storedFinder(fields: readonly StoredField[], reading: Reading): (wanted: StructField) => number {
  const byName = fieldFinder(
    fields.map((field) => field.name),
    reading.settings,
  );
  return ({ name, metadata }) => {
    const wanted = reading.byFieldId ? metadata[FIELD_ID_KEY] : undefined;
    if (wanted === undefined) return byName(name);
    if (fields.every(({ id }) => id === undefined)) throw new Error('it has no field ids to find its columns by');
    return fields.findIndex(({ id }) => id === wanted);
  };
}

/** A column that the file lacks is null. */
export function conversion(stored: StoredType | undefined, type: DataType, path: string, reading: Reading): Conversion {
  if (!stored || type.kind === 'void') return (_, statement) => statement.literal(null, type);
  if (stored.kind === 'array' && type.kind === 'array') {
    const element = conversion(stored.element, type.elementType, path, reading);
    return (value, statement) => eachElement(value, (item) => element(item, statement));
  }
  if (stored.kind === 'map' && type.kind === 'map') {
    const [key, entry] = [
      conversion(stored.key, type.keyType, path, reading),
      conversion(stored.value, type.valueType, path, reading),
    ];
    return (value, statement) =>
      eachEntry(
        value,
        (item) => key(item, statement),
        (item) => entry(item, statement),
      );
  }
  if (stored.kind === 'struct' && type.kind === 'struct') {
    const find = storedFinder(stored.fields, reading);
    const fields = type.fields.map((field): Conversion => {
      const position = find(field);
      const convert = conversion(stored.fields[position]?.type, field.dataType, `${path}.${field.name}`, reading);
      return (value, statement) => convert(stored.isBare ? value : fieldAt(value, position), statement);
    });
    return (value, statement) =>
      repacked(
        stored.isBare ? 'true' : value,
        fields.map((field) => field(value, statement)),
      );
  }
  if (stored.kind === 'struct' && type.kind === 'variant') return (value) => `CAST(CAST(${value} AS JSON) AS VARCHAR)`;
  const convert = stored.kind === 'leaf' ? leafConversion(stored, type, reading) : undefined;
  if (convert) return convert;
  throw new SparkError(
    'FAILED_READ_FILE.PARQUET_COLUMN_DATA_TYPE_MISMATCH',
    `the column ${quoteName(path)} holds ${describeStored(stored)}, which cannot be read as ${type.sql()}.`,
    { hint: 'Read it with its own type, then cast it.' },
  );
}

/** Spark 2 counted old dates in the Julian calendar, and marks of its own tell whether a later one did. */
export function readingOf({ properties }: Footer, options: Options, settings: Settings): Reading {
  const version = properties.get(SPARK_VERSION_KEY);
  const calendar = (option: string, since: string, mark: string): Calendar => {
    const modes = ['CORRECTED', 'LEGACY', 'EXCEPTION'] as const;
    const chosen = options.choice(
      option,
      modes,
      settings.conf.choice(`spark.sql.parquet.${option}InRead`, modes, 'CORRECTED'),
    );
    const mode = version === undefined ? chosen : version < since || properties.has(mark) ? 'LEGACY' : 'CORRECTED';
    return {
      mode,
      option,
      zone: mode === 'LEGACY' ? (properties.get('org.apache.spark.timeZone') ?? settings.timeZone) : undefined,
    };
  };
  return {
    settings,
    byFieldId: options.boolean(BY_FIELD_ID, false),
    datetimes: calendar('datetimeRebaseMode', '3.0.0', 'org.apache.spark.legacyDateTime'),
    int96: calendar('int96RebaseMode', '3.1.0', 'org.apache.spark.legacyINT96'),
  };
}
