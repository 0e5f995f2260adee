import { SparkError } from '../../core/errors.ts';
import { literal } from '../../plan/expr.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import {
  type DataType,
  DateType,
  LongType,
  StringType,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import { MICROS_PER_SECOND, microsOf, Timestamp } from '../../types/temporal.ts';
import { valueCaster } from '../../types/text/cast-value.ts';
import { legacyFormatter } from '../../types/time/legacy/format.ts';
import { legacyParser } from '../../types/time/legacy/parse.ts';
import { byPolicy } from '../../types/time/legacy/policy.ts';
import { timestampFormatter } from '../../types/time/pattern-format.ts';
import { timestampNtzParser, timestampParser } from '../../types/time/pattern-parse.ts';
import { zoneFor } from '../../types/time/zones.ts';
import { isNested, isNumeric } from '../../types/type-traits.ts';
import { anyNullable, constantText, uncastType } from '../arguments.ts';
import { type Col, type Fn, type Num, scalar, type Text } from '../define.ts';
import type { AnalysedCall, Call, Kernel, ScalarDefinition } from '../definition.ts';
import { remembered } from '../memo.ts';
import { mixed } from '../native.ts';
import { modeOf } from '../operators/overflow.ts';
import { formatSql, ignoresZone, parseSql } from './pattern-sql.ts';
import { instantSql, wallClockSql } from './zone-sql.ts';

const DEFAULT_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const SOURCES = [StringType, DateType, TimestampType, TimestampNTZType];

function formatting<P extends unknown[]>(
  name: string,
  type: DataType,
  more: Partial<ScalarDefinition> = {},
): Fn<P, string | null> {
  return mixed({
    ...more,
    name,
    args: [type, StringType],
    returns: StringType,
    native: (call, value) =>
      call.settings.hasLegacyPatterns
        ? undefined
        : formatSql(call, value, wallClockSql(call, value), constantText(call, 1)),
    js: ({ settings }) => {
      const zone = zoneFor(type, settings);
      const formatterOf = remembered((pattern) =>
        settings.hasLegacyPatterns ? legacyFormatter(pattern, zone, 'simple') : timestampFormatter(pattern, zone),
      );
      return (value: Date, pattern: string) => formatterOf(pattern)(microsOf(value));
    },
  });
}

formatting('_format_date', DateType);

/** Prints a date or timestamp by a Java pattern such as `'yyyy-MM-dd HH:mm'`, in the session's time zone. */
export const date_format = formatting<[date: Col, format: Text]>('date_format', TimestampType, {
  textAt: [1],
  rewrite: (call) => {
    const [value, pattern] = call.args as [Resolved, Resolved];
    const date = value.kind === 'cast' && value.child.type.kind === 'date' ? value.child : undefined;
    return date && ignoresZone(constantText(call, 1), call.settings)
      ? call.apply('_format_date', date, pattern)
      : undefined;
  },
});

/** Prints seconds since 1970-01-01 UTC by a pattern, in the session's time zone. */
export const from_unixtime = scalar<[seconds: Num, format?: Text], string | null>({
  name: 'from_unixtime',
  args: [LongType, StringType],
  defaults: [literal(DEFAULT_PATTERN, StringType)],
  textAt: [1],
  nullable: true,
  rewrite: (call) => call.apply('date_format', call.apply('timestamp_seconds', call.args[0]!), call.args[1]!),
});

function mismatch(text: string, pattern: string, fails: boolean): null {
  if (!fails) return null;
  throw new SparkError('CANNOT_PARSE_TIMESTAMP', `Text '${text}' could not be parsed as '${pattern}'.`, {
    hint: 'Use `try_to_date` or `try_to_timestamp` to get NULL for such text.',
  });
}

function parsingKernel({ args, type, settings, constant }: Call & { readonly type: DataType }): Kernel {
  const zone = zoneFor(type, settings);
  if (args[0]!.type.kind === 'date') return valueCaster(DateType, TimestampType, 'ansi', settings);
  if (args[0]!.type.kind !== 'string') return (timestamp: Date | null) => timestamp;
  const fails = constant(2) === 'ansi';
  const parserOf = remembered((pattern) =>
    type.kind === 'timestamp'
      ? byPolicy(
          settings,
          () => timestampParser(pattern, zone),
          () => legacyParser(pattern, zone, 'simple'),
        )
      : timestampNtzParser(pattern),
  );
  return (text: string | null, pattern: string | null) => {
    if (text === null || pattern === null) return null;
    const micros = parserOf(pattern)(text);
    return micros === undefined ? mismatch(text, pattern, fails) : new Timestamp(micros);
  };
}

