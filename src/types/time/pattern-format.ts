import { SparkError } from '../../core/errors.ts';
import {
  type CivilDate,
  type ClockTime,
  civilFromDays,
  clockOf,
  daysFromCivil,
  floorMod,
  joinMicros,
  splitMicros,
  weekdayOf,
} from './calendar.ts';
import {
  DAY_NAMES,
  eraNames,
  hasField,
  MODIFIED_JULIAN_EPOCH,
  MONTH_NAMES,
  namesFor,
  type PatternField,
  type PatternPart,
  readPattern,
} from './pattern.ts';
import { zoneName } from './zone-names.ts';
import { offsetId, offsetOf, toLocal, UTC, type Zone } from './zones.ts';

export interface Moment {
  readonly instant: bigint;
  readonly days: number;
  readonly date: CivilDate;
  readonly clock: ClockTime;
}

export type Printer = (moment: Moment) => string;

const DATE_LETTERS = 'GyDMLdQqEFg';
export const TIME_LETTERS = 'ahKkHmsS';
export const ZONE_LETTERS = 'VzOXxZ';

function yearText(year: number, count: number): string {
  if (count === 2) return String(Math.abs(year) % 100).padStart(2, '0');
  const digits = String(Math.abs(year)).padStart(count, '0');
  return `${year < 0 ? '-' : count >= 4 && digits.length > count ? '+' : ''}${digits}`;
}

function offsetText(offset: number, { letter, count }: PatternField): string {
  const id = offset === 0 ? '+00:00' : offsetId(offset);
  if (letter === 'O' || (letter === 'Z' && count === 4)) {
    if (offset === 0) return 'GMT';
    return `GMT${count === 4 ? id : id.replace(/^(.)0/, '$1').replace(/:00$/, '')}`;
  }
  if (offset === 0 && (letter === 'X' || (letter === 'Z' && count === 5))) return 'Z';
  const style = letter === 'Z' && count < 4 ? 2 : count;
  const shown = style < 4 ? id.slice(0, 6) : id;
  if (style === 3 || style === 5) return shown;
  return (style === 1 ? shown.replace(/:00$/, '') : shown).replaceAll(':', '');
}

export function fieldPrinter(field: PatternField, zone: Zone, withEra: boolean): Printer {
  const { letter, count } = field;
  const number = (read: (moment: Moment) => number): Printer => {
    return (moment) => String(read(moment)).padStart(count, '0');
  };
  const named = (names: readonly string[], read: (moment: Moment) => number): Printer => {
    return (moment) => names[read(moment)]!;
  };
  switch (letter) {
    case 'G':
      return named(eraNames(count), ({ date }) => Number(date.year > 0));
    case 'y':
      return ({ date: { year } }) => yearText(withEra && year < 1 ? 1 - year : year, count);
    case 'M':
    case 'L':
      return count < 3
        ? number(({ date }) => date.month)
        : named(namesFor(MONTH_NAMES, count), (m) => m.date.month - 1);
    case 'Q':
    case 'q': {
      const names = ['1st', '2nd', '3rd', '4th'].map((nth) => (count === 4 ? `${nth} quarter` : `Q${nth[0]}`));
      const quarter = ({ date }: Moment): number => Math.ceil(date.month / 3);
      return count < 3 ? number(quarter) : named(names, (moment) => quarter(moment) - 1);
    }
    case 'd':
      return number(({ date }) => date.day);
    case 'D':
      return number(({ days, date }) => days - daysFromCivil(date.year, 1, 0));
    case 'g':
      return number(({ days }) => days + MODIFIED_JULIAN_EPOCH);
    case 'E':
      return named(namesFor(DAY_NAMES, count), ({ days }) => weekdayOf(days));
    case 'F':
      return number(({ date }) => ((date.day - 1) % 7) + 1);
    case 'a':
      return ({ clock }) => (clock.hour < 12 ? 'AM' : 'PM');
    case 'H':
      return number(({ clock }) => clock.hour);
    case 'k':
      return number(({ clock }) => clock.hour || 24);
    case 'K':
      return number(({ clock }) => clock.hour % 12);
    case 'h':
      return number(({ clock }) => floorMod(clock.hour - 1, 12) + 1);
    case 'm':
      return number(({ clock }) => clock.minute);
    case 's':
      return number(({ clock }) => clock.second);
    case 'S':
      return ({ clock }) => `${String(clock.micro).padStart(6, '0')}000`.slice(0, count);
    case 'V':
      return () => zone.id;
    case 'z':
      return ({ instant }) => zoneName(zone, instant, count === 4 ? 'full' : 'short');
    default:
      return ({ instant }) => offsetText(offsetOf(instant, zone), field);
  }
}

/** `missing` are the letters that the values have no field for. An optional section with one prints nothing. */
function formatter(pattern: string, zone: Zone, missing: string): (instant: bigint) => string {
  const parts = readPattern(pattern, 'format');
  const withEra = hasField(parts, 'G');
  const lacks = (part: PatternPart): boolean => part.kind === 'field' && missing.includes(part.letter);
  const printersOf = (part: PatternPart): Printer[] => {
    if (part.kind === 'optional') return part.parts.some(lacks) ? [] : part.parts.flatMap(printersOf);
    return [part.kind === 'text' ? () => part.text : fieldPrinter(part, zone, withEra)];
  };
  if (parts.some(lacks)) {
    return () => {
      throw new SparkError('INVALID_PARAMETER_VALUE.PATTERN', `'${pattern}' has a field that the value does not.`);
    };
  }
  const printers = parts.flatMap(printersOf);
  return (instant) => {
    const [days, micros] = splitMicros(toLocal(instant, zone));
    const moment = { instant, days, date: civilFromDays(days), clock: clockOf(micros) };
    let text = '';
    for (const print of printers) text += print(moment);
    return text;
  };
}

// Each of these throws Spark's error for a bad pattern, and takes microseconds or days since the epoch or midnight.
export const timestampFormatter = (pattern: string, zone: Zone): ((instant: bigint) => string) =>
  formatter(pattern, zone, '');

export const timestampNtzFormatter = (pattern: string): ((local: bigint) => string) =>
  formatter(pattern, UTC, ZONE_LETTERS);

export const timeFormatter = (pattern: string): ((micros: bigint) => string) =>
  formatter(pattern, UTC, DATE_LETTERS + ZONE_LETTERS);

export function dateFormatter(pattern: string): (days: number) => string {
  const format = formatter(pattern, UTC, TIME_LETTERS + ZONE_LETTERS);
  return (days) => format(joinMicros(days));
}
