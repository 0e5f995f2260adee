// The date patterns of Spark 2, which `spark.sql.legacy.timeParserPolicy=LEGACY` brings back.

import { SparkError } from '../../../core/errors.ts';
import { daysFromCivil, floorMod, weekdayOf } from '../calendar.ts';
import type { PatternField, PatternPart } from '../pattern.ts';

/** Functions use Java's SimpleDateFormat, strictly. CSV and JSON use Apache's FastDateFormat, whose fields roll over. */
export type LegacyStyle = 'simple' | 'fast';

export type LegacyPart = Exclude<PatternPart, { kind: 'optional' }>;

const FIELD = /^(?:X{1,3}$|[GyYMLwWDdFEuaHkKhmsSzZ])/;

export function readLegacyPattern(pattern: string): LegacyPart[] {
  return Array.from(pattern.matchAll(/([A-Za-z])\1*|''|'((?:[^']|'')*)'|[\s\S]/g), ([token, letter, quoted]) => {
    if (letter && FIELD.test(token)) return { kind: 'field', letter, count: token.length };
    if (!letter && token !== "'") return { kind: 'text', text: (quoted ?? token).replaceAll("''", "'") };
    const detail = `Unrecognized datetime pattern: '${pattern.slice(0, 100)}'. Spark 2 has no field ${token}.`;
    throw new SparkError('INVALID_DATETIME_PATTERN.WITH_SUGGESTION', detail);
  });
}

export const isNumber = ({ letter, count }: PatternField): boolean =>
  'ML'.includes(letter) ? count < 3 : !'GEazZX'.includes(letter);

/** The digits that FastDateFormat gives a second's fraction. */
export const fractionDigits = (pattern: string): number => pattern.split('S').length - 1;

/** The day of a date in Java's old calendar, which is the Julian before 1582-10-15. A day or month may be too large. */
export function hybridDays(year: number, month: number, day: number): number {
  const days = daysFromCivil(year, month, day);
  if (days >= daysFromCivil(1582, 10, 15)) return days;
  const sinceMarch = month > 2 ? year : year - 1;
  return days + Math.floor(sinceMarch / 100) - Math.floor(sinceMarch / 400) - 2;
}

/** Weeks are those of the United States: they start on Sunday, and the first has January 1 in it. */
export const sundayOf = (days: number): number => days - floorMod(weekdayOf(days) + 1, 7);
