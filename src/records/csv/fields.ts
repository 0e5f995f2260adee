import type { DataType } from '../../types/data-types.ts';
import { dateOfDays, MILLIS_PER_DAY, Timestamp } from '../../types/temporal.ts';
import { toInstant, UTC } from '../../types/time/zones.ts';
import { datetimeParser, zoneOption } from '../datetime.ts';
import { decimalDigits, decimalOfType, integralParser, numberNormalizer } from '../numbers.ts';
import type { TextParser } from '../parser.ts';
import { castParser, floatingParser } from '../scalars.ts';
import type { CsvOptions } from './options.ts';

/** A spreadsheet's number for a day from 1927 to 2173, with the time as its fraction. */
export const SERIAL_DATE: RegExp = /^[1-9]\d{4}(?:\.\d+)?$/;
/** The number that a spreadsheet has for 1 January 1970. */
const SERIAL_EPOCH = 25_569;

/** Rewrites a number in the file's own marks, where it has any. */
export function ownDigits(csv: CsvOptions): ((text: string) => string | undefined) | undefined {
  if (csv.decimalSeparator === undefined && csv.groupingSeparator === undefined) return undefined;
  return numberNormalizer({ decimal: csv.decimalSeparator ?? '.', grouping: csv.groupingSeparator });
}

function after(rewrite: ((text: string) => string | undefined) | undefined, parse: TextParser): TextParser {
  if (!rewrite) return parse;
  return (text) => {
    const digits = rewrite(text);
    return digits === undefined ? undefined : parse(digits);
  };
}

function namedFloatingParser(kind: 'float' | 'double', csv: CsvOptions): TextParser {
  const parse = after(ownDigits(csv), floatingParser(kind));
  if (!csv.nonNumericNumbers) return (text) => (/\d/.test(text) ? parse(text) : undefined);
  return (text) => {
    if (text === csv.nanValue) return Number.NaN;
    if (text === csv.negativeInf) return Number.NEGATIVE_INFINITY;
    if (text === csv.positiveInf) return Number.POSITIVE_INFINITY;
    return parse(text);
  };
}

/** Spark takes a spreadsheet's number for a year. */
function withSerialDates(type: DataType, csv: CsvOptions): TextParser {
  const parse = datetimeParser(type, csv);
  if (!csv.serialDates && !csv.lossless) return parse;
  const zone = type.kind === 'timestamp' ? zoneOption(csv) : UTC;
  return (text) => {
    if (!SERIAL_DATE.test(text)) return parse(text);
    if (!csv.serialDates) return undefined;
    const days = Number(text) - SERIAL_EPOCH;
    if (type.kind === 'date') return dateOfDays(Math.floor(days));
    return new Timestamp(toInstant(BigInt(Math.round(days * MILLIS_PER_DAY)) * 1000n, zone));
  };
}

export function fieldParser(type: DataType, csv: CsvOptions): TextParser {
  switch (type.kind) {
    case 'string':
      return (text) => text;
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return after(ownDigits(csv), integralParser(type.kind));
    case 'float':
    case 'double':
      return namedFloatingParser(type.kind, csv);
    case 'decimal':
      return after(ownDigits(csv) ?? decimalDigits(csv.locale), (text) => decimalOfType(text, type));
    case 'boolean':
      return (text) => (/^true$/i.test(text) ? true : /^false$/i.test(text) ? false : undefined);
    case 'binary':
      return (text) => new TextEncoder().encode(text);
    case 'time':
      return datetimeParser(type, csv);
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return withSerialDates(type, csv);
    default:
      return castParser(type, csv.settings);
  }
}
