import { unsupported } from '../errors.ts';
import { findZone, type Zone } from './zones.ts';

const formats = new Map<string, Intl.DateTimeFormat>();

function intlName(zone: Zone, instant: bigint, locale: string, style: 'short' | 'long'): string {
  const key = `${zone.id} ${locale} ${style}`;
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { timeZone: zone.id, timeZoneName: style }));
  const parts = formats.get(key)!.formatToParts(Math.max(Number(instant / 1000n), 0));
  return parts.find(({ type }) => type === 'timeZoneName')!.value;
}

/** Java's abbreviations that no English locale of Intl has, by the first word of the full name. */
const MORE_ABBREVIATIONS = ' Japan=JST China=CST Korean=KST Moscow=MSK Brasilia=BRT Argentina=ART Nepal=NPT';

/** The name that the pattern letter `z` prints, such as `PST` or `Pacific Standard Time`. */
export function zoneName(zone: Zone, instant: bigint, full: boolean): string {
  if (zone.fixedOffset !== undefined) {
    if (/U[TC]{2}$|Zulu|Universal/.test(zone.id)) return full ? 'Coordinated Universal Time' : 'UTC';
    if (/GMT0?$|Greenwich/.test(zone.id)) return full ? 'Greenwich Mean Time' : 'GMT';
    return zone.id;
  }
  const name = intlName(zone, instant, 'en-US', 'long');
  if (full) return name;
  for (const locale of ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-CA', 'en-SG', 'en-HK', 'en-ZA']) {
    const short = intlName(zone, instant, locale, 'short');
    if (/^[A-Z]+$/.test(short)) return short;
  }
  const short = name.includes('Standard') && new RegExp(` ${name.split(' ')[0]}=(\\w+)`).exec(MORE_ABBREVIATIONS)?.[1];
  if (short) return short;
  throw unsupported(`The short name of the time zone ${zone.id}`, "Use 'VV' for its id, or 'XXX' for its offset.");
}

function regionOfName(name: string): string | undefined {
  if (/^(P[SD]T|Pacific (Standard|Daylight) Time)$/.test(name)) return 'America/Los_Angeles';
  if (/^(M[SD]T|Mountain (Standard|Daylight) Time)$/.test(name)) return 'America/Denver';
  if (/^(C[SD]T|Central (Standard|Daylight) Time)$/.test(name)) return 'America/Chicago';
  if (/^(E[SD]T|Eastern (Standard|Daylight) Time)$/.test(name)) return 'America/New_York';
  if (/^(CES?T|Central European (Standard|Summer) Time)$/.test(name)) return 'Europe/Paris';
  if (/^(EES?T|Eastern European (Standard|Summer) Time)$/.test(name)) return 'Europe/Bucharest';
  if (/^(JST|Japan Standard Time)$/.test(name)) return 'Asia/Tokyo';
  return /^(Coordinated Universal|Greenwich Mean) Time$/.test(name) ? 'UTC' : undefined;
}

/** The zone of an id, or of one of the names that mean the same everywhere. */
export function zoneOfText(text: string, allowNames: boolean): Zone | undefined {
  const region = allowNames ? regionOfName(text) : undefined;
  if (region) return findZone(region);
  if (/^(z|utc|gmt)$/i.test(text)) return findZone(text.toUpperCase());
  return /^[A-Z]{3}$/.test(text) && !/^[CEMW]ET$/.test(text) ? undefined : findZone(text);
}
