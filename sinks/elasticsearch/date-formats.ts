import { parseDecimal, utcFormatter, utcParser } from 'firesteel/connector';

/** Gives microseconds since 1970, or undefined for text in another format. */
type DateParser = (text: string) => bigint | undefined;

const DEFAULT_FORMAT = 'strict_date_optional_time||epoch_millis';
const ISO_NAMES = /^(iso8601|date(_optional_time(_nanos)?|_time(_no_millis)?|_hour\w*)?|year(_month(_day)?)?)$/;

const NAMED_PATTERNS: ReadonlyMap<string, string> = new Map([
  ['year', 'yyyy'],
  ['year_month', 'yyyy-MM'],
  ['year_month_day', 'yyyy-MM-dd'],
  ['date', 'yyyy-MM-dd'],
  ['date_hour', "yyyy-MM-dd'T'HH"],
  ['date_hour_minute', "yyyy-MM-dd'T'HH:mm"],
  ['date_hour_minute_second', "yyyy-MM-dd'T'HH:mm:ss"],
  ['date_hour_minute_second_millis', "yyyy-MM-dd'T'HH:mm:ss.SSS"],
  ['date_hour_minute_second_fraction', "yyyy-MM-dd'T'HH:mm:ss.SSSSSS"],
  ['date_time', "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"],
  ['date_time_no_millis', "yyyy-MM-dd'T'HH:mm:ssXXX"],
  ['basic_date', 'yyyyMMdd'],
  ['basic_date_time', "yyyyMMdd'T'HHmmss.SSSXX"],
  ['basic_date_time_no_millis', "yyyyMMdd'T'HHmmssXX"],
  ['basic_ordinal_date', 'yyyyDDD'],
  ['ordinal_date', 'yyyy-DDD'],
]);

/** Spark's patterns are Java's, but spell the year `y` only. */
const patternOf = (name: string): string =>
  NAMED_PATTERNS.get(name) ?? name.replace(/'[^']*'|u/g, (part) => (part === 'u' ? 'y' : part));

const parseIso = utcParser();

function epochParser(microsPerUnit: bigint): DateParser {
  return (text) => {
    const number = parseDecimal(text);
    if (!number) return undefined;
    const [scaled, divisor] = [number.unscaled * microsPerUnit, 10n ** BigInt(number.scale)];
    return scaled / divisor - (scaled % divisor < 0n ? 1n : 0n);
  };
}

function parserOf(format: string): DateParser {
  const name = format.replace(/^strict_/, '');
  if (name === 'epoch_millis') return epochParser(1000n);
  if (name === 'epoch_second') return epochParser(1_000_000n);
  if (ISO_NAMES.test(name))
    return (text) => (/^-?\d{4}(-|T|$)/.test(text) ? parseIso(text.replace(',', '.')) : undefined);
  try {
    return utcParser(patternOf(name));
  } catch {
    // Its values are then reported one by one, with the way round.
    return () => undefined;
  }
}

/** Reads a date as a field with this `format` does: by the first of its alternatives that fits. */
export function dateParserFor(format: unknown): DateParser {
  const parsers = (typeof format === 'string' ? format : DEFAULT_FORMAT).split('||').map(parserOf);
  return (text) => {
    for (const parse of parsers) {
      const micros = parse(text);
      if (micros !== undefined) return micros;
    }
    return undefined;
  };
}

type DatePrinter = (micros: bigint) => string | undefined;

function printerOf(format: string): DatePrinter {
  const name = format.replace(/^strict_/, '');
  if (name === 'epoch_millis') return (micros) => String(micros / 1000n);
  if (name === 'epoch_second') return (micros) => String(micros / 1_000_000n);
  try {
    const print = utcFormatter(patternOf(name));
    return (micros) => JSON.stringify(print(micros));
  } catch {
    return () => undefined;
  }
}

/**
 * For a field whose `format` does not take every ISO text. It gives JSON by the first alternative that keeps the whole
 * instant, or undefined if none does.
 */
export function datePrinterFor(format: unknown): DatePrinter | undefined {
  if (typeof format !== 'string' || /date_optional_time|iso8601/.test(format)) return undefined;
  const [printers, parse] = [format.split('||').map(printerOf), dateParserFor(format)];
  return (micros) =>
    printers.map((print) => print(micros)).find((json) => json && parse(json.replace(/^"|"$/g, '')) === micros);
}
