// Parsing by a pattern, as Java does it in strict mode: from left to right, never taking back what a field read.
import { civilFromDays, daysFromCivil, fitsInt, fitsLong, isValidDate, joinMicros, microOfDay } from './calendar.ts';
import { microsOfFraction } from './datetime-text.ts';
import {
  eraNames,
  hasField,
  MODIFIED_JULIAN_EPOCH,
  MONTH_NAMES,
  namesFor,
  type PatternField,
  type PatternPart,
  readPattern,
} from './pattern.ts';
import { zoneOfText } from './zone-names.ts';
import { fixedZone, offsetFrom, toInstant, type Zone } from './zones.ts';

/** What has been read, by pattern letter. The offset is under `X`. */
type Fields = {
  [Letter in 'G' | 'y' | 'M' | 'd' | 'D' | 'g' | 'a' | 'H' | 'k' | 'K' | 'h' | 'm' | 's' | 'S' | 'X']?: number;
} & {
  zone?: Zone;
};
type Key = Exclude<keyof Fields, 'zone'>;

/** Reads at `start`, and gives where it ended. */
type Step = (text: string, start: number, fields: Fields) => number;
const FAILED = -1;

function store(fields: Fields, key: Key, value: number | undefined, end: number): number {
  if (value === undefined || (fields[key] ?? value) !== value) return FAILED;
  fields[key] = value;
  return end;
}

function digitsEnd(text: string, start: number, most: number): number {
  let end = start;
  while (end < start + most && text.charCodeAt(end) >= 48 && text.charCodeAt(end) <= 57) end++;
  return end;
}

/** The width of a number that always has the same one, or 0. */
function fixedWidth(part: PatternPart): number {
  if (part.kind !== 'field') return 0;
  const { letter, count } = part;
  const width = 'yMLdHhKkms'.includes(letter) ? 2 : letter === 'D' ? 3 : letter === 'S' ? 1 : 0;
  return count === width ? width : 0;
}

/** `reserved` digits are left for the fixed-width numbers that follow, as in `yyyyMMdd`. */
function numberStep(field: PatternField, reserved: number): Step {
  const { letter, count } = field;
  const key = (letter === 'L' ? 'M' : letter) as Key;
  const most = fixedWidth(field) || (letter === 'D' && count === 2 ? 3 : 19);
  const isYear = letter === 'y' && count !== 2;
  const base = letter === 'y' && count === 2 ? 2000 : 0;
  return (text, start, fields) => {
    const sign = isYear && (text[start] === '-' || text[start] === '+') ? text[start] : undefined;
    const first = sign ? start + 1 : start;
    const available = digitsEnd(text, first, most + reserved) - first;
    if (available < count) return FAILED;
    const length = Math.max(count, available - reserved);
    const value = Number(text.slice(first, first + length));
    // A year that outgrows four or more letters must have a plus sign, and no other may.
    if (sign === '-' ? value === 0 : (sign === '+') !== (isYear && count >= 4 && length > count)) return FAILED;
    return store(fields, key, sign === '-' ? -value : base + value, first + length);
  };
}

const startsWith = (text: string, start: number, lowerCase: string): boolean =>
  text.slice(start, start + lowerCase.length).toLowerCase() === lowerCase;

function nameStep(key: Key, names: readonly string[], firstValue: number): Step {
  const choices = names.map((name) => name.toLowerCase());
  return (text, start, fields) => {
    const index = choices.findIndex((name) => startsWith(text, start, name));
    return index < 0 ? FAILED : store(fields, key, firstValue + index, start + choices[index]!.length);
  };
}

function offsetSyntax({ letter, count }: PatternField): string {
  const two = '(\\d\\d)';
  if (letter === 'O' && count === 1) return `GMT(?:([+-])(\\d\\d?)(?::${two}(?::${two})?)?)?`;
  if (letter !== 'X' && letter !== 'x' && count === 4) return `GMT(?:([+-])${two}:${two}(?::${two})?)?`;
  const style = letter === 'Z' && count < 4 ? 2 : count;
  const colon = style === 3 || style === 5 ? ':' : '';
  const rest = style === 1 ? `${two}?` : `${colon}${two}${style > 3 ? `(?:${colon}${two})?` : ''}`;
  return `${letter === 'X' || (letter === 'Z' && count === 5) ? 'Z|' : ''}([+-])${two}${rest}`;
}

function offsetStep(field: PatternField): Step {
  const syntax = new RegExp(offsetSyntax(field), 'iy');
  return (text, start, fields) => {
    syntax.lastIndex = start;
    const match = syntax.exec(text);
    if (!match) return FAILED;
    return store(fields, 'X', offsetFrom(match[1] ?? '+', match[2], match[3], match[4]), syntax.lastIndex);
  };
}

function zoneStep({ letter, count }: PatternField): Step {
  const style = letter === 'V' ? undefined : count === 4 ? 'full' : 'short';
  const syntax =
    /(?:UTC|GMT|UT)?[+-]\d\d:\d\d(?::\d\d)?|(?:[A-Z][\w-]+ ){1,3}Time|[A-Za-z]+(?:\/[A-Za-z][\w-]*(?:\+\d+)?)*/y;
  return (text, start, fields) => {
    syntax.lastIndex = start;
    const zone = zoneOfText(syntax.exec(text)?.[0] ?? '', style);
    if (!zone) return FAILED;
    fields.zone = zone;
    return syntax.lastIndex;
  };
}

