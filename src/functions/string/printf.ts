import { excerpt, invalidArgument, type SparkError, unsupported } from '../../core/errors.ts';
import type { DataType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import { doubleText, floatText } from '../../types/text/float-text.ts';
import { scientificText } from '../../types/text/value-text.ts';
import { INTEGRAL_BITS, isFloating, isIntegral, isTimestamp } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { checkedWidth } from './common.ts';
import { digitsOfDouble, grouped, magnitude } from './decimal-pattern.ts';

/** One `%` specifier of Java's Formatter. */
interface Specifier {
  readonly text: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** In lower case. */
  readonly conversion: string;
}

type Printer = (value: NonNullable<Value>) => string;

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?([tT]?[a-zA-Z%])?/g;
const ALLOWED_FLAGS: Readonly<Record<string, string>> = {
  s: '-',
  b: '-',
  c: '-',
  d: '-+ 0,(',
  o: '-#0',
  x: '-#0',
  e: '-#+ 0(',
  f: '-#+ 0,(',
  g: '-+ 0,(',
  '%': '-',
  n: '',
};

const badFormat = (specifier: string, why: string): SparkError =>
  invalidArgument(`The format specifier '${excerpt(specifier)}' ${why}.`);

/** Spark hands Java its inner form of a value: a date is its day number, and a timestamp its microseconds. */
function integerForm(type: DataType): { bits: number; of: (value: Value) => bigint } | undefined {
  const plain = (value: Value): bigint => BigInt(value as number | bigint);
  if (isIntegral(type)) return { bits: INTEGRAL_BITS[type.kind], of: plain };
  if (isTimestamp(type)) return { bits: 64, of: (value) => microsOf(value as Date) };
  if (type.kind === 'date') return { bits: 32, of: (value) => BigInt(daysOf(value as Date)) };
  if (type.kind === 'time') return { bits: 64, of: (value) => plain(value) * 1000n };
  if (type.kind === 'yearMonthInterval') return { bits: 32, of: plain };
  return type.kind === 'dayTimeInterval' ? { bits: 64, of: plain } : undefined;
}

function textPrinter(type: DataType): Printer {
  const integer = integerForm(type);
  if (integer) return (value) => String(integer.of(value));
  if (isFloating(type)) return (value) => (type.kind === 'float' ? floatText : doubleText)(value as number);
  if (type.kind === 'decimal') return (value) => scientificText(value as Decimal);
  if (type.kind === 'string' || type.kind === 'boolean') return String;
  throw unsupported(`Formatting a value of the type ${type.sql()}`, 'Cast it to a string first.');
}

function signed({ flags, width }: Specifier, negative: boolean, digits: string, fill = true): string {
  const plus = flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const [before, after] = !negative ? [plus, ''] : flags.includes('(') ? ['(', ')'] : ['-', ''];
  return before + digits.padStart(fill && flags.includes('0') ? width - before.length - after.length : 0, '0') + after;
}

function integerPrinter(specifier: Specifier, type: DataType): Printer | undefined {
  const { conversion, flags, width } = specifier;
  const integer = integerForm(type);
  if (!integer || (conversion === 'c' && integer.bits > 32)) return undefined;
  return (value) => {
    const number = integer.of(value);
    if (conversion === 'c') {
      if (number < 0n || number > 0x10ffffn)
        throw badFormat(specifier.text, `was given ${number}, which is no code point`);
      return String.fromCodePoint(Number(number)).replace(/\p{Cs}/u, '?');
    }
    if (conversion === 'd')
      return signed(specifier, number < 0n, grouped(String(number).replace('-', ''), flags.includes(',') ? 3 : 0));
    const prefix = !flags.includes('#') ? '' : conversion === 'x' ? '0x' : '0';
    const digits = BigInt.asUintN(integer.bits, number).toString(conversion === 'x' ? 16 : 8);
    return prefix + digits.padStart(flags.includes('0') ? width - prefix.length : 0, '0');
  };
}

function floatingDigits(size: Decimal, { conversion, flags, precision = 6 }: Specifier): string {
  const fixed = (places: number): string => {
    const [whole = '', fraction] = size.rescale(places).toString().split('.');
    return (
      grouped(whole, flags.includes(',') ? 3 : 0) +
      (fraction !== undefined ? `.${fraction}` : flags.includes('#') ? '.' : '')
    );
  };
  if (conversion === 'f') return fixed(precision);
  const places = conversion === 'e' ? precision : Math.max(precision, 1) - 1;
  const rounded = new Decimal(size.unscaled, size.scale + magnitude(size)).rescale(places);
  const exponent = magnitude(size) + magnitude(rounded);
  if (conversion === 'g' && exponent >= -4 && exponent <= places) return fixed(places - exponent);
  const digits = String(rounded.unscaled).padEnd(places + 1, '0');
  const point = places > 0 || flags.includes('#') ? '.' : '';
  return `${digits[0]}${point}${digits.slice(1, places + 1)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function floatingPrinter(specifier: Specifier): Printer {
  return (value) => {
    const number = value as number;
    if (Number.isNaN(number)) return 'NaN';
    const negative = number < 0 || Object.is(number, -0);
    if (!Number.isFinite(number)) return signed(specifier, negative, 'Infinity', false);
    return signed(specifier, negative, floatingDigits(digitsOfDouble(number), specifier));
  };
}

function printerFor(specifier: Specifier, type: DataType): Printer {
  const { conversion, precision, text } = specifier;
  if (conversion === 'b') return (value) => String(value !== false).slice(0, precision);
  if (conversion === 's') {
    const print = textPrinter(type);
    return precision === undefined
      ? print
      : (value) =>
          print(value)
            .slice(0, precision)
            .replace(/\p{Cs}/u, '?');
  }
  const takesInteger = 'cdox'.includes(conversion);
  if (!takesInteger && isFloating(type)) return floatingPrinter(specifier);
  const print = takesInteger && integerPrinter(specifier, type);
  if (print) return print;
  throw badFormat(
    text,
    `cannot print a value of the type ${type.sql()}${type.kind === 'decimal' ? ': cast it to double' : ''}`,
  );
}

function checkSpecifier({ text, flags, width, precision, conversion }: Specifier, letter: string): void {
  if (/^(t.|h|a)$/.test(conversion))
    throw unsupported(`The format specifier '${text}'`, conversion.startsWith('t') ? 'Use date_format.' : undefined);
  const allowed = /[DOFN]/.test(letter) ? undefined : ALLOWED_FLAGS[conversion];
  if (allowed === undefined) throw badFormat(text, 'has no known conversion');
  const clashes = /(.).*\1|-.*0|0.*-|\+.* | .*\+/.test(flags);
  if (clashes || [...flags].some((flag) => !allowed.includes(flag)))
    throw badFormat(text, 'has flags that do not go together');
  if (width === 0 && /[-0]/.test(flags)) throw badFormat(text, 'needs a width');
  if (precision !== undefined && 'cdox%n'.includes(conversion)) throw badFormat(text, 'takes no precision');
  if (width > 0 && conversion === 'n') throw badFormat(text, 'takes no width');
}

/** Compiles a format of Java's Formatter for values of these types. */
export function printfFormatter(format: string, types: readonly DataType[]): (values: readonly Value[]) => string {
  const parts: ((values: readonly Value[]) => string)[] = [];
  let [end, next, index] = [0, 0, -1];
  for (const match of format.matchAll(SPECIFIER)) {
    const [text, place, flags = '', width = '0', precision, letter = ''] = match;
    const specifier: Specifier = {
      text,
      flags: flags.replace('<', ''),
      width: checkedWidth(Number(width)),
      precision: precision === undefined ? undefined : checkedWidth(Number(precision)),
      conversion: letter.toLowerCase(),
    };
    checkSpecifier(specifier, letter);
    const before = format.slice(end, match.index);
    end = match.index + text.length;
    const finish = (printed: string): string => {
      const cased = letter === specifier.conversion ? printed : printed.toUpperCase();
      return before + (flags.includes('-') ? cased.padEnd(specifier.width) : cased.padStart(specifier.width));
    };
    if (letter === '%' || letter === 'n') {
      parts.push(() => finish(letter === 'n' ? '\n' : '%'));
      continue;
    }
    if (!flags.includes('<')) index = place === undefined ? next++ : Number(place) - 1;
    const [at, type] = [index, types[index]];
    if (!type) throw badFormat(text, 'has no value to print');
    const ofNull = (specifier.conversion === 'b' ? 'false' : 'null').slice(0, specifier.precision);
    let print: Printer | undefined;
    parts.push((values) => {
      const value = values[at] ?? null;
      if (value === null) return finish(ofNull);
      print ??= printerFor(specifier, type);
      return finish(print(value));
    });
  }
  return (values) => parts.reduce((text, part) => text + part(values), '') + format.slice(end);
}
