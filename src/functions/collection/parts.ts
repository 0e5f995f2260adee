import type { Typed } from '../../plan/resolved-expr.ts';
import { ArrayType, type DataType, type MapType } from '../../types/data-types.ts';
import { isFloating, isNested } from '../../types/type-traits.ts';
import { requireOrder } from '../arguments.ts';
import type { AnalysedCall, Call, Operand, Sql, SqlTools } from '../definition.ts';

export type Elements = unknown[] | null;

export const arrayTypeAt = ({ args }: Call, index = 0): ArrayType => args[index]!.type as ArrayType;
export const mapTypeAt = ({ args }: Call, index = 0): MapType => args[index]!.type as MapType;
export const elementOf = ({ elementType, containsNull }: ArrayType): Typed => ({
  type: elementType,
  nullable: containsNull,
});
export const arrayOf = ({ type, nullable }: Typed): ArrayType => new ArrayType(type, nullable);

export function comparedType(call: AnalysedCall): ArrayType {
  requireOrder(call, arrayTypeAt(call).elementType);
  return arrayTypeAt(call);
}

/** Whether DuckDB compares values of the type as Spark does, and those that tie are the same. 0.0 and -0.0 are not. */
export const comparesPlainly = (type: DataType): boolean => !isNested(type) && !isFloating(type);

/** A new list, of `body` for each element and its place from 0. */
export function mapElements(
  tools: SqlTools,
  array: Operand,
  body: (element: Operand, index: Sql) => Operand | Sql,
): Sql {
  const { elementType } = array.type as ArrayType;
  return `list_transform(${array}, ${tools.lambda([elementType, elementType], (element, place) => `${body(element, `CAST(${place} - 1 AS INTEGER)`)}`)})`;
}

/** A list, of `body` for each entry of a map and its place from 0. */
export function mapEntries(
  tools: SqlTools,
  map: Operand,
  body: (key: Operand, value: Operand, index: Sql) => Operand | Sql,
): Sql {
  const { keyType, valueType } = map.type as MapType;
  return mapElements(tools, tools.operand(`map_entries(${map})`, new ArrayType(map.type)), (entry, index) =>
    body(
      tools.operand(`struct_extract(${entry}, 'key')`, keyType, false),
      tools.operand(`struct_extract(${entry}, 'value')`, valueType),
      index,
    ),
  );
}

/** The types of an array and of a value that is to be one of its elements. */
export function withElement(call: AnalysedCall, valueIndex: number): (DataType | undefined)[] {
  const { elementType, containsNull } = arrayTypeAt(call);
  const value = call.args[valueIndex]!.type;
  const common = call.tightestType(elementType, value);
  if (!common) {
    throw call.mismatch(
      'ARRAY_FUNCTION_DIFF_TYPES',
      `The array holds "${elementType.sql()}", but the value is "${value.sql()}".`,
    );
  }
  return call.args.map((_, index) =>
    index === 0 ? new ArrayType(common, containsNull) : index === valueIndex ? common : undefined,
  );
}

/** The types of two arrays whose elements are compared. */
export function twoArrays(call: AnalysedCall): DataType[] {
  const [left, right] = [arrayTypeAt(call), arrayTypeAt(call, 1)];
  const common = call.tightestType(left.elementType, right.elementType);
  if (!common)
    throw call.mismatch(
      'BINARY_ARRAY_DIFF_TYPES',
      `The arrays should hold one type, but are "${left.sql()}" and "${right.sql()}".`,
    );
  requireOrder(call, common);
  return [left, right].map(({ containsNull }) => new ArrayType(common, containsNull));
}

/** Refuses a plain NULL, which has no element type to go by. */
export function refuseUntyped(call: AnalysedCall): void {
  const isUntyped = call.args.some(
    (arg) => arg.type.kind === 'void' || (arg.kind === 'cast' && arg.child.type.kind === 'void' && !arg.isWritten),
  );
  if (isUntyped) throw call.mismatch('NULL_TYPE', 'A NULL of no type cannot be an argument here.');
}
