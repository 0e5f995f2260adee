import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { ArrayType, type DataType, IntegerType, MapType, StructField, StructType } from '../../types/data-types.ts';
import { textOf } from '../../types/text/value-text.ts';
import { containsType } from '../../types/type-traits.ts';
import { equalityKey } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { anyNullable, toCommonType, typesOf } from '../arguments.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, Call, CompiledCall, Sql } from '../definition.ts';
import { packed, unlessNull } from '../sql-pieces.ts';
import { MAX_ARRAY_LENGTH, tooLong } from './failures.ts';

const everyOther = <Item>(items: readonly Item[], first: 0 | 1): Item[] =>
  items.filter((_, index) => index % 2 === first);

function requirePairs({ name, args }: AnalysedCall): void {
  if (args.length % 2 === 1)
    throw new AnalysisError(
      'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
      `\`${name}\` takes its arguments in pairs, but has ${args.length}.`,
    );
}

/** An array of the values, in the type that holds them all. */
export const array: Fn<Num[], unknown[]> = scalar({
  name: 'array',
  args: [],
  rest: 'any',
  coerce: toCommonType,
  returns: (call) => new ArrayType(call.commonType(typesOf(call.args)), anyNullable(call)),
  nullable: false,
  duckdb: (call, ...values) => `CAST([${values.join(', ')}] AS ${call.sqlType(call.type)})`,
  js:
    () =>
    (...values) =>
      values,
  takesNulls: true,
});

/** An array of one value, so many times. */
export const array_repeat: Fn<[value: Num, count: Num], unknown[] | null> = scalar({
  name: 'array_repeat',
  args: ['any', IntegerType],
  returns: ({ args }) => new ArrayType(args[0]!.type, args[0]!.nullable),
  nullable: ({ args }) => args[1]!.nullable,
  duckdb: (call, value, count) =>
    unlessNull(
      [count],
      `CASE WHEN ${count} > ${MAX_ARRAY_LENGTH} THEN ${call.fail(...tooLong(call.name))} ELSE repeat([${value}], greatest(${count}, 0)) END`,
    ),
});

const structOf = (names: readonly string[], values: readonly Resolved[]): StructType =>
  new StructType(values.map(({ type, nullable }, index) => new StructField(names[index]!, type, nullable)));

/** A struct with a field for each column, under the column's name. */
export const struct: Fn<Col[], Record<string, unknown>> = scalar({
  name: 'struct',
  args: [],
  rest: 'any',
  returns: ({ args }) =>
    structOf(
      args.map((arg, index) => arg.columnName ?? `col${index + 1}`),
      args,
    ),
  nullable: false,
  duckdb: (_call, ...values) => packed(values),
  js:
    () =>
    (...values) =>
      values,
  takesNulls: true,
});

/** A struct of names and values in turn. The names are constant text, such as `lit('id')`. */
export const named_struct: Fn<Num[], Record<string, unknown>> = scalar({
  name: 'named_struct',
  args: [],
  rest: 'any',
  returns: (call) => {
    requirePairs(call);
    const names = everyOther(call.args, 0).map(({ type, label }, index) => {
      const name = type.kind === 'string' ? call.constant(index * 2) : undefined;
      if (typeof name === 'string') return name;
      throw call.mismatch(
        name === null ? 'UNEXPECTED_NULL' : 'CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING',
        `A field's name must be constant text, and not "${label}".`,
      );
    });
    return structOf(names, everyOther(call.args, 1));
  },
  nullable: false,
  duckdb: (_call, ...values) => packed(everyOther(values, 1)),
  js:
    () =>
    (...values) =>
      everyOther(values, 1),
  takesNulls: true,
});

export function mapType(call: AnalysedCall, key: DataType, value: DataType, valueContainsNull: boolean): MapType {
  if (containsType(key, ({ kind }) => kind === 'map' || kind === 'variant'))
    throw call.mismatch('INVALID_MAP_KEY_TYPE', `The key of a map cannot be "${key.sql()}".`);
  return new MapType(key, value, valueContainsNull);
}

