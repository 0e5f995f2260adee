import { ArrayType, type DataType, MapType, StructField, StructType } from './data-types.ts';

export type IntegralKind = 'byte' | 'short' | 'integer' | 'long';
export type IntegralType = Extract<DataType, { kind: IntegralKind }>;

export const INTEGRAL_BITS: Readonly<Record<IntegralKind, number>> = { byte: 8, short: 16, integer: 32, long: 64 };

/** Byte, short, integer or long. */
export const isIntegral = (type: DataType): type is IntegralType => type.kind in INTEGRAL_BITS;
export const isFloating = (type: DataType): boolean => type.kind === 'float' || type.kind === 'double';
/** An integral type, float, double or decimal. */
export const isNumeric = (type: DataType): boolean => isIntegral(type) || isFloating(type) || type.kind === 'decimal';
export const isTimestamp = (type: DataType): boolean => type.kind === 'timestamp' || type.kind === 'timestamp_ntz';
/** Date, or either timestamp. */
export const isDatetime = (type: DataType): boolean => type.kind === 'date' || isTimestamp(type);
export const isAnsiInterval = (type: DataType): boolean =>
  type.kind === 'yearMonthInterval' || type.kind === 'dayTimeInterval';
/** Array, map or struct. */
export const isNested = (type: DataType): type is ArrayType | MapType | StructType =>
  type.kind === 'array' || type.kind === 'map' || type.kind === 'struct';

export function childTypes(type: DataType): readonly DataType[] {
  if (type.kind === 'array') return [type.elementType];
  if (type.kind === 'map') return [type.keyType, type.valueType];
  return type.kind === 'struct' ? type.fields.map((field) => field.dataType) : [];
}

/** Whether the type, or any type inside it, passes the test. */
export function containsType(type: DataType, test: (type: DataType) => boolean): boolean {
  return test(type) || childTypes(type).some((child) => containsType(child, test));
}

export const isOrderable = (type: DataType): boolean =>
  !containsType(type, ({ kind }) => kind === 'map' || kind === 'variant' || kind === 'interval');

/** Equal but for nullability and field names: a value of one is a value of the other. */
export function sameShape(a: DataType, b: DataType): boolean {
  if (a.kind !== b.kind) return false;
  if (!isNested(a)) return a === b || a.typeName() === b.typeName();
  const [left, right] = [childTypes(a), childTypes(b)];
  return left.length === right.length && left.every((child, index) => sameShape(child, right[index]!));
}

/** The type with null allowed at every level, as files are read. */
export function asNullable<T extends DataType>(type: T): T;
export function asNullable(type: DataType): DataType {
  switch (type.kind) {
    case 'array':
      return new ArrayType(asNullable(type.elementType));
    case 'map':
      return new MapType(asNullable(type.keyType), asNullable(type.valueType));
    case 'struct':
      return new StructType(type.fields.map((f) => new StructField(f.name, asNullable(f.dataType), true, f.metadata)));
    default:
      return type;
  }
}

/** A type that holds no other has a depth of 1. */
export const depthOf = (type: DataType): number =>
  1 + childTypes(type).reduce((most, child) => Math.max(most, depthOf(child)), 0);
