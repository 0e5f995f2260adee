import type { Settings } from '../../core/settings.ts';
import { DecimalType, MAX_PRECISION } from '../../types/data-types.ts';
import { Decimal, divideHalfUp, powerOfTen } from '../../types/decimal.ts';
import { boundedDecimal, fittedDecimal } from '../../types/decimal-types.ts';
import type { CastMode } from '../../types/text/cast-atoms.ts';
import type { Operand, Sql, SqlTools } from '../definition.ts';
import { fitted } from './overflow.ts';

export type Operator = '+' | '-' | '*' | '/' | '%';

const LEAST_KEPT_SCALE = 6;
/** DuckDB computes in 64 bits while both operands have at most this many digits, whatever the result needs. */
export const NARROW_PRECISION = 18;

/** So many digits come back whole from a double, even after scaling. */
const DOUBLE_DIGITS = 14;
/** With a divisor of so many digits, each step of a long division gives nine more. */
const DIVISOR_DIGITS = 9;
/** Few amounts are shorter, so a route for those alone would only lengthen the SQL. */
const LEAST_USEFUL_DIGITS = 5;

const whole = ({ precision, scale }: DecimalType): number => precision - scale;
const typeOf = (value: Operand): DecimalType => value.type as DecimalType;

/** The precision and scale that hold every exact result. */
function exactShape(operator: Operator, a: DecimalType, b: DecimalType): [precision: number, scale: number] {
  const scale = Math.max(a.scale, b.scale);
  if (operator === '*') return [a.precision + b.precision + 1, a.scale + b.scale];
  if (operator === '%') return [Math.min(whole(a), whole(b)) + scale, scale];
  if (operator !== '/') return [Math.max(whole(a), whole(b)) + scale + 1, scale];
  const quotientScale = Math.max(LEAST_KEPT_SCALE, a.scale + b.precision + 1);
  return [whole(a) + b.scale + quotientScale, quotientScale];
}

export function decimalResultType(operator: Operator, a: DecimalType, b: DecimalType, { conf }: Settings): DecimalType {
  const [precision, scale] = exactShape(operator, a, b);
  if (conf.boolean('spark.sql.decimalOperations.allowPrecisionLoss', true))
    return fittedDecimal(precision, scale, LEAST_KEPT_SCALE);
  if (operator !== '/') return boundedDecimal(precision, scale);
  const [wholeDigits, fractionDigits] = [Math.min(MAX_PRECISION, precision - scale), Math.min(MAX_PRECISION, scale)];
  const excess = wholeDigits + fractionDigits - MAX_PRECISION;
  return excess > 0
    ? new DecimalType(MAX_PRECISION, fractionDigits - (Math.floor(excess / 2) + 1))
    : new DecimalType(precision, scale);
}

/** The exact result or, for a quotient, the one rounded to `scale`. */
export function computeDecimal(operator: Operator, a: Decimal, b: Decimal, scale: number): Decimal {
  if (operator === '*') return new Decimal(a.unscaled * b.unscaled, a.scale + b.scale);
  if (operator === '/')
    return new Decimal(divideHalfUp(a.unscaled * powerOfTen(scale + b.scale), b.unscaled * powerOfTen(a.scale)), scale);
  const common = Math.max(a.scale, b.scale);
  const [x, y] = [a.rescale(common).unscaled, b.rescale(common).unscaled];
  return new Decimal(operator === '+' ? x + y : operator === '-' ? x - y : x % y, common);
}

/** A test that a value has at most so many digits, with a little room to be rounded up. False if its type says so. */
function hasAtMost(value: Operand, digits: number): Sql | false {
  const { precision, scale } = typeOf(value);
  if (precision <= digits) return false;
  const bound = new Decimal((powerOfTen(Math.max(digits, 0)) * 99n) / 100n, scale);
  return `abs(${value}) < CAST('${bound}' AS DECIMAL(${precision},${scale}))`;
}

/** The same, for the digits before the point. */
const within = (value: Operand, digits: number): Sql | false => hasAtMost(value, digits + typeOf(value).scale);

/** DuckDB divides 128 bits one at a time, also to round or print them. So `body` gets the value in 64 wherever it fits. */
export function narrowWherePossible(value: Operand, body: (decimal: Operand | Sql) => Sql): Sql {
  const { scale } = typeOf(value);
  const fits = scale < NARROW_PRECISION && hasAtMost(value, NARROW_PRECISION);
  if (!fits) return body(value);
  return `CASE WHEN ${fits} THEN ${body(`CAST(${value} AS DECIMAL(${NARROW_PRECISION},${scale}))`)} ELSE ${body(value)} END`;
}