const lastKeyWins = ({ settings }: Call): boolean =>
  settings.conf.choice('spark.sql.mapKeyDedupPolicy', ['EXCEPTION', 'LAST_WIN'], 'EXCEPTION') === 'LAST_WIN';

/** Builds a map by Spark's rules for null and repeated keys. */
function mapBuilder(
  call: Call & { type: DataType },
): (keys: readonly Value[], values: readonly Value[]) => Map<Value, Value> {
  const replaces = lastKeyWins(call);
  return (keys, values) => {
    if (keys.length !== values.length)
      throw new SparkError(
        '_LEGACY_ERROR_TEMP_2128',
        `A map cannot have ${keys.length} keys and ${values.length} values.`,
      );
    const entries = new Map<unknown, [Value, Value]>();
    for (const [index, key] of keys.entries()) {
      if (key === null) throw new SparkError('NULL_MAP_KEY', 'Cannot use null as map key.');
      const earlier = entries.get(equalityKey(key));
      if (earlier && !replaces) {
        throw new SparkError(
          'DUPLICATED_MAP_KEY',
          `Duplicate map key ${textOf((call.type as MapType).keyType, call.settings, 'cast')(key)} was found.`,
          {
            hint: 'Set spark.sql.mapKeyDedupPolicy to LAST_WIN to keep the last value.',
          },
        );
      }
      entries.set(equalityKey(key), [earlier?.[0] ?? (key === 0 ? 0 : key), values[index]!]);
    }
    return new Map(entries.values());
  };
}

/** A map of two lists. DuckDB builds those that have nothing wrong with them. */
export function mapSql(call: CompiledCall, keysSql: Sql, valuesSql: Sql): Sql {
  const { keyType, valueType } = call.type as MapType;
  return call.shared(call.operand(keysSql, new ArrayType(keyType)), (keys) =>
    call.shared(call.operand(valuesSql, new ArrayType(valueType)), (values) => {
      const checked = call.js(call.type, [keys, values], mapBuilder(call));
      if (containsType(keyType, ({ kind }) => kind === 'float' || kind === 'double')) return `${checked}`;
      return `CASE WHEN list_unique(${keys}) = len(${keys}) AND len(${keys}) = len(${values}) THEN CAST(map(${keys}, ${values}) AS ${call.sqlType(call.type)}) ELSE ${checked} END`;
    }),
  );
}

function pairedType(call: AnalysedCall, first: 0 | 1): DataType {
  const types = typesOf(everyOther(call.args, first));
  const common = call.widestType(types);
  if (common) return common;
  throw call.mismatch(
    first === 0 ? 'CREATE_MAP_KEY_DIFF_TYPES' : 'CREATE_MAP_VALUE_DIFF_TYPES',
    `The ${first === 0 ? 'keys' : 'values'} should be of one type, but are ${types.map((type) => type.sql()).join(', ')}.`,
  );
}

/** A map of keys and values in turn. */
export const map: Fn<Num[], Map<unknown, unknown>> = scalar({
  name: 'map',
  args: [],
  rest: 'any',
  coerce: (call) => {
    requirePairs(call);
    const types = [pairedType(call, 0), pairedType(call, 1)];
    return call.args.map((_, index) => types[index % 2]);
  },
  returns: (call) =>
    mapType(
      call,
      pairedType(call, 0),
      pairedType(call, 1),
      everyOther(call.args, 1).some((value) => value.nullable),
    ),
  nullable: false,
  duckdb: (call, ...parts) =>
    mapSql(call, `[${everyOther(parts, 0).join(', ')}]`, `[${everyOther(parts, 1).join(', ')}]`),
  js:
    (call) =>
    (...parts) =>
      mapBuilder(call)(everyOther(parts, 0), everyOther(parts, 1)),
  takesNulls: true,
});
/** The same as `map`. */
export const create_map: Fn<Num[], Map<unknown, unknown>> = aliasOf(map, 'map');
