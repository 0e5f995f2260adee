import {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  type DataType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  isDatetime,
  isIntegral,
  isNumeric,
  LongType,
  type Options,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampType,
} from 'firesteel/connector';
import { isJsonObject } from './json.ts';
import {
  elementOf,
  type FieldMapping,
  INTEGRAL_BITS,
  type IndexMapping,
  isObjectMapping,
  mappingAt,
  type Properties,
} from './mapping.ts';
import { markedSchema, mergedType } from './marks.ts';
import { flag, list, pathMatcher } from './options.ts';

const TYPES: ReadonlyMap<string, DataType> = new Map<string, DataType>([
  ['boolean', BooleanType],
  ['byte', ByteType],
  ['short', ShortType],
  ['integer', IntegerType],
  ['long', LongType],
  ['unsigned_long', new DecimalType(20, 0)],
  ['half_float', FloatType],
  ['float', FloatType],
  ['double', DoubleType],
  ['scaled_float', DoubleType],
  ['binary', BinaryType],
  ['date', TimestampType],
  ['date_nanos', TimestampType],
  ['dense_vector', new ArrayType(FloatType)],
  ['knn_vector', new ArrayType(FloatType)],
  ...['text', 'keyword', 'wildcard', 'match_only_text', 'constant_keyword', 'search_as_you_type', 'ip', 'version'].map(
    (name): [string, DataType] => [name, StringType],
  ),
]);

/** A field with no Spark type, such as a `geo_point`. It is read as its JSON text. */
export const isOpaque = (mapping: FieldMapping): boolean =>
  isObjectMapping(mapping) ? !mapping.properties : !TYPES.has(mapping.type!);

/** The properties less the one that a dotted column made. */
function without(properties: Properties, name: string): Properties {
  const [head = name, ...rest] = Object.hasOwn(properties, name) ? [name] : name.split('.');
  const entries = Object.entries(properties).flatMap(([key, mapping]): [string, FieldMapping][] => {
    if (key !== head) return [[key, mapping]];
    const inner = rest.length > 0 ? without(mapping.properties ?? {}, rest.join('.')) : {};
    return Object.keys(inner).length > 0 ? [[key, { ...mapping, properties: inner }]] : [];
  });
  return Object.fromEntries(entries);
}

const nestedIn = (type: DataType, depth: number): DataType =>
  depth > 0 ? nestedIn(new ArrayType(type), depth - 1) : type;
const depthOf = (type: DataType): number => (type.kind === 'array' ? 1 + depthOf(type.elementType) : 0);

/** How many levels of array each field has in some documents, by dotted path. A mapping does not say. */
export function arrayDepths(sources: readonly unknown[]): Map<string, number> {
  const depths = new Map<string, number>();
  const visit = (json: unknown, path: string, depth: number): void => {
    if (Array.isArray(json)) {
      depths.set(path, Math.max(depths.get(path) ?? 0, depth + 1));
      for (const element of json) visit(element, path, depth + 1);
    } else if (isJsonObject(json)) {
      for (const key of Object.keys(json)) visit(json[key], path ? `${path}.${key}` : key, 0);
    }
  };
  for (const source of sources) visit(source, '', 0);
  return depths;
}

/** Finds the schema of indices from their mappings, the types that Firesteel recorded, and the user's options. */
export class SchemaFinder {
  /** Whether some field's type came from the mapping alone, so that it may be an array. */
  hasUnmarkedFields = false;
  readonly #listed: readonly (readonly [(path: string) => boolean, number])[];
  readonly #isScalar: (path: string) => boolean;
  readonly #richDates: boolean;
  readonly #floatAsDouble: boolean;

  constructor(
    options: Options,
    private readonly sampled: ReadonlyMap<string, number> = new Map(),
  ) {
    this.#listed = list(options, 'es.read.field.as.array.include').map((entry) => {
      const [, pattern = entry, depth = '1'] = /^(.*):(\d{1,2})$/.exec(entry) ?? [];
      return [pathMatcher([pattern]), Number(depth)];
    });
    this.#isScalar = pathMatcher(list(options, 'es.read.field.as.array.exclude'));
    this.#richDates = flag(options, 'es.mapping.date.rich', true);
    this.#floatAsDouble = flag(options, 'es.read.field.float.as.double', false);
  }

  schemaOf(mappings: Iterable<IndexMapping>): StructType {
    const schemas = Array.from(mappings, (mapping) => this.#struct(mapping, markedSchema(mapping), ''));
    return schemas.reduce<DataType>((a, b) => commonType(a, b), new StructType()) as StructType;
  }

  #struct(mapping: FieldMapping | undefined, marked: StructType, prefix: string): StructType {
    const unmarked = marked.fieldNames().reduce(without, mapping?.properties ?? {});
    const known = marked.fields.map(({ name, dataType }) => {
      const element = elementOf(dataType);
      const type =
        element.kind === 'struct' ? this.#struct(mappingAt(mapping, name), element, `${prefix}${name}.`) : element;
      const field = mappingAt(mapping, name);
      // A column of nothing but nulls may since have been mapped by another writer.
      return new StructField(
        name,
        type.kind === 'void' && field
          ? this.#type(field, prefix + name)
          : this.#shaped(type, prefix + name, depthOf(dataType)),
      );
    });
    const others = Object.entries(unmarked).filter(([, field]) => field.type !== 'alias');
    return new StructType([
      ...known,
      ...others.map(([name, field]) => new StructField(name, this.#type(field, prefix + name))),
    ]);
  }

  #type(mapping: FieldMapping, path: string): DataType {
    if (isOpaque(mapping)) return this.#shaped(StringType, path, 0);
    this.hasUnmarkedFields = true;
    const type = TYPES.get(mapping.type ?? '') ?? this.#struct(mapping, new StructType(), `${path}.`);
    const depth = Math.max(this.sampled.get(path) ?? 0, mapping.type === 'nested' ? 1 : depthOf(type));
    return this.#shaped(this.#floatAsDouble && type.kind === 'float' ? DoubleType : elementOf(type), path, depth);
  }

  #shaped(element: DataType, path: string, depth: number): DataType {
    const type = isDatetime(element) && !this.#richDates ? StringType : element;
    return nestedIn(type, this.#isScalar(path) ? 0 : (this.#listed.find(([matches]) => matches(path))?.[1] ?? depth));
  }
}

/** The type that holds a field which two indices map differently. Text holds anything. */
function commonType(a: DataType, b: DataType): DataType {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (a.kind === 'array' || b.kind === 'array')
    return nestedIn(commonType(elementOf(a), elementOf(b)), Math.max(depthOf(a), depthOf(b)));
  if (a.kind === 'struct' && b.kind === 'struct') return mergedType(a, b, commonType);
  if (a.kind === b.kind) return mergedType(a, b);
  if (isIntegral(a) && isIntegral(b)) return INTEGRAL_BITS[a.kind]! > INTEGRAL_BITS[b.kind]! ? a : b;
  if (isDatetime(a) && isDatetime(b)) return TimestampType;
  return isNumeric(a) && isNumeric(b) ? DoubleType : StringType;
}
