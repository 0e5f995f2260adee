import {
  type DataType,
  DecimalType,
  DoubleType,
  IntegerType,
  LongType,
  MAX_PRECISION,
} from '../../types/data-types.ts';

/** A double gives back any number of so many digits. */
const DIGITS_OF_A_DOUBLE = 15;
/** Decimals get one of two precisions, so that a table's type seldom depends on the day's file. */
const SHORT_PRECISION = 18;

const significant = (number: string): string => number.replace(/[eE].*|\D/g, '').replace(/^0+|0+$/g, '');

/** Whether the nearest double prints as the same number. */
export function fitsDouble(number: string): boolean {
  if (number.length <= DIGITS_OF_A_DOUBLE && !/[eE]/.test(number)) return true;
  const value = Number(number);
  const printed = String(value);
  return printed === number || (Number.isFinite(value) && significant(printed) === significant(number));
}

/** What a type must hold to keep some numbers. */
export class Digits {
  /** The most before the point. */
  whole = 0;
  /** The most after the point. */
  scale = 0;
  /** The fewest after the point, of the numbers that have one and are not zero. */
  leastScale = Number.POSITIVE_INFINITY;
  /** Whether a number ends in a zero that a double would not print, as `1.10` does. */
  isPadded = false;
  hasExponent = false;
  fitsInt = true;
  fitsLong = true;
  fitsDouble = true;

  /** Takes a number such as `-12.50` or `1e-7`. */
  add(number: string): void {
    const point = number.indexOf('.');
    this.fitsDouble &&= fitsDouble(number);
    if (/[eE]/.test(number)) {
      this.hasExponent = true;
      return;
    }
    const whole = (point < 0 ? number.length : point) - Number(number[0] === '-');
    this.whole = Math.max(this.whole, whole);
    if (point < 0) {
      if (whole > 9) this.fitsInt &&= (Number(number) | 0) === Number(number);
      if (whole > 18) this.fitsLong &&= BigInt.asIntN(64, BigInt(number)) === BigInt(number);
      return;
    }
    const scale = number.length - point - 1;
    this.scale = Math.max(this.scale, scale);
    if (scale < this.leastScale && Number(number) !== 0) this.leastScale = scale;
    this.isPadded ||= scale > 1 && number.endsWith('0');
  }

  static of(parts: readonly Digits[]): Digits {
    const all = new Digits();
    for (const part of parts) {
      all.whole = Math.max(all.whole, part.whole);
      all.scale = Math.max(all.scale, part.scale);
      all.leastScale = Math.min(all.leastScale, part.leastScale);
      all.isPadded ||= part.isPadded;
      all.hasExponent ||= part.hasExponent;
      all.fitsInt &&= part.fitsInt;
      all.fitsLong &&= part.fitsLong;
      all.fitsDouble &&= part.fitsDouble;
    }
    return all;
  }

  get isWhole(): boolean {
    return this.scale === 0 && !this.hasExponent;
  }

  /** Undefined if none holds them all. */
  type(prefersDecimal: boolean): DataType | undefined {
    if (this.isWhole) return this.fitsInt ? IntegerType : this.fitsLong ? LongType : undefined;
    if (this.fitsDouble && (this.hasExponent || !prefersDecimal)) return DoubleType;
    const needed = this.whole + this.scale;
    if (this.hasExponent || needed > MAX_PRECISION) return undefined;
    return new DecimalType(needed <= SHORT_PRECISION ? SHORT_PRECISION : MAX_PRECISION, this.scale);
  }

  /** The source of a regular expression for numbers without a sign that would change nothing here. */
  usualPattern(): string {
    const short = (most: number): string => `(?:[1-9]\\d{0,${Math.max(1, most) - 1}}|0)`;
    const forms: string[] = [];
    if (this.scale > 0 && this.leastScale <= this.scale) {
      const isShort = !this.fitsDouble || this.whole + this.scale <= DIGITS_OF_A_DOUBLE;
      const guard = isShort ? '' : `(?![\\d.]{${DIGITS_OF_A_DOUBLE + 2}})`;
      const places = `\\d{${this.leastScale},${this.scale}}${this.isPadded ? '' : '(?<!\\d0)'}`;
      forms.push(`${guard}${short(this.whole)}\\.${places}`);
    }
    const limit = this.isWhole && this.fitsInt ? 9 : this.fitsDouble ? DIGITS_OF_A_DOUBLE : this.fitsLong ? 18 : 100;
    if (this.whole > 0) forms.push(short(Math.min(this.whole, limit)));
    // Seconds since 1970, and the ids of many services.
    if (this.whole === 10 && limit === 9) forms.push('1\\d{9}');
    if (this.whole === 19 && limit === 18) forms.push('[1-8]\\d{18}');
    return forms.join('|') || '(?!)';
  }
}
