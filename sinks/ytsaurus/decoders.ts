import { Decimal, dateOfDays, Timestamp, type Value } from 'firesteel/connector';
import { decimalBytes, INTEGER_RANGES, isNullable, type Member, swapUuid, type YtType } from './types.ts';
import type { YsonReader } from './yson/reader.ts';
import {
  BEGIN_LIST,
  BEGIN_MAP,
  DOUBLE,
  END_LIST,
  END_MAP,
  ENTITY,
  INT64,
  STRING,
  Uint64,
  type Yson,
} from './yson/value.ts';
import { ysonText } from './yson/writer.ts';

export type Decoder = (reader: YsonReader) => Value;

const misfit = (node: Yson, wanted: string): Error => new Error(`${ysonText(node).slice(0, 60)} is not ${wanted}`);

function integer(reader: YsonReader): bigint {
  if (reader.take(INT64)) return reader.long();
  const node = reader.value();
  if (node instanceof Uint64) return node.value;
  if (typeof node === 'bigint') return node;
  throw misfit(node, 'an integer');
}

/** The range is checked because a table with no schema promises nothing. */
function integerOf(kind: YtType['kind']): (reader: YsonReader) => bigint {
  const [least, most] = INTEGER_RANGES[kind]!;
  return (reader) => {
    if (kind === 'int64' && reader.take(INT64)) return reader.long();
    const value = integer(reader);
    if (value < least || value > most) throw misfit(value, `in the range of ${kind}`);
    return value;
  };
}

function smallIntegerOf(kind: YtType['kind']): (reader: YsonReader) => number {
  const [least, most] = INTEGER_RANGES[kind]!.map(Number) as [number, number];
  return (reader) => {
    const zigzag = reader.take(INT64) ? reader.unsigned() : undefined;
    const value = zigzag === undefined ? Number(integer(reader)) : zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    if (value < least || value > most) throw misfit(BigInt(value), `in the range of ${kind}`);
    return value;
  };
}

const double = (reader: YsonReader): number => {
  if (reader.take(DOUBLE)) return reader.double();
  const node = reader.value();
  if (typeof node === 'number' || typeof node === 'bigint') return Number(node);
  if (node instanceof Uint64) return Number(node.value);
  throw misfit(node, 'a number');
};

const boolean: Decoder = (reader) => {
  const node = reader.value();
  if (typeof node === 'boolean') return node;
  throw misfit(node, 'a boolean');
};

const text: Decoder = (reader) => {
  const node = reader.take(STRING) ? reader.string() : reader.value();
  if (typeof node === 'string') return node;
  throw misfit(node, node instanceof Uint8Array ? 'UTF-8, so it must be read as binary' : 'a string');
};

function bytes(reader: YsonReader, length?: number): Uint8Array {
  const node = reader.value();
  const value = typeof node === 'string' || node instanceof Uint8Array ? Uint8Array.from(Buffer.from(node)) : undefined;
  if (value && (length === undefined || value.length === length)) return value;
  throw misfit(node, length === undefined ? 'a string' : `a string of ${length} bytes`);
}

const uuid: Decoder = (reader) =>
  swapUuid(bytes(reader, 16))
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

const rawYson: Decoder = (reader) => {
  reader.peek();
  const start = reader.position;
  reader.value();
  return new Uint8Array(reader.buffer.subarray(start, reader.position));
};

function decimalOf(precision: number, scale: number): Decoder {
  const length = decimalBytes(precision);
  const offset = 1n << BigInt(8 * length - 1);
  return (reader) => {
    const value = new Decimal(BigInt(`0x${Buffer.from(bytes(reader, length)).toString('hex')}`) - offset, scale);
    if (value.precision <= precision) return value;
    throw new Error("a decimal is nan or infinite, which Spark's decimals cannot be");
  };
}

function eachItem(reader: YsonReader, read: (index: number) => void): void {
  if (!reader.take(BEGIN_LIST)) throw misfit(reader.value(), 'a list');
  reader.eachItem(END_LIST, read);
}

function listOf(item: Decoder): (reader: YsonReader) => Value[] {
  return (reader) => {
    const values: Value[] = [];
    eachItem(reader, () => values.push(item(reader)));
    return values;
  };
}

