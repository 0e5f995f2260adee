import { findIn, type Resolved } from '../../plan/resolved-expr.ts';
import type { DecimalType } from '../../types/data-types.ts';
import type { CastMode } from '../../types/text/cast-atoms.ts';
import type { CompiledCall, Operand, Sql } from '../definition.ts';
import { decimalSql, NARROW_PRECISION } from './decimal-arithmetic.ts';

/** The whole digits allowed to a factor such as `1 - discount`. */
const RATE_DIGITS = 2;
const LEAST_DIGITS = 3;

const typeOf = ({ type }: Pick<Resolved, 'type'>): DecimalType => type as DecimalType;
const isNarrow = (factor: Pick<Resolved, 'type'>): boolean => typeOf(factor).precision <= NARROW_PRECISION;
const isProduct = (expr: Resolved): boolean => expr.kind === 'call' && expr.name === '*';
const isConstant = (expr: Resolved): boolean =>
  expr.kind === 'literal' || (expr.kind === 'cast' && isConstant(expr.child));
const isRate = (expr: Resolved): boolean =>
  expr.kind === 'call' && ['+', '-'].includes(expr.name) && expr.args.some(isConstant);
const sumOf = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

/**
 * How many whole digits each factor may have for the product to fit 64 bits. It is a guess at the data, on which only
 * the speed depends.
 */
function digitsAllowed(factors: readonly Resolved[]): number[] | undefined {
  const held = factors.map((factor) => typeOf(factor).precision - typeOf(factor).scale);
  const fixed = factors.map((factor, index) =>
    isConstant(factor) ? held[index] : isRate(factor) ? RATE_DIGITS : undefined,
  );
  const spare = NARROW_PRECISION - sumOf(factors.map((factor, index) => typeOf(factor).scale + (fixed[index] ?? 0)));
  const each = Math.floor(spare / Math.max(1, fixed.filter((digits) => digits === undefined).length));
  return each < LEAST_DIGITS ? undefined : fixed.map((digits, index) => Math.min(digits ?? each, held[index]!));
}

/** A product of two or three decimals. 128 bits take several times as long as 64, so only rows that need them get them. */
export function decimalProductSql(call: CompiledCall, a: Operand, b: Operand, mode: CastMode): Sql {
  const [left, right] = call.args as [Resolved, Resolved];
  const wide = (x: Operand, y: Operand, type = typeOf(call)): Sql => decimalSql(call, '*', x, y, type, mode);
  const inner = call.name === '*' && left.kind === 'call' && isProduct(left) && !isNarrow(left) ? left.args : undefined;
  // The inner factors are compiled a second time here, so they must hold no products of their own.
  const factors = inner && !inner.some((factor) => findIn(factor, isProduct)) ? [...inner, right] : [left, right];
  const isExact = sumOf(factors.map((factor) => typeOf(factor).scale)) === typeOf(call).scale;
  const digits = isExact && !isNarrow(call) && factors.every(isNarrow) ? digitsAllowed(factors) : undefined;
  if (!digits) return wide(a, b);

  const choice = (operands: readonly Operand[], otherwise: Sql): Sql => {
    const tests = operands.flatMap((operand, index) => {
      const { precision, scale } = typeOf(operand);
      const most = `CAST('${'9'.repeat(digits[index]!)}' AS ${call.sqlType(operand.type)})`;
      return digits[index]! < precision - scale ? [`${operand} BETWEEN -${most} AND ${most}`] : [];
    });
    const narrow = `CAST(${operands.join(' * ')} AS ${call.sqlType(call.type)})`;
    return tests.length === 0 ? narrow : `CASE WHEN ${tests.join(' AND ')} THEN ${narrow} ELSE ${otherwise} END`;
  };
  if (factors.length === 2) return choice([a, b], wide(a, b));
  const factor = (index: number): Operand => call.apply('positive', factors[index]!);
  return call.shared(factor(0), (x) =>
    call.shared(factor(1), (y) => choice([x, y, b], wide(call.operand(wide(x, y, typeOf(left)), left.type), b))),
  );
}
