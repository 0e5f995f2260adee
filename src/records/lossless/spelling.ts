import type { DataType } from '../../types/data-types.ts';
import { isDatetime, isIntegral, isNumeric } from '../../types/type-traits.ts';
import { fieldParser } from '../csv/fields.ts';
import type { CsvOptions, Spelling } from '../csv/options.ts';
import { datetimeParser } from '../datetime.ts';
import { numberNormalizer } from '../numbers.ts';
import type { TextParser } from '../parser.ts';

/** A number as people write it, such as `($1,200.50)` or `12,5 %`, taken apart. */
export interface WrittenNumber {
  readonly sign: '' | '+' | '-';
  /** Whether it is negative by brackets or by a minus at its end, as in accounts. */
  readonly isBooked: boolean;
  /** The digits, with their marks and exponent. */
  readonly body: string;
  readonly unit: string | undefined;
}

const CURRENCY =
  '[A-Z]{0,2}\\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|kr\\.?|zł|Kč';
const [SIGN, GAP] = ['[+\\u2212-]', '[ \\u00a0\\u202f]?'];
const WRITTEN_NUMBER = new RegExp(
  `^(\\()?(?:(${SIGN}) ?)?(?:(${CURRENCY})${GAP}(${SIGN}|\\()?)?` +
    "((?:[\\d.,][\\d.,'\\u2019 \\u00a0\\u202f]*)?\\d(?:[eE][+-]?\\d{1,3})?)" +
    `(?:${GAP}(${CURRENCY}|%))?([)-])?$`,
  'u',
);
const LONGEST_NUMBER = 100;
/** Programs that hold a column in doubles write its whole numbers so. Three zeros may be thousands. */
export const ZERO_FRACTION: RegExp = /\.00?$/;
export const INFINITY: RegExp = /^-?[Ii]nf(?:inity)?$/;

export function writtenNumber(text: string): WrittenNumber | undefined {
  const match = text.length <= LONGEST_NUMBER ? WRITTEN_NUMBER.exec(text) : null;
  if (!match) return undefined;
  const [, bracket = '', outer = '', prefix, inner = '', body = '', suffix, end = ''] = match;
  const signs = `${bracket}${outer}${inner} ${end}`;
  if ((prefix && suffix) || !/^(?:[+\u2212-]? | -|\( \))$/.test(signs)) return undefined;
  return { sign: signs === ' ' ? '' : signs === '+ ' ? '+' : '-', isBooked: end !== '', body, unit: prefix ?? suffix };
}

function numberParser(type: DataType, { marks, unit }: Spelling, csv: CsvOptions): TextParser {
  const digitsOf = numberNormalizer(marks ?? { decimal: '.', grouping: undefined });
  const parse = fieldParser(type, {
    ...csv,
    decimalSeparator: undefined,
    groupingSeparator: undefined,
    locale: undefined,
  });
  return (text) => {
    const written = writtenNumber(text);
    if (INFINITY.test(text)) return parse(text.replace(/\w+/, 'Infinity'));
    // What has no digits may be the name of NaN.
    if (!written) return /\d/.test(text) ? undefined : parse(text);
    const digits = (written.unit ?? unit) === unit ? digitsOf(written.body) : undefined;
    if (digits === undefined) return undefined;
    return parse(written.sign + (isIntegral(type) ? digits.replace(ZERO_FRACTION, '') : digits));
  };
}

function valueParser(type: DataType, spelling: Spelling, csv: CsvOptions): TextParser {
  if (isNumeric(type)) return numberParser(type, spelling, csv);
  if (!isDatetime(type)) return fieldParser(type, csv);
  const { pattern } = spelling;
  const formats = { dateFormat: pattern, timestampFormat: pattern, timestampNTZFormat: pattern };
  return datetimeParser(type, { ...csv, ...formats });
}

/** Reads the cells of a column that was judged. With no spelling, they are as Spark reads them. */
export function spelledParser(type: DataType, spelling: Spelling | undefined, csv: CsvOptions): TextParser {
  if (!spelling || type.kind === 'string') return fieldParser(type, csv);
  const parse = valueParser(type, spelling, csv);
  const markers = new Set(['', ...(spelling.markers ?? [])]);
  return (cell) => {
    const text = cell.trim();
    return markers.has(text) ? null : parse(text);
  };
}
