import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { DataType } from '../data-types.ts';
import { floorDivide, MICROS_PER_SECOND } from '../temporal.ts';
import { DAYS_PER_400_YEARS, daysOfMicros, joinMicros, SECONDS_PER_DAY } from './calendar.ts';

/** A time zone. Offsets are seconds east of UTC. */
export interface Zone {
  /** As Java prints it. */
  readonly id: string;
  /** Set if the offset never changes. */
  readonly fixedOffset?: number;
  offsetAt(epochSecond: number): number;
}

export const fixedZone = (offset: number, id: string = offsetId(offset)): Zone => ({
  id,
  fixedOffset: offset,
  offsetAt: () => offset,
});

export const UTC: Zone = fixedZone(0, 'UTC');

export const twoDigits = (value: number): string => (value < 10 ? `0${value}` : `${value}`);

/** `Z`, `+02:00`, or `-07:52:58`. */
export function offsetId(offset: number): string {
  if (offset === 0) return 'Z';
  const size = Math.abs(offset);
  const seconds = size % 60 === 0 ? '' : `:${twoDigits(size % 60)}`;
  return `${offset < 0 ? '-' : '+'}${twoDigits(Math.floor(size / 3600))}:${twoDigits(Math.floor(size / 60) % 60)}${seconds}`;
}

export function offsetFrom(sign: string, hours = '0', minutes = '0', seconds = '0'): number | undefined {
  const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  if (Number(minutes) > 59 || Number(seconds) > 59 || size > 18 * 3600) return undefined;
  return sign === '-' ? 0 - size : size;
}

/** No zone changed before 1800, and from 2100 each repeats with the calendar. That bounds the cache. */
const FIRST_CHANGE = -5_364_662_400;
const CYCLE_START = 4_102_444_800;
const CYCLE = DAYS_PER_400_YEARS * SECONDS_PER_DAY;
/** Changes are found by sampling at a step shorter than the shortest-lived offset on record, a page at a time. */
const STEP = 3 * SECONDS_PER_DAY;
const PAGE = 32 * STEP;

interface Period {
  readonly start: number;
  readonly offset: number;
}

class Region implements Zone {
  /** Each page's periods, the latest first. */
  private readonly pages = new Map<number, Period[]>();

  constructor(
    readonly id: string,
    private readonly format: Intl.DateTimeFormat,
  ) {}

  offsetAt(epochSecond: number): number {
    const second =
      epochSecond > CYCLE_START
        ? CYCLE_START + ((epochSecond - CYCLE_START) % CYCLE)
        : Math.max(epochSecond, FIRST_CHANGE);
    const page = Math.floor(second / PAGE);
    return (this.pages.get(page) ?? this.load(page)).find(({ start }) => start <= second)!.offset;
  }

  private load(page: number): Period[] {
    const periods = [{ start: page * PAGE, offset: this.ask(page * PAGE) }];
    for (let sample = page * PAGE + STEP; sample <= (page + 1) * PAGE; sample += STEP) {
      while (this.ask(sample) !== periods[0]!.offset) {
        let [before, after] = [Math.max(sample - STEP, periods[0]!.start), sample];
        while (after - before > 1) {
          const middle = Math.floor((before + after) / 2);
          if (this.ask(middle) === periods[0]!.offset) before = middle;
          else after = middle;
        }
        periods.unshift({ start: after, offset: this.ask(after) });
      }
    }
    this.pages.set(page, periods);
    return periods;
  }

  private ask(second: number): number {
    const match = /GMT(\D)(\d\d):(\d\d)(?::(\d\d))?/.exec(this.format.format(second * 1000));
    return match ? offsetFrom(match[1] === '+' ? '+' : '-', match[2], match[3], match[4])! : 0;
  }
}

const SHORT_IDS =
  ' ACT=Australia/Darwin AET=Australia/Sydney AGT=America/Argentina/Buenos_Aires ART=Africa/Cairo' +
  ' AST=America/Anchorage BET=America/Sao_Paulo BST=Asia/Dhaka CAT=Africa/Harare CNT=America/St_Johns' +
  ' CST=America/Chicago CTT=Asia/Shanghai EAT=Africa/Addis_Ababa ECT=Europe/Paris EST=-05:00 HST=-10:00' +
  ' IET=America/Indiana/Indianapolis IST=Asia/Kolkata JST=Asia/Tokyo MIT=Pacific/Apia MST=-07:00 NET=Asia/Yerevan' +
  ' NST=Pacific/Auckland PLT=Asia/Karachi PNT=America/Phoenix PRT=America/Puerto_Rico PST=America/Los_Angeles' +
  ' SST=Pacific/Guadalcanal VST=Asia/Ho_Chi_Minh';

