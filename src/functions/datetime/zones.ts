import type { Column } from '../../plan/column.ts';
import { StringType, TimestampNTZType, TimestampType } from '../../types/data-types.ts';
import { microsOf, type Timestamp } from '../../types/temporal.ts';
import { timestampValue } from '../../types/time/calendar.ts';
import { findZone, toInstant, toLocal, zoneOf } from '../../types/time/zones.ts';
import { constantText } from '../arguments.ts';
import { type Col, type Fn, scalar, type Text } from '../define.ts';
import { mixed } from '../native.ts';
import { instantSql, localSql } from './zone-sql.ts';

function zoneShift(
  name: string,
  sql: typeof localSql,
  shift: typeof toLocal,
): Fn<[timestamp: Col, zone: Text], Timestamp | null> {
  return mixed({
    name,
    args: [TimestampType, StringType],
    textAt: [1],
    returns: TimestampType,
    native: (call, timestamp) => {
      const zone = findZone(constantText(call, 1) ?? '');
      return zone && { sql: sql(call, timestamp, zone) };
    },
    js: () => (timestamp: Date, zone: string) => timestampValue(shift(microsOf(timestamp), zoneOf(zone))),
  });
}

/** Moves a timestamp by a zone's offset, so that in UTC it shows what that zone's clocks do. */
export const from_utc_timestamp = zoneShift('from_utc_timestamp', localSql, toLocal);
/** Takes what a timestamp shows in UTC for a zone's wall clock, and gives that instant. */
export const to_utc_timestamp = zoneShift('to_utc_timestamp', instantSql, toInstant);

const convertTimezone = scalar<Col[], Timestamp | null>({
  name: 'convert_timezone',
  args: [StringType, 'any', TimestampNTZType],
  required: 2,
  coerce: ({ args }) => [undefined, args.length === 2 ? TimestampNTZType : StringType],
  label: (labels) => `convert_timezone(${labels.length === 2 ? 'current_timezone(), ' : ''}${labels.join(', ')})`,
  rewrite: (call) =>
    call.args.length === 2 ? call.apply('convert_timezone', call.apply('current_timezone'), ...call.args) : undefined,
  returns: TimestampNTZType,
  js: () => (source: string, target: string, local: Date) =>
    timestampValue(toLocal(toInstant(microsOf(local), zoneOf(source)), zoneOf(target))),
});

/** What the clocks of `targetZone` show when those of `sourceZone`, or with null the session's, show `timestamp`. */
export const convert_timezone = (
  sourceZone: Column | null | undefined,
  targetZone: Column,
  timestamp: Col,
): Column<Timestamp | null> =>
  sourceZone ? convertTimezone(sourceZone, targetZone, timestamp) : convertTimezone(targetZone, timestamp);
