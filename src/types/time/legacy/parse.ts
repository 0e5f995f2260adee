// Unlike today's parser, this one takes numbers of any width, and ignores whatever follows the pattern's end.

import { unsupported } from '../../../core/errors.ts';
import { MICROS_PER_SECOND } from '../../temporal.ts';
import { civilFromDays, daysFromCivil, fitsLong, floorMod, isValidDate, joinMicros, weekdayOf } from '../calendar.ts';
import { currentMicros } from '../clock.ts';
import { DAY_NAMES, MONTH_NAMES, type PatternField } from '../pattern.ts';
import { zoneOfText } from '../zone-names.ts';
import { offsetOf, toInstant, toLocal, type Zone } from '../zones.ts';
import { fractionDigits, isNumber, type LegacyPart, type LegacyStyle, readLegacyPattern, sundayOf } from './pattern.ts';

/** What has been read, by pattern letter. A weekday is under `u`, from 1 for Monday, and an offset under `X`. */
type Fields = Partial<Record<string, number>>;

/** The value of a field, and the length of its text. */
type Reading = readonly [value: number, length: number];

const NAMES: Readonly<Record<string, readonly [key: string, first: number, names: string]>> = {
  G: ['G', 0, 'BC AD'],
  M: ['M', 1, MONTH_NAMES],
  L: ['M', 1, MONTH_NAMES],
  E: ['u', 1, DAY_NAMES],
  a: ['a', 0, 'AM PM'],
};

/** The letters that stand for another's field. */
const KEYS: Readonly<Record<LegacyStyle, Readonly<Record<string, string>>>> = {
  simple: { L: 'M' },
  fast: { L: 'M', Y: 'y' },
};

const RANGES: Readonly<Record<string, readonly [least: number, most: number]>> = {
  y: [1, 292_278_994],
  H: [0, 23],
  k: [1, 24],
  K: [0, 11],
  h: [1, 12],
  m: [0, 59],
  s: [0, 59],
  S: [0, 999],
  u: [1, 7],
  w: [1, 53],
};

const OFFSETS = [/^([+-])(\d\d)/, /^([+-])(\d\d)(\d\d)/, /^([+-])(\d\d):(\d\d)/];

/** A name may be cut to its `shortest` letters. */
function readName(text: string, first: number, names: string, shortest: number): Reading | undefined {
  const start = text.slice(0, 9).toLowerCase();
  const all = names.toLowerCase().split(' ');
  const index = all.findIndex((name) => start.startsWith(name.slice(0, shortest)));
  return index < 0 ? undefined : [first + index, start.startsWith(all[index]!) ? all[index]!.length : shortest];
}

function readOffset(text: string, syntax: RegExp): Reading | undefined {
  const [all, sign, hours, minutes = '0'] = syntax.exec(text) ?? [];
  if (!all || Number(hours) > 23 || Number(minutes) > 59) return undefined;
  return [Number(`${sign}1`) * (Number(hours) * 3600 + Number(minutes) * 60), all.length];
}

/** A name such as PDT stands for its own offset, whatever the season. */
function readZoneName(text: string, year: number): Reading | undefined {
  const name = /^(?:(?:[A-Z][\w-]+ ){1,3}Time|[A-Za-z]{3,4})/.exec(text)?.[0];
  const zone = name && zoneOfText(name, name.includes(' ') ? 'full' : 'short');
  if (!zone) return undefined;
  const offsets = [1, 7].map((month) => offsetOf(joinMicros(daysFromCivil(year, month, 1)), zone));
  return [(/DT$|^[CEW]EST$|Daylight|Summer/i.test(name) ? Math.max : Math.min)(...offsets), name.length];
}

function readZone(
  text: string,
  { letter, count }: PatternField,
  style: LegacyStyle,
  year: number,
): Reading | undefined {
  if (letter === 'X' || (letter === 'Z' && count === 2 && style === 'fast'))
    return text.startsWith('Z') ? [0, 1] : readOffset(text, OFFSETS[letter === 'X' ? count - 1 : 2]!);
  return readOffset(text, OFFSETS[1]!) ?? readOffset(text, /^GMT([+-])(\d\d?):(\d\d)/i) ?? readZoneName(text, year);
}

/** Two digits stand for the year that is at most 80 years ago, and less than 20 ahead. */
function inCentury(digits: number): number {
  const first = new Date(Number(currentMicros() / 1000n)).getUTCFullYear() - 80;
  return first + floorMod(digits - first, 100);
}

