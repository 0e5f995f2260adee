import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { FORMULA_START } from '../../records/csv/printer.ts';
import { quoteName, StringType, type StructField } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, microsOf } from '../../types/temporal.ts';
import { valueCaster } from '../../types/text/cast-value.ts';
import { formatDate, formatTimestamp } from '../../types/time/datetime-text.ts';
import { toLocal, UTC, zoneOf } from '../../types/time/zones.ts';
import type { Value } from '../../types/values.ts';
import { END_OF_DATES, FALSE_LEAP_DAY, UNIX_EPOCH_1900 } from './cells.ts';
import { Styles } from './fixed-parts.ts';
import { numberFormat } from './number-formats.ts';
import { escaped } from './text.ts';

const MAX_TEXT_LENGTH = 32_767;
/** Excel shows no more, and turns the others into zeros once a cell is edited. */
const MAX_DIGITS = 15;
/** From here, a number with no format is shown with an exponent. */
const LONG_NUMBER = 1e11;
const MICROS_PER_DAY = 86_400_000_000;
const FORMULA = new RegExp(`^${FORMULA_START}`);

/** Gives a cell's XML from after its reference. */
export type CellPrinter = (value: NonNullable<Value>) => string;

/** An inline string, which no program takes for a formula. */
export function textCell(
  text: string,
  style: number | undefined = FORMULA.test(text) ? Styles.QUOTED : undefined,
): string {
  const space = /^\s|\s$|\n/.test(text) ? ' xml:space="preserve"' : '';
  return `${style ? ` s="${style}"` : ''} t="inlineStr"><is><t${space}>${escaped(text)}</t></is></c>`;
}

const numberCell = (digits: string | number, style?: number): string =>
  `${style ? ` s="${style}"` : ''}><v>${digits}</v></c>`;

const fitsExcel = (digits: string): boolean =>
  digits.length <= MAX_DIGITS || digits.replace(/\D/g, '').replace(/^0+|0+$/g, '').length <= MAX_DIGITS;

/** Programs disagree on the serials before March 1900. */
const isExcelDay = (days: number): boolean => days + UNIX_EPOCH_1900 >= FALSE_LEAP_DAY + 1 && days < END_OF_DATES;

function datePattern(options: Options, key: string, fallback: string): string {
  const pattern = options.get(key) ?? fallback;
  if (numberFormat(pattern, false).kind === 'date' && !/['XZ]|S{3}/.test(pattern)) return pattern;
  throw options.invalid(key, `one of Excel's formats for a date, such as ${fallback}`);
}

/** A value that Excel cannot hold as a number or a date is written as text, with a notice. */
export function cellPrinter(
  { name, dataType: type }: StructField,
  styles: Styles,
  options: Options,
  job: Job,
): CellPrinter {
  const notice = (message: string): void => job.notice(`In ${quoteName(name)}, ${message}.`);
  const asText = (text: string, what: string): string => {
    notice(`${what} are written as text, since Excel cannot hold them otherwise`);
    return textCell(text);
  };
  const exactly = (digits: string, style: number): string =>
    fitsExcel(digits) ? numberCell(digits, style) : asText(digits, `numbers of over ${MAX_DIGITS} digits`);
  const oddDays = 'dates before March 1900 or after 9999';
  const toText = (): ((value: Value) => Value) => valueCaster(type, StringType, 'ansi', job.settings);
  switch (type.kind) {
    case 'boolean':
      return (value) => ` t="b"><v>${Number(value)}</v></c>`;
    case 'byte':
    case 'short':
    case 'integer':
      return (value) => numberCell(value as number);
    case 'long': {
      const whole = styles.of('0');
      return (value) => exactly(String(value), Math.abs(Number(value)) < LONG_NUMBER ? 0 : whole);
    }
    case 'decimal': {
      // Excel's formats have at most 30 decimals.
      const style = styles.of(type.scale === 0 ? '0' : `0.${'0'.repeat(Math.min(type.scale, 30))}`);
      return (value) => exactly((value as Decimal).toString(), style);
    }
    case 'float':
    case 'double': {
      // As a double, the float 1.1 would be 1.100000023841858.
      const digitsOf = type.kind === 'float' ? toText() : String;
      return (value) =>
        Number.isFinite(value) ? numberCell(digitsOf(value) as string) : asText(String(value), 'NaN and infinities');
    }
    case 'date': {
      const style = styles.of(datePattern(options, 'dateFormat', 'yyyy-mm-dd'));
      return (value) => {
        const days = daysOf(value as Date);
        return isExcelDay(days) ? numberCell(days + UNIX_EPOCH_1900, style) : asText(formatDate(days), oddDays);
      };
    }
    case 'timestamp':
    case 'timestamp_ntz': {
      const style = styles.of(datePattern(options, 'timestampFormat', 'yyyy-mm-dd hh:mm:ss'));
      const zone = type.kind === 'timestamp' ? zoneOf(options.get('timeZone') ?? job.settings.timeZone) : UTC;
      return (value) => {
        const local = toLocal(microsOf(value as Date), zone);
        const days = Number(local) / MICROS_PER_DAY;
        // The last half millisecond of 9999 would be rounded into the year 10000.
        if (!isExcelDay(days) || !isExcelDay(days + 1e-8)) return asText(formatTimestamp(local), oddDays);
        if (local % 1000n !== 0n)
          notice('times will be read back to the nearest millisecond, which is all that Excel keeps');
        return numberCell(days + UNIX_EPOCH_1900, style);
      };
    }
    case 'string':
      return (value) => {
        const { length } = value as string;
        if (length <= MAX_TEXT_LENGTH) return textCell(value as string);
        throw new SparkError(
          'EXCEED_LIMIT_LENGTH',
          `${quoteName(name)} has a text of ${length} characters, and a cell of Excel holds ${MAX_TEXT_LENGTH}.`,
          { hint: 'Shorten it with substring, or write another format.' },
        );
      };
    default: {
      const print = toText();
      return (value) => textCell(print(value) as string);
    }
  }
}
