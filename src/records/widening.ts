import { type DataType, DecimalType, DoubleType, LongType, MAX_PRECISION, TimestampType } from '../types/data-types.ts';
import { decimalFor } from '../types/decimal-types.ts';
import { isDatetime, isNumeric } from '../types/type-traits.ts';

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
  const [left, right] = [decimalFor(a), decimalFor(b)];
  const scale = Math.max(left.scale, right.scale);
  const precision = Math.max(left.precision - left.scale, right.precision - right.scale) + scale;
  return precision > MAX_PRECISION ? DoubleType : new DecimalType(precision, scale);
}
