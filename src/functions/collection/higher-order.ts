import type { Column, ColumnOrValue } from '../../plan/column.ts';
import type { Typed } from '../../plan/resolved-expr.ts';
import { ArrayType, BooleanType, type DataType, IntegerType, MapType, NullType } from '../../types/data-types.ts';
import { asNullable, isNested, sameShape } from '../../types/type-traits.ts';
import { comparatorOf } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { firstType, requireOrder, wrongLambdaArity } from '../arguments.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, Sql } from '../definition.ts';
import { fieldAt, packed, unlessNull } from '../sql-pieces.ts';
import { sortedBy } from './comparator-sort.ts';
import { mapSql, mapType } from './constructors.ts';
import { arrayOf, arrayTypeAt, comparesPlainly, elementOf, mapElements, mapEntries, mapTypeAt } from './parts.ts';

type Elements = unknown[] | null;
type Entries = Map<unknown, unknown> | null;
type OfOne = (value: Column) => ColumnOrValue;
type OfTwo = (first: Column, second: Column) => ColumnOrValue;

const INDEX: Typed = { type: IntegerType, nullable: false };
const VARIABLE = 'namedlambdavariable()';

const optional = ({ type }: Typed): Typed => ({ type, nullable: true });
const collectionsNullable = ({ args }: AnalysedCall): boolean =>
  args.some((arg) => arg.kind !== 'lambda' && arg.nullable);
const element = (call: AnalysedCall): Typed => elementOf(arrayTypeAt(call));

function exactly(arity: number, parameters: readonly Typed[]): readonly Typed[] {
  if (arity === parameters.length) return parameters;
  throw wrongLambdaArity(arity, parameters.length);
}

function entry(call: AnalysedCall, _index: number, arity: number): readonly Typed[] {
  const { keyType, valueType, valueContainsNull } = mapTypeAt(call);
  return exactly(arity, [
    { type: keyType, nullable: false },
    { type: valueType, nullable: valueContainsNull },
  ]);
}

/** The result of the lambda at `index`, which must be of one type. */
const giving =
  (index: number, type: DataType) =>
  (call: AnalysedCall): (DataType | undefined)[] => {
    const given = call.args[index]?.type;
    if (given && given.kind !== 'void' && !sameShape(given, type)) throw call.unexpectedType(index, type);
    return call.args.map((_, at) => (at === index ? type : undefined));
  };

/** An array of the function's result for each element, and perhaps its index from 0. */
export const transform: Fn<[array: Col, fn: OfTwo], Elements> = scalar({
  name: 'transform',
  args: ['array', 'any'],
  lambda: (call) => [element(call), INDEX],
  returns: ({ args }) => arrayOf(args[1]!),
  nullable: collectionsNullable,
  duckdb: (call, array) => mapElements(call, array, (value, index) => call.invoke(1, value, index)),
});

/** The elements for which the function, of the element and perhaps its index from 0, holds. */
export const filter: Fn<[array: Col, fn: OfTwo], Elements> = scalar({
  name: 'filter',
  args: ['array', 'any'],
  lambda: (call) => [element(call), INDEX],
  coerce: giving(1, BooleanType),
  returns: firstType,
  nullable: collectionsNullable,
  duckdb: (call, array) =>
    `list_filter(${array}, ${call.lambda([arrayTypeAt(call).elementType, IntegerType], (value, place) => `${call.invoke(1, value, `CAST(${place} - 1 AS INTEGER)`)}`)})`,
});

/** Folds the elements from the left, one at a time. */
function foldElements(
  call: CompiledCall,
  array: Operand,
  initial: Operand,
  merge: (total: Sql, value: Sql) => Operand | Sql,
): Sql {
  // DuckDB folds a list into its own element type.
  if (!isNested(initial.type) && sameShape(initial.type, arrayTypeAt(call).elementType)) {
    const merged = call.lambda([initial.type, initial.type], (total, next) => `${merge(`${total}`, `${next}`)}`);
    return `list_reduce(list_concat([CAST(${initial} AS ${call.sqlType(initial.type)})], ${array}), ${merged})`;
  }
  // So for a total of another type, each element becomes a pair of a total and a value, which takes five times as long.
  const [noTotal, noValue] = [call.literal(null, initial.type), call.literal(null, arrayTypeAt(call).elementType)];
  const pairs = `list_concat([${packed([initial, noValue])}], ${mapElements(call, array, (value) => packed([noTotal, value]))})`;
  const step = call.lambda([array.type, array.type], (total, next) =>
    packed([merge(fieldAt(total, 0), fieldAt(next, 1)), noValue]),
  );
  return fieldAt(`list_reduce(${pairs}, ${step})`, 0);
}

