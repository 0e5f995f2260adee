import { format, getFormatFromId, tokenize } from 'numfmt';

/** What a number in a cell stands for. Only its format tells. A code, such as a ZIP code, is shown with zeros or dashes. */
export type NumberKind = 'number' | 'code' | 'date' | 'time';

export interface NumberFormat {
  readonly kind: NumberKind;
  readonly pattern: string;
  /** Whether days count from 1904 and not from 1900. */
  readonly is1904: boolean;
  /** Whether it shows a part of a unit: decimals, or a date's time of day. */
  readonly showsFraction: boolean;
}

/** Excel's own limit is 255. */
const MAX_PATTERN_LENGTH = 1024;
const LAST_BUILT_IN_ID = 81;

/** Some programs write "General" in their own language, whose letters would pass for those of a date. */
const NO_FORMAT = /^(|@|Gene?r\p{L}+|Genel|Standa\p{L}+|Est[aá]ndar|Geral|Algemeen|Allmänt|Yleinen|Ogólny|Normál)$/iu;
const ASIAN_GENERAL = /G\/(通用格式|標準|표준)/g;
const QUANTITY_TOKENS = /^(POINT|GROUP|SCALE|PERCENT|EXP|SLASH|CURRENCY|GENERAL|QMARK)$/;

/** The pattern of an id that a workbook need not define. */
export const builtInPattern = (id: number): string =>
  Number.isInteger(id) && id >= 0 && id <= LAST_BUILT_IN_ID ? getFormatFromId(id) : 'General';

function firstSection(pattern: string): ReturnType<typeof tokenize> {
  const tokens = tokenize(pattern);
  const end = tokens.findIndex(({ type }) => type === 'BREAK');
  return end < 0 ? tokens : tokens.slice(0, end);
}

export function numberFormat(given: string, is1904: boolean): NumberFormat {
  if (given.length > MAX_PATTERN_LENGTH) throw new Error(`a number format has over ${MAX_PATTERN_LENGTH} characters`);
  const pattern = NO_FORMAT.test(given) ? 'General' : given.replace(ASIAN_GENERAL, 'General');
  const tokens = firstSection(pattern);
  const types = tokens.map(({ type }) => type);
  if (types.includes('DURATION')) return { kind: 'time', pattern, is1904, showsFraction: true };
  const fields = tokens.flatMap(({ type, raw }) => (type === 'DATETIME' ? raw.toLowerCase() : [])).join(' ');
  if (/[dmyhs]|ge/.test(fields)) {
    // An m beside h or s is the minute.
    const showsFraction = /[hs]/.test(fields);
    return { kind: showsFraction && !/[ydbeg]|mmm/.test(fields) ? 'time' : 'date', pattern, is1904, showsFraction };
  }
  const shape = types.map((type) => (type === 'ZERO' ? '0' : type === 'HASH' ? '#' : '-')).join('');
  const isCode = !types.some((type) => QUANTITY_TOKENS.test(type)) && /00|[0#]-+[0#]/.test(shape);
  return { kind: isCode ? 'code' : 'number', pattern, is1904, showsFraction: types.includes('POINT') };
}

/** The number as Excel shows it in English. Undefined where Excel would show nothing of it. */
export function formatted(value: number, { pattern, is1904 }: NumberFormat): string | undefined {
  const options = { throws: false, nbsp: false, invalid: '', overflow: '', dateErrorNumber: false, epoch1904: is1904 };
  return format(pattern, value, options).trim() || undefined;
}