for (const type of [TimestampType, TimestampNTZType]) {
  mixed({
    name: `_parse_${type.kind}`,
    // The last is the mode.
    args: [SOURCES, StringType, StringType],
    returns: type,
    nullable: (call) => call.constant(2) !== 'ansi' || anyNullable(call),
    native: (call, source) => {
      // Spark ignores the pattern for what is not text, and keeps its microseconds whatever the kind of timestamp.
      if (source.type.kind === 'date') return { sql: `${call.cast(source, TimestampType)}` };
      if (source.type.kind !== 'string') return { sql: `${source}` };
      if (call.settings.hasLegacyPatterns) return undefined;
      const givesNull = call.constant(2) !== 'ansi' && call.settings.timeParserPolicy === 'CORRECTED';
      const local = parseSql(call, source, constantText(call, 1), givesNull);
      return local && { ...local, sql: instantSql(call, local.sql, zoneFor(type, call.settings)) };
    },
    takesNulls: true,
    js: parsingKernel,
  });
}

/** Where it does not fail, even a `try_` function reads as leniently as with ANSI mode off. */
const parsingMode = (call: AnalysedCall): 'ansi' | 'legacy' => (modeOf(call) === 'ansi' ? 'ansi' : 'legacy');

const parsed = (call: AnalysedCall, source: Resolved, pattern: Resolved, type: DataType = TimestampType): Resolved =>
  call.apply(`_parse_${type.kind}`, source, pattern, call.literal(parsingMode(call), StringType));

function conversion<Result>(
  name: string,
  usual: DataType,
  textAt: number[],
): Fn<[source: Col, format?: Text], Result | null> {
  const typeOf = ({ settings }: Call): DataType =>
    name.endsWith('timestamp') && settings.prefersNtz ? TimestampNTZType : usual;
  return scalar({
    name,
    args: ['any', StringType],
    required: 1,
    textAt,
    coerce: (call) => {
      const source = call.args[0]!.type;
      if (source.kind === 'void' || SOURCES.some(({ kind }) => kind === source.kind)) return [];
      if (isNumeric(source) && typeOf(call).kind === 'timestamp') return [];
      if (isNested(source)) throw call.unexpectedType(0, SOURCES);
      return [StringType];
    },
    rewrite: (call) => {
      const [source, pattern] = call.args as [Resolved, Resolved?];
      const type = typeOf(call);
      if (!pattern) return call.cast(source, type, parsingMode(call));
      if (type.kind !== 'date') return parsed(call, source, pattern, type);
      const isDay =
        source.type.kind === 'string' &&
        call.settings.timeParserPolicy === 'CORRECTED' &&
        ignoresZone(constantText(call, 1), call.settings);
      const timestamp = parsed(call, source, pattern, isDay ? TimestampNTZType : TimestampType);
      return { ...call.cast(timestamp, type), nullable: timestamp.nullable };
    },
  });
}

/** Reads a date by a Java pattern, or without one as a cast does. */
export const to_date = conversion<Date>('to_date', DateType, [1]);
/** Like `to_date`, with null for text that does not match. */
export const try_to_date = conversion<Date>('try_to_date', DateType, [1]);
/** Reads a timestamp by a Java pattern, or without one as a cast does. */
export const to_timestamp = conversion<Timestamp>('to_timestamp', TimestampType, [1]);
/** Like `to_timestamp`, with null for text that does not match. The format is a column, such as `lit('yyyy')`. */
export const try_to_timestamp = conversion<Timestamp>('try_to_timestamp', TimestampType, []);
/** Like `to_timestamp`. The format is a column, such as `lit('yyyy')`. */
export const to_timestamp_ltz = conversion<Timestamp>('to_timestamp_ltz', TimestampType, []);
/** Reads a timestamp with no time zone. The format is a column, such as `lit('yyyy')`. */
export const to_timestamp_ntz = conversion<Timestamp>('to_timestamp_ntz', TimestampNTZType, []);

// Unlike `unix_seconds`, it rounds towards zero.
scalar({
  name: '_whole_seconds',
  args: [TimestampType],
  returns: LongType,
  duckdb: (_, instant) => `epoch_us(${instant}) // ${MICROS_PER_SECOND}`,
});

function unixTime<P extends unknown[]>(name: string, required: number, textAt: number[]): Fn<P, bigint | null> {
  return scalar({
    name,
    args: ['any', StringType],
    uncastAt: [1],
    required,
    textAt,
    coerce: (call) => (call.args[0] ? [uncastType(call, 0, SOURCES)] : []),
    label: ([source = 'current_timestamp()', pattern = DEFAULT_PATTERN]) => `${name}(${source}, ${pattern})`,
    rewrite: (call) => {
      const [source = call.apply('current_timestamp'), pattern = call.literal(DEFAULT_PATTERN, StringType)] = call.args;
      return call.apply('_whole_seconds', parsed(call, source, pattern));
    },
  });
}

/** The seconds since 1970-01-01 UTC of a date, a timestamp, text read by a pattern, or with no argument now. */
export const unix_timestamp = unixTime<[timestamp?: Col, format?: Text]>('unix_timestamp', 0, [1]);
/** Like `unix_timestamp`. The format is a column, such as `lit('yyyy')`. */
export const to_unix_timestamp = unixTime<[timestamp: Col, format?: Col]>('to_unix_timestamp', 1, []);
