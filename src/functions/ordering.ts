import type { SortKey } from '../plan/expr.ts';
import { ArrayType, type DataType, DoubleType, type MapType } from '../types/data-types.ts';
import { containsType, isFloating, isNested } from '../types/type-traits.ts';
import type { Operand, Sql, SqlTools } from './definition.ts';
import { fieldAt, packed } from './sql-pieces.ts';

/** Rebuilds a nested value with `map` applied to each element or field. */
function mapParts(tools: SqlTools, value: Operand, map: (part: Operand) => Sql): Sql {
  const { type } = value;
  if (type.kind === 'array') return `list_transform(${value}, ${tools.lambda([type.elementType], map)})`;
  if (type.kind !== 'struct' || type.length === 0) return `${value}`;
  return tools.shared(value, (struct) => {
    const fields = type.fields.map((field, index) => map(tools.operand(fieldAt(struct, index), field.dataType)));
    return `CASE WHEN ${struct} IS NOT NULL THEN ${packed(fields)} END`;
  });
}

/** Rebuilds a map with `map` applied to the array of its keys, and to that of its values. */
function mapKeysAndValues(tools: SqlTools, value: Operand, type: MapType, map: (parts: Operand) => Sql): Sql {
  const mapped = (parts: Sql, partType: DataType): Sql => map(tools.operand(parts, new ArrayType(partType)));
  return tools.let(
    value,
    (bound) => `map(${mapped(`map_keys(${bound})`, type.keyType)}, ${mapped(`map_values(${bound})`, type.valueType)})`,
  );
}

/** SQL that compares and sorts as the value does in Spark, where a null inside an array or struct is least. */
export function orderingKey(tools: SqlTools, value: Operand): Sql {
  if (!isNested(value.type)) return `${value}`;
  return mapParts(tools, value, (part) => nullFirstKey(tools, part));
}

/** Like `orderingKey`, and never null itself. */
export const nullFirstKey = (tools: SqlTools, value: Operand): Sql =>
  packed([`${value} IS NOT NULL`, orderingKey(tools, value)]);

/** The value as a grouping key: -0.0 becomes 0.0, and a map's entries are sorted. */
export function groupingKey(tools: SqlTools, value: Operand): Sql {
  const needsCare = (type: DataType): boolean => isFloating(type) || type.kind === 'map';
  if (!containsType(value.type, needsCare)) return `${value}`;
  if (value.type.kind === 'map') {
    const { keyType, valueType } = value.type;
    const regular = [keyType, valueType].some((part) => containsType(part, needsCare))
      ? mapKeysAndValues(tools, value, value.type, (parts) => groupingKey(tools, parts))
      : value;
    return `map_from_entries(list_sort(map_entries(${regular})))`;
  }
  if (isNested(value.type)) return mapParts(tools, value, (part) => groupingKey(tools, part));
  return `(${value} + ${tools.literal(0, value.type.kind === 'float' ? value.type : DoubleType)})`;
}

/** The value as a key of a sort. DuckDB would read a float back from its key, where -0.0 is 0.0, if they were one column. */
export const sortingKey = (tools: SqlTools, value: Operand): Sql =>
  isFloating(value.type) ? groupingKey(tools, value) : orderingKey(tools, value);

/** Rebuilds a nested value with `map` applied to each float in it. */
function mapFloats(tools: SqlTools, value: Operand, map: (float: Operand) => Sql): Sql {
  const { type } = value;
  if (!containsType(type, isFloating)) return `${value}`;
  if (type.kind !== 'map')
    return isFloating(type) ? map(value) : mapParts(tools, value, (part) => mapFloats(tools, part, map));
  return mapKeysAndValues(tools, value, type, (parts) => mapFloats(tools, parts, map));
}

/**
 * DuckDB holds a float or a nested value that it picks, as `first` and `min` do, in a sort key, where -0.0 is 0.0. So each float
 * takes its sign along. `pick` gives a value of the type `result`, made of values like the one that it is given.
 */
export function keepingSigns(
  tools: SqlTools,
  values: readonly Operand[],
  result: DataType,
  pick: (...carried: Sql[]) => Sql,
): Sql {
  const carried = values.map((value) => mapFloats(tools, value, (float) => packed([float, `signbit(${float})`])));
  return mapFloats(tools, tools.operand(pick(...carried), result), (pair) => {
    const [float, isNegative] = [fieldAt(pair, 0), fieldAt(pair, 1)];
    return `CASE WHEN ${float} = 0 AND ${isNegative} THEN ${tools.literal(-0, pair.type)} ELSE ${float} END`;
  });
}

/** An aggregate's pick from the values of a column. */
export const picked = (tools: SqlTools, value: Operand, pick: (carried: Sql) => Sql): Sql =>
  isNested(value.type) || value.type.kind === 'float'
    ? keepingSigns(tools, [value], value.type, pick)
    : pick(`${value}`);

/** One key of an ORDER BY, which Spark and DuckDB spell alike. */
export const orderTerm = (sql: Sql, { descending, nullsFirst }: Omit<SortKey, 'child'>): Sql =>
  `${sql} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
