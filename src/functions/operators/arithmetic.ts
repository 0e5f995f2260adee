import type { Following } from '../../plan/formulas.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { CalendarIntervalType, type DataType, type DecimalType, DoubleType, LongType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { isAnsiInterval, isFloating, isIntegral, isNumeric } from '../../types/type-traits.ts';
import { AMOUNT, firstType, typesOf } from '../arguments.ts';
import { temporalArithmetic } from '../datetime/arithmetic.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, ScalarDefinition, Sql, SqlTools } from '../definition.ts';
import { fieldAt, packed, whenAny } from '../sql-pieces.ts';
import { computeDecimal, decimalResultType, decimalSql, type Operator } from './decimal-arithmetic.ts';
import { decimalProductSql } from './decimal-products.ts';
import { arithmeticTypes, differentTypes, infix } from './operands.ts';
import { fitted, modeOf, narrowed, nonZero, widened, wrapped } from './overflow.ts';
import { tried } from './tried.ts';

const isTemporal = ({ type }: Resolved): boolean =>
  !isNumeric(type) && !['string', 'void', 'boolean', 'binary', 'array', 'map', 'struct'].includes(type.kind);

/** Dates, times and intervals have an arithmetic of their own, which also names the column. */
function temporal(operator: Operator | 'div', call: AnalysedCall): Resolved | undefined {
  if (operator === '%' || !call.args.some(isTemporal)) return undefined;
  const result = temporalArithmetic(operator, call);
  return result && modeOf(call) === 'try' ? tried(call, (inner) => temporalArithmetic(operator, inner)!) : result;
}

function resultType(operator: Operator, call: AnalysedCall): DataType {
  const [a, b] = typesOf(call.args) as [DataType, DataType];
  return a.kind === 'decimal' ? decimalResultType(operator, a, b as DecimalType, call.settings) : a;
}

/** Given the symbols, DuckDB's optimizer turns `a + 1 > 5` into `a > 4` and `sum(a + 1)` into two sums, which do not overflow. */
const CHECKED: Readonly<Partial<Record<Operator, Sql>>> = { '+': 'add', '-': 'subtract', '*': 'multiply' };

function compute(operator: Operator, call: CompiledCall, a: Operand, given: Operand): Sql {
  const { type } = call;
  const mode = modeOf(call);
  const b =
    operator === '/' || operator === '%'
      ? nonZero(call, a, given, operator === '/' ? 'DIVIDE_BY_ZERO' : 'REMAINDER_BY_ZERO')
      : given;
  if (type.kind === 'decimal' && operator === '*') return decimalProductSql(call, a, b, mode);
  if (type.kind === 'decimal') {
    // The template mentions the divisor many times, so the test for zero stays outside it.
    const sql = decimalSql(call, operator, a, given, type, mode);
    return b === given ? sql : whenAny(`${given} = 0`, `CAST(${b} AS ${call.sqlType(type)})`, sql);
  }
  if (!isIntegral(type)) return `${a} ${operator} ${b}`;
  // The least integer over -1 overflows, and has the remainder 0.
  if (operator === '%')
    return call.constant(1) !== undefined && Number(call.constant(1)) !== -1
      ? `${a} % ${b}`
      : `CAST(${widened(a)} % ${b} AS ${call.sqlType(type)})`;
  if (mode !== 'ansi') return narrowed(call, `(${widened(a)} ${operator} ${b})`, type, mode);
  return `${CHECKED[operator]}(${a}, ${b})`;
}

const NUMBER_OPERATIONS: Readonly<Record<Operator, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** In ANSI mode, text that is divided by a whole number, or divides one, is read as a whole number too. */
function wholeDivision(symbol: Operator, call: AnalysedCall): Resolved | undefined {
  const { args } = call;
  const isMixed = args.some(({ type }) => type.kind === 'string') && args.some(({ type }) => isIntegral(type));
  if (symbol !== '/' || !call.settings.ansi || !isMixed) return undefined;
  return call.apply(call.name, ...args.map((arg) => call.cast(arg, LongType, modeOf(call))));
}

