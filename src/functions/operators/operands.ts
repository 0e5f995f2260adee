import type { Resolved } from '../../plan/resolved-expr.ts';
import { type DataType, DecimalType, DoubleType, NullType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { decimalFor } from '../../types/decimal-types.ts';
import { isAnsiInterval, isFloating, isIntegral, isNested, isNumeric, sameShape } from '../../types/type-traits.ts';
import type { AnalysedCall, Expected } from '../definition.ts';

export const infix =
  (symbol: string) =>
  (labels: readonly string[]): string =>
    `(${labels.join(` ${symbol} `)})`;

/** Beside a decimal, a whole literal has only the digits that it needs. */
function asDecimal(operand: Resolved): DecimalType {
  const isWholeLiteral =
    operand.kind === 'literal' && isIntegral(operand.type) && operand.type.kind !== 'byte' && operand.value !== null;
  return isWholeLiteral
    ? new DecimalType(Decimal.from(operand.value as number | bigint).precision)
    : decimalFor(operand.type);
}

/** The types that the two sides of an arithmetic operator are cast to. Two decimals each keep their own. */
export function arithmeticTypes(call: AnalysedCall, expected: Expected = 'numeric'): [DataType, DataType] {
  const [left, right] = call.args as [Resolved, Resolved];
  const parsed = ({ type }: Resolved, other: Resolved): DataType => {
    if (type.kind === 'void') return other.type.kind === 'string' && !call.settings.ansi ? DoubleType : other.type;
    if (type.kind !== 'string') return type;
    if (!call.settings.ansi) return DoubleType;
    return call.widestType([type, other.type]) ?? type;
  };
  const [a, b] = [parsed(left, right), parsed(right, left)];
  if ((a.kind === 'decimal' || b.kind === 'decimal') && isNumeric(a) && isNumeric(b) && expected === 'numeric') {
    if (isFloating(a) || isFloating(b)) return [DoubleType, DoubleType];
    return [a.kind === 'decimal' ? a : asDecimal(left), b.kind === 'decimal' ? b : asDecimal(right)];
  }
  const common = call.tightestType(a, b);
  if (!common) throw differentTypes(call, a, b);
  const type = common === NullType ? call.implicitType(common, expected)! : common;
  if (call.implicitType(type, expected) === type) return [type, type];
  // Spark casts a NULL only to a type that the operator takes, or to text.
  const keepsNull = type.kind !== 'string' && call.args.some((arg) => arg.type.kind === 'void');
  if (keepsNull) throw differentTypes(call, left.type, right.type);
  if (!sameShape(a, b)) throw differentTypes(call, a, b);
  throw call.mismatch('BINARY_OP_WRONG_TYPE', `the operator does not take the type "${type.sql()}".`);
}

export const differentTypes = (call: AnalysedCall, a: DataType, b: DataType): Error =>
  call.mismatch(
    'BINARY_OP_DIFF_TYPES',
    `the left and right operands have incompatible types ("${a.sql()}" and "${b.sql()}").`,
  );

/** The type in which two values are compared. */
export function comparisonType(call: AnalysedCall, left: Resolved, right: Resolved, isEquality: boolean): DataType {
  const [a, b] = [left.type, right.type];
  const { ansi } = call.settings;
  if (sameShape(a, b)) return a;
  if (!ansi && (a.kind === 'string') !== (b.kind === 'string')) {
    const other = a.kind === 'string' ? b : a;
    if (isAnsiInterval(other) || other.kind === 'interval') throw differentTypes(call, a, b);
    if (other.kind === 'decimal' && other.scale > 0) return DoubleType;
    if (!isNested(other) && other.kind !== 'void') return other;
  }
  if (!ansi && isEquality && [a, b].some(({ kind }) => kind === 'boolean') && [a, b].some(isNumeric))
    return isNumeric(a) ? a : b;
  const exact =
    [a, b].some(({ kind }) => kind === 'decimal') && [a, b].every((type) => isNumeric(type) && !isFloating(type));
  const common = isNested(a)
    ? call.tightestType(a, b)
    : call.widestType(exact ? [asDecimal(left), asDecimal(right)] : [a, b]);
  if (common) return common;
  throw differentTypes(call, a, b);
}
