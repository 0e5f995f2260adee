import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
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
  quoteName,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampNTZType,
  TimestampType,
  TimeType,
  VariantType,
} from '../../types/data-types.ts';
import { typeFromJson } from '../../types/type-json.ts';
import type { Footer } from './footer.ts';
import { SPARK_SCHEMA_KEY } from './format.ts';
import { describeStored, type StoredLeaf, type StoredType } from './schema.ts';

const LEAF_TYPES: Readonly<Record<string, DataType>> = {
  'BOOLEAN ': BooleanType,
  'FLOAT ': FloatType,
  'DOUBLE ': DoubleType,
  'INT32 ': IntegerType,
  'INT32 INTEGER(8,true)': ByteType,
  'INT32 INTEGER(16,true)': ShortType,
  'INT32 INTEGER(32,true)': IntegerType,
  'INT32 INTEGER(8,false)': ShortType,
  'INT32 INTEGER(16,false)': IntegerType,
  'INT32 INTEGER(32,false)': LongType,
  'INT32 DATE': DateType,
  'INT64 ': LongType,
  'INT64 INTEGER(64,true)': LongType,
  'INT64 INTEGER(64,false)': new DecimalType(20, 0),
  'INT64 TIMESTAMP(MILLIS,true)': TimestampType,
  'INT64 TIMESTAMP(MICROS,true)': TimestampType,
  'INT64 TIMESTAMP(MILLIS,false)': TimestampNTZType,
  'INT64 TIMESTAMP(MICROS,false)': TimestampNTZType,
  'INT64 TIME(MICROS,false)': new TimeType(),
  'INT96 ': TimestampType,
  'BINARY ': BinaryType,
  'BINARY STRING': StringType,
  'BINARY ENUM': StringType,
  'BINARY JSON': StringType,
  'BINARY BSON': BinaryType,
  'FIXED_LEN_BYTE_ARRAY ': BinaryType,
};

export const isNanosecondTimestamp = (leaf: StoredLeaf): boolean => leaf.annotation.startsWith('TIMESTAMP(NANOS');

/** The type of a leaf's own values, if Spark has one. */
export function leafType({ physical, annotation }: StoredLeaf): DataType | undefined {
  if (annotation === 'UNKNOWN') return NullType;
  const [precision = 0, scale = 0] = /^DECIMAL\((\d+),(\d+)\)$/.exec(annotation)?.slice(1).map(Number) ?? [];
  if (precision >= 1 && precision <= MAX_PRECISION && scale <= precision) return new DecimalType(precision, scale);
  return LEAF_TYPES[`${physical} ${annotation}`];
}

interface Inference {
  readonly settings: Settings;
  /** Hears of each column in nanoseconds, which is then read in microseconds. Without it, Spark's rule refuses them. */
  readonly cutsNanos?: ((path: string) => void) | undefined;
}

function inferredLeaf(leaf: StoredLeaf, path: string, { settings, cutsNanos }: Inference): DataType {
  const { conf } = settings;
  const type = leafType(leaf);
  if (leaf.physical === 'BINARY' && leaf.annotation === '' && conf.boolean('spark.sql.parquet.binaryAsString', false))
    return StringType;
  if (type === TimestampNTZType && !conf.boolean('spark.sql.parquet.inferTimestampNTZ.enabled', true))
    return TimestampType;
  if (type === NullType && !conf.boolean('spark.sql.parquet.reader.respectUnknownTypeAnnotation.enabled', false)) {
    return leafType({ ...leaf, annotation: '' })!;
  }
  if (type) return type;
  if (isNanosecondTimestamp(leaf) && conf.boolean('spark.sql.legacy.parquet.nanosAsLong', false)) return LongType;
  if (isNanosecondTimestamp(leaf) && cutsNanos) {
    cutsNanos(path);
    return inferredLeaf({ ...leaf, annotation: leaf.annotation.replace('NANOS', 'MICROS') }, path, { settings });
  }
  throw new SparkError(
    'PARQUET_TYPE_ILLEGAL',
    `the column ${quoteName(path)} is ${describeStored(leaf)}, a type that Spark lacks.`,
    {
      hint: isNanosecondTimestamp(leaf)
        ? 'Set spark.sql.legacy.parquet.nanosAsLong to true, or inferSchema to lossless to keep the microseconds.'
        : 'Give a schema that leaves the column out.',
    },
  );
}

function inferred(type: StoredType, path: string, inference: Inference): DataType {
  switch (type.kind) {
    case 'leaf':
      return inferredLeaf(type, path, inference);
    case 'array':
      return new ArrayType(inferred(type.element, path, inference));
    case 'map':
      return new MapType(inferred(type.key, path, inference), inferred(type.value, path, inference));
    case 'struct':
      if (type.isVariant) return VariantType;
      return new StructType(
        type.fields.map(
          ({ name, type }) => new StructField(name, inferred(type, path ? `${path}.${name}` : name, inference)),
        ),
      );
  }
}

function declaredSchema(footer: Footer): StructType | undefined {
  try {
    const type = typeFromJson(JSON.parse(footer.properties.get(SPARK_SCHEMA_KEY) ?? ''));
    return type.kind === 'struct' ? type : undefined;
  } catch {
    return undefined;
  }
}

/** The schema that Spark left in the file, or else the one that its Parquet types imply. */
export const sparkSchemaOf = (footer: Footer, inference: Inference): StructType =>
  declaredSchema(footer) ??
  (inferred({ kind: 'struct', fields: footer.columns, isVariant: false }, '', inference) as StructType);