/** Folds only what is plainly right, and leaves the rest to the engine. */
function fold(operator: Operator): NonNullable<ScalarDefinition['fold']> {
  return ({ type }, a, b) => {
    if (a instanceof Decimal && b instanceof Decimal) {
      if (b.unscaled === 0n || type.kind !== 'decimal') return undefined;
      return fitted(computeDecimal(operator, a, b, type.scale), type, 'try') ?? undefined;
    }
    if (typeof a !== 'number' || typeof b !== 'number' || b === 0) return undefined;
    const result = NUMBER_OPERATIONS[operator](a, b);
    if (type.kind === 'double') return result;
    return type.kind === 'integer' && (result | 0) === result ? result | 0 : undefined;
  };
}

function operator(symbol: Operator, name: string, aliases: readonly string[] = []): Fn<[left: Num, right: Num]> {
  const isTry = name.startsWith('try_');
  return scalar({
    name,
    aliases,
    args: ['any', 'any'],
    coerce: (call) => {
      if (temporal(symbol, call) ?? wholeDivision(symbol, call)) return [];
      const types = arithmeticTypes(call);
      return symbol === '/' && types[0].kind !== 'decimal' ? [DoubleType, DoubleType] : types;
    },
    rewrite: (call) => temporal(symbol, call) ?? wholeDivision(symbol, call),
    label: (labels, call) =>
      call.name === symbol
        ? (temporal(symbol, call)?.label ?? infix(symbol)(labels))
        : `${call.name}(${labels.join(', ')})`,
    returns: (call) => resultType(symbol, call),
    nullable: ({ args, settings }) =>
      isTry ||
      symbol === '/' ||
      symbol === '%' ||
      args.some((arg) => arg.nullable) ||
      (args[0]!.type.kind === 'decimal' && !settings.ansi),
    strict: symbol === '/' || symbol === '%' ? 'rightToLeft' : true,
    duckdb: (call, a, b) => compute(symbol, call, a, b),
    fold: fold(symbol),
  });
}

operator('+', '+');
operator('-', '-');
operator('*', '*');
operator('/', '/');
operator('%', '%', ['mod']);

/** The sum, or null if it overflows. */
export const try_add: Fn<[left: Num, right: Num]> = operator('+', 'try_add');
/** The difference, or null if it overflows. */
export const try_subtract: Fn<[left: Num, right: Num]> = operator('-', 'try_subtract');
/** The product, or null if it overflows. */
export const try_multiply: Fn<[left: Num, right: Num]> = operator('*', 'try_multiply');
/** The quotient, or null if the divisor is zero. */
export const try_divide: Fn<[left: Num, right: Num]> = operator('/', 'try_divide');
/** The remainder, or null if the divisor is zero. */
export const try_mod: Fn<[left: Num, right: Num]> = operator('%', 'try_mod');

/** The remainder with the divisor's sign, if that is positive. */
export const pmod: Fn<[dividend: Num, divisor: Num]> = scalar({
  name: 'pmod',
  args: ['any', 'any'],
  coerce: (call) => arithmeticTypes(call),
  returns: (call) => resultType('%', call),
  nullable: true,
  strict: 'rightToLeft',
  duckdb: (call, a, given) => {
    const { type } = call;
    const b = nonZero(call, a, given, 'REMAINDER_BY_ZERO');
    if (type.kind === 'decimal') {
      const positive = call.js(type, [a, b], (x: Decimal, y: Decimal) => {
        const rest = computeDecimal('%', x, y, 0);
        return fitted(
          rest.unscaled < 0n ? computeDecimal('%', computeDecimal('+', rest, y, 0), y, 0) : rest,
          type,
          modeOf(call),
        );
      });
      return whenAny(`${a} < 0`, positive, decimalSql(call, '%', a, b, type, modeOf(call)));
    }
    const wide = (value: Operand): Sql => (isIntegral(type) ? widened(value) : `${value}`);
    const rest = `(${wide(a)} % ${b})`;
    // Java adds bytes and shorts as ints, so only the sums of ints and longs wrap round.
    const sum = `(${rest} + ${given})`;
    const moved = type.kind === 'integer' || type.kind === 'long' ? wrapped(call, sum, type) : sum;
    const positive = `${wide(call.operand(moved, type))} % ${given}`;
    return `CAST(CASE WHEN ${rest} < 0 THEN ${positive} ELSE ${rest} END AS ${call.sqlType(type)})`;
  },
});

