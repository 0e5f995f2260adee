import { SparkError } from '../../core/errors.ts';
import type { Following } from '../../plan/formulas.ts';
import { type DataType, DoubleType, IntegerType, LongType } from '../../types/data-types.ts';
import { Decimal, powerOfTen } from '../../types/decimal.ts';
import { boundedDecimal, decimalFor } from '../../types/decimal-types.ts';
import { doubleText } from '../../types/text/float-text.ts';
import { INTEGRAL_BITS, isIntegral } from '../../types/type-traits.ts';
import { intDefault, nonFoldableArgument, requireEarlyConstant } from '../arguments.ts';
import { aliasOf, type Col, type Fn, type Num, scalar } from '../define.ts';
import type { AnalysedCall, Call, CompiledCall, Kernel, Operand, Sql } from '../definition.ts';
import { fitted } from '../operators/overflow.ts';
import { isHardToRound, whenAny } from '../sql-pieces.ts';

type Rounding = 'halfUp' | 'halfEven' | 'ceil' | 'floor';

/** Beyond the digits of any number, so a greater scale changes nothing more. */
const MAX_SCALE = 400;

function roundDecimal(value: Decimal, given: number, rounding: Rounding): Decimal {
  const scale = Math.max(given, -MAX_SCALE);
  if (scale >= value.scale) return value;
  const unit = powerOfTen(value.scale - scale);
  const [quotient, rest] = [value.unscaled / unit, value.unscaled % unit];
  const twice = rest < 0n ? -2n * rest : 2n * rest;
  const movesAway = {
    halfUp: twice >= unit,
    halfEven: twice > unit || (twice === unit && quotient % 2n !== 0n),
    ceil: rest > 0n,
    floor: rest < 0n,
  }[rounding];
  const rounded = movesAway ? quotient + (rest < 0n ? -1n : 1n) : quotient;
  return scale >= 0 ? new Decimal(rounded, scale) : new Decimal(rounded * powerOfTen(-scale), 0);
}

function roundedType(call: AnalysedCall): DataType {
  const { type } = call.args[0]!;
  const scale = (call.requireConstant(1) as number | null) ?? 0;
  if (type.kind !== 'decimal') return type;
  const whole = type.precision - type.scale + 1;
  return scale < 0
    ? boundedDecimal(Math.max(whole, 1 - scale), 0)
    : boundedDecimal(whole + Math.min(type.scale, scale), Math.min(type.scale, scale));
}

/** A floating number is rounded as the digits that Java prints for it. */
const rounder =
  (rounding: Rounding) =>
  ({ type, settings }: Call & { type: DataType }): Kernel => {
    if (type.kind === 'decimal')
      return (value: Decimal, scale: number) => fitted(roundDecimal(value, scale, rounding), type, 'always');
    if (!isIntegral(type)) {
      return (value: number, scale: number) => {
        const rounded = Number.isFinite(value)
          ? roundDecimal(Decimal.from(doubleText(value)), scale, rounding).toNumber()
          : value;
        return type.kind === 'float' ? Math.fround(rounded) : rounded;
      };
    }
    return (value: number | bigint, scale: number) => {
      const exact = roundDecimal(new Decimal(BigInt(value), 0), scale, rounding).unscaled;
      const held = BigInt.asIntN(INTEGRAL_BITS[type.kind], exact);
      if (held !== exact && settings.ansi)
        throw new SparkError('ARITHMETIC_OVERFLOW', `${value} rounds to ${exact}, which overflows ${type.sql()}.`);
      return type.kind === 'long' ? held : Number(held);
    };
  };

