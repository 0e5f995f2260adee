import { type DataType, TimestampNTZType, TimestampType } from '../types/data-types.ts';
import { dateOfDays, daysOf, MAX_DAYS, microsOf, Timestamp } from '../types/temporal.ts';
import { daysOfMicros } from '../types/time/calendar.ts';
import { formatTime, parseDate, parseTime, parseTimestamp, parseTimestampNtz } from '../types/time/datetime-text.ts';
import { legacyFormatter } from '../types/time/legacy/format.ts';
import { legacyParser } from '../types/time/legacy/parse.ts';
import { byPolicy } from '../types/time/legacy/policy.ts';
import {
  dateFormatter,
  timeFormatter,
  timestampFormatter,
  timestampNtzFormatter,
} from '../types/time/pattern-format.ts';
import { dateParser, timeParser, timestampNtzParser, timestampParser } from '../types/time/pattern-parse.ts';
import { UTC, type Zone, zoneOf } from '../types/time/zones.ts';
import type { Value } from '../types/values.ts';
import type { RecordOptions } from './options.ts';
import type { TextParser } from './parser.ts';

type Parser<Result> = (text: string) => Result | undefined;

const DATE_FORMAT = 'yyyy-MM-dd';

export const zoneOption = (options: RecordOptions): Zone => zoneOf(options.timeZone ?? options.settings.timeZone);

/** By the format if there is one; as a cast reads it if there is none, or if falling back is asked for. */
function byFormat<Result>(
  format: string | undefined,
  strict: (format: string) => Parser<Result>,
  lenient: Parser<Result>,
  fallsBack = false,
): Parser<Result> {
  if (format === undefined) return lenient;
  const parse = strict(format);
  return fallsBack ? (text) => parse(text) ?? lenient(text) : parse;
}

function instantParser(options: RecordOptions, fallsBack: boolean | undefined): Parser<bigint> {
  const zone = zoneOption(options);
  const lenient = (text: string): bigint | undefined => parseTimestamp(text, zone);
  const strict = (format: string): Parser<bigint> =>
    byPolicy(
      options.settings,
      () => timestampParser(format, zone),
      () => legacyParser(format, zone, 'fast'),
    );
  return byFormat(options.timestampFormat, strict, lenient, fallsBack);
}

function legacyDateParser(format: string): Parser<number> {
  const parse = legacyParser(format, UTC, 'fast');
  return (text) => {
    const micros = parse(text);
    return micros === undefined ? undefined : daysOfMicros(micros);
  };
}

const wallClockParser = ({ timestampNTZFormat }: RecordOptions): Parser<bigint> =>
  byFormat(
    timestampNTZFormat,
    (format) => timestampNtzParser(format, false),
    (text) => parseTimestampNtz(text, false),
  );

export function datetimeParser(type: DataType, options: RecordOptions): TextParser {
  if (type.kind === 'time') return byFormat(options.timeFormat, timeParser, parseTime);
  if (type.kind === 'date') {
    const strict = (format: string): Parser<number> =>
      byPolicy(
        options.settings,
        () => dateParser(format),
        () => legacyDateParser(format),
      );
    const parse = byFormat(options.dateFormat, strict, parseDate, options.datetimeFallback);
    return (text) => {
      const days = parse(text);
      return days === undefined || Math.abs(days) > MAX_DAYS ? undefined : dateOfDays(days);
    };
  }
  const parse = type.kind === 'timestamp' ? instantParser(options, options.datetimeFallback) : wallClockParser(options);
  return (text) => {
    const micros = parse(text);
    return micros === undefined ? undefined : new Timestamp(micros);
  };
}

/** Inference is stricter than reading: only a whole date is one. */
export function dateRecognizer(options: RecordOptions): (text: string) => boolean {
  const parse = (options.settings.hasLegacyPatterns ? legacyDateParser : dateParser)(options.dateFormat ?? DATE_FORMAT);
  return (text) => parse(text) !== undefined;
}

export function timestampRecognizer(options: RecordOptions): Parser<DataType> {
  const { prefersNtz } = options.settings;

  const [wallClock, instant] = [wallClockParser(options), instantParser(options, false)];
  return (text) => {
    if (prefersNtz && wallClock(text) !== undefined) return TimestampNTZType;
    return instant(text) === undefined ? undefined : TimestampType;
  };
}

export function datetimePrinter(type: DataType, options: RecordOptions): (value: Value) => string {
  const fraction = (digits: string): string => `HH:mm:ss[.${digits}]`;
  if (type.kind === 'time') {
    const { timeFormat } = options;
    const print = timeFormat ? timeFormatter(timeFormat) : (micros: bigint): string => formatTime(Number(micros));
    return (value) => print(value as bigint);
  }
  if (options.settings.hasLegacyPatterns && type.kind !== 'timestamp_ntz') {
    const isDate = type.kind === 'date';
    const format = isDate ? options.dateFormat : options.timestampFormat;
    const print = legacyFormatter(format!, isDate ? UTC : zoneOption(options), 'fast');
    return (value) => print(microsOf(value as Date));
  }
  if (type.kind === 'date') {
    const print = dateFormatter(options.dateFormat ?? DATE_FORMAT);
    return (value) => print(daysOf(value as Date));
  }
  const formatter = (digits: string): ((micros: bigint) => string) =>
    type.kind === 'timestamp'
      ? timestampFormatter(
          options.timestampFormat ?? `${DATE_FORMAT}'T'${fraction(digits)}[XXXXX]`,
          zoneOption(options),
        )
      : timestampNtzFormatter(options.timestampNTZFormat ?? `${DATE_FORMAT}'T'${fraction(digits)}`);
  const [short, long] = [formatter('SSS'), formatter('SSSSSS')];
  return (value) => {
    const micros = microsOf(value as Date);
    return options.keepsMicros && micros % 1000n !== 0n ? long(micros) : short(micros);
  };
}