scalar({
  name: 'div',
  args: ['any', 'any'],
  coerce: (call) => {
    if (temporal('div', call)) return [];
    const types = arithmeticTypes(call);
    if (types[0].kind === 'decimal') return types;
    if (isIntegral(types[0]) || call.args.every(({ type }) => type.kind === 'void')) return [LongType, LongType];
    if (call.args.some(({ type }) => isIntegral(type))) throw differentTypes(call, types[0], LongType);
    throw call.mismatch('BINARY_OP_WRONG_TYPE', `div does not take the type "${types[0].sql()}".`);
  },
  rewrite: (call) => temporal('div', call),
  label: infix('div'),
  returns: LongType,
  nullable: true,
  strict: 'rightToLeft',
  duckdb: (call, a, given) => {
    const b = nonZero(call, a, given, 'DIVIDE_BY_ZERO');
    if (a.type.kind !== 'decimal')
      return call.settings.ansi ? `${a} // ${b}` : wrapped(call, `(${widened(a)} // ${b})`, LongType);
    return call.js(LongType, [a, b], (x: Decimal, y: Decimal) => {
      const scale = Math.max(x.scale, y.scale);
      // Spark keeps the low 64 bits, even in ANSI mode.
      return BigInt.asIntN(64, x.rescale(scale).unscaled / y.rescale(scale).unscaled);
    });
  },
});

/** The least interval has no opposite, and an error of its own. */
function negatable(tools: SqlTools, value: Operand): Sql {
  if (!isAnsiInterval(value.type)) return `${value}`;
  const greatest = 2n ** (value.type.kind === 'yearMonthInterval' ? 31n : 63n) - 1n;
  const overflow = tools.fail(
    'INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION',
    'The least interval cannot be negated.',
  );
  return `CASE WHEN ${value} < -${greatest} THEN ${overflow} ELSE ${value} END`;
}

/** The value with the other sign. */
export const negative: Fn<[value: Col]> = scalar({
  name: 'negative',
  args: [[...AMOUNT, CalendarIntervalType]],
  returns: firstType,
  duckdb: (call, value) => {
    const { type } = value;
    if (type.kind === 'interval') {
      const fields = [0, 1, 2].map((index) => `-${fieldAt(value, index)}`);
      return `CASE WHEN ${value} IS NOT NULL THEN ${packed(fields)} END`;
    }
    return isIntegral(type) && !call.settings.ansi
      ? wrapped(call, `(-${widened(value)})`, type)
      : `-(${negatable(call, value)})`;
  },
  fold: ({ type }, value) => {
    if (value instanceof Decimal) return new Decimal(-value.unscaled, value.scale);
    if (typeof value === 'bigint') return value > -(2n ** 63n) ? -value : undefined;
    if (typeof value !== 'number') return undefined;
    if (isFloating(type)) return -value;
    // The least whole number has no opposite, and none of them is -0.
    return value >= 0 ? 0 - value : undefined;
  },
});
/** The same as `negative`. */
export const negate: Fn<[value: Col]> = aliasOf(negative, 'negative');

/** The value itself. */
export const positive: Fn<[value: Col]> = scalar({
  name: 'positive',
  args: [[...AMOUNT, CalendarIntervalType]],
  label: ([value]) => `(+ ${value})`,
  rewrite: ({ args }) => args[0],
});

/** The value without its sign. */
export const abs: Following<'rounded'> = scalar({
  name: 'abs',
  args: [AMOUNT],
  returns: firstType,
  duckdb: (call, value) =>
    isIntegral(value.type) && !call.settings.ansi
      ? wrapped(call, `abs(${widened(value)})`, value.type)
      : `abs(${value})`,
});
