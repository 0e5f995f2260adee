import type { BytesBuilder, FixedBuilder, VectorBuilder } from '../data/builders.ts';
import type { DataType } from '../types/data-types.ts';
import { SECONDS_PER_DAY } from '../types/time/calendar.ts';
import { INTEGRAL_BITS } from '../types/type-traits.ts';
import { FALSE, hasAt, TRUE } from './ascii.ts';
import { zoneOption } from './datetime.ts';
import type { RecordOptions } from './options.ts';
import { microsReader, secondsReader } from './short-datetimes.ts';
import { shortDouble, shortFloat, shortUnscaled } from './short-numbers.ts';

/**
 * Appends a value straight from its text in UTF-8, if that has the usual form for its type. If not it gives false, and
 * the type's `TextParser`, which has all of Spark's rules, must decide.
 */
export type Appender = (bytes: Uint8Array, start: number, end: number) => boolean;

/** Appends a number, unless it is NaN or its size is not below the bound. */
function appendsBelow(bound: number, builder: FixedBuilder, number: number): boolean {
  const fits = Math.abs(number) < bound;
  if (fits) builder.appendNumber(number);
  return fits;
}

/** A second short of where doubles stop being exact. */
const EXACT = 2 ** 53 - 1e6;

/** Undefined where the type, or its format in the options, has no usual form. */
export function appenderFor(type: DataType, target: VectorBuilder, options: RecordOptions): Appender | undefined {
  const builder = target as FixedBuilder;
  switch (type.kind) {
    case 'string':
      return (bytes, start, end) => {
        (target as BytesBuilder).appendBytes(bytes, start, end);
        return true;
      };
    case 'boolean':
      return (bytes, start, end) => {
        const word = end - start === TRUE.length ? TRUE : FALSE;
        const isWord = end - start === word.length && hasAt(bytes, start, end, word);
        if (isWord) builder.appendNumber(word === TRUE ? 1 : 0);
        return isWord;
      };
    case 'byte':
    case 'short':
    case 'integer':
    case 'long': {
      const bound = Math.min(2 ** (INTEGRAL_BITS[type.kind] - 1), EXACT);
      return (bytes, start, end) => appendsBelow(bound, builder, shortUnscaled(bytes, start, end, 0));
    }
    case 'decimal': {
      const [bound, scale] = [Math.min(Number(`1e${type.precision}`), EXACT), type.scale];
      if (options.locale !== undefined) return undefined;
      return (bytes, start, end) => appendsBelow(bound, builder, shortUnscaled(bytes, start, end, scale));
    }
    case 'float':
      return (bytes, start, end) => appendsBelow(Infinity, builder, shortFloat(bytes, start, end));
    case 'double':
      return (bytes, start, end) => appendsBelow(Infinity, builder, shortDouble(bytes, start, end));
    case 'date': {
      const read = secondsReader(options.dateFormat ?? 'yyyy-MM-dd');
      return (
        read &&
        ((bytes, start, end) => appendsBelow(EXACT, builder, Math.floor(read(bytes, start, end) / SECONDS_PER_DAY)))
      );
    }
    case 'timestamp':
    case 'timestamp_ntz': {
      if (options.settings.hasLegacyPatterns) return undefined;
      const read =
        type.kind === 'timestamp'
          ? microsReader(options.timestampFormat, zoneOption(options))
          : microsReader(options.timestampNTZFormat, undefined);
      return read && ((bytes, start, end) => appendsBelow(EXACT, builder, read(bytes, start, end)));
    }
    default:
      return undefined;
  }
}
