import type { Resolved } from '../../plan/resolved-expr.ts';
import {
  ArrayType,
  BooleanType,
  type DataType,
  IntegerType,
  LongType,
  MapType,
  type StructType,
} from '../../types/data-types.ts';
import { isIntegral, isNested } from '../../types/type-traits.ts';
import { comparatorOf } from '../../types/value-order.ts';
import type { Value } from '../../types/values.ts';
import { anyNullable, requireOrder } from '../arguments.ts';
import { aliasOf, type Col, type Fn, type Num, scalar, type Val } from '../define.ts';
import type { AnalysedCall, Call, CompiledCall, Operand, Sql } from '../definition.ts';
import { fieldAt, unlessNull } from '../sql-pieces.ts';
import { INDEX_OF_ZERO } from './failures.ts';
import { arrayTypeAt, mapElements, mapTypeAt, refuseUntyped, twoArrays, withElement } from './parts.ts';

const subscript = ([value, key]: readonly string[]): string => `${value}[${key}]`;

function outOfBounds(call: CompiledCall, errorClass: string, array: Operand, index: Operand, advice: string): Sql {
  const length = call.operand(`len(${array})`, LongType);
  return call.fail(
    errorClass,
    'The index ',
    index,
    ' is out of bounds. The array has ',
    length,
    ` elements. Use ${advice} to get null instead.`,
  );
}

/** At a constant index, Spark trusts only an array that is spelt out: the element is as nullable as its expression. */
function elementNullability(
  call: AnalysedCall,
  failsOutside: boolean,
  position: (index: number, length: number) => number,
): boolean {
  const [array, index] = call.args as [Resolved, Resolved];
  const constant = call.constant(1);
  if (constant === undefined || constant === null)
    return array.nullable || index.nullable || !failsOutside || arrayTypeAt(call).containsNull;
  const spelt = array.kind === 'call' && array.name === 'array' ? array.args : [];
  return spelt[position(Number(constant), spelt.length)]?.nullable ?? true;
}

const failsOutside = ({ name, settings }: Call): boolean =>
  settings.ansi && name !== 'get' && name !== 'try_element_at';

const elementFromZero = (name: string): Fn<[array: Col, index: Num]> =>
  scalar({
    name,
    args: ['array', name === 'get' ? IntegerType : 'integral'],
    ...(name === 'get' ? { typedAt: [0] } : { label: subscript }),
    returns: (call) => arrayTypeAt(call).elementType,
    nullable: (call) => elementNullability(call, failsOutside(call), (index) => index),
    strict: true,
    duckdb: (call, array, index) => {
      const outside = failsOutside(call) ? outOfBounds(call, 'INVALID_ARRAY_INDEX', array, index, 'get') : 'NULL';
      return `CASE WHEN (${index} < 0 AND ${array} IS NOT NULL) OR ${index} >= len(${array}) THEN ${outside} ELSE list_extract(${array}, CAST(${index} AS BIGINT) + 1) END`;
    },
  });

elementFromZero('array[]');
/** An array's element, counted from 0, or null if there is none. */
export const get: Fn<[array: Col, index: Num]> = elementFromZero('get');

function keyed(call: AnalysedCall, errorSubClass: string): DataType[] {
  const { keyType, valueType, valueContainsNull } = mapTypeAt(call);
  const given = call.args[1]!.type;
  const common =
    call.name === 'map[]' ? call.implicitType(given, keyType) && keyType : call.tightestType(keyType, given);
  if (!common)
    throw call.mismatch(errorSubClass, `The map's keys are "${keyType.sql()}", but the key is "${given.sql()}".`);
  return [new MapType(common, valueType, valueContainsNull), common];
}

const valueAt = (map: Operand, key: Operand): Sql => `map_extract_value(${map}, ${key})`;

