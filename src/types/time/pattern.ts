// Java's date patterns, as far as Spark allows them.
import { SparkError } from '../../core/errors.ts';

export interface PatternField {
  readonly kind: 'field';
  readonly letter: string;
  readonly count: number;
}

export type PatternPart =
  | PatternField
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'optional'; readonly parts: readonly PatternPart[] };

export const MONTH_NAMES = 'January February March April May June July August September October November December';
export const DAY_NAMES = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday';

/** The names of a list, whole for a field of four letters and cut to three for a shorter one. */
export const namesFor = (names: string, count: number): string[] =>
  names.split(' ').map((name) => (count === 4 ? name : name.slice(0, 3)));

export const eraNames = (count: number): string[] => (count === 4 ? ['Before Christ', 'Anno Domini'] : ['BC', 'AD']);

/** 1970-01-01, as the letter `g` counts days. */
export const MODIFIED_JULIAN_EPOCH = 40_587;

const MAX_PATTERN_LENGTH = 1000;
const VALID_FIELD = /^(([GMLEQqz])\2{0,3}|y{1,6}|D{1,3}|([dHhKkms])\3?|S{1,9}|[Fa]|VV|O|OOOO|([XxZ])\4{0,4}|g+)$/;
const GUIDE = "See Spark's guide to datetime patterns. Text that is not a field goes between single quotes.";

function refusal(pattern: string, subClass: string, detail: string): SparkError {
  // Spark has another class for a pattern that its 2.x releases took.
  const bare = pattern.replace(/'[^']*'/g, '');
  const wasValid = !/[^GyMdkHmsSEDFwWahKzZYuXL\W\d_]|'|XXXX/.test(bare);
  const changed = wasValid ? 'DATETIME_PATTERN_RECOGNITION' : subClass === 'WEEK' && 'DATETIME_WEEK_BASED_PATTERN';
  return new SparkError(
    changed ? `INCONSISTENT_BEHAVIOR_CROSS_VERSION.${changed}` : `INVALID_DATETIME_PATTERN.${subClass}`,
    `Unrecognized datetime pattern: '${pattern.slice(0, 100)}'. ${detail}`,
    { hint: GUIDE },
  );
}

function checkLetters(pattern: string, parsing: boolean): void {
  const bare = pattern.replace(/'[^']*('|$)/g, ' ');
  const weekBased = /[YWwuec]/.exec(bare);
  if (weekBased) throw refusal(pattern, 'WEEK', `Week-based fields such as '${weekBased[0]}' need EXTRACT.`);
  const illegal = (parsing ? /[AnNpBEFqQ]/ : /[AnNpB]/).exec(bare);
  if (illegal) throw refusal(pattern, 'ILLEGAL_CHARACTER', `'${illegal[0]}' is not allowed here.`);
  const tooLong = /([GMLEQq])\1{4}|y{7}/.exec(bare);
  if (tooLong) throw refusal(pattern, 'LENGTH', `'${tooLong[0]}' has too many letters.`);
}

/** Splits a pattern into its parts, or throws Spark's error for it. */
export function readPattern(pattern: string, use: 'format' | 'parse'): readonly PatternPart[] {
  const invalid = (detail: string): SparkError => refusal(pattern, 'WITH_SUGGESTION', detail);
  if (pattern.length > MAX_PATTERN_LENGTH) throw invalid(`A pattern has at most ${MAX_PATTERN_LENGTH} characters.`);
  checkLetters(pattern, use === 'parse');
  const sections: PatternPart[][] = [[]];
  for (const [token, letter, quoted] of pattern.matchAll(/([A-Za-z])\1*|'((?:[^']|'')*)'|[\s\S]/g)) {
    const parts = sections.at(-1)!;
    if (letter) {
      if (!VALID_FIELD.test(token)) throw invalid(`'${token}' is not a field.`);
      parts.push({ kind: 'field', letter, count: token.length });
    } else if (token === '[') {
      sections.push([]);
      parts.push({ kind: 'optional', parts: sections.at(-1)! });
    } else if (token === ']' && sections.length > 1) sections.pop();
    else if (/^[\]{}#']$/.test(token)) throw invalid(`'${token}' is out of place.`);
    else parts.push({ kind: 'text', text: quoted === '' ? "'" : (quoted?.replaceAll("''", "'") ?? token) });
  }
  return sections[0]!;
}

/** Whether any of these letters is a field of the pattern. */
export function hasField(parts: readonly PatternPart[], letters: string): boolean {
  return parts.some((part) =>
    part.kind === 'optional' ? hasField(part.parts, letters) : part.kind === 'field' && letters.includes(part.letter),
  );
}
