import { type DataType, DecimalType, MAX_PRECISION } from './data-types.ts';

const DIGITS: Partial<Record<DataType['kind'], readonly [precision: number, scale: number]>> = {
  byte: [3, 0],
  short: [5, 0],
  integer: [10, 0],
  long: [20, 0],
  float: [14, 7],
  double: [30, 15],
};

/** The decimal type that Spark gives to a numeric one. */
export const decimalFor = (type: DataType): DecimalType =>
  type.kind === 'decimal' ? type : new DecimalType(...DIGITS[type.kind]!);

export const boundedDecimal = (precision: number, scale: number): DecimalType =>
  new DecimalType(Math.min(precision, MAX_PRECISION), Math.min(scale, MAX_PRECISION));

/** Past 38 digits, fraction digits give way to whole ones, down to `leastScale`. */
export function fittedDecimal(precision: number, scale: number, leastScale: number): DecimalType {
  if (precision <= MAX_PRECISION) return new DecimalType(precision, scale);
  return new DecimalType(MAX_PRECISION, Math.max(scale - (precision - MAX_PRECISION), Math.min(scale, leastScale)));
}

export function widerDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(a.scale, b.scale);
  return fittedDecimal(scale + Math.max(a.precision - a.scale, b.precision - b.scale), scale, 0);
}