/** The digits of a decimal that has at most `DOUBLE_DIGITS`, as a BIGINT. */
function fewDigits(value: Operand): Sql {
  const { scale } = typeOf(value);
  return scale === 0 ? `CAST(${value} AS BIGINT)` : `CAST(CAST(${value} AS DOUBLE) * 1e${scale} AS BIGINT)`;
}

function allDigits(value: Operand): Sql {
  const { precision, scale } = typeOf(value);
  if (scale === 0) return `CAST(${value} AS HUGEINT)`;
  if (precision + scale > MAX_PRECISION) return `CAST(replace(CAST(${value} AS VARCHAR), '.', '') AS HUGEINT)`;
  return `CAST(CAST(${value} AS DECIMAL(38,${scale})) * CAST(${powerOfTen(scale)} AS DECIMAL(38,0)) AS HUGEINT)`;
}

/** The digits of a decimal, as a HUGEINT. */
export function unscaled(value: Operand): Sql {
  const [areFew, few] = [hasAtMost(value, DOUBLE_DIGITS), `CAST(${fewDigits(value)} AS HUGEINT)`];
  return areFew ? `(CASE WHEN ${areFew} THEN ${few} ELSE ${allDigits(value)} END)` : few;
}

/** The decimal whose digits are an integer that has at most `precision` of them. */
function scaled(digits: Sql, scale: number, precision = MAX_PRECISION): Sql {
  const integer = `CAST(${digits} AS DECIMAL(${precision},0))`;
  return scale === 0 ? integer : `(${integer} * CAST('${new Decimal(1n, scale)}' AS DECIMAL(${precision},${scale})))`;
}

interface Native {
  readonly sql: Sql;
  /** When it is sure not to overflow. Undefined if it always is. */
  readonly safeIf: Sql | undefined;
}

const magnitude = (value: Operand): Sql => `abs(CAST(${value} AS DOUBLE))`;
const allOf = (...conditions: (Sql | false)[]): Sql | undefined =>
  conditions.filter(Boolean).join(' AND ') || undefined;

/** A sum, a difference or a remainder. */
function atCommonScale(operator: Operator, a: Operand, b: Operand): Native {
  const scale = Math.max(typeOf(a).scale, typeOf(b).scale);
  const precision = Math.min(MAX_PRECISION, Math.max(whole(typeOf(a)), whole(typeOf(b))) + scale + 1);
  // DuckDB widens these just as far itself, and a cast would hide from it that they cannot overflow.
  if (operator !== '%' && precision <= NARROW_PRECISION) return { sql: `(${a} ${operator} ${b})`, safeIf: undefined };
  const digits = precision - scale - 1;
  const aligned = (value: Operand): Sql => `CAST(${value} AS DECIMAL(${precision},${scale}))`;
  return { sql: `(${aligned(a)} ${operator} ${aligned(b)})`, safeIf: allOf(within(a, digits), within(b, digits)) };
}

function nativeProduct(a: Operand, b: Operand): Native | undefined {
  const [left, right] = [typeOf(a), typeOf(b)];
  const [precision, scale] = [left.precision + right.precision, left.scale + right.scale];
  if (scale >= MAX_PRECISION) return undefined;
  const sql = precision <= NARROW_PRECISION ? `(${a} * ${b})` : `(CAST(${a} AS DECIMAL(38,${left.scale})) * ${b})`;
  return {
    sql,
    safeIf: allOf(precision > MAX_PRECISION && `${magnitude(a)} * ${magnitude(b)} < 0.99e${MAX_PRECISION - scale}`),
  };
}

/** DuckDB divides decimals as doubles, so the digits are divided as integers, with one more to round by. */
function nativeQuotient(tools: SqlTools, a: Operand, b: Operand, type: DecimalType): Native | undefined {
  const shift = type.scale + typeOf(b).scale - typeOf(a).scale + 1;
  if (shift < 0 || shift >= MAX_PRECISION) return undefined;
  const longer = tools.operand(`((${allDigits(a)} * ${powerOfTen(shift)}) // ${allDigits(b)})`, a.type);
  const rounded = `((${longer} + CASE WHEN (${a} < 0) = (${b} < 0) THEN 5 ELSE -5 END) // 10)`;
  const digits = Math.min(MAX_PRECISION - shift - typeOf(a).scale, whole(type) - typeOf(b).scale);
  return { sql: scaled(rounded, type.scale), safeIf: allOf(within(a, digits)) };
}

