// The names of zones, for the pattern letter `z`. Java's differ from Intl's in many places, so only these are known.
import { unsupported } from '../../core/errors.ts';
import { findZone, type Zone } from './zones.ts';

/** A line has the zone that Java reads the names as, and then each abbreviation with its full name less " Time". */
const NAMES = `
UTC; UTC Coordinated Universal; GMT Greenwich Mean
America/Los_Angeles; PST Pacific Standard; PDT Pacific Daylight
America/Denver; MST Mountain Standard; MDT Mountain Daylight
America/Chicago; CST Central Standard; CDT Central Daylight
America/New_York; EST Eastern Standard; EDT Eastern Daylight
America/Halifax; AST Atlantic Standard; ADT Atlantic Daylight
America/Juneau; AKST Alaska Standard; AKDT Alaska Daylight
America/Sao_Paulo; BRT Brasilia Standard
Pacific/Honolulu; HST Hawaii-Aleutian Standard
Atlantic/Canary; WET Western European Standard; WEST Western European Summer
Europe/Paris; CET Central European Standard; CEST Central European Summer
Europe/Bucharest; EET Eastern European Standard; EEST Eastern European Summer
Europe/Moscow; MSK Moscow Standard
Africa/Johannesburg; SAST South Africa Standard
Asia/Singapore; SGT Singapore Standard
Asia/Hong_Kong; HKT Hong Kong Standard
Asia/Seoul; KST Korean Standard
Asia/Tokyo; JST Japan Standard
Australia/Sydney; AEST Australian Eastern Standard; AEDT Australian Eastern Daylight
Australia/Perth; AWST Australian Western Standard
Pacific/Auckland; NZST New Zealand Standard; NZDT New Zealand Daylight
; BST British Summer; IST India Standard; CST China Standard; IST Irish Standard`;

interface Name {
  /** Empty for a name that Java reads as some other zone's. */
  readonly region: string;
  readonly short: string;
  readonly full: string;
}

let names: readonly Name[] | undefined;

function knownNames(): readonly Name[] {
  names ??= NAMES.split('\n').flatMap((line) => {
    const [region = '', ...entries] = line.split('; ');
    return entries.map((entry) => ({
      region,
      short: entry.split(' ')[0]!,
      full: `${entry.replace(/^\w+ /, '')} Time`,
    }));
  });
  return names;
}

const HINT = "Use the letters 'VV' for a zone's id, or 'XXX' for its offset.";
const formats = new WeakMap<Zone, Intl.DateTimeFormat>();

function fullName(zone: Zone, instant: bigint): string {
  if (zone.fixedOffset !== undefined) {
    if (/U[TC]{2}$|Zulu|Universal/.test(zone.id)) return 'Coordinated Universal Time';
    return /GMT0?$|Greenwich/.test(zone.id) ? 'Greenwich Mean Time' : zone.id;
  }
  if (!formats.has(zone))
    formats.set(zone, new Intl.DateTimeFormat('en-US', { timeZone: zone.id, timeZoneName: 'long' }));
  // Intl has no names before 1970.
  const parts = formats.get(zone)!.formatToParts(Math.min(Math.max(Number(instant / 1000n), 0), 8e15));
  return parts.find(({ type }) => type === 'timeZoneName')!.value;
}

/** Such as `PST`, or `Pacific Standard Time`. */
export function zoneName(zone: Zone, instant: bigint, style: 'short' | 'full'): string {
  const full = fullName(zone, instant);
  const name = full === zone.id ? full : knownNames().find((known) => known.full === full)?.[style];
  if (name) return name;
  throw unsupported(`Printing the name of the time zone ${zone.id}`, HINT);
}

/** The zone of an id, or of a name in the given style. */
export function zoneOfText(text: string, style?: 'short' | 'full'): Zone | undefined {
  const region = style && knownNames().find((known) => known[style].toUpperCase() === text.toUpperCase())?.region;
  if (region) return findZone(region);
  if (/^(z|utc|gmt)$/i.test(text)) return findZone(text.toUpperCase());
  if (style && (style === 'short' ? /^[A-Z]{2,4}T$/ : / Time$/).test(text)) {
    throw unsupported(`Reading the time zone name '${text}'`, HINT);
  }
  return /^[A-Z]{3}$/.test(text) && !/^[CEMW]ET$/.test(text) ? undefined : findZone(text);
}
