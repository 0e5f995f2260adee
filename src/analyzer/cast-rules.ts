import { AnalysisError } from '../core/errors.ts';
import type { Typed } from '../plan/resolved-expr.ts';
import type { DataType, DecimalType } from '../types/data-types.ts';
import { decimalFor } from '../types/decimal-types.ts';
import type { CastMode } from '../types/text/cast-atoms.ts';
import {
  INTEGRAL_BITS,
  isAnsiInterval,
  isDatetime,
  isFloating,
  isIntegral,
  isNested,
  isNumeric,
  isTimestamp,
} from '../types/type-traits.ts';

/** From the narrowest to the widest. */
export const NUMERIC_ORDER: readonly DataType['kind'][] = ['byte', 'short', 'integer', 'long', 'float', 'double'];

const isExact = (type: DataType): boolean => isIntegral(type) || type.kind === 'decimal';

function partsOf(type: DataType): readonly Typed[] {
  if (type.kind === 'array') return [{ type: type.elementType, nullable: type.containsNull }];
  if (type.kind === 'struct') return type.fields.map(({ dataType, nullable }) => ({ type: dataType, nullable }));
  if (type.kind !== 'map') return [];
  return [
    { type: type.keyType, nullable: false },
    { type: type.valueType, nullable: type.valueContainsNull },
  ];
}

/** Whether two nested types are of one kind, and each part of the first goes into the second's. */
function everyPart(from: DataType, to: DataType, test: (from: Typed, to: Typed) => boolean): boolean {
  const [sources, targets] = [partsOf(from), partsOf(to)];
  return (
    from.kind === to.kind &&
    sources.length === targets.length &&
    sources.every((source, index) => (targets[index]!.nullable || !source.nullable) && test(source, targets[index]!))
  );
}

function fitsVariant(type: DataType): boolean {
  if (type.kind === 'map' && type.keyType.kind !== 'string') return false;
  if (isNested(type)) return partsOf(type).every((part) => fitsVariant(part.type));
  return !isAnsiInterval(type) && type.kind !== 'interval' && type.kind !== 'time';
}

/** A cast would lose the names and keys that `to_variant_object` keeps. */
const castsToVariant = (type: DataType): boolean =>
  type.kind === 'array' ? castsToVariant(type.elementType) : !isNested(type) && fitsVariant(type);

function canCastInAnyMode(from: DataType, to: DataType): boolean {
  if (from.kind === to.kind) return true;
  if (from.kind === 'string') return to.kind !== 'void' && !isNested(to);
  if (isNumeric(from) && to.kind === 'timestamp') return true;
  if (isNumeric(from) || from.kind === 'boolean') {
    return isNumeric(to) || to.kind === 'boolean' || (isExact(from) && isAnsiInterval(to));
  }
  if (isDatetime(from)) return isDatetime(to) || (from.kind === 'timestamp' && isNumeric(to));
  return (isAnsiInterval(from) || from.kind === 'time') && isExact(to);
}

function canCastWithoutAnsi(from: DataType, to: DataType): boolean {
  if (from.kind === 'date') return to.kind === 'boolean' || isNumeric(to);
  if (from.kind === 'timestamp') return to.kind === 'boolean';
  return from.kind === 'boolean' ? to.kind === 'timestamp' : isIntegral(from) && to.kind === 'binary';
}

export function canCast(from: DataType, to: DataType, mode: CastMode): boolean {
  if (from.kind === 'void' || to.kind === 'string') return true;
  if (from.kind === 'variant') return to.kind !== 'void' && fitsVariant(to);
  if (to.kind === 'variant') return castsToVariant(from);
  if (!isNested(from)) return canCastInAnyMode(from, to) || (mode === 'legacy' && canCastWithoutAnsi(from, to));
  return everyPart(
    from,
    to,
    (source, target) =>
      canCast(source.type, target.type, mode) &&
      (mode === 'ansi' || target.nullable || !mayGiveNull(source.type, target.type)),
  );
}

