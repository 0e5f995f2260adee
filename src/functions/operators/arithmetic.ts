import type { Resolved } from '../../plan/resolved-expr.ts';
import { CalendarIntervalType, type DataType, type DecimalType, DoubleType, LongType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { isAnsiInterval, isIntegral, isNumeric } from '../../types/type-traits.ts';
import { temporalArithmetic } from '../datetime/arithmetic.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, CompiledCall, Operand, ScalarDefinition, Sql, SqlTools } from '../definition.ts';
import { computeDecimal, decimalResultType, decimalSql, type Operator } from './decimal-arithmetic.ts';
import { decimalProductSql } from './decimal-products.ts';
import { arithmeticTypes, differentTypes, infix } from './operands.ts';
import { fitted, modeOf, narrowed, nonZero, widened } from './overflow.ts';

const isTemporal = ({ type }: Resolved): boolean =>
  !isNumeric(type) && !['string', 'void', 'boolean', 'binary', 'array', 'map', 'struct'].includes(type.kind);

/** Dates, times and intervals have an arithmetic of their own, which also names the column. */
function temporal(operator: Operator | 'div', call: AnalysedCall): Resolved | undefined {
  if (operator === '%' || !call.args.some(isTemporal)) return undefined;
  const result = temporalArithmetic(operator, call);
  return result && modeOf(call) === 'try' ? call.apply('_try', result) : result;
}

function resultType(operator: Operator, call: AnalysedCall): DataType {
  const [a, b] = call.args.map(({ type }) => type) as [DataType, DataType];
  return a.kind === 'decimal' ? decimalResultType(operator, a, b as DecimalType, call.settings) : a;
}

function compute(operator: Operator, call: CompiledCall, a: Operand, given: Operand): Sql {
  const { type } = call;
  const mode = modeOf(call);
  const b =
    operator === '/' || operator === '%'
      ? nonZero(call, a, given, operator === '/' ? 'DIVIDE_BY_ZERO' : 'REMAINDER_BY_ZERO')
      : given;
  if (type.kind === 'decimal' && operator === '*') return decimalProductSql(call, a, b, mode);
  if (type.kind === 'decimal') return decimalSql(call, operator, a, b, type, mode);
  if (!isIntegral(type)) return `${a} ${operator} ${b}`;
  // The least integer over -1 overflows, and has the remainder 0.
  if (operator === '%')
    return call.constant(1) !== undefined && Number(call.constant(1)) !== -1
      ? `${a} % ${b}`
      : `CAST(${widened(a)} % ${b} AS ${call.sqlType(type)})`;
  return mode === 'ansi' ? `${a} ${operator} ${b}` : narrowed(call, `(${widened(a)} ${operator} ${b})`, type, mode, '');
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
      return b.unscaled === 0n
        ? undefined
        : (fitted(computeDecimal(operator, a, b, (type as DecimalType).scale), type as DecimalType, 'try') ??
            undefined);
    }
    if (typeof a !== 'number' || typeof b !== 'number' || b === 0) return undefined;
    const result = NUMBER_OPERATIONS[operator](a, b);
    return type.kind === 'double'
      ? result
      : type.kind === 'integer' && (result | 0) === result
        ? result | 0
        : undefined;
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

scalar({
  name: '_try',
  args: ['any'],
  returns: ({ args }) => args[0]!.type,
  nullable: true,
  lazy: true,
  duckdb: (_call, value) => `TRY(${value})`,
});

/** The remainder with the divisor's sign, if that is positive. */
export const pmod: Fn<[dividend: Num, divisor: Num]> = scalar({
  name: 'pmod',
  args: ['any', 'any'],
  coerce: (call) => arithmeticTypes(call),
  returns: (call) => resultType('%', call),
  nullable: true,
  duckdb: (call, a, given) => {
    const { type } = call;
    const b = nonZero(call, a, given, 'REMAINDER_BY_ZERO');
    if (type.kind === 'decimal') {
      return call.js(type, [a, b], (x: Decimal, y: Decimal) => {
        const rest = computeDecimal('%', x, y, 0);
        return fitted(
          rest.unscaled < 0n ? computeDecimal('%', computeDecimal('+', rest, y, 0), y, 0) : rest,
          type,
          modeOf(call),
        );
      });
    }
    const rest = `(${isIntegral(type) ? widened(a) : a} % ${b})`;
    const moved =
      isIntegral(type) && type.kind !== 'byte' && type.kind !== 'short'
        ? narrowed(call, `(${rest} + ${given})`, type, 'legacy', '')
        : `(${rest} + ${given})`;
    return `CAST(CASE WHEN ${rest} < 0 THEN ${isIntegral(type) ? widened(call.operand(moved, type)) : moved} % ${given} ELSE ${rest} END AS ${call.sqlType(type)})`;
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
  duckdb: (call, a, given) => {
    const b = nonZero(call, a, given, 'DIVIDE_BY_ZERO');
    if (a.type.kind !== 'decimal')
      return call.settings.ansi ? `${a} // ${b}` : narrowed(call, `(${widened(a)} // ${b})`, LongType, 'legacy', '');
    return call.js(LongType, [a, b], (x: Decimal, y: Decimal) => {
      const scale = Math.max(x.scale, y.scale);
      // Spark keeps the low 64 bits, even in ANSI mode.
      return BigInt.asIntN(64, x.rescale(scale).unscaled / y.rescale(scale).unscaled);
    });
  },
});

const SIGNED = ['numeric', 'yearMonthInterval', 'dayTimeInterval'] as const;
const sameType = ({ args }: AnalysedCall): DataType => args[0]!.type;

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
  args: [[...SIGNED, CalendarIntervalType]],
  returns: sameType,
  duckdb: (call, value) => {
    const { type } = value;
    if (type.kind === 'interval')
      return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${[0, 1, 2].map((at) => `f${at} := -struct_extract(${value}, 'f${at}')`).join(', ')}) END`;
    return isIntegral(type) && !call.settings.ansi
      ? narrowed(call, `(-${widened(value)})`, type, 'legacy', '')
      : `-(${negatable(call, value)})`;
  },
  fold: ({ type }, value) => {
    if (value instanceof Decimal) return new Decimal(-value.unscaled, value.scale);
    if (typeof value === 'bigint') return value > -(2n ** 63n) ? -value : undefined;
    if (typeof value !== 'number') return undefined;
    return isIntegral(type) || isAnsiInterval(type) ? (value >= 0 ? 0 - value : undefined) : -value;
  },
});
/** The same as `negative`. */
export const negate: Fn<[value: Col]> = aliasOf(negative, 'negative');

/** The value itself. */
export const positive: Fn<[value: Col]> = scalar({
  name: 'positive',
  args: [[...SIGNED, CalendarIntervalType]],
  label: ([value]) => `(+ ${value})`,
  rewrite: ({ args }) => args[0],
});

/** The value without its sign. */
export const abs: Fn<[value: Col]> = scalar({
  name: 'abs',
  args: [SIGNED],
  returns: sameType,
  duckdb: (call, value) =>
    isIntegral(value.type) && !call.settings.ansi
      ? narrowed(call, `abs(${widened(value)})`, value.type, 'legacy', '')
      : `abs(${value})`,
});
