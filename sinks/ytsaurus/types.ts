import {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  type DataType,
  DateType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  MAX_PRECISION,
  MapType,
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from 'firesteel/connector';
import { listAt, nodeAt, numberAt, textAt, type Yson } from './yson/value.ts';

const SPARK_TYPES = {
  int8: ByteType,
  int16: ShortType,
  int32: IntegerType,
  int64: LongType,
  uint8: ShortType,
  uint16: IntegerType,
  uint32: LongType,
  uint64: new DecimalType(20, 0),
  float: FloatType,
  double: DoubleType,
  bool: BooleanType,
  string: StringType,
  /** A `string` that Spark holds as binary. */
  bytes: BinaryType,
  utf8: StringType,
  json: StringType,
  uuid: StringType,
  date: DateType,
  date32: DateType,
  datetime: TimestampType,
  datetime64: TimestampType,
  timestamp: TimestampType,
  timestamp64: TimestampType,
  interval: LongType,
  interval64: LongType,
  yson: BinaryType,
  null: NullType,
  void: NullType,
} as const satisfies Record<string, DataType>;

export type Primitive = keyof typeof SPARK_TYPES;

export interface Member {
  readonly name: string;
  readonly type: YtType;
}

/** A type of YTsaurus, without its tags. The elements of a tuple are named `_1`, `_2` and so on. */
export type YtType = Readonly<
  | { kind: Primitive }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'optional' | 'list'; item: YtType }
  | { kind: 'dict'; key: YtType; value: YtType }
  | { kind: 'struct' | 'tuple' | 'variant'; members: readonly Member[] }
  | { kind: 'unknown'; name: string }
>;

const DAYS_TO_2106 = 49_673n;
const WIDE_DAYS = 53_375_809n;
const signed = (bits: bigint): [bigint, bigint] => [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n];
const narrow = (perDay: bigint): [bigint, bigint] => [0n, DAYS_TO_2106 * perDay - 1n];
const wide = (perDay: bigint): [bigint, bigint] => [-WIDE_DAYS * perDay, (WIDE_DAYS - 1n) * perDay - 1n];

/** The least and greatest value of each type that is stored as an integer. Those that start at 0 are unsigned. */
export const INTEGER_RANGES: Readonly<Partial<Record<YtType['kind'], readonly [bigint, bigint]>>> = {
  int8: signed(8n),
  int16: signed(16n),
  int32: signed(32n),
  int64: signed(64n),
  uint8: [0n, 2n ** 8n - 1n],
  uint16: [0n, 2n ** 16n - 1n],
  uint32: [0n, 2n ** 32n - 1n],
  uint64: [0n, 2n ** 64n - 1n],
  date: narrow(1n),
  datetime: narrow(86_400n),
  timestamp: narrow(86_400_000_000n),
  date32: wide(1n),
  datetime64: wide(86_400n),
  timestamp64: wide(86_400_000_000n),
  interval: [-narrow(86_400_000_000n)[1], narrow(86_400_000_000n)[1]],
  interval64: signed(64n),
};

/** SPYT's limit, which is YQL's. */
const MAX_WRITTEN_PRECISION = 35;
const OLD_NAMES = new Map([
  ['boolean', 'bool'],
  ['any', 'yson'],
]);

export const isPrimitive = (name: string): name is Primitive => Object.hasOwn(SPARK_TYPES, name);
export const isNullable = ({ kind }: YtType): boolean => kind === 'optional' || kind === 'null' || kind === 'void';
export const optional = (item: YtType, nullable = true): YtType =>
  nullable && !isNullable(item) ? { kind: 'optional', item } : item;
export const required = (type: YtType): YtType => (type.kind === 'optional' ? required(type.item) : type);
export const decimalBytes = (precision: number): number => (precision <= 9 ? 4 : precision <= 18 ? 8 : 16);

/** Swaps between a uuid's stored bytes and the order of its text, whose first three groups are reversed. */
export const swapUuid = (bytes: Uint8Array): Buffer =>
  Buffer.from([3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15].map((index) => bytes[index]!));

/** Reads a `type_v3`, or the name of an older type. */
export function typeOfNode(node: Yson | undefined): YtType {
  const given = textAt(node) ?? textAt(node, 'type_name') ?? '';
  const name = OLD_NAMES.get(given) ?? given;
  const child = (key: string): YtType => typeOfNode(nodeAt(node, key));
  switch (name) {
    case 'decimal': {
      const [precision, scale] = [numberAt(node, 'precision') ?? 0, numberAt(node, 'scale') ?? 0];
      if (precision >= 1 && precision <= MAX_PRECISION) return { kind: name, precision, scale };
      return { kind: 'unknown', name: `decimal(${precision},${scale})` };
    }
    case 'optional':
    case 'list':
      return { kind: name, item: child('item') };
    case 'tagged':
      return child('item');
    case 'dict':
      return { kind: name, key: child('key'), value: child('value') };
    case 'struct':
    case 'tuple':
    case 'variant': {
      const members = [...listAt(node, 'members'), ...listAt(node, 'elements')].map((member, index) => ({
        name: textAt(member, 'name') ?? `_${index + 1}`,
        type: typeOfNode(nodeAt(member, 'type')),
      }));
      return { kind: name, members };
    }
    default:
      return isPrimitive(name) ? { kind: name } : { kind: 'unknown', name };
  }
}

