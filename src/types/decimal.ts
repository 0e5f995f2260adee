import { invalidArgument } from '../core/errors.ts';

const POWERS = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));
export const powerOfTen = (exponent: number): bigint => POWERS[exponent] ?? 10n ** BigInt(exponent);

/** Wider than any double, and small enough that hostile text cannot exhaust memory. */
const MAX_EXPONENT = 2000;
const DECIMAL_TEXT = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i;

/** Rounds half away from zero, as Spark's decimals do. */
export function divideHalfUp(dividend: bigint, divisor: bigint): bigint {
  const away = dividend < 0n === divisor < 0n ? divisor : -divisor;
  return (2n * dividend + away) / (2n * divisor);
}

/** An exact decimal number: `unscaled` / 10^`scale`. */
export class Decimal {
  constructor(
    readonly unscaled: bigint,
    readonly scale: number,
  ) {}

  /** From digits such as `'12.50'`, a bigint, or a number as JavaScript prints it. */
  static from(value: Decimal | string | number | bigint): Decimal {
    const decimal = value instanceof Decimal ? value : parseDecimal(String(value));
    if (decimal) return decimal;
    throw invalidArgument(`'${String(value).slice(0, 80)}' is not a decimal number.`);
  }

  /** The least precision of a decimal type that holds this value at its scale. */
  get precision(): number {
    return Math.max((this.unscaled < 0n ? -this.unscaled : this.unscaled).toString().length, this.scale);
  }

  /** The same value with `scale` digits after the point, rounded half up. */
  rescale(scale: number): Decimal {
    if (scale === this.scale) return this;
    const unscaled =
      scale > this.scale
        ? this.unscaled * powerOfTen(scale - this.scale)
        : divideHalfUp(this.unscaled, powerOfTen(this.scale - scale));
    return new Decimal(unscaled, scale);
  }

  compareTo(other: Decimal): number {
    const scale = Math.max(this.scale, other.scale);
    return Math.sign(Number(this.rescale(scale).unscaled - other.rescale(scale).unscaled));
  }

  equals(other: Decimal): boolean {
    return this.compareTo(other) === 0;
  }

  /** The nearest double. */
  toNumber(): number {
    return Number(this.toString());
  }

  toString(): string {
    const negative = this.unscaled < 0n;
    const digits = (negative ? -this.unscaled : this.unscaled).toString().padStart(this.scale + 1, '0');
    const point = digits.length - this.scale;
    return `${negative ? '-' : ''}${digits.slice(0, point)}${this.scale > 0 ? '.' : ''}${digits.slice(point)}`;
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Decimal(${this.toString()})`;
  }
}

/** Reads plain or scientific digits. The scale of the result is never negative. */
export function parseDecimal(text: string): Decimal | undefined {
  const match = DECIMAL_TEXT.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  if (Math.abs(Number(exponent)) > MAX_EXPONENT) return undefined;
  const scale = fraction.length - Number(exponent);
  const unscaled = BigInt(`${sign}${whole}${fraction}`);
  return scale >= 0 ? new Decimal(unscaled, scale) : new Decimal(unscaled * powerOfTen(-scale), 0);
}

export function fitsPrecision({ unscaled }: Decimal, precision: number): boolean {
  const bound = powerOfTen(precision);
  return unscaled < bound && unscaled > -bound;
}

/** `1.50` as `1.5`, and `2.00` as `2`. The zeros of a whole number stay. */
export const withoutTrailingZeros = (digits: string): string =>
  digits.includes('.') ? digits.replace(/\.?0*$/, '') : digits;