function fieldStep(field: PatternField, following: readonly PatternPart[]): Step {
  const { letter, count } = field;
  if (letter === 'G') return nameStep('G', eraNames(count), 0);
  if (letter === 'a') return nameStep('a', ['AM', 'PM'], 0);
  if ('ML'.includes(letter) && count > 2) return nameStep('M', namesFor(MONTH_NAMES, count), 1);
  if ('Vz'.includes(letter)) return zoneStep(field);
  if ('OXxZ'.includes(letter)) return offsetStep(field);
  if (letter === 'S') {
    return (text, start, fields) => {
      const end = digitsEnd(text, start, count);
      return end === start ? FAILED : store(fields, 'S', microsOfFraction(text.slice(start, end)), end);
    };
  }
  let reserved = 0;
  for (const part of fixedWidth(field) ? [] : following) {
    if (!fixedWidth(part)) break;
    reserved += fixedWidth(part);
  }
  return numberStep(field, reserved);
}

function sequence(parts: readonly PatternPart[]): Step {
  const steps = parts.map((part, index): Step => {
    if (part.kind === 'field') return fieldStep(part, parts.slice(index + 1));
    if (part.kind === 'text') {
      const wanted = part.text.toLowerCase();
      return (text, start) =>
        text.startsWith(part.text, start) || startsWith(text, start, wanted) ? start + part.text.length : FAILED;
    }
    const section = sequence(part.parts);
    return (text, start, fields) => {
      const trial = { ...fields };
      const end = section(text, start, trial);
      if (end === FAILED) return start;
      Object.assign(fields, trial);
      return end;
    };
  });
  return (text, start, fields) => {
    let position = start;
    for (let index = 0; index < steps.length && position !== FAILED; index++) {
      position = steps[index]!(text, position, fields);
    }
    return position;
  };
}

function resolveDays({ G, y, M, d, D, g }: Fields, withEra: boolean): number | undefined {
  if (g !== undefined) return g - MODIFIED_JULIAN_EPOCH;
  if (withEra && y !== undefined && y < 1) return undefined;
  const year = y === undefined ? 1970 : G === 0 ? 1 - y : y;
  if (D === undefined) return isValidDate(year, M ?? 1, d ?? 1) ? daysFromCivil(year, M ?? 1, d ?? 1) : undefined;
  const days = daysFromCivil(year, 1, D);
  const date = civilFromDays(days);
  return date.year === year && date.month === (M ?? date.month) && date.day === (d ?? date.day) ? days : undefined;
}

function resolveMicros({ a, H, k, K, h, m = 0, s = 0, S = 0 }: Fields): number | undefined {
  if (h === 0 || k === 0 || (h ?? 1) > 12 || (k ?? 1) > 24 || (K ?? 0) > 11 || m > 59 || s > 59) return undefined;
  const ofHalf = K ?? (h === undefined ? undefined : h % 12);
  const hour = H ?? (k === undefined ? (ofHalf ?? 0) + 12 * (a ?? 0) : k % 24);
  const agrees = hour % 12 === (ofHalf ?? hour % 12) && (a === undefined || a === Math.floor(hour / 12));
  return hour < 24 && agrees ? microOfDay(hour, m, s, S) : undefined;
}

interface Parsed {
  readonly days: number;
  readonly micros: number;
  readonly zone: Zone | undefined;
}

type Parser<T> = (text: string) => T | undefined;

function parser<T>(pattern: string, finish: (parsed: Parsed) => T | undefined): Parser<T> {
  const parts = readPattern(pattern, 'parse');
  const [read, withEra] = [sequence(parts), hasField(parts, 'G')];
  return (text) => {
    const fields: Fields = {};
    if (read(text, 0, fields) !== text.length) return undefined;
    const [days, micros] = [resolveDays(fields, withEra), resolveMicros(fields)];
    if (days === undefined || micros === undefined || !fitsInt(days)) return undefined;
    return finish({
      days,
      micros,
      zone: fields.zone ?? (fields.X === undefined ? undefined : fixedZone(fields.X, '')),
    });
  };
}

const inRange = (micros: bigint): bigint | undefined => (fitsLong(micros) ? micros : undefined);

// Each of these throws Spark's error for a bad pattern. The parser gives undefined for text that does not match.
export const timestampParser = (pattern: string, zone: Zone): Parser<bigint> =>
  parser(pattern, (parsed) => inRange(toInstant(joinMicros(parsed.days, parsed.micros), parsed.zone ?? zone)));

/** A zone in the text is ignored, or refused. */
export const timestampNtzParser = (pattern: string, allowZone = true): Parser<bigint> =>
  parser(pattern, ({ days, micros, zone }) => (zone && !allowZone ? undefined : inRange(joinMicros(days, micros))));

export const dateParser = (pattern: string): Parser<number> => parser(pattern, ({ days }) => days);
export const timeParser = (pattern: string): Parser<bigint> => parser(pattern, ({ micros }) => BigInt(micros));