function offsetZone(id: string): Zone | undefined {
  // Spark lets the hour, and a last minute, have one digit.
  const padded = id.replace(/([+-])(\d):/, '$10$2:').replace(/([+-]\d\d):(\d)$/, '$1:0$2');
  const match = /^(UTC|GMT|UT)?([+-])(?:(\d)|(\d\d)(?:(:?)(\d\d)(?:\5(\d\d))?)?)$/.exec(padded);
  const offset = match ? offsetFrom(match[2]!, match[3] ?? match[4], match[6], match[7]) : undefined;
  if (offset === undefined) return undefined;
  const prefix = match?.[1];
  return fixedZone(offset, prefix && offset === 0 ? prefix : `${prefix ?? ''}${offsetId(offset)}`);
}

function regionZone(id: string): Zone | undefined {
  if (!/^[A-Z][\w+-]+(\/[A-Z][\w+-]*){0,2}$/.test(id)) return undefined;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: id, timeZoneName: 'longOffset', second: 'numeric' });
    // Intl takes any case, and Java only the right one.
    const known = format.resolvedOptions().timeZone;
    return known !== id && known.toLowerCase() === id.toLowerCase() ? undefined : new Region(id, format);
  } catch {
    return undefined;
  }
}

function createZone(id: string): Zone | undefined {
  if (/^(Z|UT|(Etc\/)?(UTC|UCT|GMT0?|Zulu|Universal|Greenwich))$/.test(id)) return fixedZone(0, id);
  const longId = /^[A-Z]{3}$/.test(id) ? new RegExp(` ${id}=(\\S+)`).exec(SHORT_IDS)?.[1] : undefined;
  return offsetZone(longId ?? id) ?? regionZone(longId ?? id);
}

const MAX_CACHED_ZONES = 4096;
let zones: Map<string, Zone | undefined> | undefined;

/** The zone of a Java id: a region, an offset such as `+02:00` or `GMT+1`, or a short id such as `PST`. */
export function findZone(id: string): Zone | undefined {
  if (id.length > 64) return undefined;
  if (!zones || zones.size > MAX_CACHED_ZONES) zones = new Map();
  if (!zones.has(id)) zones.set(id, createZone(id));
  return zones.get(id);
}

export function zoneOf(id: string): Zone {
  const zone = findZone(id);
  if (zone) return zone;
  throw new SparkError('INVALID_TIMEZONE', `The timezone: ${id} is invalid.`, {
    hint: "Give a region such as 'America/Los_Angeles', or an offset from -18:00 to +18:00.",
  });
}

export const sessionZone = (settings: Settings): Zone => zoneOf(settings.timeZone);

/** The zone in which a type's values are read. A date and a `timestamp_ntz` are wall clocks already. */
export const zoneFor = (type: DataType, settings: Settings): Zone =>
  type.kind === 'timestamp' ? sessionZone(settings) : UTC;

const secondOf = (micros: bigint): number => Number(floorDivide(micros, MICROS_PER_SECOND));

export const offsetOf = (instant: bigint, zone: Zone): number => zone.fixedOffset ?? zone.offsetAt(secondOf(instant));

/** What the zone's clocks show at an instant. Both are microseconds since 1970-01-01 00:00. */
export const toLocal = (instant: bigint, zone: Zone): bigint =>
  zone.fixedOffset === 0 ? instant : instant + BigInt(offsetOf(instant, zone) * 1e6);

/**
 * The instant at which the zone's clocks show `local`. A time that they show twice is the earlier one, unless the
 * `preferred` offset is the later one's. A time that they skip moves forward by the length of the gap.
 */
export function toInstant(local: bigint, zone: Zone, preferred?: number): bigint {
  if (zone.fixedOffset === 0) return local;
  return local - BigInt((zone.fixedOffset ?? offsetOfLocal(secondOf(local), zone, preferred)) * 1e6);
}

/** The offset that `toInstant` takes, for a second of the wall clock. */
export function offsetOfLocal(second: number, zone: Zone, preferred?: number): number {
  const holds = (offset: number): boolean => zone.offsetAt(second - offset) === offset;
  if (preferred !== undefined && holds(preferred)) return preferred;
  const before = zone.offsetAt(second - SECONDS_PER_DAY);
  if (holds(before)) return before;
  const after = zone.offsetAt(second + SECONDS_PER_DAY);
  return holds(after) ? after : before;
}

export const localDay = (instant: bigint, zone: Zone): number => daysOfMicros(toLocal(instant, zone));
export const startOfDay = (days: number, zone: Zone): bigint => toInstant(joinMicros(days), zone);
