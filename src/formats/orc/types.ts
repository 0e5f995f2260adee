import { SparkError } from '../../core/errors.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { CATALYST_TYPE, catalystType } from '../../records/binary/schema-rules.ts';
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
  quoteName,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from '../../types/data-types.ts';
import { childTypes } from '../../types/type-traits.ts';
import { PAIR, TYPE, TYPE_KINDS, type TypeKind } from './format.ts';
import { encodeMessage, type Message } from './protobuf.ts';

/** A column of a file. Ids count through the tree of types, parents first. */
export interface OrcType {
  readonly id: number;
  readonly kind: TypeKind;
  readonly children: readonly OrcType[];
  readonly names: readonly string[];
  /** Of a char or varchar. */
  readonly length: number;
  readonly precision: number;
  readonly scale: number;
  readonly catalystName: string | undefined;
}

/** Hive 0.11 gave decimals no precision. */
const UNSTATED_SCALE = 10;
const UNSTATED_LENGTH = 256;
const MAX_CHAR_LENGTH = 65_536;
/** Where Spark notes that a string column was declared as char or varchar. */
export const DECLARED_TYPE = '__CHAR_VARCHAR_TYPE_STRING';
const CHILD_COUNTS: Partial<Record<TypeKind, number>> = { array: 1, map: 2 };

export function decodeTypes(messages: readonly Message[]): OrcType {
  within(messages.length, LIMITS.types, 'the number of types');
  let nextId = 0;
  const decode = (id: number, depth: number): OrcType => {
    const message = messages[id];
    if (!message || id !== nextId++) throw new Error('its types do not form a tree');
    within(depth, LIMITS.nesting, 'the nesting of types');
    const kind = TYPE_KINDS[message.number(TYPE.kind) ?? 0];
    if (!kind) throw new Error(`it has the unknown type ${message.number(TYPE.kind)}`);
    const children = message.numbers(TYPE.children).map((child) => decode(child, depth + 1));
    const names = message.all(TYPE.names).map(String);
    const expected = kind === 'struct' ? names.length : (CHILD_COUNTS[kind] ?? 0);
    if (kind !== 'uniontype' && children.length !== expected) throw new Error(`a type ${kind} has the wrong parts`);
    const stated = message.number(TYPE.precision);
    const precision = within(stated || MAX_PRECISION, MAX_PRECISION, 'a precision');
    const scale = within(stated ? (message.number(TYPE.scale) ?? 0) : UNSTATED_SCALE, precision, 'a scale');
    const attribute = message.messages(TYPE.attributes).find((pair) => pair.text(PAIR.key) === CATALYST_TYPE);
    const length = message.number(TYPE.maximumLength) || UNSTATED_LENGTH;
    if (kind === 'char') within(length, MAX_CHAR_LENGTH, 'the length of a char');
    return { id, kind, children, names, length, precision, scale, catalystName: attribute?.text(PAIR.value) };
  };
  const root = decode(0, 0);
  return root.kind === 'struct' ? root : { ...root, id: -1, kind: 'struct', children: [root], names: ['value'] };
}

const NAMESAKES: Partial<Record<TypeKind, DataType>> = {
  boolean: BooleanType,
  tinyint: ByteType,
  smallint: ShortType,
  float: FloatType,
  double: DoubleType,
  string: StringType,
  varchar: StringType,
  char: StringType,
  binary: BinaryType,
  date: DateType,
  timestamp: TimestampType,
  'timestamp with local time zone': TimestampType,
};

const hasLength = ({ kind, children }: OrcType): boolean =>
  kind === 'char' || kind === 'varchar' || children.some(hasLength);

function declaredName(type: OrcType): string {
  if (!hasLength(type)) return sparkType(type, '').simpleString();
  if (type.children.length === 0) return `${type.kind}(${type.length})`;
  const parts = type.children.map(
    (child, index) => (type.kind === 'struct' ? `${type.names[index]}:` : '') + declaredName(child),
  );
  return `${type.kind}<${parts.join()}>`;
}

export function schemaOf(root: OrcType): StructType {
  return new StructType(
    structOf(root).fields.map((field, index) => {
      const column = root.children[index]!;
      return hasLength(column)
        ? new StructField(field.name, field.dataType, true, { [DECLARED_TYPE]: declaredName(column) })
        : field;
    }),
  );
}

function structOf({ names, children }: OrcType, prefix = ''): StructType {
  return new StructType(names.map((name, index) => new StructField(name, sparkType(children[index]!, prefix + name))));
}

export function sparkType(type: OrcType, path: string): DataType {
  const child = (index: number): DataType => sparkType(type.children[index]!, path);
  switch (type.kind) {
    case 'int':
      return catalystType(type.catalystName, ['yearMonthInterval']) ?? IntegerType;
    case 'bigint':
      return catalystType(type.catalystName, ['dayTimeInterval', 'timestamp_ntz', 'time']) ?? LongType;
    case 'decimal':
      return new DecimalType(type.precision, type.scale);
    case 'array':
      return new ArrayType(child(0));
    case 'map':
      return new MapType(child(0), child(1));
    case 'struct':
      return structOf(type, `${path}.`);
    default: {
      const namesake = NAMESAKES[type.kind];
      if (namesake) return namesake;
      throw new SparkError(
        'UNSUPPORTED_DATATYPE',
        `the column ${quoteName(path)} has the ORC type ${type.kind}, which Spark does not read either.`,
        { hint: 'Give a schema that leaves this column out.' },
      );
    }
  }
}

/** The types that ORC stores as another, with Spark's name for them in an attribute. */
const STAND_INS: Partial<Record<DataType['kind'], TypeKind>> = {
  yearMonthInterval: 'int',
  dayTimeInterval: 'bigint',
  timestamp_ntz: 'bigint',
  time: 'bigint',
};

/** The footer's messages for a type and all inside it. */
export function encodeTypes(type: DataType, id = 0): Uint8Array[] {
  const descendants: Uint8Array[] = [];
  const children = childTypes(type).map((child) => {
    const childId = id + 1 + descendants.length;
    for (const message of encodeTypes(child, childId)) descendants.push(message);
    return childId;
  });
  const standIn = STAND_INS[type.kind];
  const kind = standIn ?? TYPE_KINDS.find((name) => name === type.kind || name === type.simpleString())!;
  const message = encodeMessage({
    [TYPE.kind]: TYPE_KINDS.indexOf(kind),
    [TYPE.children]: children,
    [TYPE.names]: type.kind === 'struct' ? type.fieldNames() : undefined,
    [TYPE.precision]: type.kind === 'decimal' ? type.precision : undefined,
    [TYPE.scale]: type.kind === 'decimal' ? type.scale : undefined,
    [TYPE.attributes]: standIn && encodeMessage({ [PAIR.key]: CATALYST_TYPE, [PAIR.value]: type.typeName() }),
  });
  return [message, ...descendants];
}
