import { excerpt, invalidArgument } from '../../core/errors.ts';
import { Decimal, parseDecimal, powerOfTen } from '../../types/decimal.ts';
import { doubleText } from '../../types/text/float-text.ts';

/** A pattern of Java's DecimalFormat, such as `#,##0.00;(#)`. */
interface DecimalPattern {
  readonly positive: Affixes;
  readonly negative: Affixes;
  readonly multiplier: number;
  readonly groupSize: number;
  readonly minWhole: number;
  readonly maxWhole: number;
  readonly minFraction: number;
  readonly maxFraction: number;
  readonly alwaysPoint: boolean;
  /** 0 unless the notation is scientific. */
  readonly exponentDigits: number;
}

type Affixes = readonly [prefix: string, suffix: string];

/** Java prints no more of a double than this. */
const MAX_DOUBLE_FRACTION = 340;
const SUBPATTERN = /^((?:'[^']*'|[^'#0,.;])*)([#0,.]*)(?:E(0+))?((?:'[^']*'|[^'#0,.;])*)(?:;(.*))?$/s;

const affixText = (affix: string): string =>
  affix.replace(
    /'((?:[^']|'')+)'|''|¤¤?/g,
    (found, quoted?: string) => quoted?.replaceAll("''", "'") ?? { "''": "'", '¤': '$' }[found] ?? 'USD',
  );

