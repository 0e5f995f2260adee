// Windows of time. They add and merge rows, so the analyzer replaces their calls: see analyzer/time-windows.ts.

import { AnalysisError, messageOf, unsupported } from '../../core/errors.ts';
import {
  ArrayType,
  type DataType,
  DayTimeIntervalType,
  LongType,
  StructField,
  StructType,
} from '../../types/data-types.ts';
import { type CalendarInterval, MICROS_PER_DAY, type Timestamp } from '../../types/temporal.ts';
import { parseCalendarInterval } from '../../types/time/intervals.ts';
import { isIntegral, isTimestamp } from '../../types/type-traits.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { AnalysedCall, Call } from '../definition.ts';
import { packed } from '../sql-pieces.ts';

interface TimeWindow {
  start: Timestamp;
  end: Timestamp;
}

/** As in Spark, each row is copied to every window that it may be in. */
const MAX_WINDOWS_PER_ROW = 1_000_000n;

const windowType = (time: DataType): StructType =>
  new StructType([new StructField('start', time), new StructField('end', time)]);

function outOfPlace({ name }: AnalysedCall): never {
  throw unsupported(`${name}() in this place`, 'Use it in groupBy, select or withColumn.');
}

/**
 * The window of time that a row falls in, to group by. Durations are text such as `'10 minutes'`. Windows start every
 * `slideDuration`, by default one after the other, counted from `startTime` past 1970-01-01 UTC.
 */
export const window = scalar<
  [time: Col, windowDuration: string, slideDuration?: string, startTime?: string],
  TimeWindow
>({
  name: 'window',
  args: ['any', 'any', 'any', 'any'],
  required: 2,
  textAt: [1, 2, 3],
  rewrite: outOfPlace,
});

/** The session that a row falls in, to group by. A session ends when its group has no row for `gapDuration`. */
export const session_window = scalar<[time: Col, gapDuration: Text], TimeWindow>({
  name: 'session_window',
  args: ['any', 'any'],
  textAt: [1],
  rewrite: outOfPlace,
});

/** The last microsecond of a window that `window` or `session_window` made. */
export const window_time = scalar<[window: Col], Timestamp>({
  name: 'window_time',
  args: ['struct'],
  rewrite: (call) => {
    const value = call.args[0]!;
    const { fields } = value.type as StructType;
    if (fields.map(({ name }) => name).join() !== 'start,end' || !isTimestamp(fields[1]!.dataType)) {
      throw new AnalysisError('INVALID_PARAMETER_VALUE.WINDOW', `"${value.label}" is not a window of time.`);
    }
    return call.apply('-', call.field(value, 1), call.literal(1n, new DayTimeIntervalType()));
  },
});

function parseDuration(text: string): CalendarInterval {
  try {
    return parseCalendarInterval(text);
  } catch (cause) {
    throw new AnalysisError('CANNOT_PARSE_INTERVAL', `Unable to parse '${text}': ${messageOf(cause)}`, { cause });
  }
}

function durationAt(call: Call, index: number): bigint | undefined {
  const [type, value] = [call.args[index]?.type, call.constant(index)];
  if (!type) return undefined;
  if (isIntegral(type) && (typeof value === 'number' || typeof value === 'bigint')) return BigInt(value);
  const interval = typeof value === 'string' ? parseDuration(value) : undefined;
  if (interval?.months === 0) return BigInt(interval.days) * MICROS_PER_DAY + interval.microseconds;
  const detail = `"${call.args[index]!.label}" is not a duration for a window.`;
  throw new AnalysisError('INVALID_PARAMETER_VALUE.WINDOW_DURATION', detail, {
    hint: "Give constant text such as '10 minutes', in weeks or smaller units.",
  });
}

function durationsOf(call: Call): { length: bigint; slide: bigint; offset: bigint } {
  const length = durationAt(call, 1)!;
  return { length, slide: durationAt(call, 2) ?? length, offset: durationAt(call, 3) ?? 0n };
}

/** A row's time. That of an earlier window is its last microsecond. */
scalar({
  name: '_event_time',
  args: [['anyTimestamp', 'struct']],
  rewrite: (call) => (call.args[0]!.type.kind === 'struct' ? call.apply('window_time', call.args[0]!) : call.args[0]),
});

/** The windows that hold a time, the latest first. */
scalar({
  name: '_time_windows',
  args: ['anyTimestamp'],
  rest: 'any',
  returns: (call) => {
    const { length, slide, offset } = durationsOf(call);
    if (length <= 0n || slide <= 0n)
      throw call.mismatch('VALUE_OUT_OF_RANGE', "A window's durations must be positive.");
    if (slide > length || offset >= slide || -offset >= slide) {
      const detail = 'The slide must not exceed the window, and the start time must be less than the slide.';
      throw call.mismatch('PARAMETER_CONSTRAINT_VIOLATION', detail);
    }
    if (length / slide > MAX_WINDOWS_PER_ROW) throw unsupported(`A row in more than ${MAX_WINDOWS_PER_ROW} windows`);
    // Spark marks sliding windows as nullable, though none is null.
    return new ArrayType(windowType(call.args[0]!.type), slide < length);
  },
  duckdb: (call, time) => {
    const { length, slide, offset } = durationsOf(call);
    const micros = `epoch_us(${time})`;
    const latest = `${micros} - ((${micros} - (${offset})) % ${slide} + ${slide}) % ${slide}`;
    const from = (start: string): string =>
      packed([`make_timestamp(${start})`, `make_timestamp(${start} + ${length})`]);
    if (slide === length) return `CASE WHEN ${time} IS NOT NULL THEN [${from(latest)}] END`;
    return `list_transform(range(${latest}, ${micros} - ${length}, -${slide}), ${call.lambda([LongType], (start) => from(`${start}`))})`;
  },
});

scalar({
  name: '_session',
  args: ['anyTimestamp', 'anyTimestamp'],
  returns: ({ args }) => windowType(args[0]!.type),
  nullable: false,
  duckdb: (_, start, end) => packed([start, end]),
});
