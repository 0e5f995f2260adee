import { isUtf8 } from 'node:buffer';
import { type DataType, Decimal, daysOf, isIntegral, microsOf, type StructType, type Value } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import { jsonIn } from './json.ts';
import {
  decimalBytes,
  INTEGER_RANGES,
  isNullable,
  isTuple,
  type Member,
  optional,
  swapUuid,
  typeText,
  type YtType,
  ytTypeOf,
} from './types.ts';
import { parseYson } from './yson/reader.ts';
import { Attributed, BEGIN_LIST, BEGIN_MAP, END_LIST, END_MAP, ENTITY, SEPARATOR } from './yson/value.ts';
import { keyBytes, type YsonWriter } from './yson/writer.ts';

export type Encoder = (writer: YsonWriter, value: Value) => void;
/** Takes the non-null values of the one type that it was made for. */
type PresentEncoder = (writer: YsonWriter, value: never) => void;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

function shown(value: Value): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'a date' : value.toISOString();
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : String(value);
}

/** How a value becomes the integer that `kind` stores, if it can. */
function integerSource(from: DataType, kind: YtType['kind']): ((value: never) => number | bigint) | undefined {
  if (kind === 'date' || kind === 'date32') return from.kind === 'date' ? daysOf : undefined;
  if (kind.startsWith('timestamp')) return from.kind.startsWith('timestamp') ? microsOf : undefined;
  if (kind.startsWith('datetime')) {
    const seconds = (value: Date): bigint => {
      if (microsOf(value) % 1_000_000n === 0n) return microsOf(value) / 1_000_000n;
      throw new Error(`${shown(value)} has a fraction of a second, which ${kind} cannot hold`);
    };
    return from.kind.startsWith('timestamp') ? seconds : undefined;
  }
  if (from.kind === 'decimal' && from.scale === 0) return (value: Decimal) => value.unscaled;
  const isSpan = from.kind === 'dayTimeInterval' && kind.startsWith('interval');
  return isIntegral(from) || isSpan ? (value) => value : undefined;
}

function integerEncoder(from: DataType, kind: YtType['kind']): PresentEncoder | undefined {
  if (isIntegral(from) && (kind === 'int64' || kind === ytTypeOf(from).kind))
    return (writer, value) => writer.int64(value);
  const toInteger = integerSource(from, kind);
  if (!toInteger) return undefined;
  const [least, most] = INTEGER_RANGES[kind]!;
  const range = /^(date|datetime|timestamp)$/.test(kind)
    ? `the years 1970 to 2105 of ${kind}. The type ${kind === 'date' ? 'date32' : `${kind}64`} is wider`
    : `the range of ${kind}`;
  const isUnsigned = least === 0n;
  return (writer, value) => {
    const integer = toInteger(value);
    if (integer < least || integer > most) throw new Error(`${shown(value)} is outside ${range}`);
    if (isUnsigned) writer.uint64(integer);
    else writer.int64(integer);
  };
}

function decimalEncoder(precision: number, scale: number): PresentEncoder {
  const length = decimalBytes(precision);
  const offset = 1n << BigInt(8 * length - 1);
  return (writer, value: Decimal | number | bigint) => {
    const scaled = Decimal.from(value).rescale(scale);
    if (scaled.precision > precision) throw new Error(`${value} does not fit decimal(${precision},${scale})`);
    writer.string(Buffer.from((scaled.unscaled + offset).toString(16).padStart(2 * length, '0'), 'hex'));
  };
}

function checkedString(wanted: string, isValid: (value: never) => boolean): PresentEncoder {
  return (writer, value: string | Uint8Array) => {
    if (!isValid(value as never))
      throw new Error(`${typeof value === 'string' ? shown(value) : 'a value'} is not ${wanted}`);
    writer.string(value);
  };
}

const string: PresentEncoder = (writer, value) => writer.string(value);

const uuid: PresentEncoder = (writer, value: string) => {
  if (!UUID.test(value)) throw new Error(`${shown(value)} is not a uuid`);
  writer.string(swapUuid(Buffer.from(value.replaceAll('-', ''), 'hex')));
};

/** The bytes are parsed first: anything but one whole node would change the rows around it. */
const rawYson: PresentEncoder = (writer, value: Uint8Array) => {
  try {
    if (parseYson(value) instanceof Attributed) throw new Error('it starts with attributes');
  } catch (error) {
    throw new Error(`a value is not YSON that a column can hold: ${messageOf(error)}`);
  }
  writer.bytes(value);
};

function writeList<Item>(writer: YsonWriter, items: Iterable<Item>, write: (item: Item, index: number) => void): void {
  writer.byte(BEGIN_LIST);
  let index = 0;
  for (const item of items) {
    write(item, index++);
    writer.byte(SEPARATOR);
  }
  writer.byte(END_LIST);
}

