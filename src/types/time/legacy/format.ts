import { unsupported } from '../../../core/errors.ts';
import { civilFromDays, clockOf, splitMicros, weekdayOf } from '../calendar.ts';
import { DAY_NAMES, namesFor, type PatternField } from '../pattern.ts';
import { fieldPrinter, type Moment, type Printer } from '../pattern-format.ts';
import { toLocal, type Zone } from '../zones.ts';
import { fractionDigits, hybridDays, type LegacyStyle, readLegacyPattern, sundayOf } from './pattern.ts';

const yearOfEra = (year: number): number => (year > 0 ? year : 1 - year);

/** A week that ends in the next year is that year's first. */
function weekYear({ days, date: { year } }: Moment): number {
  return sundayOf(days) + 6 >= hybridDays(year + 1, 1, 1) ? year + 1 : year;
}

const weeksSince = (first: number, days: number): number => (sundayOf(days) - sundayOf(first)) / 7 + 1;

const NUMBERS: Readonly<Record<string, (moment: Moment) => number>> = {
  y: ({ date }) => yearOfEra(date.year),
  Y: (moment) => yearOfEra(weekYear(moment)),
  w: (moment) => weeksSince(hybridDays(weekYear(moment), 1, 1), moment.days),
  W: ({ days, date }) => weeksSince(hybridDays(date.year, date.month, 1), days),
  D: ({ days, date }) => days - hybridDays(date.year, 1, 0),
  F: ({ days, date }) => Math.floor((days - hybridDays(date.year, date.month, 1)) / 7) + 1,
  u: ({ days }) => weekdayOf(days) + 1,
};

/** The field of today's patterns that prints the same. */
function modernField({ letter, count }: PatternField, style: LegacyStyle): PatternField {
  if (letter === 'Z' && style === 'fast' && count > 1)
    return { kind: 'field', letter: count === 2 ? 'X' : 'x', count: 3 };
  if (letter === 'G' || letter === 'Z') return { kind: 'field', letter, count: 1 };
  return { kind: 'field', letter, count: 'MLz'.includes(letter) ? Math.min(count, 4) : count };
}

function printerOf(field: PatternField, pattern: string, zone: Zone, style: LegacyStyle): Printer {
  const { letter, count } = field;
  const padded = (value: number, width = count): string => String(value).padStart(width, '0');
  const number = NUMBERS[letter];
  if ('yY'.includes(letter) && count === 2) return (moment) => padded(number!(moment) % 100);
  if (number)
    return (moment) => padded(number(moment), 'yY'.includes(letter) && style === 'fast' ? Math.max(count, 4) : count);
  if (letter === 'E') return ({ days }) => namesFor(DAY_NAMES, Math.min(count, 4))[weekdayOf(days)]!;
  if (letter === 'S') {
    const unit = style === 'fast' ? 10 ** (6 - fractionDigits(pattern)) : 1000;
    return ({ clock }) => padded(Math.floor(clock.micro / unit));
  }
  const print = fieldPrinter(modernField(field, style), zone, false);
  if (!'zZX'.includes(letter) || zone.fixedOffset !== undefined) return print;
  return (moment) => {
    if (moment.date.year >= 1900) return print(moment);
    throw unsupported("Printing a zone's offset before 1900 with the patterns of Spark 2");
  };
}

/** Throws Spark's error for a bad pattern. */
export function legacyFormatter(pattern: string, zone: Zone, style: LegacyStyle): (instant: bigint) => string {
  const printers = readLegacyPattern(pattern).map((part) =>
    part.kind === 'text' ? () => part.text : printerOf(part, pattern, zone, style),
  );
  return (instant) => {
    const [days, micros] = splitMicros(toLocal(instant, zone));
    const date = civilFromDays(days);
    const moment = { instant, days: hybridDays(date.year, date.month, date.day), date, clock: clockOf(micros) };
    return printers.map((print) => print(moment)).join('');
  };
}
