import type { RecordOptions } from '../../records/options.ts';
import type { DataType } from '../../types/data-types.ts';
import { INTEGRAL_BITS } from '../../types/type-traits.ts';

// Text is "regular" when it keeps to forms that Spark and DuckDB are known to read alike. These patterns say which.

function wholeUpTo(largest: string): string {
  const smaller = [...largest].flatMap((digit, index) => {
    const last = index === largest.length - 1;
    const top = Number(digit) - (last ? 0 : 1);
    const rest = last ? '' : `\\d{${largest.length - index - 1}}`;
    return top < (index === 0 ? 1 : 0) ? [] : [`${largest.slice(0, index)}[${index === 0 ? 1 : 0}-${top}]${rest}`];
  });
  return `(?:\\d{1,${largest.length - 1}}|${smaller.join('|')})`;
}

const LEAP_DAY = '(?:\\d\\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)-02-29';
const MONTH_AND_DAY = '(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31';
const DATE = `(?!0000)(?:\\d{4}-(?:${MONTH_AND_DAY})|${LEAP_DAY})`;
const DATE_AND_TIME = `${DATE}[T ](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,6})?`;
const OFFSET = '(?:Z|[+-](?:0\\d|1[0-7]):[0-5]\\d)';

/** Whether a timestamp's text ends in an offset. A column is regular only if all of them do, or none. */
export const hasOffset = (text: string): boolean => new RegExp(`:\\d\\d(?:\\.\\d+)?${OFFSET}$`).test(text);

/** The regular form of a number, date or timestamp; undefined if the type or the options allow none. */
export function scalarPattern(type: DataType, options: RecordOptions, withOffset: boolean): string | undefined {
  switch (type.kind) {
    case 'byte':
    case 'short':
    case 'integer':
    case 'long':
      return `-?${wholeUpTo(String(2n ** BigInt(INTEGRAL_BITS[type.kind] - 1) - 1n))}`;
    case 'float':
      return '-?\\d{1,20}(?:\\.\\d{1,30})?(?:[eE](?:-\\d\\d?|\\+?1?[0-7]))?';
    case 'double':
      return '-?\\d+(?:\\.\\d+)?(?:[eE][+-]?[01]?\\d\\d?)?';
    case 'decimal': {
      if (options.locale !== undefined) return undefined;
      const whole = type.precision > type.scale ? `\\d{1,${type.precision - type.scale}}` : '0';
      return `-?${whole}${type.scale > 0 ? `(?:\\.\\d{1,${type.scale}})?` : ''}`;
    }
    case 'date':
      return (options.dateFormat ?? 'yyyy-MM-dd') === 'yyyy-MM-dd' ? DATE : undefined;
    case 'timestamp':
      if (options.timestampFormat !== undefined) return undefined;
      return withOffset ? DATE_AND_TIME + OFFSET : options.timeZone === undefined ? DATE_AND_TIME : undefined;
    case 'timestamp_ntz':
      return options.timestampNTZFormat === undefined ? DATE_AND_TIME : undefined;
    default:
      return undefined;
  }
}
