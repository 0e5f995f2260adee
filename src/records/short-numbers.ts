import { isDigit, MINUS, POINT, ZERO } from './ascii.ts';

// Numbers of the usual form, `-12.5`, whose digits fit a double exactly. Each function gives NaN for any other text.

/** Those that a double holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** The places after the point in the text that `digitsOf` last read. */
let places = 0;

/** All the digits as one whole number. */
function digitsOf(bytes: Uint8Array, start: number, end: number): number {
  const first = start < end && bytes[start] === MINUS ? start + 1 : start;
  let digits = 0;
  places = 0;
  for (let at = first; at < end; at++) {
    const byte = bytes[at]!;
    if (isDigit(byte)) digits = digits * 10 + (byte - ZERO);
    else if (byte === POINT && places === 0 && at > first && at < end - 1) places = end - at - 1;
    else return Number.NaN;
  }
  if (first === end || end - first > POWERS_OF_TEN.length || digits > Number.MAX_SAFE_INTEGER) return Number.NaN;
  return first > start ? -digits : digits;
}

/** One division of two exact numbers is rounded once, and so rightly. */
export const shortDouble = (bytes: Uint8Array, start: number, end: number): number =>
  digitsOf(bytes, start, end) / POWERS_OF_TEN[places]!;

/** The same holds for a float if both numbers are exact as floats. */
export function shortFloat(bytes: Uint8Array, start: number, end: number): number {
  const digits = digitsOf(bytes, start, end);
  return Math.abs(digits) < 2 ** 24 && places <= 10 ? Math.fround(digits / POWERS_OF_TEN[places]!) : Number.NaN;
}

/** The number times ten to the `scale`, if it has no more places than that. It may be too large to be exact. */
export function shortUnscaled(bytes: Uint8Array, start: number, end: number, scale: number): number {
  const digits = digitsOf(bytes, start, end);
  return places <= scale ? digits * (POWERS_OF_TEN[scale - places] ?? Number.NaN) : Number.NaN;
}
