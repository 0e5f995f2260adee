import { checkCast } from '../analyzer/cast-rules.ts';
import type { Settings } from '../core/settings.ts';
import type { DataType } from '../types/data-types.ts';
import { valueCaster } from '../types/text/cast-value.ts';
import { parseTimestamp } from '../types/time/datetime-text.ts';
import { timestampFormatter } from '../types/time/pattern-format.ts';
import { timestampParser } from '../types/time/pattern-parse.ts';
import { UTC } from '../types/time/zones.ts';
import { asNullable } from '../types/type-traits.ts';
import type { Value } from '../types/values.ts';

/** Spark's ANSI cast of one value. It throws at once for types that cannot be cast, and later for a value. */
export function caster(from: DataType, to: DataType, settings: Settings): (value: Value) => Value {
  checkCast(from, asNullable(to), 'ansi', 'the column');
  return valueCaster(from, to, 'ansi', settings);
}

/**
 * Reads text as microseconds since 1970, by one of Spark's datetime patterns or else as a cast does. Text with no zone
 * is in UTC, and text that does not fit gives undefined.
 */
export function utcParser(pattern?: string): (text: string) => bigint | undefined {
  return pattern === undefined ? (text) => parseTimestamp(text, UTC) : timestampParser(pattern, UTC);
}

/** Writes microseconds since 1970 by one of Spark's datetime patterns, in UTC. */
export const utcFormatter = (pattern: string): ((micros: bigint) => string) => timestampFormatter(pattern, UTC);
