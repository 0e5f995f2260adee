import { Settings } from '../../core/settings.ts';
import { floorDivide, MICROS_PER_SECOND } from '../../types/temporal.ts';
import { daysFromCivil, joinMicros, SECONDS_PER_DAY, splitMicros } from '../../types/time/calendar.ts';
import { toInstant, toLocal, type Zone, zoneOf } from '../../types/time/zones.ts';

// Hive and Spark 2 count time as java.util.Date does: in the Julian calendar before 1582-10-15, and at a zone's
// standard offset before 1900. Spark keeps what the calendar and the clock showed, and so moves the instant.

/** The version of Spark in a file's metadata, which from 3 on says that it counts in the Gregorian calendar. */
export const SPARK_VERSION_KEY = 'org.apache.spark.version';
export const GREGORIAN_START_DAY = -141_427;
/** 1900-01-01 UTC. From here on, the two ways of counting agree. */
export const MODERN_SECOND = -2_208_988_800;
export const MODERN_MICROS = BigInt(MODERN_SECOND) * MICROS_PER_SECOND;
/** 0000-03-01 in the Julian calendar. With years that start in March, a leap day comes last. */
const JULIAN_EPOCH_DAY = -719_470;
const DAYS_PER_4_YEARS = 1461;
const RECENT_YEAR = 2025;

export function daysFromHybrid(days: number): number {
  if (days >= GREGORIAN_START_DAY) return days;
  const count = days - JULIAN_EPOCH_DAY;
  const year = Math.floor((4 * count + 3) / DAYS_PER_4_YEARS);
  return daysFromCivil(year, 3, 1) + count - Math.floor((DAYS_PER_4_YEARS * year) / 4);
}

export function localFromHybrid(local: bigint): bigint {
  const [days, microOfDay] = splitMicros(local);
  return joinMicros(daysFromHybrid(days), microOfDay);
}

/** A zone as java.util.TimeZone knows it. */
export class HybridZone {
  readonly zone: Zone;
  private standardOffset: number | undefined;

  constructor(readonly name: string) {
    this.zone = zoneOf(name);
  }

  offsetAt(second: number): number {
    if (second >= MODERN_SECOND) return this.zone.offsetAt(second);
    const offsetIn = (month: number): number =>
      this.zone.offsetAt(daysFromCivil(RECENT_YEAR, month, 1) * SECONDS_PER_DAY);
    this.standardOffset ??= Math.min(offsetIn(1), offsetIn(7));
    return this.standardOffset;
  }

  localOf(micros: bigint): bigint {
    return micros + BigInt(this.offsetAt(Number(floorDivide(micros, MICROS_PER_SECOND))) * 1e6);
  }

  microsFromHybrid(micros: bigint): bigint {
    return micros >= MODERN_MICROS ? micros : toInstant(localFromHybrid(this.localOf(micros)), this.zone);
  }

  /** The instant that has the same wall clock here as `micros` has in the true zone. */
  atStandardOffset(micros: bigint): bigint {
    if (micros >= MODERN_MICROS) return micros;
    return toLocal(micros, this.zone) - BigInt(this.offsetAt(MODERN_SECOND - 1) * 1e6);
  }
}

/** This process's zone, which is to us what the JVM's default is to Spark. */
export const systemZone = (): HybridZone => new HybridZone(new Settings().timeZone);