const quantifier = (name: string, decisive: boolean): Fn<[array: Col, fn: OfOne], boolean | null> =>
  scalar({
    name,
    args: ['array', 'any'],
    lambda: (call) => [element(call)],
    coerce: giving(1, BooleanType),
    returns: BooleanType,
    duckdb: (call, array) => {
      const answers = call.operand(
        mapElements(call, array, (value) => call.invoke(1, value)),
        new ArrayType(BooleanType),
      );
      if (!call.mayFail(answers)) {
        return call.let(
          answers,
          (all) =>
            `CASE WHEN list_contains(${all}, ${decisive}) THEN ${decisive} WHEN list_count(${all}) = len(${all}) THEN ${!decisive} END`,
        );
      }
      // Spark stops at the first element that decides, so those after it must not fail.
      const untilDecided = (total: Sql, value: Sql): Sql =>
        `CASE WHEN ${total} = ${decisive} THEN ${decisive} ELSE ${call.let(call.invoke(1, value), (answer) => `${total} ${decisive ? 'OR' : 'AND'} ${answer}`)} END`;
      return unlessNull([array], foldElements(call, array, call.operand(`${!decisive}`, BooleanType), untilDecided));
    },
  });

/** Whether the function holds for some element. */
export const exists: Fn<[array: Col, fn: OfOne], boolean | null> = quantifier('exists', true);
/** Whether the function holds for every element. */
export const forall: Fn<[array: Col, fn: OfOne], boolean | null> = quantifier('forall', false);

const totalOf = ({ args }: AnalysedCall): Typed => ({ type: asNullable(args[1]!.type), nullable: true });

/** Folds the elements into one value, from `initial`, and then applies `finish`. */
export const aggregate: Fn<[array: Col, initial: Num, merge: OfTwo, finish?: OfOne]> = scalar({
  name: 'aggregate',
  aliases: ['reduce'],
  args: ['array', 'any', 'any', 'any'],
  required: 3,
  lambda: (call, index, arity) => exactly(arity, index === 2 ? [totalOf(call), element(call)] : [totalOf(call)]),
  coerce: (call) => {
    if (!sameShape(call.args[2]!.type, call.args[1]!.type)) throw call.unexpectedType(2, call.args[1]!.type);
    return [];
  },
  label: (labels, { name }) =>
    `${name}(${[...labels, `lambdafunction(${VARIABLE}, ${VARIABLE})`].slice(0, 4).join(', ')})`,
  returns: (call) => call.args[3]?.type ?? totalOf(call).type,
  nullable: ({ args }) => args[0]!.nullable || (args[3]?.nullable ?? true),
  duckdb: (call, array, initial, _merge, finish) => {
    const folded = foldElements(call, array, initial, (total, value) => call.invoke(2, total, value));
    const total = call.operand(folded, initial.type);
    return unlessNull([array], finish ? call.let(total, (value) => `${call.invoke(3, value)}`) : `${total}`);
  },
});
/** The same as `aggregate`. */
export const reduce: Fn<[array: Col, initial: Num, merge: OfTwo, finish?: OfOne]> = aliasOf(aggregate, 'reduce');

/** An array of the function's result for the elements at each place. The shorter array gives nulls. */
export const zip_with: Fn<[left: Col, right: Col, fn: OfTwo], Elements> = scalar({
  name: 'zip_with',
  args: ['array', 'array', 'any'],
  lambda: (call, _index, arity) => exactly(arity, [optional(element(call)), optional(elementOf(arrayTypeAt(call, 1)))]),
  returns: ({ args }) => arrayOf(args[2]!),
  nullable: collectionsNullable,
  duckdb: (call, left, right) => {
    const each = call.lambda(
      [IntegerType],
      (place) => `${call.invoke(2, `list_extract(${left}, ${place})`, `list_extract(${right}, ${place})`)}`,
    );
    return unlessNull(
      [left, right],
      `list_transform(generate_series(1, greatest(len(${left}), len(${right}))), ${each})`,
    );
  },
});

const isNull = `(${VARIABLE} IS NULL)`;
const DEFAULT_COMPARATOR = `lambdafunction((IF((${isNull} AND ${isNull}), 0, (IF(${isNull}, 1, (IF(${isNull}, -1, (IF((${VARIABLE} < ${VARIABLE}), -1, (IF((${VARIABLE} > ${VARIABLE}), 1, 0)))))))))), ${VARIABLE}, ${VARIABLE})`;

