import { unsupported } from '../../core/errors.ts';
import type { JsTypeOf } from '../../data/js/types.ts';
import type { Column } from '../../plan/column.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { type JsonFault, JsonReader } from '../../records/json/reader.ts';
import { STRICT } from '../../records/json/syntax.ts';
import { variantText } from '../../records/json/variant.ts';
import {
  ArrayType,
  BooleanType,
  type DataType,
  IntegerType,
  StringType,
  StructField,
  StructType,
  type TypeLike,
  VariantType,
} from '../../types/data-types.ts';
import { variantReader } from '../../types/text/cast-variant.ts';
import { asNullable, containsType, isAnsiInterval, isIntegral, isNested } from '../../types/type-traits.ts';
import { valuesOf } from '../aggregate/values.ts';
import { exactArguments } from '../arguments.ts';
import { aggregate, type Col, type Fn, generator, scalar, type Text } from '../define.ts';
import type { AnalysedCall, Kernel } from '../definition.ts';
import { requireSchema } from '../format-arguments.ts';
import { malformedText } from '../formats/common.ts';
import { readingJson } from '../json/reading.ts';
import { lastResultOf } from '../memo.ts';
import { objectWriter } from './objects.ts';
import { parseVariantPath, partAt, partsOf } from './parts.ts';
import { mergeSchemas, readSchema, schemaText, type VariantSchema } from './schema.ts';

/** A kernel over a variant, whose text is always well formed. */
function readingVariant<Rest extends unknown[], Result>(
  read: (reader: JsonReader, ...rest: Rest) => Result,
): (json: string, ...rest: Rest) => Result {
  const reader = new JsonReader();
  return (json, ...rest) => read(reader.reset(json), ...rest);
}

function refuse(text: string, { reason }: JsonFault): never {
  throw malformedText(text, reason, 'Use `try_parse_json` to get NULL instead.');
}

/** Reads JSON text as a variant. Malformed text fails the query. */
export const parse_json: Fn<[json: Col], string | null> = scalar({
  name: 'parse_json',
  ...exactArguments(StringType),
  returns: VariantType,
  js: () => readingJson(STRICT, variantText, refuse),
});

/** Like `parse_json`, but malformed text gives null. */
export const try_parse_json: Fn<[json: Col], string | null> = scalar({
  name: 'try_parse_json',
  ...exactArguments(StringType),
  returns: VariantType,
  nullable: true,
  js: () => readingJson(STRICT, variantText),
});

/** Whether a variant holds JSON's `null`. SQL's null gives false. */
export const is_variant_null: Fn<[variant: Col], boolean> = scalar({
  name: 'is_variant_null',
  ...exactArguments(VariantType),
  returns: BooleanType,
  nullable: false,
  duckdb: (_call, variant) => `(${variant} IS NOT DISTINCT FROM 'null')`,
});

/** Whether a variant is well formed. */
export const is_valid_variant: Fn<[variant: Col], boolean | null> = scalar({
  name: 'is_valid_variant',
  ...exactArguments(VariantType),
  returns: BooleanType,
  js: () => {
    const check = readingJson(STRICT, (reader) => reader.raw());
    return (json: string) => check(json) !== null;
  },
});

const misfits = (type: DataType): boolean =>
  type.kind === 'map'
    ? type.keyType.kind !== 'string'
    : isAnsiInterval(type) || ['interval', 'time'].includes(type.kind);

/** A struct, an array or a map with string keys as a variant, in which structs and maps are objects. */
export const to_variant_object: Fn<[value: Col], string | null> = scalar({
  name: 'to_variant_object',
  args: ['any'],
  returns: (call) => {
    const { type } = call.args[0]!;
    if (isNested(type) && !containsType(type, misfits)) return VariantType;
    throw call.mismatch('CAST_WITHOUT_SUGGESTION', `cannot cast "${type.sql()}" to "VARIANT".`);
  },
  js: (call) => objectWriter(call.args[0]!.type, call.settings),
});

type VariantGet = <const Type extends TypeLike = 'variant'>(
  variant: Col,
  path: Text,
  type?: Type,
) => Column<JsTypeOf<Type> | null>;