function readFields(text: string, parts: readonly LegacyPart[], style: LegacyStyle): Fields | undefined {
  const fields: Fields = {};
  let rest = text;
  for (const [index, part] of parts.entries()) {
    if (part.kind === 'text') {
      if (!rest.startsWith(part.text)) return undefined;
      rest = rest.slice(part.text.length);
      continue;
    }
    const { letter, count } = part;
    const next = parts[index + 1];
    const width = next?.kind === 'field' && isNumber(next) ? count : undefined;
    const skipsBlanks = style === 'simple' ? isNumber(part) || !NAMES[letter] : isNumber(part) && width === undefined;
    const blanks = skipsBlanks ? /^[ \t]*/.exec(rest)![0].length : 0;
    let [key, reading]: [string, Reading | undefined] = [KEYS[style][letter] ?? letter, undefined];
    if (isNumber(part)) {
      const digits = (style === 'simple' ? /^-?\d+/ : /^\d+/).exec(rest.slice(blanks, width))?.[0];
      const isShortYear =
        'yY'.includes(letter) && count <= 2 && (style === 'fast' ? /^0*\d\d?$/ : /^\d\d$/).test(digits ?? '');
      reading = digits ? [isShortYear ? inCentury(Number(digits)) : Number(digits), digits.length] : undefined;
    } else if (NAMES[letter]) {
      const [own, first, names] = NAMES[letter];
      [key, reading] = [own, readName(rest, first, names, style === 'fast' && 'Ga'.includes(letter) ? 1 : 3)];
    } else [key, reading] = ['X', readZone(rest.slice(blanks), part, style, fields.y ?? 1970)];
    if (!reading || Math.abs(reading[0]) >= 2 ** 31) return undefined;
    fields[key] = reading[0];
    rest = rest.slice(blanks + reading[1]);
  }
  return fields;
}

function dayOf({ G, y = 1970, Y, M, d, D, w, u }: Fields, isStrict: boolean): number | undefined {
  const year = G === 0 ? 1 - y : y;
  const inWeek = (ofYear: number): number =>
    sundayOf(daysFromCivil(ofYear, 1, 1)) + ((w ?? 1) - 1) * 7 + ((u ?? 0) % 7);
  // A week's year wins over the month and day, so that YYYY-MM-dd always gives the Sunday around New Year.
  if (Y !== undefined)
    return isStrict && w !== undefined && inWeek(Y) >= sundayOf(daysFromCivil(Y + 1, 1, 1)) ? undefined : inWeek(Y);
  const months = year * 12 + (M ?? 1) - 1;
  let days = daysFromCivil(Math.floor(months / 12), floorMod(months, 12) + 1, 1) + (d ?? 1) - 1;
  if (D !== undefined && (d === undefined || M === undefined)) days = daysFromCivil(year, 1, 1) + D - 1;
  else if (d === undefined && w !== undefined) days = inWeek(year);
  else if (d === undefined && u !== undefined) days += floorMod(u - 1 - weekdayOf(days), 7);
  if (!isStrict) return days;
  const date = civilFromDays(days);
  const agrees = [
    [year, date.year],
    [M, date.month],
    [d, date.day],
    [D, days - daysFromCivil(year, 1, 0)],
    [u, weekdayOf(days) + 1],
  ].every(([given, actual]) => given === undefined || given === actual);
  return agrees && isValidDate(date.year, date.month, date.day) ? days : undefined;
}

function secondOfDay({ a, H, k, K, h, m = 0, s = 0 }: Fields, isStrict: boolean): number | undefined {
  const ofHalf = K ?? (h === 12 ? 0 : h);
  const hour = H ?? (k === 24 ? 0 : k) ?? (ofHalf ?? 0) + 12 * (a ?? 0);
  const agrees = hour % 12 === (ofHalf ?? hour % 12) && Math.floor(hour / 12) === (a ?? Math.floor(hour / 12));
  return isStrict && !agrees ? undefined : hour * 3600 + m * 60 + s;
}

const isInRange = (fields: Fields): boolean =>
  Object.entries(RANGES).every(
    ([key, [least, most]]) => (fields[key] ?? least) >= least && (fields[key] ?? most) <= most,
  );

/** The old calendar has other weeks before 1583, and its zones have other offsets before 1900. */
function refuseOldCalendar({ G, y = 1970, Y = y, D, w, u, X }: Fields, zone: Zone): void {
  const year = G === 0 ? 0 : Y;
  const countsDays = Y !== y || [D, w, u].some((value) => value !== undefined);
  if ((year < 1583 && countsDays) || (year < 1900 && X !== undefined && zone.fixedOffset === undefined))
    throw unsupported(`Reading a week, a day of the year or an offset in the year ${Y} with the patterns of Spark 2`);
}

/** Throws Spark's error for a bad pattern. The parser gives undefined for text that does not match. */
export function legacyParser(pattern: string, zone: Zone, style: LegacyStyle): (text: string) => bigint | undefined {
  const parts = readLegacyPattern(pattern);
  if (parts.some((part) => part.kind === 'field' && 'WF'.includes(part.letter)))
    throw unsupported("Reading a week of the month, the letter 'W' or 'F',");
  const isStrict = style === 'simple';
  const microsOfUnit = isStrict ? 1000 : 10 ** (6 - fractionDigits(pattern));
  return (text) => {
    const fields = readFields(text, parts, style);
    if (!fields || (isStrict && !isInRange(fields))) return undefined;
    refuseOldCalendar(fields, zone);
    const [days, seconds] = [dayOf(fields, isStrict), secondOfDay(fields, isStrict)];
    if (days === undefined || seconds === undefined) return undefined;
    const local = joinMicros(days, Math.floor((fields.S ?? 0) * microsOfUnit)) + BigInt(seconds) * MICROS_PER_SECOND;
    if (!fitsLong(local)) return undefined;
    if (fields.X !== undefined) return local - BigInt(fields.X) * MICROS_PER_SECOND;
    // Of a time that the clocks show twice, the old calendar takes the later.
    const instant = toInstant(local, zone, offsetOf(local + joinMicros(1), zone));
    return isStrict && toLocal(instant, zone) !== local ? undefined : instant;
  };
}
