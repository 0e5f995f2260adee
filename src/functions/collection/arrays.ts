import { SparkError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import { ArrayType, BooleanType, IntegerType, StringType, StructField, StructType } from '../../types/data-types.ts';
import { isFloating, isNested } from '../../types/type-traits.ts';
import { comparatorOf } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { firstIsNullable, firstType } from '../arguments.ts';
import { type Col, type Fn, type Num, scalar, type Text, type Val } from '../define.ts';
import type { AnalysedCall, Call, Kernel } from '../definition.ts';
import { packed, unlessNull } from '../sql-pieces.ts';
import { INDEX_OF_ZERO, MAX_ARRAY_LENGTH, tooLong } from './failures.ts';
import { arrayTypeAt, comparedType, type Elements, mapElements, withElement } from './parts.ts';

const withNulls = (call: AnalysedCall): ArrayType => new ArrayType(arrayTypeAt(call).elementType, true);

/** The array without the elements that equal the value. */
export const array_remove: Fn<[array: Col, value: Val], Elements> = scalar({
  name: 'array_remove',
  args: ['array', 'any'],
  textAt: [1],
  coerce: (call) => withElement(call, 1),
  returns: comparedType,
  duckdb: (call, array, value) =>
    unlessNull(
      [value],
      `list_filter(${array}, ${call.lambda([value.type], (element) => `${element} IS DISTINCT FROM ${value}`)})`,
    ),
});

/** The array without its nulls. */
export const array_compact: Fn<[array: Col], Elements> = scalar({
  name: 'array_compact',
  args: ['array'],
  returns: (call) => new ArrayType(arrayTypeAt(call).elementType, false),
  duckdb: (call, array) => `list_filter(${array}, ${call.lambda([array.type], (element) => `${element} IS NOT NULL`)})`,
});

const extended = (name: string, atEnd: boolean): Fn<[array: Col, value: Val], Elements> =>
  scalar({
    name,
    args: ['array', 'any'],
    textAt: [1],
    coerce: (call) => withElement(call, 1),
    returns: withNulls,
    nullable: firstIsNullable,
    duckdb: (_call, array, value) =>
      unlessNull([array], atEnd ? `list_concat(${array}, [${value}])` : `list_concat([${value}], ${array})`),
  });

/** The array with the value at its end. */
export const array_append: Fn<[array: Col, value: Val], Elements> = extended('array_append', true);
/** The array with the value at its start. */
export const array_prepend: Fn<[array: Col, value: Val], Elements> = extended('array_prepend', false);

/** The array with the value put at a place counted from 1, or from the end if negative. A gap is filled with nulls. */
export const array_insert: Fn<[array: Col, position: Num, value: Val], Elements> = scalar({
  name: 'array_insert',
  args: ['array', IntegerType, 'any'],
  textAt: [2],
  coerce: (call) => withElement(call, 2),
  returns: withNulls,
  nullable: ({ args }) => args[0]!.nullable || args[1]!.nullable,
  takesNulls: true,
  js: () => (values: Value[] | null, position: number | null, value: Value) => {
    if (values === null || position === null) return null;
    if (position === 0) throw new SparkError(...INDEX_OF_ZERO);
    if (Math.abs(position) > MAX_ARRAY_LENGTH) throw new SparkError(...tooLong('array_insert'));
    const gap: Value[] = new Array(Math.max(0, Math.abs(position) - 1 - values.length)).fill(null);
    const padded = position > 0 ? [...values, ...gap] : [...gap, ...values];
    return padded.toSpliced(position > 0 ? position - 1 : padded.length + position + 1, 0, value);
  },
});

/** The elements as one text. Nulls are left out, unless there is a replacement for them. */
export const array_join: Fn<[array: Col, delimiter: Text, nullReplacement?: Text], string | null> = scalar({
  name: 'array_join',
  args: [[new ArrayType(StringType)], StringType, StringType],
  required: 2,
  uncastAt: [1, 2],
  textAt: [1, 2],
  returns: StringType,
  duckdb: (call, array, delimiter, replacement) => {
    const present = replacement
      ? mapElements(call, array, (element) => `coalesce(${element}, ${replacement})`)
      : `list_filter(${array}, ${call.lambda([StringType], (element) => `${element} IS NOT NULL`)})`;
    // DuckDB's own takes only a constant delimiter, so each element but the first brings its own.
    const parts = mapElements(
      call,
      call.operand(present, array.type),
      (element, index) => `CASE WHEN ${index} = 0 THEN ${element} ELSE ${delimiter} || ${element} END`,
    );
    return unlessNull(
      replacement ? [array, delimiter, replacement] : [array, delimiter],
      `coalesce(list_aggregate(${parts}, 'string_agg', ''), '')`,
    );
  },
});

/** So many elements from a place counted from 1, or from the end if negative. */
export const slice: Fn<[array: Col, start: Num, length: Num], Elements> = scalar({
  name: 'slice',
  args: ['array', IntegerType, IntegerType],
  returns: firstType,
  duckdb: (call, array, start, length) => {
    const from = `(CASE WHEN ${start} < 0 THEN len(${array}) + ${start} + 1 ELSE ${start} END)`;
    const zeroStart = call.fail(
      'INVALID_PARAMETER_VALUE.START',
      'The start of a slice counts from 1, and cannot be 0.',
    );
    const negativeLength = call.fail('INVALID_PARAMETER_VALUE.LENGTH', 'The length of a slice cannot be ', length, '.');
    return unlessNull(
      [array, start, length],
      `CASE WHEN ${start} = 0 THEN ${zeroStart} WHEN ${length} < 0 THEN ${negativeLength} WHEN ${from} < 1 OR ${length} = 0 THEN [] ELSE list_slice(${array}, ${from}, ${from} + ${length} - 1) END`,
    );
  },
});

/** One array of the elements of an array of arrays; null if any of those is. */
export const flatten: Fn<[arrays: Col], Elements> = scalar({
  name: 'flatten',
  args: ['array'],
  returns: (call) => {
    const { elementType } = arrayTypeAt(call);
    if (elementType.kind === 'array') return elementType;
    throw call.mismatch(
      'UNEXPECTED_INPUT_TYPE',
      `flatten takes an array of arrays, and not "${arrayTypeAt(call).sql()}".`,
    );
  },
  nullable: (call) => firstIsNullable(call) || arrayTypeAt(call).containsNull,
  duckdb: (_call, arrays) => `CASE WHEN list_count(${arrays}) = len(${arrays}) THEN flatten(${arrays}) END`,
});

function stableSort(call: Call): Kernel {
  const compare = comparatorOf(arrayTypeAt(call).elementType);
  return (values: Value[], ascending: boolean) =>
    values.toSorted((a, b) => (ascending ? compare(a, b) : compare(b, a)));
}

/** The array in order, with nulls first; or in the reverse of that. */
export const sort_array: Fn<[array: Col, ascending?: boolean], Elements> = scalar({
  name: 'sort_array',
  args: ['array', BooleanType],
  uncastAt: [1],
  defaults: [literal(true, BooleanType)],
  returns: (call) => {
    call.requireConstant(1);
    return comparedType(call);
  },
  duckdb: (call, array, ascending) => {
    if (isNested(arrayTypeAt(call).elementType) || call.constant(1) === null) return undefined;
    const sorted = `list_sort(${array}, ${call.constant(1) ? "'ASC', 'NULLS FIRST'" : "'DESC', 'NULLS LAST'"})`;
    const { elementType } = arrayTypeAt(call);
    if (!isFloating(elementType)) return sorted;
    // 0.0 and -0.0 tie, and DuckDB's sort is not stable.
    const negativeZeros = `list_filter(${array}, ${call.lambda([elementType], (value) => `${value} = 0 AND signbit(${value})`)})`;
    return `CASE WHEN len(${negativeZeros}) > 0 THEN ${call.js(call.type, [array, ascending], stableSort(call))} ELSE ${sorted} END`;
  },
  js: stableSort,
});

/** An array of structs, each of the arrays' elements at one place. Shorter arrays give nulls. */
export const arrays_zip: Fn<Col[], Elements> = scalar({
  name: 'arrays_zip',
  args: [],
  rest: 'array',
  returns: ({ args }) =>
    new ArrayType(
      new StructType(
        args.map((arg, index) => new StructField(arg.columnName ?? String(index), (arg.type as ArrayType).elementType)),
      ),
      false,
    ),
  duckdb: (call, ...arrays) => {
    const places = `generate_series(1, greatest(${['0', ...arrays.map((array) => `len(${array})`)].join(', ')}))`;
    return unlessNull(
      arrays,
      `list_transform(${places}, ${call.lambda([IntegerType], (place) => packed(arrays.map((array) => `list_extract(${array}, ${place})`)))})`,
    );
  },
});