export const isTuple = (members: readonly { name: string }[]): boolean =>
  members.length > 0 && members.every(({ name }, index) => name === `_${index + 1}`);

export function nodeOfType(type: YtType): Yson {
  switch (type.kind) {
    case 'decimal':
      return { type_name: type.kind, precision: BigInt(type.precision), scale: BigInt(type.scale) };
    case 'optional':
    case 'list':
      return { type_name: type.kind, item: nodeOfType(type.item) };
    case 'dict':
      return { type_name: type.kind, key: nodeOfType(type.key), value: nodeOfType(type.value) };
    case 'struct':
    case 'tuple':
    case 'variant':
      return type.kind !== 'struct' && isTuple(type.members)
        ? { type_name: type.kind, elements: type.members.map((member) => ({ type: nodeOfType(member.type) })) }
        : { type_name: type.kind, members: type.members.map(({ name, type }) => ({ name, type: nodeOfType(type) })) };
    default:
      return typeText(type);
  }
}

export function typeText(type: YtType): string {
  if ('item' in type) return `${type.kind}<${typeText(type.item)}>`;
  if ('key' in type) return `dict<${typeText(type.key)},${typeText(type.value)}>`;
  if ('members' in type) return `${type.kind}<${type.members.map(({ name, type }) => `${name}:${typeText(type)}`)}>`;
  if ('precision' in type) return `decimal(${type.precision},${type.scale})`;
  return 'name' in type ? type.name : type.kind === 'bytes' ? 'string' : type.kind;
}

/** Throws for a type that Spark lacks. */
export function sparkTypeOf(type: YtType): DataType {
  switch (type.kind) {
    case 'decimal':
      return new DecimalType(type.precision, type.scale);
    case 'optional':
      return sparkTypeOf(type.item);
    case 'list':
      return new ArrayType(sparkTypeOf(type.item), isNullable(type.item));
    case 'dict':
      return new MapType(sparkTypeOf(type.key), sparkTypeOf(type.value), isNullable(type.value));
    case 'struct':
    case 'tuple':
      return new StructType(
        type.members.map(({ name, type }) => new StructField(name, sparkTypeOf(type), isNullable(type))),
      );
    case 'variant':
      return new StructType(type.members.map(({ name, type }) => new StructField(`_v${name}`, sparkTypeOf(type))));
    case 'unknown':
      throw new Error(`Spark has no type for ${type.name}`);
    default:
      return SPARK_TYPES[type.kind];
  }
}

const WRITTEN_AS: Readonly<Partial<Record<DataType['kind'], Primitive>>> = {
  void: 'null',
  boolean: 'bool',
  byte: 'int8',
  short: 'int16',
  integer: 'int32',
  long: 'int64',
  float: 'float',
  double: 'double',
  binary: 'bytes',
  date: 'date',
  timestamp: 'timestamp',
};

/** The type that SPYT writes. Throws for one that YTsaurus lacks. */
export function ytTypeOf(type: DataType, strings: 'string' | 'utf8' = 'string'): YtType {
  const child = (inner: DataType, nullable: boolean): YtType => optional(ytTypeOf(inner, strings), nullable);
  switch (type.kind) {
    case 'string':
      return { kind: strings };
    case 'decimal': {
      const excess = Math.max(type.precision - MAX_WRITTEN_PRECISION, 0);
      return { kind: 'decimal', precision: type.precision - excess, scale: Math.max(type.scale - excess, 0) };
    }
    case 'array':
      return { kind: 'list', item: child(type.elementType, type.containsNull) };
    case 'map':
      return { kind: 'dict', key: child(type.keyType, false), value: child(type.valueType, type.valueContainsNull) };
    case 'struct': {
      const members = type.fields.map(({ name, dataType, nullable }) => ({ name, type: child(dataType, nullable) }));
      return { kind: isTuple(members) ? 'tuple' : 'struct', members };
    }
    default: {
      const kind = WRITTEN_AS[type.kind];
      if (kind) return { kind };
      throw new Error(`YTsaurus has no type for ${type.sql()}`);
    }
  }
}
