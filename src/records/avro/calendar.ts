import { SparkError, unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import {
  daysFromHybrid,
  GREGORIAN_START_DAY,
  HybridZone,
  MODERN_MICROS,
  SPARK_VERSION_KEY,
} from '../binary/hybrid-calendar.ts';

/** Carries dates and instants between a file's calendar and Spark's. */
export interface Calendar {
  days(days: number): number;
  micros(micros: bigint): bigint;
}

const MODES = ['CORRECTED', 'LEGACY', 'EXCEPTION'] as const;
const READ_SETTING = 'spark.sql.avro.datetimeRebaseModeInRead';
const WRITE_SETTING = 'spark.sql.avro.datetimeRebaseModeInWrite';

const PROLEPTIC: Calendar = { days: (days) => days, micros: (micros) => micros };

function refusingAncient(refusal: (detail: string) => SparkError): Calendar {
  const refuse = (): never => {
    throw refusal('dates before 1582-10-15 and timestamps before 1900 differ between Spark 2 and later versions.');
  };
  return {
    days: (days) => (days < GREGORIAN_START_DAY ? refuse() : days),
    micros: (micros) => (micros < MODERN_MICROS ? refuse() : micros),
  };
}

/** A file that Spark wrote says which calendar it has. For others the option or setting decides. */
export function readingCalendar(
  metadata: ReadonlyMap<string, string>,
  options: Options,
  { settings }: Pick<Job, 'settings'>,
): Calendar {
  const chosen = options.choice('datetimeRebaseMode', MODES, settings.conf.choice(READ_SETTING, MODES, 'CORRECTED'));
  const version = metadata.get(SPARK_VERSION_KEY);
  const isLegacy = Number.parseInt(version ?? '', 10) < 3 || metadata.has('org.apache.spark.legacyDateTime');
  const mode = version === undefined ? chosen : isLegacy ? 'LEGACY' : 'CORRECTED';
  if (mode === 'CORRECTED') return PROLEPTIC;
  if (mode === 'EXCEPTION') {
    const hint = "Set the option 'datetimeRebaseMode' to LEGACY or CORRECTED.";
    return refusingAncient(
      (detail) => new SparkError('INCONSISTENT_BEHAVIOR_CROSS_VERSION.READ_ANCIENT_DATETIME', detail, { hint }),
    );
  }
  const zone = new HybridZone(metadata.get('org.apache.spark.timeZone') ?? settings.timeZone);
  return { days: daysFromHybrid, micros: (micros) => zone.microsFromHybrid(micros) };
}

export function writingCalendar({ settings }: Pick<Job, 'settings'>): Calendar {
  const mode = settings.conf.choice(WRITE_SETTING, MODES, 'CORRECTED');
  if (mode === 'LEGACY') throw unsupported(`Setting ${WRITE_SETTING} to LEGACY`);
  if (mode === 'CORRECTED') return PROLEPTIC;
  const hint = `Set ${WRITE_SETTING} to CORRECTED.`;
  return refusingAncient(
    (detail) =>
      new SparkError('INCONSISTENT_BEHAVIOR_CROSS_VERSION.WRITE_ANCIENT_DATETIME', `In Avro, ${detail}`, { hint }),
  );
}
