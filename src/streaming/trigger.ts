import { isOptionsObject } from '../api/arguments.ts';
import { invalidArgument, SparkError, unsupported } from '../core/errors.ts';
import { parseCalendarInterval } from '../types/time/intervals.ts';

/** When a stream's batches start. */
export type Trigger = Readonly<
  /** At most one batch in each interval, such as `'10 seconds'`. A number is milliseconds. */
  | { processingTime: string | number }
  /** Batches of all that is there at the start, and then the query ends. */
  | { availableNow: true }
  /** The same, in one batch. */
  | { once: true }
>;

export interface Schedule {
  readonly intervalMillis: number;
  /** Whether the query takes only what is there when it starts. */
  readonly isBounded: boolean;
  readonly isOneBatch: boolean;
}

const DAY_MILLIS = 86_400_000;

/** Reads an interval such as `10 seconds` or `10s`. Undefined if it is none, or has months. */
export function millisOf(interval: string | number): number | undefined {
  if (typeof interval === 'number') return interval >= 0 && interval < Infinity ? interval : undefined;
  const [, count, unit] = /^\s*(\d+)\s*(ms|s|m|min|h|d)\s*$/i.exec(interval) ?? [];
  const units = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: DAY_MILLIS };
  if (unit) return Number(count) * units[unit.toLowerCase() as keyof typeof units];
  try {
    const { months, days, microseconds } = parseCalendarInterval(String(interval));
    return months === 0 ? millisOf(days * DAY_MILLIS + Number(microseconds) / 1000) : undefined;
  } catch (error) {
    if (error instanceof SparkError) return undefined;
    throw error;
  }
}

export function scheduleOf(trigger: Trigger = { processingTime: 0 }): Schedule {
  const entries = isOptionsObject(trigger) ? Object.entries(trigger).filter(([, value]) => value !== undefined) : [];
  const [kind, value] = entries.length === 1 ? entries[0]! : [];
  if (kind === 'continuous' || kind === 'realTime') throw unsupported(`The trigger ${kind}`, 'Use processingTime.');
  if ((kind === 'availableNow' || kind === 'once') && value === true)
    return { intervalMillis: 0, isBounded: true, isOneBatch: kind === 'once' };
  if (kind !== 'processingTime')
    throw invalidArgument(
      "A trigger is one of { processingTime: '10 seconds' }, { availableNow: true } and { once: true }.",
    );
  const intervalMillis = millisOf(value as string);
  if (intervalMillis !== undefined) return { intervalMillis, isBounded: false, isOneBatch: false };
  throw invalidArgument(`processingTime is '${value}', and must be an interval such as '10 seconds', with no months.`);
}
