import { ISO_DATE, ISO_DATE_AND_TIME, ISO_OFFSET } from '../../records/date-patterns.ts';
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

/** Whether a timestamp's text ends in an offset. A column is regular only if all of them do, or none. */
export const hasOffset = (text: string): boolean => new RegExp(`:\\d\\d(?:\\.\\d+)?${ISO_OFFSET}$`).test(text);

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
      return (options.dateFormat ?? 'yyyy-MM-dd') === 'yyyy-MM-dd' ? ISO_DATE : undefined;
    case 'timestamp':
      if (options.timestampFormat !== undefined) return undefined;
      return withOffset
        ? ISO_DATE_AND_TIME + ISO_OFFSET
        : options.timeZone === undefined
          ? ISO_DATE_AND_TIME
          : undefined;
    case 'timestamp_ntz':
      return options.timestampNTZFormat === undefined ? ISO_DATE_AND_TIME : undefined;
    default:
      return undefined;
  }
}