/** What is added to a dividend's digits so that the quotient is rounded half away from zero. */
const halfOf = (divisor: Sql, dividend: Operand): Sql => `sign(${dividend}) * (abs(${divisor}) // 2)`;

/** A quotient by one division in 64 bits, for a dividend that leaves room for all the digits after the point. */
function shortQuotient(a: Operand, b: Operand, type: DecimalType): Native | undefined {
  const shift = type.scale + typeOf(b).scale - typeOf(a).scale;
  const room = Math.min(NARROW_PRECISION, type.precision) - shift;
  const dividendDigits = Math.min(typeOf(a).precision, DOUBLE_DIGITS, room);
  const isOfUse = dividendDigits >= Math.min(typeOf(a).precision, LEAST_USEFUL_DIGITS);
  if (shift < 0 || !isOfUse || type.scale >= NARROW_PRECISION) return undefined;
  const digits = `(${fewDigits(a)} * ${powerOfTen(shift)} + ${halfOf(fewDigits(b), a)}) // ${fewDigits(b)}`;
  return {
    sql: scaled(digits, type.scale, NARROW_PRECISION),
    safeIf: allOf(hasAtMost(a, dividendDigits), hasAtMost(b, DOUBLE_DIGITS)),
  };
}

/** A quotient by long division in 64 bits, where dividend and divisor are as short as amounts of money are. */
function narrowQuotient(a: Operand, b: Operand, type: DecimalType): Native | undefined {
  const shift = type.scale + typeOf(b).scale - typeOf(a).scale;
  const dividendDigits = Math.min(typeOf(a).precision, DOUBLE_DIGITS, type.precision - shift);
  const divisorDigits = Math.min(typeOf(b).precision, DIVISOR_DIGITS);
  if (shift < 0 || dividendDigits < 1 || type.scale === MAX_PRECISION) return undefined;
  const [dividend, divisor] = [fewDigits(a), fewDigits(b)];
  const half = halfOf(divisor, a);
  let [quotient, rest, room] = ['', dividend, NARROW_PRECISION - dividendDigits];
  for (let left = shift; left > 0 || !quotient; room = NARROW_PRECISION - divisorDigits) {
    const step = Math.min(left, room);
    left -= step;
    const shifted = `${rest} * ${powerOfTen(step)}`;
    const piece = `(${shifted}${left === 0 ? ` + ${half}` : ''}) // ${divisor}`;
    quotient = quotient ? `(CAST(${quotient} AS HUGEINT) * ${powerOfTen(step)} + ${piece})` : piece;
    rest = `(${shifted} % ${divisor})`;
  }
  return {
    sql: scaled(quotient, type.scale),
    safeIf: allOf(hasAtMost(a, dividendDigits), hasAtMost(b, divisorDigits)),
  };
}

function nativeOperation(
  tools: SqlTools,
  operator: Operator,
  a: Operand,
  b: Operand,
  type: DecimalType,
): Native | undefined {
  if (operator === '*') return nativeProduct(a, b);
  return operator === '/' ? nativeQuotient(tools, a, b, type) : atCommonScale(operator, a, b);
}

/** Spark's exact decimal arithmetic: in DuckDB where 38 digits are enough on the way, and else in JavaScript. */
export function decimalSql(
  tools: SqlTools,
  operator: Operator,
  a: Operand,
  b: Operand,
  type: DecimalType,
  mode: CastMode,
): Sql {
  const native = nativeOperation(tools, operator, a, b, type);
  const inJs = (): Operand =>
    tools.js(type, [a, b], (x: Decimal, y: Decimal) => fitted(computeDecimal(operator, x, y, type.scale), type, mode));
  const orElse = (attempt: Native | undefined, otherwise: () => Operand | Sql): Sql => {
    if (!attempt) return `${otherwise()}`;
    const typed = `CAST(${attempt.sql} AS ${tools.sqlType(type)})`;
    return attempt.safeIf ? `CASE WHEN NOT (${attempt.safeIf}) THEN ${otherwise()} ELSE ${typed} END` : typed;
  };
  if (operator !== '/') return orElse(native, inJs);
  return orElse(shortQuotient(a, b, type), () => orElse(narrowQuotient(a, b, type), () => orElse(native, inJs)));
}
