import {
  type ByteWriter,
  type DataType,
  Decimal,
  type DecimalType,
  type FixedVector,
  type Settings,
  SparkError,
  type StructField,
} from 'firesteel/connector';
import { MICROS_PER_DAY, shifted, shiftTo } from '../clocks.ts';
import { unscaledReader } from '../decimals.ts';
import type { SourceColumn } from '../dialect.ts';
import { bytesEncoder, type Encoder, viewOf } from '../encoding.ts';
import { MILLIS_PER_DAY } from './decoders.ts';
import { TYPE, writeLength } from './protocol.ts';

/** A statement's parameter. */
export interface Parameter {
  readonly type: number;
  readonly encode: Encoder;
}

/** Spark's types, but that times keep their microseconds. */
const TYPE_NAMES: Partial<Record<DataType['kind'], string>> = {
  boolean: 'BIT(1)',
  byte: 'TINYINT',
  short: 'SMALLINT',
  integer: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'LONGTEXT',
  binary: 'BLOB',
  date: 'DATE',
  time: 'TIME(6)',
  timestamp: 'TIMESTAMP(6)',
  timestamp_ntz: 'DATETIME(6)',
};

/** An index cannot hold a LONGTEXT, and the usual collation would take two keys that differ in case for one. */
const KEY_TYPE_NAMES: typeof TYPE_NAMES = { string: 'VARCHAR(255) COLLATE utf8mb4_bin', binary: 'VARBINARY(255)' };

export function typeName(type: DataType, isKey: boolean): string | undefined {
  if (type.kind === 'decimal') return `DECIMAL(${type.precision},${type.scale})`;
  return (isKey ? KEY_TYPE_NAMES[type.kind] : undefined) ?? TYPE_NAMES[type.kind];
}

const misfit = (name: string, what: string): SparkError =>
  new SparkError('JDBC_VALUE_OUT_OF_RANGE', `The column '${name}' has ${what}, which MySQL cannot store.`);

/** Vectors hold numbers as the protocol does. */
function asStored(width: number): Encoder {
  return (vector) => {
    const view = viewOf(vector);
    return (out, row) => {
      const at = out.advance(width);
      if (width === 1) out.view.setInt8(at, view.getInt8(row));
      else if (width === 2) out.view.setInt16(at, view.getInt16(2 * row));
      else for (let word = 0; word < width; word += 4) out.view.setInt32(at + word, view.getInt32(width * row + word));
    };
  };
}

function finiteEncoder(width: number, name: string): Encoder {
  return (vector) => {
    const { data, validity, length } = vector as FixedVector;
    for (let row = 0; row < length; row++)
      if (!Number.isFinite(data[row]) && validity?.[row] !== 0) throw misfit(name, String(data[row]));
    return asStored(width)(vector);
  };
}

function decimalEncoder(type: DecimalType): Encoder {
  return (vector) => {
    const unscaledAt = unscaledReader((vector as FixedVector).data as BigInt64Array, type);
    return (out, row) => {
      const unscaled = unscaledAt(row);
      const start = out.advance(1);
      if (typeof unscaled === 'bigint') out.text(new Decimal(unscaled, type.scale).toString());
      else writeDecimal(out, unscaled, type.scale);
      out.buffer[start] = out.length - start - 1;
    };
  };
}

/** It writes from the last digit back, and makes no string. */
function writeDecimal(out: ByteWriter, unscaled: number, scale: number): void {
  if (unscaled < 0) out.byte(0x2d);
  let rest = Math.abs(unscaled);
  let count = 1;
  for (let limit = 10; rest >= limit || count <= scale; limit *= 10) count++;
  out.advance(scale > 0 ? count + 1 : count);
  for (let digit = 0, at = out.length; digit < count; digit++) {
    if (digit === scale && scale > 0) out.buffer[--at] = 0x2e;
    const higher = Math.floor(rest / 10);
    out.buffer[--at] = 0x30 + rest - 10 * higher;
    rest = higher;
  }
}

const calendar = new Date(0);

function writeDate(out: ByteWriter, days: number, name: string): void {
  if (calendar.getTime() !== days * MILLIS_PER_DAY) calendar.setTime(days * MILLIS_PER_DAY);
  const year = calendar.getUTCFullYear();
  if (!(year >= 1 && year <= 9999)) throw misfit(name, 'a date outside the years 1 to 9999');
  const at = out.advance(4);
  out.view.setInt32(at, year | ((calendar.getUTCMonth() + 1) << 16) | (calendar.getUTCDate() << 24), true);
}

function writeTime(out: ByteWriter, micros: number): void {
  const seconds = Math.floor(micros / 1e6);
  const at = out.advance(7);
  out.buffer[at] = seconds / 3600;
  out.buffer[at + 1] = (seconds / 60) % 60;
  out.buffer[at + 2] = seconds % 60;
  out.view.setUint32(at + 3, micros - seconds * 1e6, true);
}

function dateEncoder(name: string): Encoder {
  return (vector) => (out, row) => {
    out.byte(4);
    writeDate(out, (vector as FixedVector).data[row] as number, name);
  };
}

function datetimeEncoder(name: string): Encoder {
  return (vector) => (out, row) => {
    const micros = (vector as FixedVector).data[row] as bigint;
    const rest = Number(micros % MICROS_PER_DAY);
    out.byte(11);
    writeDate(out, Number(micros / MICROS_PER_DAY) - Number(rest < 0), name);
    writeTime(out, rest < 0 ? rest + MILLIS_PER_DAY * 1000 : rest);
  };
}

/** A length, a sign and a count of days. */
const TIME_START = Buffer.of(12, 0, 0, 0, 0, 0);

const encodeTime: Encoder = (vector) => (out, row) => {
  out.bytes(TIME_START);
  writeTime(out, Number((vector as FixedVector).data[row]));
};

/** Such a column is written with the connection's zone set to UTC. */
export const holdsInstants = ({ field }: SourceColumn): boolean => field.metadata.jdbcClientType === 'TIMESTAMP';

function timestampEncoder({ name, dataType }: StructField, target: SourceColumn, settings: Settings): Encoder {
  const encode = datetimeEncoder(name);
  if ((dataType.kind === 'timestamp') === holdsInstants(target)) return encode;
  const shift = shiftTo(holdsInstants(target) ? 'instant' : 'wall clock', settings);
  return (vector) => encode(shifted(vector, shift));
}

/** The server converts it to the column's type. */
export function parameterFor(field: StructField, target: SourceColumn, settings: Settings): Parameter {
  const { name, dataType } = field;
  switch (dataType.kind) {
    case 'boolean':
    case 'byte':
      return { type: TYPE.tiny, encode: asStored(1) };
    case 'short':
      return { type: TYPE.short, encode: asStored(2) };
    case 'integer':
      return { type: TYPE.long, encode: asStored(4) };
    case 'long':
      return { type: TYPE.longLong, encode: asStored(8) };
    case 'float':
      return { type: TYPE.float, encode: finiteEncoder(4, name) };
    case 'double':
      return { type: TYPE.double, encode: finiteEncoder(8, name) };
    case 'decimal':
      return { type: TYPE.decimal, encode: decimalEncoder(dataType) };
    case 'date':
      return { type: TYPE.date, encode: dateEncoder(name) };
    case 'time':
      return { type: TYPE.time, encode: encodeTime };
    case 'timestamp':
    case 'timestamp_ntz':
      return { type: TYPE.datetime, encode: timestampEncoder(field, target, settings) };
    default:
      return { type: dataType.kind === 'binary' ? TYPE.blob : TYPE.varString, encode: bytesEncoder(writeLength) };
  }
}
