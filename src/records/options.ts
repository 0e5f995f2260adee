import { unsupported } from '../core/errors.ts';
import { wordsOf } from '../core/option-names.ts';
import type { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';

export const PARSE_MODES = ['PERMISSIVE', 'DROPMALFORMED', 'FAILFAST'] as const;
export type ParseMode = (typeof PARSE_MODES)[number];

/** The options that CSV and JSON share. */
export interface RecordOptions {
  readonly settings: Settings;
  /** The options as given, which stand for their table wherever it is read. */
  readonly given: Options;
  /** Firesteel's own inference, which gives a column a type only if no value loses anything by it. */
  readonly lossless: boolean;
  readonly mode: ParseMode;
  readonly corruptColumn: string;
  readonly locale: string | undefined;
  readonly dateFormat: string | undefined;
  readonly timeFormat: string | undefined;
  readonly timestampFormat: string | undefined;
  readonly timestampNTZFormat: string | undefined;
  /** Whether text that a format refuses is tried as a cast would read it. Unset, only where no format is given. */
  readonly datetimeFallback: boolean | undefined;
  readonly timeZone: string | undefined;
  /** Timestamps print six digits of the second where Spark's three would lose some. */
  readonly keepsMicros?: boolean;
}

export const RECORD_OPTIONS = wordsOf(`
  mode columnNameOfCorruptRecord locale dateFormat timeFormat timestampFormat timestampNTZFormat timeZone
  enableDateTimeParsingFallback singleVariantColumn`);

export const isLossless = (options: Options): boolean =>
  options.get('inferSchema')?.trim().toLowerCase() === 'lossless';

export function recordOptions(options: Options, settings: Settings): RecordOptions {
  if (options.has('singleVariantColumn')) {
    throw unsupported("The option 'singleVariantColumn'", 'Read the file as text, and use parse_json.');
  }
  const fallback = 'enableDateTimeParsingFallback';
  const isLegacy = settings.hasLegacyPatterns;
  return {
    settings,
    given: options,
    lossless: isLossless(options),
    mode: options.choice('mode', PARSE_MODES, 'PERMISSIVE'),
    corruptColumn:
      options.get('columnNameOfCorruptRecord') ??
      settings.conf.get('spark.sql.columnNameOfCorruptRecord') ??
      '_corrupt_record',
    locale: options.get('locale'),
    dateFormat: options.get('dateFormat') ?? (isLegacy ? 'yyyy-MM-dd' : undefined),
    timeFormat: options.get('timeFormat'),
    timestampFormat: options.get('timestampFormat') ?? (isLegacy ? "yyyy-MM-dd'T'HH:mm:ss.SSSXXX" : undefined),
    timestampNTZFormat: options.get('timestampNTZFormat'),
    datetimeFallback: options.has(fallback) || isLegacy ? options.boolean(fallback, true) : undefined,
    timeZone: options.get('timeZone'),
  };
}