function positional(encoders: readonly Encoder[]): (writer: YsonWriter, values: readonly Value[]) => void {
  return (writer, values) => writeList(writer, values, (value, index) => encoders[index]!(writer, value));
}

function structEncoder({ fields }: StructType, members: readonly Member[]): PresentEncoder | undefined {
  const types = new Map(members.map(({ name, type }) => [name, type]));
  const names = new Set(fields.map(({ name }) => name));
  if (names.size < fields.length || fields.some(({ name }) => !types.has(name))) return undefined;
  if (members.some(({ name, type }) => !names.has(name) && !isNullable(type))) return undefined;
  const parts = fields.map(({ name, dataType }) => ({
    key: keyBytes(name),
    encode: encoderOf(dataType, types.get(name)!),
  }));
  return (writer, values: Value[]) => {
    writer.byte(BEGIN_MAP);
    for (const [index, { key, encode }] of parts.entries()) {
      writer.bytes(key);
      encode(writer, values[index]!);
      writer.byte(SEPARATOR);
    }
    writer.byte(END_MAP);
  };
}

function variantEncoder(encoders: readonly Encoder[], members: readonly Member[]): PresentEncoder {
  const tags = members.map(({ name }, index) => (isTuple(members) ? BigInt(index) : name));
  return (writer, values: Value[]) => {
    const set = values.flatMap((value, index) => (value === null ? [] : [index]));
    const chosen = set[0] ?? members.findIndex(({ type }) => isNullable(type));
    if (set.length > 1 || chosen < 0)
      throw new Error(`a variant takes one field that is not null, and got ${set.length}`);
    writeList(writer, [0, 1], (step) =>
      step === 0 ? writer.value(tags[chosen]!) : encoders[chosen]!(writer, values[chosen]!),
    );
  };
}

function presentEncoder(from: DataType, to: YtType): PresentEncoder | undefined {
  if (to.kind in INTEGER_RANGES) return integerEncoder(from, to.kind);
  const isText = from.kind === 'string';
  switch (to.kind) {
    case 'float':
    case 'double': {
      const fits = from.kind === to.kind || ['float', 'byte', 'short'].includes(from.kind);
      return fits || (from.kind === 'integer' && to.kind === 'double')
        ? (writer, value) => writer.float64(value)
        : undefined;
    }
    case 'bool':
      return from.kind === 'boolean' ? (writer, value) => writer.value(value) : undefined;
    case 'string':
    case 'bytes':
      return isText || from.kind === 'binary' ? string : undefined;
    case 'utf8':
      return isText ? string : from.kind === 'binary' ? checkedString('UTF-8', isUtf8) : undefined;
    case 'json':
      return isText || from.kind === 'variant'
        ? checkedString('JSON', (text) => jsonIn(text) !== undefined)
        : undefined;
    case 'uuid':
      return isText ? uuid : undefined;
    case 'yson':
      return from.kind === 'binary' ? rawYson : encoderOf(from, optional(ytTypeOf(from)));
    case 'decimal':
      return from.kind === 'decimal' || isIntegral(from) ? decimalEncoder(to.precision, to.scale) : undefined;
    case 'optional': {
      if (!isNullable(to.item)) return presentEncoder(from, to.item);
      const wrapped = positional([encoderOf(from, to.item)]);
      return (writer, value) => wrapped(writer, [value]);
    }
    case 'list': {
      if (from.kind !== 'array') return undefined;
      const encode = encoderOf(from.elementType, to.item);
      return (writer, values: Value[]) => writeList(writer, values, (value) => encode(writer, value));
    }
    case 'dict': {
      if (from.kind !== 'map') return undefined;
      const pair = positional([encoderOf(from.keyType, to.key), encoderOf(from.valueType, to.value)]);
      return (writer, map: Map<Value, Value>) => writeList(writer, map, (entry) => pair(writer, entry));
    }
    case 'struct':
      return from.kind === 'struct' ? structEncoder(from, to.members) : undefined;
    case 'tuple':
    case 'variant': {
      if (from.kind !== 'struct' || from.length !== to.members.length) return undefined;
      const encoders = from.fields.map(({ dataType }, index) => encoderOf(dataType, to.members[index]!.type));
      return to.kind === 'tuple' ? positional(encoders) : variantEncoder(encoders, to.members);
    }
    default:
      return undefined;
  }
}

/** Throws at once if no value of `from` can be stored as `to`. The encoder throws for a value that cannot. */
export function encoderOf(from: DataType, to: YtType): Encoder {
  const encode = from.kind === 'void' ? string : presentEncoder(from, to);
  if (!encode) throw new Error(`${from.sql()} cannot be stored as ${typeText(to)}`);
  const takesNull = isNullable(to) || to.kind === 'yson';
  return (writer, value) => {
    if (value !== null) encode(writer, value as never);
    else if (takesNull) writer.byte(ENTITY);
    else throw new Error(`null is no value of the required type ${typeText(to)}`);
  };
}
