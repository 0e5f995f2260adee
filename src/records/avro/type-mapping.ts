import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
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
  LongType,
  MAX_PRECISION,
  MapType,
  NullType,
  quoteName,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
} from '../../types/data-types.ts';
import { LIMITS, within } from '../binary/limits.ts';
import { CATALYST_TYPE, catalystType } from '../binary/schema-rules.ts';
import { type AvroOf, type AvroType, allowsNull, type Json, shortName, valueBranches } from './schema.ts';

export interface MappingOptions {
  /** How often a record may hold itself; 0 or less refuses recursion. */
  readonly recursionDepth: number;
  /** If set, a union's members are named by this and their type, not by their position. */
  readonly memberPrefix: string | undefined;
}

const MAX_RECURSION_DEPTH = 15;

export function mappingOptions(options: Options): MappingOptions {
  const recursionDepth = options.integer('recursiveFieldMaxDepth', -1);
  if (recursionDepth > MAX_RECURSION_DEPTH)
    throw options.invalid('recursiveFieldMaxDepth', `at most ${MAX_RECURSION_DEPTH}`);
  const stable = options.boolean('enableStableIdentifiersForUnionType', false);
  return {
    recursionDepth,
    memberPrefix: stable ? (options.get('stableIdentifierPrefixForUnionType') ?? 'member_') : undefined,
  };
}

/** The fewest bytes that hold every number of so many digits, with its sign. */
const bytesForPrecision = (precision: number): number => Math.ceil((precision * Math.log2(10) + 1) / 8);

/** A logical type that is not valid counts as absent, as the specification says. */
function decimalTypeOf(type: AvroType): DecimalType | undefined {
  const { logicalType, precision, scale = 0 } = type.properties;
  const isDecimal = type.kind === 'long' ? logicalType === 'custom-decimal' : logicalType === 'decimal';
  if (!isDecimal || typeof precision !== 'number' || typeof scale !== 'number') return undefined;
  if (!Number.isInteger(precision) || !Number.isInteger(scale) || precision < 1 || scale < 0 || scale > precision)
    return undefined;
  if (type.kind === 'fixed' && type.size < bytesForPrecision(precision)) return undefined;
  if (precision <= MAX_PRECISION) return new DecimalType(precision, scale);
  throw new SparkError(
    'DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION',
    `Decimal precision ${precision} exceeds max precision ${MAX_PRECISION}.`,
  );
}

/** Undefined for a type that holds others. */
export function leafTypeOf(type: AvroType): DataType | undefined {
  const { logicalType, [CATALYST_TYPE]: catalystName } = type.properties;
  switch (type.kind) {
    case 'null':
      return NullType;
    case 'boolean':
      return BooleanType;
    case 'float':
      return FloatType;
    case 'double':
      return DoubleType;
    case 'string':
    case 'enum':
      return StringType;
    case 'bytes':
    case 'fixed':
      return decimalTypeOf(type) ?? BinaryType;
    case 'int':
      return logicalType === 'date' ? DateType : (catalystType(catalystName, ['yearMonthInterval']) ?? IntegerType);
    case 'long':
      if (logicalType === 'timestamp-millis' || logicalType === 'timestamp-micros') return TimestampType;
      if (logicalType === 'local-timestamp-millis' || logicalType === 'local-timestamp-micros') return TimestampNTZType;
      if (logicalType === 'time-micros') return catalystType(catalystName, ['time']) ?? new TimeType();
      return decimalTypeOf(type) ?? catalystType(catalystName, ['dayTimeInterval']) ?? LongType;
    default:
      return undefined;
  }
}

/** Unions of int and long, or of float and double, read as the wider of the two. */
export function widerOf(branches: readonly AvroType[]): DataType | undefined {
  const kinds = branches
    .map(({ kind }) => kind)
    .sort()
    .join();
  return kinds === 'int,long' ? LongType : kinds === 'double,float' ? DoubleType : undefined;
}

