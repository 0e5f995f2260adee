// A column without a time zone holds wall clocks. Spark reads and writes them in its JVM's zone, for which the
// session's zone stands here.
import {
  caster,
  type FixedVector,
  type Job,
  microsOf,
  type Options,
  type Settings,
  Timestamp,
  TimestampNTZType,
  TimestampType,
  utcFormatter,
  type Vector,
} from 'firesteel/connector';
import type { Decoder } from './cells.ts';
import { noticeRounded } from './decimals.ts';

export const MICROS_PER_DAY = 86_400_000_000n;

/** Microseconds since 1970, to others. */
export type Shift = (micros: bigint) => bigint;

const format = utcFormatter('yyyy-MM-dd HH:mm:ss.SSSSSS');
const [FIRST, LAST] = [-62_135_337_600_000_000n, 253_402_128_000_000_000n];

/** As both databases read it. Undefined outside the years 1 to 9999, and near their ends, where infinity is put. */
export const clockText = (micros: bigint): string | undefined =>
  micros > FIRST && micros < LAST ? format(micros) : undefined;

/** The settings, with the zone that MySQL's driver can be given for the database's wall clocks. */
export function withDatabaseZone(settings: Settings, options: Options): Settings {
  const key = options.has('connectionTimeZone') ? 'connectionTimeZone' : 'serverTimezone';
  const zone = options.get(key) ?? 'LOCAL';
  if (zone === 'SERVER') throw options.invalid(key, 'LOCAL or a time zone');
  return zone === 'LOCAL' ? settings : Object.create(settings, { timeZone: { value: zone } });
}

/** A cast costs an object for each value, so it runs only for the days on which the zone's offset changes. */
export function shiftTo(to: 'instant' | 'wall clock', settings: Settings): Shift {
  const cast =
    to === 'instant'
      ? caster(TimestampNTZType, TimestampType, settings)
      : caster(TimestampType, TimestampNTZType, settings);
  const exactly: Shift = (micros) => microsOf(cast(new Timestamp(micros)) as Date);
  const offsets = new Map<number, bigint | null>();
  return (micros) => {
    const day = Number(micros / MICROS_PER_DAY);
    let offset = offsets.get(day);
    if (offset === undefined) {
      const ends = [day - 1, day + 1].map((end) => BigInt(end) * MICROS_PER_DAY);
      const [before, after] = ends.map((end) => exactly(end) - end);
      offset = before === after ? before! : null;
      offsets.set(day, offset);
    }
    return offset === null ? exactly(micros) : micros + offset;
  };
}

export function shifted(vector: Vector, shift: Shift): FixedVector {
  const { length, validity, data } = vector as FixedVector;
  const moved = new BigInt64Array(length);
  for (let row = 0; row < length; row++) if (validity?.[row] !== 0) moved[row] = shift(data[row] as bigint);
  return { kind: 'fixed', length, validity, data: moved };
}

export function asInstants(decode: Decoder, settings: Settings): Decoder {
  if (settings.timeZone === 'UTC') return decode;
  const shift = shiftTo('instant', settings);
  return (cells) => shifted(decode(cells), shift);
}

/** Spark reads a time of day through `java.sql.Time`, which has only milliseconds. */
export function inMillis(decode: Decoder, name: string, job: Job): Decoder {
  const cut: Shift = (micros) => {
    const rest = ((micros % 1000n) + 1000n) % 1000n;
    if (rest !== 0n) noticeRounded(name, 'down to milliseconds', job);
    return micros - rest;
  };
  return (cells) => shifted(decode(cells), cut);
}
