import { parseDecimal, utcParser } from 'firesteel/connector';

/** Gives microseconds since 1970, or undefined for text in another format. */
type DateParser = (text: string) => bigint | undefined;

const DEFAULT_FORMAT = 'strict_date_optional_time||epoch_millis';
const ISO_NAMES = /^(iso8601|date(_optional_time(_nanos)?|_time(_no_millis)?|_hour\w*)?|year(_month(_day)?)?)$/;

const NAMED_PATTERNS: ReadonlyMap<string, string> = new Map([
  ['basic_date', 'yyyyMMdd'],
  ['basic_date_time', "yyyyMMdd'T'HHmmss.SSSXX"],
  ['basic_date_time_no_millis', "yyyyMMdd'T'HHmmssXX"],
  ['basic_ordinal_date', 'yyyyDDD'],
  ['ordinal_date', 'yyyy-DDD'],
]);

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
    // Spark's patterns are Java's, but spell the year `y` only.
    const pattern = NAMED_PATTERNS.get(name) ?? format.replace(/'[^']*'|u/g, (part) => (part === 'u' ? 'y' : part));
    return utcParser(pattern);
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
