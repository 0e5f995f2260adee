// Numbers and booleans as Spark's casts read them. Undefined is text that they refuse.
import { Decimal, parseDecimal } from '../decimal.ts';
import { trimAll } from '../time/datetime-text.ts';

export function parseBoolean(text: string): boolean | undefined {
  const word = trimAll(text);
  if (/^(t|true|y|yes|1)$/i.test(word)) return true;
  return /^(f|false|n|no|0)$/i.test(word) ? false : undefined;
}

/** With ANSI mode off, Spark allows a fraction and drops it. */
export function parseInteger(text: string, bits: number, allowFraction = false): bigint | undefined {
  const match = /^([+-]?)(?=[\d.])0*(\d{0,19})(\.\d*)?$/.exec(trimAll(text));
  if (!match || (match[3] !== undefined && !allowFraction)) return undefined;
  const value = BigInt(`${match[1]}0${match[2]}`);
  return BigInt.asIntN(bits, value) === value ? value : undefined;
}

/** Java's syntax, with its suffixes and hexadecimal, and Spark's spellings of infinity and NaN. */
export function parseDouble(text: string): number | undefined {
  const word = trimAll(text);
  const plain = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[fd]?$/i.exec(word);
  if (plain) return Number(plain[1]);
  const sign = word.startsWith('-') ? -1 : 1;
  if (/^[+-]?inf(inity)?$/i.test(word)) return sign * Number.POSITIVE_INFINITY;
  if (/^nan$/i.test(word) || /^[+-]NaN$/.test(word)) return Number.NaN;
  const hex = /^[+-]?0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i.exec(word);
  if (!hex) return undefined;
  const [, whole, fraction = '', exponent] = hex;
  const half = (Number(exponent) - 4 * fraction.length) / 2;
  return sign * Number(`0x${whole}${fraction}`) * 2 ** Math.floor(half) * 2 ** Math.ceil(half);
}

export function parseFloat32(text: string): number | undefined {
  const double = parseDouble(text);
  if (double === undefined) return undefined;
  const rounded = Math.fround(double);
  const other = 2 * double - rounded;
  if (rounded === double || !Number.isFinite(other) || Math.fround(other) !== other) return rounded;
  // The double lies halfway between two floats, so the digits that it lost decide.
  const side = parseDecimal(trimAll(text).replace(/[fd]$/i, ''))?.compareTo(Decimal.from(double.toPrecision(100)));
  return side === Math.sign(other - rounded) ? other : rounded;
}

/** Java's decimals take the digits of every script. Each script has its ten in a row, from zero. */
function asciiDigits(text: string): string {
  return text.replace(/(?=[\u0100-\uffff])\p{Nd}/gu, (digit) => {
    let value = 0;
    while (/\p{Nd}/u.test(String.fromCharCode(digit.charCodeAt(0) - value - 1))) value++;
    return String(value);
  });
}

/** `'too large'` has more digits before the point than any decimal type. */
export function parseDecimalText(text: string, maxDigits: number): Decimal | 'too large' | undefined {
  const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,10}))?$/i.exec(asciiDigits(trimAll(text)));
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const digits = `${whole}${fraction}`.replace(/^0+/, '') || '0';
  const wholeDigits = digits.length - fraction.length + Number(exponent);
  if (wholeDigits > maxDigits) return 'too large';
  if (wholeDigits < -maxDigits) return new Decimal(0n, 0);
  // Digits past these cannot change a value that is rounded half up.
  const kept = digits.slice(0, 2 * maxDigits + 2);
  return parseDecimal(`${sign}${kept}e${wholeDigits - kept.length}`);
}