scalar({
  name: 'map[]',
  args: ['map', 'any'],
  coerce: (call) => keyed(call, 'UNEXPECTED_INPUT_TYPE'),
  label: subscript,
  returns: (call) => mapTypeAt(call).valueType,
  nullable: true,
  strict: true,
  duckdb: (_call, map, key) => valueAt(map, key),
});

scalar({
  name: '[].field',
  args: ['array', IntegerType],
  returns: (call) => {
    const { elementType, containsNull } = arrayTypeAt(call);
    const field = (elementType as StructType).fields[call.constant(1) as number]!;
    return new ArrayType(field.dataType, containsNull || field.nullable);
  },
  duckdb: (call, array) => mapElements(call, array, (element) => fieldAt(element, call.constant(1) as number)),
});

const elementAt = (name: string, textAt: number[]): Fn<[collection: Col, key: Val]> =>
  scalar({
    name,
    args: [['array', 'map'], 'any'],
    textAt,
    coerce: (call) => {
      if (call.args[0]!.type.kind === 'map') return keyed(call, 'MAP_FUNCTION_DIFF_TYPES');
      const { type } = call.args[1]!;
      if (!isIntegral(type) || type.kind === 'long') throw call.unexpectedType(1, IntegerType);
      return [undefined, IntegerType];
    },
    returns: ({ args: [collection] }) =>
      collection!.type.kind === 'map' ? collection!.type.valueType : (collection!.type as ArrayType).elementType,
    strict: true,
    nullable: (call) =>
      call.args[0]!.type.kind === 'map' ||
      elementNullability(call, failsOutside(call), (index, length) => (index < 0 ? length + index : index - 1)),
    duckdb: (call, collection, key) => {
      if (collection.type.kind === 'map') return valueAt(collection, key);
      const outside = failsOutside(call)
        ? outOfBounds(call, 'INVALID_ARRAY_INDEX_IN_ELEMENT_AT', collection, key, 'try_element_at')
        : 'NULL';
      const zero = call.fail(...INDEX_OF_ZERO);
      return `CASE WHEN abs(CAST(${key} AS BIGINT)) > len(${collection}) THEN ${outside} WHEN ${key} = 0 AND ${collection} IS NOT NULL THEN ${zero} ELSE list_extract(${collection}, ${key}) END`;
    },
  });

/** A map's value, or an array's element counted from 1. A negative index counts from the end. */
export const element_at: Fn<[collection: Col, key: Val]> = elementAt('element_at', [1]);
/** Like `element_at`, but null where the index is out of bounds. */
export const try_element_at: Fn<[collection: Col, key: Num]> = elementAt('try_element_at', []);

const nullSizeIsMinusOne = ({ settings }: Call): boolean =>
  !settings.ansi && settings.conf.boolean('spark.sql.legacy.sizeOfNull', true);

/** The number of elements or entries. Of null it is null or, with ANSI mode off, -1. */
export const size: Fn<[collection: Col], number | null> = scalar({
  name: 'size',
  aliases: ['cardinality'],
  args: [['array', 'map']],
  returns: IntegerType,
  nullable: (call) => call.args[0]!.nullable && !nullSizeIsMinusOne(call),
  duckdb: (call, collection) => {
    const count = `CAST(${collection.type.kind === 'map' ? 'cardinality' : 'len'}(${collection}) AS INTEGER)`;
    return nullSizeIsMinusOne(call) ? `coalesce(${count}, -1)` : count;
  },
});
/** The same as `size`. */
export const cardinality: Fn<[collection: Col], number | null> = aliasOf(size, 'cardinality');

/** The number of elements, or null. */
export const array_size: Fn<[array: Col], number | null> = scalar({
  name: 'array_size',
  args: ['array'],
  returns: IntegerType,
  duckdb: (_call, array) => `CAST(len(${array}) AS INTEGER)`,
});

function searched(call: AnalysedCall): (DataType | undefined)[] {
  refuseUntyped(call);
  const types = withElement(call, 1);
  requireOrder(call, types[1]!);
  return types;
}

