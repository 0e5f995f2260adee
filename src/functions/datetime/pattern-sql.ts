// The Java patterns that DuckDB's `strftime` and `strptime` can stand in for.

import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { StringType } from '../../types/data-types.ts';
import { hasField, type PatternPart, readPattern } from '../../types/time/pattern.ts';
import { TIME_LETTERS, ZONE_LETTERS } from '../../types/time/pattern-format.ts';
import { sessionZone } from '../../types/time/zones.ts';
import type { Operand, Sql, SqlTools } from '../definition.ts';
import type { NativeSql } from '../native.ts';
import { type Conditions, outside } from '../sql-pieces.ts';

const PARSED_CODES: Readonly<Record<string, string>> = {
  yyyy: '%Y',
  M: '%-m',
  MM: '%m',
  MMM: '%b',
  MMMM: '%B',
  d: '%-d',
  dd: '%d',
  H: '%-H',
  HH: '%H',
  mm: '%M',
  ss: '%S',
  SSS: '%g',
  SSSSSS: '%f',
};
const PRINTED_CODES: Readonly<Record<string, string>> = {
  ...PARSED_CODES,
  y: '%Y',
  yy: '%y',
  E: '%a',
  EEE: '%a',
  EEEE: '%A',
  h: '%-I',
  hh: '%I',
  a: '%p',
};

/** Whether Java reads back what it printed: each field is there once, and none runs into the next. */
function readsBack(parts: readonly PatternPart[]): boolean {
  const letters = parts.flatMap((part) => (part.kind === 'field' ? [part.letter] : []));
  const isApart = (index: number): boolean => parts[index]?.kind !== 'field';
  return (
    letters.includes('y') &&
    new Set(letters).size === letters.length &&
    parts.every((part, index) => {
      if (part.kind !== 'field') return part.kind === 'text' && !/\d/.test(part.text);
      if (part.letter === 'y') return isApart(index - 1);
      return part.count === 2 || (isApart(index - 1) && isApart(index + 1));
    })
  );
}

/** A pattern that is bad, or not constant, has no parts. The kernel reports a bad one if a row gets there. */
function partsOf(pattern: string | undefined, use: 'format' | 'parse'): readonly PatternPart[] {
  try {
    return readPattern(pattern ?? '', use);
  } catch (error) {
    if (error instanceof SparkError) return [];
    throw error;
  }
}

/** Whether a day may stand for its start, which saves two costly changes of zone. Some islands have skipped a day. */
export function ignoresZone(pattern: string | undefined, settings: Settings): boolean {
  const parts = partsOf(pattern, 'format');
  return (
    parts.length > 0 &&
    !hasField(parts, TIME_LETTERS + ZONE_LETTERS) &&
    !/Pacific\/|Manila|Kwajalein/.test(sessionZone(settings).id)
  );
}

function duckdbFormat(tools: SqlTools, pattern: string | undefined, use: 'format' | 'parse'): Sql | undefined {
  const parts = partsOf(pattern, use);
  const codes = parts.map((part) => {
    if (part.kind === 'field') return (use === 'parse' ? PARSED_CODES : PRINTED_CODES)[part.letter.repeat(part.count)];
    return part.kind === 'text' ? part.text.replaceAll('%', '%%') : undefined;
  });
  if (codes.length === 0 || codes.includes(undefined) || (use === 'parse' && !readsBack(parts))) return undefined;
  return tools.literal(codes.join(''), StringType);
}

const hasOddYear = (timestamp: Operand | Sql): Conditions =>
  outside(timestamp, "DATE '1000-01-03'", "DATE '9999-12-29'");

/** Prints `local`, the wall clock of `instant`. */
export function formatSql(tools: SqlTools, instant: Operand, local: Sql, pattern?: string): NativeSql | undefined {
  const format = duckdbFormat(tools, pattern, 'format');
  return format ? { sql: `strftime(${local}, ${format})`, unless: hasOddYear(instant) } : undefined;
}

/**
 * Reads a wall clock. DuckDB is the more lenient, so it is trusted only with text that it would print itself. Where a
 * mismatch `givesNull`, so does a word such as "unknown", which has no year and would cost a call for every batch.
 */
export function parseSql(
  tools: SqlTools,
  text: Operand,
  pattern: string | undefined,
  givesNull: boolean,
): NativeSql | undefined {
  const format = duckdbFormat(tools, pattern, 'parse');
  if (!format) return undefined;
  const sql = `try_strptime(${text}, ${format})`;
  const printed = `strftime(least(greatest(${sql}, TIMESTAMP '1000-01-01'), TIMESTAMP '9999-12-30'), ${format})`;
  const isNoWord = givesNull ? ` AND (${sql} IS NOT NULL OR regexp_matches(${text}, '\\d'))` : '';
  return { sql, unless: `${printed} <> ${text}${isNoWord}` };
}