function nativeRound(rounding: Rounding, call: CompiledCall, value: Operand, scaleOperand: Operand): Sql | undefined {
  const scale = call.constant(1) as number | null;
  const { type } = value;
  if (scale === null || scale < 0) return undefined;
  if (isIntegral(type)) return `${value}`;
  const inJs = (): Operand => call.kernel(value, scaleOperand);
  if (type.kind === 'decimal') {
    const halfUp = `${call.cast(value, call.type, 'ansi')}`;
    if (rounding === 'halfUp' || scale >= type.scale) return halfUp;
    const decimal = (digits: bigint, places: number): Sql =>
      call.literal(new Decimal(digits, places).rescale(type.scale), type);
    // The type may have no digit before the point, and so no 1.
    if (scale === 0 && type.precision === type.scale) return undefined;
    return whenAny(`abs(${value} % ${decimal(1n, scale)}) = ${decimal(5n, scale + 1)}`, inJs(), halfUp);
  }
  if (type.kind === 'float' || scale > 15) return undefined;
  return whenAny(isHardToRound(value, scale), inJs(), `round(${value} * 1e${scale}) / 1e${scale} + 0e0`);
}

const nearest = (name: string, rounding: Rounding): Fn<[value: Col, scale?: Num]> =>
  scalar({
    name,
    args: ['numeric', IntegerType],
    defaults: [intDefault(0)],
    returns: roundedType,
    nullable: true,
    duckdb: (call, value, scale) => nativeRound(rounding, call, value, scale),
    js: rounder(rounding),
  });

/** Rounds to so many digits after the point, or before it if negative. A half goes away from zero. */
export const round: Following<'rounded', [scale?: Num]> = nearest('round', 'halfUp');
/** Like `round`, but a half goes to the even digit. */
export const bround: Following<'rounded', [scale?: Num]> = nearest('bround', 'halfEven');

function directedType(call: AnalysedCall): DataType {
  if (call.args.length > 1) return roundedType(call);
  const { type } = call.args[0]!;
  if (type.kind !== 'decimal') return LongType;
  return type.scale === 0 ? type : boundedDecimal(type.precision - type.scale + 1, 0);
}

const directed = (name: 'ceil' | 'floor', aliases: string[]): Fn<[value: Col, scale?: Num]> =>
  scalar({
    name,
    aliases,
    args: ['numeric', 'any'],
    required: 1,
    coerce: (call) => {
      const [value, scale] = call.args;
      if (scale && (scale.type.kind !== 'integer' || requireEarlyConstant(call, 1, 'scale') === null))
        throw nonFoldableArgument(call, 'scale');
      if (scale) return [decimalFor(value!.type)];
      return [value!.type.kind === 'decimal' || value!.type.kind === 'long' ? undefined : DoubleType];
    },
    label: (labels, call) =>
      `${labels.length === 1 && call.name === name ? name.toUpperCase() : call.name}(${labels.join(', ')})`,
    returns: directedType,
    nullable: true,
    duckdb: (call, value, scale) => {
      if (scale) return undefined;
      if (value.type.kind === 'long') return value;
      // Java saturates, and takes NaN for 0.
      return value.type.kind === 'decimal'
        ? `CAST(${name}(${value}) AS ${call.sqlType(call.type)})`
        : call.cast(call.operand(`${name}(${value})`, DoubleType), LongType, 'legacy');
    },
    js: (call) => (call.args.length > 1 ? rounder(name)(call) : directedToWhole(name, call.type)),
  });

const directedToWhole =
  (name: 'ceil' | 'floor', type: DataType): Kernel =>
  (value: Decimal | number | bigint) => {
    if (type.kind === 'decimal') return roundDecimal(value as Decimal, 0, name);
    if (typeof value === 'bigint') return value;
    const whole = Math[name](value as number) || 0;
    return Math.abs(whole) < 2 ** 63 ? BigInt(whole) : whole < 0 ? -(2n ** 63n) : 2n ** 63n - 1n;
  };

/** The least whole number, or multiple of 10^-scale, that is not below the value. */
export const ceil: Fn<[value: Col, scale?: Num]> = directed('ceil', ['ceiling']);
/** The same as `ceil`. */
export const ceiling: Fn<[value: Col, scale?: Num]> = aliasOf(ceil, 'ceiling');
/** The greatest whole number, or multiple of 10^-scale, that is not above the value. */
export const floor: Fn<[value: Col, scale?: Num]> = directed('floor', []);
