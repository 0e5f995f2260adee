import { type DataType, DecimalType, DoubleType, LongType, MAX_PRECISION, TimestampType } from '../data-types.ts';
import { isDatetime, isNumeric } from '../type-traits.ts';

const wholeDigits = (type: DataType): number =>
  type.kind === 'decimal' ? type.precision - type.scale : type.kind === 'long' ? 20 : 10;
const scaleOf = (type: DataType): number => (type.kind === 'decimal' ? type.scale : 0);

/** The type that inference gives a column with values of two scalar types; undefined where only text holds both. */
export function widerScalar(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === 'void') return b;
  if (a === b || b.kind === 'void') return a;
  if (isDatetime(a) && isDatetime(b)) {
    return a.kind === 'date' ? b : b.kind === 'date' ? a : TimestampType;
  }
  if (!isNumeric(a) || !isNumeric(b)) return a.equals(b) ? a : undefined;
  if (a.kind === 'double' || b.kind === 'double') return DoubleType;
  if (a.kind !== 'decimal' && b.kind !== 'decimal') return LongType;
  const scale = Math.max(scaleOf(a), scaleOf(b));
  const precision = Math.max(wholeDigits(a), wholeDigits(b)) + scale;
  return precision > MAX_PRECISION ? DoubleType : new DecimalType(precision, scale);
}