function extracting(name: string, mode: 'ansi' | 'try'): VariantGet {
  const extract = scalar<[variant: Col, path: Text, type: Text | undefined], never>({
    name,
    ...exactArguments(VariantType, StringType, StringType),
    required: 2,
    textAt: [1, 2],
    label: ([variant, path]) => `${name}(${variant}, ${path})`,
    returns: (call) => {
      const type = call.args.length > 2 ? requireSchema(call, 2) : VariantType;
      call.checkCast(0, type);
      return asNullable(type);
    },
    nullable: true,
    js: (call) => {
      const stepsOf = lastResultOf((path: string) => parseVariantPath(path, name));
      const cast = variantReader(call.type, mode, call.settings);
      return readingVariant((reader, path: string) => {
        const json = partAt(reader, stepsOf(path));
        return json === null ? null : cast(json);
      });
    },
  });
  return (variant, path, type) => extract(variant, path, typeof type === 'object' ? type.sql() : type);
}

/** The part of a variant at a path such as `$.items[0]`, cast to a type. A part that does not fit fails the query. */
export const variant_get: VariantGet = extracting('variant_get', 'ansi');
/** Like `variant_get`, but a part that does not fit gives null. */
export const try_variant_get: VariantGet = extracting('try_variant_get', 'try');

const EXPLODED = new StructType([
  new StructField('pos', IntegerType, false),
  new StructField('key', StringType),
  new StructField('value', VariantType, false),
]);

for (const outer of [false, true]) {
  generator({
    name: outer ? 'variant_explode_outer' : 'variant_explode',
    ...exactArguments(VariantType),
    parameterNames: ['input'],
    outer,
    returns: () => EXPLODED,
    duckdb: (call, variant) => call.js(new ArrayType(EXPLODED), [variant], readingVariant(partsOf)),
  });
}

const keepsItsType = (type: DataType): boolean =>
  isNested(type) || isIntegral(type) || ['string', 'boolean', 'void', 'variant'].includes(type.kind);

/**
 * A variant's text has lost that `1.0` was a decimal, or that a string was a date. So the type is read from the
 * JSON that the variant is parsed from, where that is at hand, and is refused where it is known to be lost.
 */
function describedAs(call: AnalysedCall): Resolved {
  const variant = call.args[0]!;
  if (variant.kind === 'call' && variant.name.endsWith('parse_json'))
    return call.apply('_variant_schema', variant, variant.args[0]!);
  const isConverted = variant.kind === 'call' && variant.name === 'to_variant_object';
  const source = variant.kind === 'cast' ? variant.child : isConverted ? variant.args[0] : undefined;
  if (source && containsType(source.type, (type) => !keepsItsType(type)))
    throw unsupported(`On the embedded engine, ${call.name} of a variant made of "${source.type.sql()}"`);
  return call.apply('_variant_schema', variant);
}

scalar({
  name: '_variant_schema',
  args: [VariantType, StringType],
  required: 1,
  returns: StringType,
  js: (): Kernel => {
    const read = readingVariant(readSchema);
    return (variant: string, source = variant) => JSON.stringify(read(source));
  },
});

const parseSchema = (json: string): VariantSchema => JSON.parse(json);

scalar({
  name: '_variant_schema_text',
  args: [StringType],
  returns: StringType,
  js: () => lastResultOf((json: string) => schemaText(parseSchema(json))),
});

aggregate({
  name: '_merge_variant_schemas',
  args: [StringType],
  returns: StringType,
  nullable: false,
  duckdb: (call, schema) =>
    call.js(StringType, [valuesOf(call, schema, { distinct: true })], (schemas: string[]) =>
      schemaText(schemas.map(parseSchema).reduce(mergeSchemas, 'VOID')),
    ),
});

/** The type of a variant's value, in SQL's spelling. */
export const schema_of_variant: Fn<[variant: Col], string | null> = scalar({
  name: 'schema_of_variant',
  ...exactArguments(VariantType),
  rewrite: (call) => call.apply('_variant_schema_text', describedAs(call)),
});

/** The type that holds all the variants of a group. */
export const schema_of_variant_agg: Fn<[variant: Col], string> = aggregate({
  name: 'schema_of_variant_agg',
  ...exactArguments(VariantType),
  rewrite: (call) => call.apply('_merge_variant_schemas', describedAs(call)),
});