const hasNull = (array: Operand): Sql => `list_count(${array}) < len(${array})`;
const mayHoldNull = ({ args }: AnalysedCall): boolean =>
  args.some(({ type, nullable }) => nullable || (type.kind === 'array' && type.containsNull));

/** Whether the array holds the value. If not, and it holds a null, the answer is null. */
export const array_contains: Fn<[array: Col, value: Val], boolean | null> = scalar({
  name: 'array_contains',
  args: ['array', 'any'],
  textAt: [1],
  coerce: (call) => {
    refuseUntyped(call);
    const { elementType, containsNull } = arrayTypeAt(call);
    const wider = call.widestType([elementType, call.args[1]!.type], false);
    if (!wider) return searched(call);
    requireOrder(call, wider);
    return [new ArrayType(wider, containsNull), wider];
  },
  returns: BooleanType,
  nullable: (call) => anyNullable(call) || arrayTypeAt(call).containsNull,
  duckdb: (_call, array, value) =>
    unlessNull(
      [array, value],
      `CASE WHEN list_contains(${array}, ${value}) THEN true WHEN ${hasNull(array)} THEN NULL ELSE false END`,
    ),
});

/** The place of the value's first occurrence, counted from 1; or 0. */
export const array_position: Fn<[array: Col, value: Val], bigint | null> = scalar({
  name: 'array_position',
  args: ['array', 'any'],
  textAt: [1],
  coerce: searched,
  returns: LongType,
  duckdb: (_call, array, value) =>
    unlessNull([array, value], `CAST(coalesce(list_position(${array}, ${value}), 0) AS BIGINT)`),
});

/** Whether the arrays share an element. If not, and a null might hide one, the answer is null. */
export const arrays_overlap: Fn<[left: Col, right: Col], boolean | null> = scalar({
  name: 'arrays_overlap',
  args: ['array', 'array'],
  coerce: twoArrays,
  returns: BooleanType,
  nullable: mayHoldNull,
  duckdb: (_call, left, right) => {
    const shared = `list_has_any(${left}, ${right})`;
    return unlessNull(
      [left, right],
      `CASE WHEN ${shared} THEN true WHEN len(${left}) > 0 AND len(${right}) > 0 AND (${hasNull(left)} OR ${hasNull(right)}) THEN NULL ELSE false END`,
    );
  },
});

const extreme = (which: 'min' | 'max'): Fn<[array: Col]> =>
  scalar({
    name: `array_${which}`,
    args: ['array'],
    returns: (call) => {
      requireOrder(call, arrayTypeAt(call).elementType);
      return arrayTypeAt(call).elementType;
    },
    nullable: true,
    duckdb: (call, array) => (isNested(call.type) ? undefined : `list_${which}(${array})`),
    js: ({ type }) => {
      const [compare, sign] = [comparatorOf(type), which === 'min' ? -1 : 1];
      return (values: Value[]) =>
        values.reduce(
          (best, value) => (best === null || (value !== null && compare(value, best) * sign > 0) ? value : best),
          null,
        );
    },
  });

/** The least element that is not null. */
export const array_min: Fn<[array: Col]> = extreme('min');
/** The greatest element that is not null. */
export const array_max: Fn<[array: Col]> = extreme('max');

/** Whether the map has the key. */
export const map_contains_key: Fn<[map: Col, key: Val], boolean | null> = scalar({
  name: 'map_contains_key',
  args: ['map', 'any'],
  textAt: [1],
  rewrite: (call) => {
    refuseUntyped(call);
    const [map, key] = call.args as [Resolved, Resolved];
    if (!call.widestType([mapTypeAt(call).keyType, key.type], false)) keyed(call, 'MAP_FUNCTION_DIFF_TYPES');
    return call.apply('array_contains', call.apply('map_keys', map), key);
  },
});