export function sparkSchemaOf(root: AvroOf<'record'>, { recursionDepth, memberPrefix }: MappingOptions): StructType {
  let count = 0;

  /** Undefined for what lies past the depth of recursion. `outer` has the records around the type. */
  function convert(type: AvroType, outer: readonly AvroType[]): DataType | undefined {
    within(++count, LIMITS.types, 'the number of types');
    within(outer.length, LIMITS.nesting, 'the nesting of types');
    switch (type.kind) {
      case 'record':
        return convertRecord(type, outer);
      case 'array': {
        const element = convert(type.items, outer);
        return element && new ArrayType(element, allowsNull(type.items));
      }
      case 'map': {
        const value = convert(type.values, outer);
        return value && new MapType(StringType, value, allowsNull(type.values));
      }
      case 'union':
        return convertUnion(valueBranches(type), outer);
      default:
        return leafTypeOf(type);
    }
  }

  function convertRecord(record: AvroOf<'record'>, outer: readonly AvroType[]): StructType | undefined {
    const depth = outer.filter((type) => type === record).length;
    if (depth > 0 && recursionDepth <= 0) {
      throw new SparkError('AVRO_RECURSIVE_SCHEMA', `the record ${record.name} holds itself, and no Spark type does.`, {
        hint: "Set the option 'recursiveFieldMaxDepth', from 1 to 15, to read so many levels.",
      });
    }
    if (depth > 0 && depth >= recursionDepth) return undefined;
    return new StructType(
      record.fields.flatMap(({ name, type }) => {
        const converted = convert(type, [...outer, record]);
        return converted ? [new StructField(name, converted, allowsNull(type))] : [];
      }),
    );
  }

  function convertUnion(branches: readonly AvroType[], outer: readonly AvroType[]): DataType | undefined {
    if (branches.length === 1) return convert(branches[0]!, outer);
    const wider = widerOf(branches);
    if (wider || branches.length === 0) return wider ?? NullType;
    const members = branches.flatMap((branch, index) => {
      const converted = convert(branch, outer);
      const name =
        memberPrefix === undefined
          ? `member${index}`
          : memberPrefix + ('name' in branch ? shortName(branch.name) : branch.kind);
      return converted ? [new StructField(name, converted)] : [];
    });
    if (new Set(members.map(({ name }) => name.toLowerCase())).size === members.length) return new StructType(members);
    throw new SparkError('AVRO_INCOMPATIBLE_READ_TYPE', 'two members of a union would get the same stable identifier.');
  }

  return convertRecord(root, [])!;
}

const AVRO_NAME = /^[\p{L}_][\p{L}\p{Nd}_]*$/u;

export function checkName(name: string): string {
  if (AVRO_NAME.test(name)) return name;
  throw new AnalysisError('INVALID_COLUMN_NAME_AS_PATH', `Avro cannot store the name ${quoteName(name)}.`, {
    hint: 'Rename it: a name has only letters, digits and underscores, and does not start with a digit.',
  });
}

/** The schema that Spark writes for a type. Records and decimals are named after the path to them. */
export function avroJsonOf(type: DataType, nullable: boolean, name: string, namespace: string): Json {
  const json = valueJsonOf(type, name, namespace);
  return nullable && type.kind !== 'void' ? [json, 'null'] : json;
}

function valueJsonOf(type: DataType, name: string, namespace: string): Json {
  const path = namespace ? `${namespace}.${name}` : name;
  switch (type.kind) {
    case 'void':
      return 'null';
    case 'byte':
    case 'short':
    case 'integer':
      return 'int';
    case 'binary':
      return 'bytes';
    case 'date':
      return { type: 'int', logicalType: 'date' };
    case 'timestamp':
      return { type: 'long', logicalType: 'timestamp-micros' };
    case 'timestamp_ntz':
      return { type: 'long', logicalType: 'local-timestamp-micros' };
    case 'time':
      return { type: 'long', logicalType: 'time-micros', [CATALYST_TYPE]: type.typeName() };
    case 'yearMonthInterval':
      return { type: 'int', [CATALYST_TYPE]: type.typeName() };
    case 'dayTimeInterval':
      return { type: 'long', [CATALYST_TYPE]: type.typeName() };
    case 'decimal': {
      const { precision, scale } = type;
      return {
        type: 'fixed',
        name: 'fixed',
        namespace: path,
        size: bytesForPrecision(precision),
        logicalType: 'decimal',
        precision,
        scale,
      };
    }
    case 'array':
      return { type: 'array', items: avroJsonOf(type.elementType, type.containsNull, name, namespace) };
    case 'map':
      return { type: 'map', values: avroJsonOf(type.valueType, type.valueContainsNull, name, namespace) };
    case 'struct': {
      const fields = type.fields.map((field) => ({
        name: checkName(field.name),
        type: avroJsonOf(field.dataType, field.nullable, field.name, path),
      }));
      return { type: 'record', name, namespace: namespace || undefined, fields };
    }
    default:
      return type.kind;
  }
}
