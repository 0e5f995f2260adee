import { SparkError } from '../../core/errors.ts';
import type { DecimalType } from '../../types/data-types.ts';
import { type Decimal, fitsPrecision } from '../../types/decimal.ts';
import type { CastMode } from '../../types/text/cast-atoms.ts';
import { INTEGRAL_BITS, type IntegralType } from '../../types/type-traits.ts';
import type { Call, Operand, Sql, SqlTools } from '../definition.ts';
import { outside, whenAny } from '../sql-pieces.ts';

export const modeOf = ({ name, settings }: Call): CastMode =>
  name.startsWith('try_') ? 'try' : settings.ansi ? 'ansi' : 'legacy';

/** The value in an integer type so wide that no sum or product of two overflows it. */
export const widened = (value: Operand): Sql =>
  `CAST(${value} AS ${value.type.kind === 'long' ? 'HUGEINT' : 'BIGINT'})`;

const halfRange = (type: IntegralType): bigint => 1n << BigInt(INTEGRAL_BITS[type.kind] - 1);

/** The low bits of a wide integer, as Java keeps them. */
export function wrapped(tools: SqlTools, wide: Sql, type: IntegralType): Sql {
  const half = halfRange(type);
  return `CAST(((${wide} + ${half}) & ${2n * half - 1n}) - ${half} AS ${tools.sqlType(type)})`;
}

/** A wide integer back in its type. If it does not fit, it fails, is null or wraps round, as the mode has it. */
export function narrowed(tools: SqlTools, wide: Sql, type: IntegralType, mode: CastMode, what = 'The result'): Sql {
  if (mode === 'legacy') return wrapped(tools, wide, type);
  const [target, half] = [tools.sqlType(type), halfRange(type)];
  // Not TRY_CAST, which DuckDB drops where its result is compared with a constant.
  const overflow =
    mode === 'try'
      ? 'NULL'
      : tools.fail(
          'ARITHMETIC_OVERFLOW',
          `${what} overflows the type ${type.sql()}. Cast to a wider type, or use a try_ function.`,
        );
  return `CAST(${whenAny(outside(wide, -half, half - 1n), overflow, wide)} AS ${target})`;
}

/** An exact result, rounded into its type. `always` is for functions that fail whatever the session's mode. */
export function fitted(exact: Decimal, type: DecimalType, mode: CastMode | 'always'): Decimal | null {
  const rounded = exact.rescale(type.scale);
  if (fitsPrecision(rounded, type.precision)) return rounded;
  const detail = `${exact} cannot be represented as Decimal(${type.precision}, ${type.scale}).`;
  if (mode === 'always') throw new SparkError('NUMERIC_VALUE_OUT_OF_RANGE.WITHOUT_SUGGESTION', detail);
  if (mode !== 'ansi') return null;
  throw new SparkError('NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION', detail, {
    hint: 'Use a try_ function such as try_add, or set spark.sql.ansi.enabled to false, to get null instead.',
  });
}

/** The divisor, which fails or is null where it is zero. A null dividend gives null first. */
export function nonZero(call: SqlTools & Call, dividend: Operand, divisor: Operand, errorClass: string): Operand {
  const constant = call.constant(1);
  if (constant !== undefined && constant !== null && Number(String(constant)) !== 0) return divisor;
  const advice = errorClass === 'DIVIDE_BY_ZERO' ? 'try_divide' : 'try_mod';
  const failure = call.fail(
    errorClass,
    `Division by zero, by "${call.args[1]?.label}". Use ${advice} to get null instead.`,
  );
  const ifZero = modeOf(call) === 'ansi' ? `CASE WHEN ${dividend} IS NOT NULL THEN ${failure} END` : 'NULL';
  return call.operand(`(CASE WHEN ${divisor} = 0 THEN ${ifZero} ELSE ${divisor} END)`, divisor.type);
}
