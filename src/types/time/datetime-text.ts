// Dates and times as Spark's casts and literals read and write them, with no pattern.
import {
  civilFromDays,
  clockOf,
  daysFromCivil,
  fitsInt,
  fitsLong,
  isValidDate,
  joinMicros,
  microOfDay,
  splitMicros,
} from './calendar.ts';
import { currentMicros } from './clock.ts';
import { findZone, localDay, startOfDay, toInstant, twoDigits, type Zone } from './zones.ts';

/** Drops the spaces and ASCII control characters at both ends, as Spark does before it parses. */
export function trimAll(text: string): string {
  const isBlank = (index: number): boolean => text.charCodeAt(index) <= 32 || text.charCodeAt(index) === 127;
  let [start, end] = [0, text.length];
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  return text.slice(start, end);
}

/** `.5` for half a second, and nothing for none. */
export const fractionText = (micro: number): string =>
  micro === 0 ? '' : `.${String(micro).padStart(6, '0').replace(/0+$/, '')}`;

/** The microseconds of the digits after a point. Further digits are dropped. */
export const microsOfFraction = (digits = ''): number => Number(digits.slice(0, 6).padEnd(6, '0'));

export function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${String(Math.abs(year)).padStart(4, '0')}-${twoDigits(month)}-${twoDigits(day)}`;
}

export function formatTime(micros: number): string {
  const { hour, minute, second, micro } = clockOf(micros);
  return `${twoDigits(hour)}:${twoDigits(minute)}:${twoDigits(second)}${fractionText(micro)}`;
}

/** Takes the wall clock: see `toLocal`. */
export function formatTimestamp(local: bigint): string {
  const [days, micros] = splitMicros(local);
  return `${formatDate(days)} ${formatTime(micros)}`;
}

function daysFrom([, year, month = '1', day = '1']: RegExpExecArray): number | undefined {
  const fields = [Number(year), Number(month), Number(day)] as const;
  return isValidDate(...fields) ? daysFromCivil(...fields) : undefined;
}

/** The days of `yyyy`, `yyyy-m` or `yyyy-m-d`. After the last, a space or `T` may bring any text. */
export function parseDate(text: string): number | undefined {
  const match = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s.exec(trimAll(text));
  const days = match ? daysFrom(match) : undefined;
  return days !== undefined && fitsInt(days) ? days : undefined;
}

interface TimestampParts {
  /** Missing if the text has only a time. */
  readonly days?: number | undefined;
  readonly micros: number;
  readonly zone?: Zone | undefined;
}

function clockParts(text: string, days?: number): TimestampParts | undefined {
  const match = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?$/s.exec(text);
  if (!match) return undefined;
  const [hour, minute, second] = [Number(match[1]), Number(match[2] ?? 0), Number(match[3] ?? 0)];
  const zone = match[5] === undefined ? undefined : findZone(trimAll(match[5]));
  if (hour > 23 || minute > 59 || second > 59 || (match[5] !== undefined && !zone)) return undefined;
  return { days, micros: microOfDay(hour, minute, second, microsOfFraction(match[4])), zone };
}

function timestampParts(text: string): TimestampParts | undefined {
  const trimmed = trimAll(text);
  const match = /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.*))?)?)?$/s.exec(trimmed);
  if (!match) {
    if (text.startsWith('T')) return clockParts(trimmed.slice(1));
    return trimmed.includes(':') ? clockParts(trimmed) : undefined;
  }
  const days = daysFrom(match);
  if (days === undefined) return undefined;
  return match[4] === undefined ? { days, micros: 0 } : clockParts(match[4], days);
}

/** The instant of a date, a time (today), or both. A zone in the text overrides `zone`. */
export function parseTimestamp(text: string, zone: Zone): bigint | undefined {
  const parts = timestampParts(text);
  if (!parts) return undefined;
  const where = parts.zone ?? zone;
  const instant = toInstant(joinMicros(parts.days ?? localDay(currentMicros(), where), parts.micros), where);
  return fitsLong(instant) ? instant : undefined;
}

/** The wall clock of a date with an optional time. A zone in the text is ignored, or refused. */
export function parseTimestampNtz(text: string, allowZone = true): bigint | undefined {
  const parts = timestampParts(text);
  if (parts?.days === undefined || (parts.zone && !allowZone)) return undefined;
  const local = joinMicros(parts.days, parts.micros);
  return fitsLong(local) ? local : undefined;
}

/** The microseconds since midnight of `h:m[:s[.f]]`, with an optional AM or PM. */
export function parseTime(text: string): bigint | undefined {
  const trimmed = trimAll(text);
  const half = /[ap]m$/i.exec(trimmed)?.[0].toUpperCase();
  const parts = timestampParts(half ? trimmed.slice(0, -2) : text);
  if (!parts || parts.days !== undefined || parts.zone) return undefined;
  if (!half) return BigInt(parts.micros);
  const { hour } = clockOf(parts.micros);
  if (hour < 1 || hour > 12) return undefined;
  return BigInt(parts.micros + microOfDay((hour % 12) + (half === 'PM' ? 12 : 0) - hour, 0, 0));
}

/** The instant of `epoch`, `now`, `today`, `yesterday` or `tomorrow`. Spark knows these in constants only. */
export function specialTimestamp(text: string, zone: Zone, now: bigint = currentMicros()): bigint | undefined {
  const match = /^(epoch|now|yesterday|today|tomorrow)(?![a-z])(.*)$/is.exec(trimAll(text));
  if (!match) return undefined;
  const [word, zoneId] = [match[1]!.toLowerCase(), trimAll(match[2]!)];
  if (zoneId && (word === 'now' || !findZone(zoneId))) return undefined;
  if (word === 'epoch' || word === 'now') return word === 'now' ? now : 0n;
  return startOfDay(localDay(now, zone) + ['yesterday', 'today', 'tomorrow'].indexOf(word) - 1, zone);
}