/** Throws if Spark has no such cast. `label` is the text of the whole cast. */
export function checkCast(from: DataType, to: DataType, mode: CastMode, label: string): void {
  if (canCast(from, to, mode)) return;
  const refusal = (subClass: string, hint?: string): AnalysisError =>
    new AnalysisError(
      `DATATYPE_MISMATCH.${subClass}`,
      `Cannot resolve "${label}" due to data type mismatch: cannot cast "${from.sql()}" to "${to.sql()}".`,
      { hint },
    );
  if (mode !== 'legacy' && isNumeric(from) && to.kind === 'date') {
    throw refusal('CAST_WITH_FUNC_SUGGESTION', 'Use the function `date_from_unix_date`.');
  }
  if (mode !== 'legacy' && from.kind === 'date' && isNumeric(to)) {
    throw refusal('CAST_WITH_FUNC_SUGGESTION', 'Use the function `unix_date`.');
  }
  if (mode === 'ansi' && canCast(from, to, 'legacy')) {
    throw refusal('CAST_WITH_CONF_SUGGESTION', 'This cast needs "spark.sql.ansi.enabled" set to false.');
  }
  throw refusal('CAST_WITHOUT_SUGGESTION');
}

function digitsOf(type: DataType): { readonly whole: number; readonly scale: number } | undefined {
  if (!isExact(type)) return undefined;
  const { precision, scale } = decimalFor(type);
  return { whole: precision - scale, scale };
}

function holdsEveryDigit(from: DataType, to: DataType): boolean {
  const [source, target] = [digitsOf(from), digitsOf(to)];
  return !!source && !!target && target.whole >= source.whole && target.scale >= source.scale;
}

/** Whether every value fits, even if rounding carries into a new digit. */
export function alwaysFitsDecimal(from: DataType, to: DecimalType): boolean {
  const whole = to.precision - to.scale;
  if (from.kind === 'boolean') return whole >= 1;
  return holdsEveryDigit(from, to) || (from.kind === 'decimal' && whole > from.precision - from.scale);
}

/** Spark's rule, which is the same with ANSI mode on, and marks some casts that never give null. */
function mayGiveNull(from: DataType, to: DataType): boolean {
  if (from.kind === 'void' || (isNested(from) ? from.kind === to.kind : from.equals(to))) return false;
  if (from.kind === 'variant') return true;
  if (from.kind === 'string') return to.kind !== 'binary';
  if (to.kind === 'string') return false;
  if (to.kind === 'date') return from.kind !== 'timestamp';
  if (from.kind === 'date') return to.kind !== 'timestamp';
  if (to.kind === 'decimal') return !alwaysFitsDecimal(from, to);
  if (!isIntegral(to)) return isFloating(from) && to.kind === 'timestamp';
  if (from.kind === 'timestamp') return to.kind !== 'long';
  return from.kind === 'time' ? INTEGRAL_BITS[to.kind] < 32 : isFloating(from) || from.kind === 'decimal';
}

export function castNullable(from: Typed, to: DataType, mode: CastMode): boolean {
  if (from.nullable) return true;
  if (mode !== 'try') return mayGiveNull(from.type, to);
  return !(from.type.kind === 'string' && to.kind === 'binary') && !canUpCast(from.type, to);
}

/** Whether Spark counts the cast as one that loses nothing. */
export function canUpCast(from: DataType, to: DataType): boolean {
  if (from.kind === 'void') return true;
  if (isNested(from)) return everyPart(from, to, (source, target) => canUpCast(source.type, target.type));
  if (from.equals(to) || to.kind === 'string') return true;
  if (to.kind === 'decimal') return holdsEveryDigit(from, to);
  if (from.kind === 'decimal') return holdsEveryDigit(from, to) && from.precision < digitsOf(to)!.whole;
  if (isTimestamp(to) && isDatetime(from)) return true;
  if (from.kind === 'timestamp') return to.kind === 'long';
  if (to.kind === 'timestamp') return from.kind === 'long';
  if (isAnsiInterval(from)) return from.kind === to.kind;
  return NUMERIC_ORDER.includes(from.kind) && NUMERIC_ORDER.indexOf(from.kind) < NUMERIC_ORDER.indexOf(to.kind);
}