function readPattern(pattern: string): DecimalPattern {
  const [, prefix = '', digits, exponent = '', suffix = '', second] = SUBPATTERN.exec(pattern) ?? [];
  const other = second ? SUBPATTERN.exec(second) : undefined;
  // Java reads `#.##` as `0.##`, and `.##` as `.0#`.
  const shape =
    digits?.includes('0') || exponent
      ? digits
      : digits?.replace(/#(,*\.)|^\.#/, (_, point?: string) => (point ? `0${point}` : '.0'));
  if (shape === undefined || other === null || !/^[#,]*(?:[0,]*(?:\.0*#*)?)$/.test(shape) || /,(\.|$)/.test(shape)) {
    throw invalidArgument(`'${excerpt(pattern)}' is not a pattern for numbers.`, "Write one such as '#,##0.00'.");
  }
  const [whole = '', fraction] = shape.split('.');
  const zeros = (text: string): number => text.replace(/[^0]/g, '').length;
  const positive: Affixes = [affixText(prefix), affixText(suffix)];
  const negative: Affixes = other ? [affixText(other[1]!), affixText(other[4]!)] : positive;
  const unquoted = (prefix + suffix).replace(/'[^']*'/g, '');
  return {
    positive,
    negative: negative.every((affix, side) => affix === positive[side]) ? [`-${positive[0]}`, positive[1]] : negative,
    multiplier: unquoted.includes('%') ? 100 : unquoted.includes('‰') ? 1000 : 1,
    groupSize: whole.includes(',') ? whole.length - 1 - whole.lastIndexOf(',') : 0,
    minWhole: zeros(whole),
    maxWhole: whole.replaceAll(',', '').length,
    minFraction: zeros(fraction ?? ''),
    maxFraction: fraction?.length ?? 0,
    alwaysPoint: fraction !== undefined && (fraction === '' || whole === ''),
    exponentDigits: exponent.length,
  };
}

export const grouped = (digits: string, size = 3): string => {
  let text = digits;
  for (let at = digits.length - size; size > 0 && at > 0; at -= size) text = `${text.slice(0, at)},${text.slice(at)}`;
  return text;
};

/** The digits that Java prints for a finite double, without its sign. */
export const digitsOfDouble = (value: number): Decimal => parseDecimal(doubleText(Math.abs(value)))!;

/** The power of ten of the first digit. */
export const magnitude = ({ unscaled, scale }: Decimal): number =>
  unscaled === 0n ? 0 : String(unscaled).length - 1 - scale;

/** Half to even. `excess` tells whether the true value lies above or below digits that look like a tie. */
function roundedUnits({ unscaled, scale }: Decimal, places: number, excess: () => number): bigint {
  if (places >= scale) return unscaled * powerOfTen(places - scale);
  const unit = powerOfTen(scale - places);
  const [units, twiceRest] = [unscaled / unit, (unscaled % unit) * 2n];
  if (twiceRest !== unit) return twiceRest > unit ? units + 1n : units;
  const side = excess();
  return side > 0 || (side === 0 && units % 2n === 1n) ? units + 1n : units;
}

function excessOf(value: number, digits: Decimal): number {
  // Java misjudges two kinds of tie: a whole number goes up, and one that it prints as 5.0E-4 or less goes down.
  if (Number.isInteger(value)) return 1;
  return value < 1e-3 && digits.unscaled === 50n ? -1 : parseDecimal(value.toPrecision(100))!.compareTo(digits);
}

function plainText(units: bigint, places: number, pattern: DecimalPattern): string {
  const digits = units === 0n ? '' : String(units);
  const padded = digits.padStart(places + pattern.minWhole, '0');
  const whole = padded.slice(0, padded.length - places);
  const fraction = padded.slice(whole.length).replace(/0+$/, '').padEnd(pattern.minFraction, '0');
  const point = fraction !== '' || pattern.alwaysPoint ? '.' : '';
  return (whole + fraction === '' ? '0' : grouped(whole, pattern.groupSize)) + point + fraction;
}

function scientificText(size: Decimal, pattern: DecimalPattern, excess: () => number): string {
  const { minWhole, maxWhole, minFraction, maxFraction } = pattern;
  const places = maxWhole + maxFraction - 1 - magnitude(size);
  const units = roundedUnits(size, places, excess);
  const first = String(units).length - 1 - places;
  const isEngineering = maxWhole > 1 && maxWhole > minWhole;
  const exponent = units === 0n ? 0 : isEngineering ? Math.floor(first / maxWhole) * maxWhole : first + 1 - minWhole;
  const wholeCount = units === 0n ? (isEngineering ? 1 : minWhole) : first + 1 - exponent;
  const digits = String(units)
    .replace(/0+$/, '')
    .padEnd(Math.max(minWhole + minFraction, wholeCount), '0');
  const point = digits.length > wholeCount || pattern.alwaysPoint ? '.' : '';
  const power = String(Math.abs(exponent)).padStart(pattern.exponentDigits, '0');
  return `${digits.slice(0, wholeCount)}${point}${digits.slice(wholeCount)}E${exponent < 0 ? '-' : ''}${power}`;
}

/** Prints doubles and decimals as Java's DecimalFormat does in the US locale. */
export function decimalFormatter(text: string): (value: number | Decimal) => string {
  const pattern = readPattern(text);
  const digitsText = (size: Decimal, places: number, excess: () => number): string =>
    pattern.exponentDigits > 0
      ? scientificText(size, pattern, excess)
      : plainText(roundedUnits(size, places, excess), places, {
          ...pattern,
          minFraction: Math.min(pattern.minFraction, places),
        });
  const signed = (negative: boolean, digits: string): string =>
    (negative ? pattern.negative : pattern.positive).join(digits);
  return (value) => {
    if (value instanceof Decimal) {
      const negative = value.unscaled < 0n;
      const size = new Decimal(
        value.unscaled * BigInt(negative ? -pattern.multiplier : pattern.multiplier),
        value.scale,
      );
      return signed(
        negative,
        digitsText(size, pattern.maxFraction, () => 0),
      );
    }
    if (Number.isNaN(value)) return 'NaN';
    const negative = value < 0 || Object.is(value, -0);
    const scaled = Math.abs(value) * pattern.multiplier;
    if (!Number.isFinite(scaled)) return signed(negative, '∞');
    const size = digitsOfDouble(scaled);
    const excess = (): number => excessOf(scaled, size);
    return signed(negative, digitsText(size, Math.min(pattern.maxFraction, MAX_DOUBLE_FRACTION), excess));
  };
}
