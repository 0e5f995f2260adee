// Doubles and floats as Java 17 prints them. That is not always the shortest text that reads back: 2e23 is
// 1.9999999999999998E23. Spark's casts to string and to decimal both go through it.
import { powerOfTen } from '../decimal.ts';

/** d.ddd times ten to the `exponent`. */
interface Digits {
  readonly digits: string;
  readonly exponent: number;
}

/** `odd` times two to the `shift`, with its highest bit at `top`, of a format that has `precision` bits here. */
interface Binary {
  readonly odd: bigint;
  readonly shift: number;
  readonly top: number;
  readonly precision: number;
}

function bitLength(value: bigint): number {
  const high = Number(value >> 32n);
  return high > 0 ? 64 - Math.clz32(high) : 32 - Math.clz32(Number(value));
}

const powerOfFive = (exponent: number): bigint => powerOfTen(exponent) >> BigInt(exponent);
const scratch = new DataView(new ArrayBuffer(8));

function binaryOf(value: number, isFloat: boolean): Binary {
  scratch.setFloat64(0, value);
  const bits = scratch.getBigUint64(0);
  const biased = Number(bits >> 52n);
  const whole = BigInt.asUintN(52, bits) | (biased > 0 ? 1n << 52n : 0n);
  const zeros = bitLength(whole & -whole) - 1;
  const lowest = Math.max(biased, 1) - 1075;
  const top = lowest + bitLength(whole) - 1;
  const precision = isFloat ? Math.min(24, top + 150) : bitLength(whole);
  return { odd: whole >> BigInt(zeros), shift: lowest + zeros, top, precision };
}

/** A whole number that fits a long is printed in full, less the digits that are far below its last bit. */
function wholeDigits({ odd, shift, top, precision }: Binary): Digits {
  const dropped = top - precision > 1 ? Math.floor((top - precision - 1) * Math.log10(2)) : 0;
  const unit = powerOfTen(dropped);
  const text = String(((odd << BigInt(shift)) + unit / 2n) / unit);
  return { digits: text.replace(/0+$/, ''), exponent: text.length - 1 + dropped };
}

/** Makes digits until the rest is within half a last bit. Java does it in 32 or 64 bits if it can, and may overflow. */
function generatedDigits({ odd, shift, top, precision }: Binary): Digits {
  const width = top - shift + 1;
  const mantissa = Number(odd) / 2 ** (width - 1);
  // Java's estimate of the logarithm, on which the digits depend.
  let exponent = Math.floor((mantissa - 1.5) * 0.289529654 + 0.176091259 + top * 0.301029995663981);
  const [up, down] = [Math.max(0, -exponent), Math.max(0, exponent)];
  const marginShift = top - precision - (width === 1 ? 1 : 0);
  const common = Math.min(shift + up, down, marginShift + up);
  const scaled = (fives: number, twos: number): bigint => powerOfFive(fives) << BigInt(twos - common);
  let rest = odd * scaled(up, shift + up);
  let margin = scaled(up, marginShift + up);
  const unit = scaled(down, down);
  const ten = unit * 10n;

  const fiveBits = (count: number): number =>
    count === 0 ? 0 : count < 27 ? bitLength(powerOfFive(count)) : count * 3;
  const needed = Math.max(width + shift + up - common + fiveBits(up), down - common + 1 + fiveBits(down + 1));
  const word = needed < 32 ? 32 : needed < 64 ? 64 : 0;
  const wrap = (value: bigint): bigint => (word ? BigInt.asIntN(word, value) : value);

  let [digits, count, low, high] = [0n, 0, false, false];
  for (let first = true; !low && !high; first = false) {
    const digit = rest / unit;
    rest = (rest % unit) * 10n;
    margin = wrap(margin * 10n);
    const overflowed = !first && margin <= 0n;
    low = overflowed || rest < margin;
    high = overflowed || (word ? wrap(rest + margin) > ten : rest + margin >= ten);
    if (first && digit === 0n && !high) exponent--;
    else [digits, count] = [digits * 10n + digit, count + 1];
    // Scientific notation always has a second digit.
    if (first && (exponent < -3 || exponent >= 8)) low = high = false;
  }
  const pastHalf = wrap(wrap(rest * 2n) - ten);
  if (high && (!low || pastHalf > 0n || (pastHalf === 0n && digits % 2n === 1n))) digits++;
  const text = String(digits).padStart(count, '0');
  return { digits: text.slice(0, count), exponent: exponent + text.length - count };
}

function javaText(value: number, isFloat: boolean): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  if (value < 0) return `-${javaText(-value, isFloat)}`;
  const binary = binaryOf(value, isFloat);
  const { digits, exponent } = binary.shift >= 0 && binary.top <= 62 ? wholeDigits(binary) : generatedDigits(binary);
  if (exponent < -3 || exponent >= 7) return `${digits[0]}.${digits.slice(1) || '0'}E${exponent}`;
  if (exponent < 0) return `0.${'0'.repeat(-exponent - 1)}${digits}`;
  return `${digits.slice(0, exponent + 1).padEnd(exponent + 1, '0')}.${digits.slice(exponent + 1) || '0'}`;
}

export function doubleText(value: number): string {
  const size = Math.abs(value);
  // In this range, Java's digits are JavaScript's.
  if (!(size >= 1e-3 && size < 1e15)) return javaText(value, false);
  if (size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits, exponent] = value.toExponential().split('e+');
  return `${digits}${digits!.includes('.') ? '' : '.0'}E${exponent}`;
}

export const floatText = (value: number): string => javaText(Math.fround(value), true);
