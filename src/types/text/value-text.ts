import { asBuffer } from '../../core/bytes.ts';
import type { Settings } from '../../core/settings.ts';
import type { DataType } from '../data-types.ts';
import type { Decimal } from '../decimal.ts';
import { daysOf, microsOf } from '../temporal.ts';
import { formatDate, formatTime, formatTimestamp } from '../time/datetime-text.ts';
import { formatAnsiInterval, formatCalendarInterval } from '../time/intervals.ts';
import { sessionZone, toLocal } from '../time/zones.ts';
import type { Value } from '../values.ts';
import { doubleText, floatText } from './float-text.ts';

type TextStyle = 'cast' | 'show';
type Writer = (value: Value) => string;

/** Java's text for a decimal, which has an exponent below 0.000001. */
export function scientificText(decimal: Decimal): string {
  const digits = String(decimal.unscaled).replace('-', '');
  const exponent = digits.length - 1 - decimal.scale;
  if (exponent >= -6) return decimal.toString();
  return `${decimal.unscaled < 0n ? '-' : ''}${digits[0]}${digits.length > 1 ? '.' : ''}${digits.slice(1)}E${exponent}`;
}

export const hexText = (bytes: Uint8Array): string => asBuffer(bytes).toString('hex').toUpperCase();

const BINARY_STYLES: Readonly<Record<string, (bytes: Uint8Array) => string>> = {
  'UTF-8': (bytes) => asBuffer(bytes).toString('utf8'),
  BASIC: (bytes) => `[${Int8Array.from(bytes).join(', ')}]`,
  BASE64: (bytes) => asBuffer(bytes).toString('base64').replace(/=+$/, ''),
  HEX: hexText,
  HEX_DISCRETE: (bytes) => `[${hexText(bytes).replace(/..(?!$)/g, '$& ')}]`,
};

/** Spark's text for the values of a type that are not null: a cast's to string, or a cell's in `show`. */
export function textOf(type: DataType, settings: Settings, style: TextStyle, ansi: boolean = settings.ansi): Writer {
  const inner = (child: DataType): Writer => {
    const write = textOf(child, settings, style, ansi);
    return (value) => (value !== null ? write(value) : style === 'show' ? 'NULL' : 'null');
  };
  switch (type.kind) {
    case 'array': {
      const element = inner(type.elementType);
      return (value) => `[${Array.from(value as Value[], element).join(', ')}]`;
    }
    case 'map': {
      const [key, entry] = [inner(type.keyType), inner(type.valueType)];
      return (value) =>
        `{${Array.from(value as Map<Value, Value>, ([k, v]) => `${key(k)} -> ${entry(v)}`).join(', ')}}`;
    }
    case 'struct': {
      const fields = type.fields.map((field) => inner(field.dataType));
      return (value) => `{${fields.map((write, index) => write((value as Value[])[index]!)).join(', ')}}`;
    }
    default:
      return atomText(type, settings, style, ansi) as Writer;
  }
}

function atomText(type: DataType, settings: Settings, style: TextStyle, ansi: boolean): (value: never) => string {
  switch (type.kind) {
    case 'double':
      return doubleText;
    case 'float':
      return floatText;
    case 'decimal':
      return ansi || style === 'show' ? String : scientificText;
    case 'binary':
      if (style === 'cast') return BINARY_STYLES['UTF-8']!;
      return BINARY_STYLES[
        settings.conf.choice('spark.sql.binaryOutputStyle', Object.keys(BINARY_STYLES), 'HEX_DISCRETE')
      ]!;
    case 'date':
      return (date: Date) => formatDate(daysOf(date));
    case 'timestamp': {
      const zone = sessionZone(settings);
      return (instant: Date) => formatTimestamp(toLocal(microsOf(instant), zone));
    }
    case 'timestamp_ntz':
      return (local: Date) => formatTimestamp(microsOf(local));
    case 'time':
      return (micros: bigint) => formatTime(Number(micros));
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return (value: number | bigint) => formatAnsiInterval(value, type);
    case 'interval':
      return formatCalendarInterval;
    default:
      return String;
  }
}
