import { ArrayType, MapType, StringType, StructField, StructType } from '../../types/data-types.ts';
import { toCommonType } from '../arguments.ts';
import { type Col, type Fn, scalar } from '../define.ts';
import { fieldAt, packed, unlessNull } from '../sql-pieces.ts';
import { mapSql, mapType } from './constructors.ts';
import { arrayTypeAt, mapElements, mapEntries, mapTypeAt } from './parts.ts';

type Entries = Map<unknown, unknown> | null;

/** The map's keys. */
export const map_keys: Fn<[map: Col], unknown[] | null> = scalar({
  name: 'map_keys',
  args: ['map'],
  returns: (call) => new ArrayType(mapTypeAt(call).keyType),
  duckdb: (_call, map) => `map_keys(${map})`,
});

/** The map's values. */
export const map_values: Fn<[map: Col], unknown[] | null> = scalar({
  name: 'map_values',
  args: ['map'],
  returns: (call) => new ArrayType(mapTypeAt(call).valueType),
  duckdb: (_call, map) => `map_values(${map})`,
});

export const entryType = ({ keyType, valueType, valueContainsNull }: MapType): StructType =>
  new StructType([new StructField('key', keyType, false), new StructField('value', valueType, valueContainsNull)]);

/** The map's entries, as structs of `key` and `value`. */
export const map_entries: Fn<[map: Col], { key: unknown; value: unknown }[] | null> = scalar({
  name: 'map_entries',
  args: ['map'],
  returns: (call) => new ArrayType(entryType(mapTypeAt(call)), false),
  duckdb: (call, map) => mapEntries(call, map, (key, value) => packed([key, value])),
});

/** A map of an array of keys and an array of values. */
export const map_from_arrays: Fn<[keys: Col, values: Col], Entries> = scalar({
  name: 'map_from_arrays',
  args: ['array', 'array'],
  returns: (call) =>
    mapType(call, arrayTypeAt(call).elementType, arrayTypeAt(call, 1).elementType, arrayTypeAt(call, 1).containsNull),
  duckdb: (call, keys, values) => mapSql(call, `${keys}`, `${values}`),
});

/** A map of an array of structs, each of a key and a value; null if any struct is. */
export const map_from_entries: Fn<[entries: Col], Entries> = scalar({
  name: 'map_from_entries',
  args: ['array'],
  returns: (call) => {
    const entry = arrayTypeAt(call).elementType;
    if (entry.kind !== 'struct' || entry.length !== 2)
      throw call.mismatch(
        'UNEXPECTED_INPUT_TYPE',
        `The entries must be structs of two fields, and not "${entry.sql()}".`,
      );
    const [key, value] = entry.fields as [StructField, StructField];
    return mapType(call, key.dataType, value.dataType, value.nullable);
  },
  nullable: (call) => call.args[0]!.nullable || arrayTypeAt(call).containsNull,
  duckdb: (call, entries) => {
    const fields = (index: number): string => mapElements(call, entries, (entry) => fieldAt(entry, index));
    return `CASE WHEN list_count(${entries}) = len(${entries}) THEN ${mapSql(call, fields(0), fields(1))} END`;
  },
});

/** One map of the entries of all. */
export const map_concat: Fn<Col[], Entries> = scalar({
  name: 'map_concat',
  args: [],
  rest: 'any',
  coerce: (call) => {
    if (call.args.some(({ type }) => type.kind !== 'map'))
      throw call.mismatch('MAP_CONCAT_DIFF_TYPES', 'map_concat takes maps alone.');
    return toCommonType(call);
  },
  returns: ({ args }) => args[0]?.type ?? new MapType(StringType, StringType),
  duckdb: (call, ...maps) => {
    const all = (part: string): string =>
      maps.length > 0 ? `flatten([${maps.map((map) => `${part}(${map})`).join(', ')}])` : '[]';
    return unlessNull(maps, mapSql(call, all('map_keys'), all('map_values')));
  },
});
