// Arrays as sets.

import { ArrayType, IntegerType } from '../../types/data-types.ts';
import { equalityKey } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import type { Col, Fn } from '../define.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { mixed, type NativeSql } from '../native.ts';
import { unlessNull } from '../sql-pieces.ts';
import { arrayTypeAt, comparedType, comparesPlainly, type Elements, twoArrays } from './parts.ts';

/** DuckDB searches an array for each of its elements, so a longer one is left to a hash set. */
const MAX_SEARCHED_LENGTH = 100;

function withPositiveZeros(value: Value): Value {
  if (Array.isArray(value)) return value.map(withPositiveZeros);
  return value === 0 ? 0 : value;
}

/** The first of each value that `keeps` takes, in order. */
function distinct(values: readonly Value[], keeps: (key: unknown) => boolean = () => true): Value[] {
  const seen = new Set<unknown>();
  return values
    .filter((value) => {
      const key = equalityKey(value);
      return keeps(key) && !seen.has(key) && Boolean(seen.add(key));
    })
    .map(withPositiveZeros);
}

/** `distinct` in SQL. DuckDB's own changes the order, and drops nulls. */
function distinctSql(call: CompiledCall, array: Operand, keeps: (element: Operand) => Sql = () => 'true'): Sql {
  const isKept = (element: Operand, place: Operand): Sql =>
    `list_position(${array}, ${element}) = ${place} AND ${keeps(element)}`;
  return `list_filter(${array}, ${call.lambda([arrayTypeAt(call).elementType, IntegerType], isKept)})`;
}

function forShortArrays(call: CompiledCall, arrays: readonly Operand[], sql: () => Sql): NativeSql | undefined {
  if (!comparesPlainly(arrayTypeAt(call).elementType)) return undefined;
  return { sql: unlessNull(arrays, sql()), unless: arrays.map((array) => `len(${array}) > ${MAX_SEARCHED_LENGTH}`) };
}

/** The array without repeats, in the order of first occurrence. */
export const array_distinct: Fn<[array: Col], Elements> = mixed({
  name: 'array_distinct',
  args: ['array'],
  returns: comparedType,
  native: (call, array) => forShortArrays(call, [array], () => distinctSql(call, array)),
  js: () => (values: Value[]) => distinct(values),
});

interface Combination {
  values(left: Value[], right: Value[]): Value[];
  sql(call: CompiledCall, left: Operand, right: Operand): Sql;
}

const setOperation = (
  name: string,
  holdsNull: (left: boolean, right: boolean) => boolean,
  { values, sql }: Combination,
): Fn<[left: Col, right: Col], Elements> =>
  mixed({
    name,
    args: ['array', 'array'],
    coerce: twoArrays,
    returns: (call) =>
      new ArrayType(
        arrayTypeAt(call).elementType,
        holdsNull(arrayTypeAt(call).containsNull, arrayTypeAt(call, 1).containsNull),
      ),
    native: (call, left, right) => forShortArrays(call, [left, right], () => sql(call, left, right)),
    js: () => values,
  });

const UNITED: Combination = {
  values: (left, right) => distinct([...left, ...right]),
  sql: (call, left, right) =>
    call.let(call.operand(`list_concat(${left}, ${right})`, call.type), (all) => distinctSql(call, all)),
};

const filteredBy = (wanted: boolean): Combination => ({
  values(left, right) {
    const keys = new Set(right.map(equalityKey));
    return distinct(left, (key) => keys.has(key) === wanted);
  },
  sql: (call, left, right) =>
    distinctSql(call, left, (element) => `list_position(${right}, ${element}) IS ${wanted ? 'NOT ' : ''}NULL`),
});

/** The elements of either array, without repeats. */
export const array_union: Fn<[left: Col, right: Col], Elements> = setOperation(
  'array_union',
  (left, right) => left || right,
  UNITED,
);
/** The elements of both arrays, without repeats. */
export const array_intersect: Fn<[left: Col, right: Col], Elements> = setOperation(
  'array_intersect',
  (left, right) => left && right,
  filteredBy(true),
);
/** The elements of the first array that the second lacks, without repeats. */
export const array_except: Fn<[left: Col, right: Col], Elements> = setOperation(
  'array_except',
  (left) => left,
  filteredBy(false),
);