/** Takes a map by name, or a list by position. */
function structOf(members: readonly Member[]): (reader: YsonReader) => Value[] {
  const decoders = members.map(({ type }) => decoderOf(type));
  const positions = new Map(members.map(({ name }, index) => [name, index]));
  return (reader) => {
    const values: Value[] = members.map(() => null);
    const read = (index: number): void => {
      if (index < decoders.length) values[index] = decoders[index]!(reader);
      else reader.value();
    };
    if (reader.take(BEGIN_MAP)) reader.eachItem(END_MAP, () => read(positions.get(reader.key()) ?? decoders.length));
    else eachItem(reader, read);
    const absent = members.find(({ type }, index) => values[index] === null && !isNullable(type));
    if (absent) throw new Error(`the field '${absent.name}' is missing`);
    return values;
  };
}

function dictOf(key: YtType, value: YtType): Decoder {
  const pair = structOf([
    { name: 'key', type: key },
    { name: 'value', type: value },
  ]);
  const decodeValue = decoderOf(value);
  const hasTextKeys = key.kind === 'string' || key.kind === 'utf8';
  return (reader) => {
    const map = new Map<Value, Value>();
    const add = ([name, entry]: Value[]): void => {
      if (name === null || map.has(name!))
        throw new Error("a dict has a null or repeated key, which Spark's maps cannot");
      map.set(name!, entry!);
    };
    if (hasTextKeys && reader.take(BEGIN_MAP)) reader.eachItem(END_MAP, () => add([reader.key(), decodeValue(reader)]));
    else eachItem(reader, () => add(pair(reader)));
    return map;
  };
}

function variantOf(members: readonly Member[]): Decoder {
  const decoders = members.map(({ type }) => decoderOf(type));
  return (reader) => {
    const values: Value[] = members.map(() => null);
    let chosen = -1;
    eachItem(reader, (index) => {
      if (index > 0) {
        values[chosen] = decoders[chosen]!(reader);
        return;
      }
      const tag = reader.value();
      chosen = typeof tag === 'bigint' ? Number(tag) : members.findIndex(({ name }) => name === tag);
      if (!decoders[chosen]) throw misfit(tag, 'an alternative of the variant');
    });
    return values;
  };
}

function optionalOf(item: YtType): Decoder {
  const inner = decoderOf(item);
  if (!isNullable(item)) return (reader) => (reader.take(ENTITY) ? null : inner(reader));
  // An optional of an optional is wrapped in a list. Spark has one null for both.
  const wrapped = listOf(inner);
  return (reader) => (reader.take(ENTITY) ? null : (wrapped(reader)[0] ?? null));
}

const mapped =
  <Raw>(read: (reader: YsonReader) => Raw, convert: (raw: Raw) => Value): Decoder =>
  (reader) =>
    convert(read(reader));

/** Reads values of a type into the form of its `sparkTypeOf`. */
export function decoderOf(type: YtType): Decoder {
  switch (type.kind) {
    case 'int8':
    case 'int16':
    case 'int32':
    case 'uint8':
    case 'uint16':
      return smallIntegerOf(type.kind);
    case 'int64':
    case 'uint32':
    case 'interval':
    case 'interval64':
      return integerOf(type.kind);
    case 'uint64':
      return mapped(integerOf(type.kind), (value) => new Decimal(value, 0));
    case 'float':
      return mapped(double, Math.fround);
    case 'double':
      return double;
    case 'bool':
      return boolean;
    case 'string':
    case 'utf8':
    case 'json':
      return text;
    case 'bytes':
      return (reader) => bytes(reader);
    case 'uuid':
      return uuid;
    case 'date':
    case 'date32':
      return mapped(smallIntegerOf(type.kind), dateOfDays);
    case 'datetime':
    case 'datetime64':
      return mapped(integerOf(type.kind), (seconds) => new Timestamp(seconds * 1_000_000n));
    case 'timestamp':
    case 'timestamp64':
      return mapped(integerOf(type.kind), (micros) => new Timestamp(micros));
    case 'yson':
    case 'unknown':
      return rawYson;
    case 'null':
    case 'void':
      return mapped(rawYson, () => null);
    case 'decimal':
      return decimalOf(type.precision, type.scale);
    case 'optional':
      return optionalOf(type.item);
    case 'list':
      return listOf(decoderOf(type.item));
    case 'dict':
      return dictOf(type.key, type.value);
    case 'struct':
    case 'tuple':
      return structOf(type.members);
    case 'variant':
      return variantOf(type.members);
  }
}