/** The array in order with nulls last, or in the order of a function that gives a negative, zero or positive int. */
export const array_sort: Fn<[array: Col, comparator?: OfTwo], Elements> = scalar({
  name: 'array_sort',
  args: ['array', 'any'],
  required: 1,
  lambda: (call, _index, arity) => exactly(arity, [element(call), element(call)]),
  label: ([array, comparator = DEFAULT_COMPARATOR]) => `array_sort(${array}, ${comparator})`,
  returns: (call) => {
    const comparator = call.args[1];
    if (!comparator) requireOrder(call, element(call).type);
    else if (comparator.type.kind !== 'integer')
      throw call.mismatch(
        'UNEXPECTED_RETURN_TYPE',
        `The comparator must give an INT, and not "${comparator.type.sql()}".`,
      );
    return firstType(call);
  },
  nullable: collectionsNullable,
  duckdb: (call, array, comparator) => {
    if (comparator) return sortedBy(call, array, (left, right) => call.invoke(1, left, right));
    const { elementType } = arrayTypeAt(call);
    if (comparesPlainly(elementType)) return `list_sort(${array}, 'ASC', 'NULLS LAST')`;
    const compare = comparatorOf(elementType);
    return call.js(call.type, [array], (values: Value[]) =>
      values.toSorted((a, b) => (a === null || b === null ? -compare(a, b) : compare(a, b))),
    );
  },
});

/** The entries for which the function, of key and value, holds. */
export const map_filter: Fn<[map: Col, fn: OfTwo], Entries> = scalar({
  name: 'map_filter',
  args: ['map', 'any'],
  lambda: entry,
  coerce: giving(1, BooleanType),
  returns: firstType,
  nullable: collectionsNullable,
  duckdb: (call, map) =>
    `map_from_entries(list_where(map_entries(${map}), ${mapEntries(call, map, (key, value) => `coalesce(${call.invoke(1, key, value)}, false)`)}))`,
});

/** The map with each key replaced by the function's result for the key and its value. */
export const transform_keys: Fn<[map: Col, fn: OfTwo], Entries> = scalar({
  name: 'transform_keys',
  args: ['map', 'any'],
  lambda: entry,
  returns: (call) => mapType(call, call.args[1]!.type, mapTypeAt(call).valueType, mapTypeAt(call).valueContainsNull),
  nullable: collectionsNullable,
  duckdb: (call, map) =>
    mapSql(
      call,
      mapEntries(call, map, (key, value) => call.invoke(1, key, value)),
      `map_values(${map})`,
    ),
});

/** The map with each value replaced by the function's result for its key and itself. */
export const transform_values: Fn<[map: Col, fn: OfTwo], Entries> = scalar({
  name: 'transform_values',
  args: ['map', 'any'],
  lambda: entry,
  returns: (call) => new MapType(mapTypeAt(call).keyType, call.args[1]!.type, call.args[1]!.nullable),
  nullable: collectionsNullable,
  duckdb: (call, map) => `map(map_keys(${map}), ${mapEntries(call, map, (key, value) => call.invoke(1, key, value))})`,
});

function sharedKeyType(call: AnalysedCall): DataType {
  const keys = [mapTypeAt(call).keyType, mapTypeAt(call, 1).keyType];
  // Maps widen only if the cast of their keys cannot give null.
  const common = call.widestType(keys.map((key) => new MapType(key, NullType)));
  if (common?.kind === 'map') return common.keyType;
  throw call.mismatch(
    'MAP_ZIP_WITH_DIFF_TYPES',
    `The maps' keys should be of one type, but are "${keys[0]!.sql()}" and "${keys[1]!.sql()}".`,
  );
}

/** A map of the keys of either map, each with the function's result for the key and its two values. */
export const map_zip_with: Fn<
  [left: Col, right: Col, fn: (key: Column, left: Column, right: Column) => ColumnOrValue],
  Entries
> = scalar({
  name: 'map_zip_with',
  args: ['map', 'map', 'any'],
  lambda: (call, _index, arity) =>
    exactly(arity, [
      { type: sharedKeyType(call), nullable: false },
      ...[0, 1].map((side) => ({ type: mapTypeAt(call, side).valueType, nullable: true })),
    ]),
  coerce: (call) =>
    [0, 1].map(
      (side) =>
        new MapType(sharedKeyType(call), mapTypeAt(call, side).valueType, mapTypeAt(call, side).valueContainsNull),
    ),
  returns: (call) => new MapType(sharedKeyType(call), call.args[2]!.type, call.args[2]!.nullable),
  nullable: collectionsNullable,
  duckdb: (call, left, right) => {
    const { keyType } = call.type as MapType;
    const added = `list_filter(map_keys(${right}), ${call.lambda([keyType], (key) => `NOT map_contains(${left}, ${key})`)})`;
    const zipped = call.let(
      call.operand(`list_concat(map_keys(${left}), ${added})`, new ArrayType(keyType)),
      (keys) =>
        `map(${keys}, ${mapElements(call, keys, (key) => call.invoke(2, key, `map_extract_value(${left}, ${key})`, `map_extract_value(${right}, ${key})`))})`,
    );
    return unlessNull([left, right], zipped);
  },
});
