import { invalidArgument } from '../core/errors.ts';
import type { DecimalType } from '../types/data-types.ts';
import { type Decimal, fitsPrecision, parseDecimal } from '../types/decimal.ts';
import { INTEGRAL_BITS, type IntegralKind } from '../types/type-traits.ts';

const WHOLE = /^[+-]?\d+$/;
const LONGEST_LONG = 400;

/** Java's `parseInt` and its kin: no spaces, no fraction, no overflow. */
export function integralParser(kind: IntegralKind): (text: string) => number | bigint | undefined {
  if (kind === 'long') {
    return (text) => {
      if (!WHOLE.test(text) || text.length > LONGEST_LONG) return undefined;
      const value = BigInt(text);
      return text.length < 19 || BigInt.asIntN(64, value) === value ? value : undefined;
    };
  }
  const bound = 2 ** (INTEGRAL_BITS[kind] - 1);
  return (text) => {
    if (!WHOLE.test(text)) return undefined;
    const value = Number(text);
    return value >= -bound && value < bound ? value | 0 : undefined;
  };
}

export function decimalOfType(text: string, { precision, scale }: DecimalType): Decimal | undefined {
  const value = parseDecimal(text)?.rescale(scale);
  return value && fitsPrecision(value, precision) ? value : undefined;
}

export interface NumberMarks {
  readonly decimal: string;
  readonly grouping: string | undefined;
}

/** The marks that people write, other than a decimal point alone. */
export const OTHER_MARKS: readonly NumberMarks[] = [
  { decimal: ',', grouping: undefined },
  { decimal: '.', grouping: ',' },
  { decimal: ',', grouping: '.' },
  { decimal: '.', grouping: ' ' },
  { decimal: ',', grouping: ' ' },
  { decimal: '.', grouping: "'" },
];

export const regExpText = (text: string): string =>
  text.replace(/[^\w\u0080-\uffff]/g, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

/** Rewrites `1.234,5` as `1234.5`. Marks in the wrong place give undefined, so that `1.5` is never read as 15. */
export function numberNormalizer({ decimal, grouping }: NumberMarks): (text: string) => string | undefined {
  // Spreadsheets group with any of three kinds of space, and two of apostrophe.
  const group = { ' ': '[ \u00a0\u202f]', "'": "['\u2019]" }[grouping ?? ''] ?? regExpText(grouping ?? '');
  const grouped = grouping ? `\\d{1,3}(?:${group}\\d{2,3})*${group}\\d{3}|` : '';
  const form = new RegExp(`^([+-]?)(${grouped}\\d*)(?:${regExpText(decimal)}(\\d*))?([eE][+-]?\\d+)?$`);
  return (text) => {
    const [, sign, whole, fraction, exponent = ''] = form.exec(text) ?? [];
    if (!whole && !fraction) return undefined;
    return `${sign}${whole!.replace(/\D/g, '')}${fraction === undefined ? '' : `.${fraction}`}${exponent}`;
  };
}

export function localeMarks(locale: string): NumberMarks & { readonly grouping: string } {
  let parts: Intl.NumberFormatPart[];
  try {
    parts = new Intl.NumberFormat(locale).formatToParts(1234567.5);
  } catch {
    throw invalidArgument(`The locale '${locale}' is not a language tag such as de-DE.`);
  }
  const mark = (type: string, fallback: string): string => parts.find((part) => part.type === type)?.value ?? fallback;
  return { decimal: mark('decimal', '.'), grouping: mark('group', ',') };
}

/** The digits of a decimal as Spark reads them: by the locale's marks, or with every comma ignored. */
export function decimalDigits(locale: string | undefined): (text: string) => string | undefined {
  if (locale === undefined || locale.toLowerCase() === 'en-us') return (text) => text.replaceAll(',', '');
  const { grouping, decimal } = localeMarks(locale);
  return (text) => text.replaceAll(grouping, '').replace(decimal, '.');
}
