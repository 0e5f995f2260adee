import type { SortKey } from '../plan/expr.ts';
import { type DataType, DoubleType } from '../types/data-types.ts';
import { containsType, isFloating, isNested } from '../types/type-traits.ts';
import type { Operand, Sql, SqlTools } from './definition.ts';

/** Rebuilds a nested value with `map` applied to each element or field. */
function mapParts(tools: SqlTools, value: Operand, map: (part: Operand) => Sql): Sql {
  const { type } = value;
  if (type.kind === 'array') return `list_transform(${value}, ${tools.lambda([type.elementType], map)})`;
  if (type.kind !== 'struct' || type.length === 0) return `${value}`;
  return tools.let(value, (struct) => {
    const fields = type.fields.map(
      (field, index) => `f${index} := ${map(tools.operand(`struct_extract(${struct}, 'f${index}')`, field.dataType))}`,
    );
    return `CASE WHEN ${struct} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
  });
}

/** SQL that compares and sorts as the value does in Spark, where a null inside an array or struct is least. */
export function orderingKey(tools: SqlTools, value: Operand): Sql {
  if (!isNested(value.type)) return `${value}`;
  return mapParts(tools, value, (part) => `struct_pack(f0 := ${part} IS NOT NULL, f1 := ${orderingKey(tools, part)})`);
}

/** The value as a grouping key: -0.0 becomes 0.0, and a map's entries are sorted. */
export function groupingKey(tools: SqlTools, value: Operand): Sql {
  const needsCare = (type: DataType): boolean => isFloating(type) || type.kind === 'map';
  if (!containsType(value.type, needsCare)) return `${value}`;
  if (value.type.kind === 'map') return `map_from_entries(list_sort(map_entries(${value})))`;
  if (isNested(value.type)) return mapParts(tools, value, (part) => groupingKey(tools, part));
  return `(${value} + ${tools.literal(0, value.type.kind === 'float' ? value.type : DoubleType)})`;
}

/** One key of an ORDER BY, which Spark and DuckDB spell alike. */
export const orderTerm = (sql: Sql, { descending, nullsFirst }: Omit<SortKey, 'child'>): Sql =>
  `${sql} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
