// Time zones in DuckDB's SQL, where every timestamp is a plain TIMESTAMP.
import { StringType, TimestampNTZType } from '../../types/data-types.ts';
import { sessionZone, type Zone } from '../../types/time/zones.ts';
import type { Operand, Sql, SqlTools } from '../definition.ts';

const shifted = (timestamp: Operand | Sql, seconds: number): Sql =>
  seconds === 0 ? `${timestamp}` : `(${timestamp} + to_seconds(${seconds}))`;

/** What the zone's clocks show at an instant. */
export function localSql(tools: SqlTools, instant: Operand | Sql, zone: Zone = sessionZone(tools.settings)): Sql {
  if (zone.fixedOffset !== undefined) return shifted(instant, zone.fixedOffset);
  return `timezone(${tools.literal(zone.id, StringType)}, make_timestamptz(epoch_us(${instant})))`;
}

/** The instant at which the zone's clocks show `local`: the earlier, if they show it twice. */
export function instantSql(tools: SqlTools, local: Operand | Sql, zone: Zone = sessionZone(tools.settings)): Sql {
  if (zone.fixedOffset !== undefined) return shifted(local, -zone.fixedOffset);
  const later = (clock: Operand | Sql): Sql =>
    `make_timestamp(epoch_us(timezone(${tools.literal(zone.id, StringType)}, ${clock})))`;
  return tools.let(tools.operand(`${local}`, TimestampNTZType), (clock) => {
    // DuckDB takes the later one, so try the offset of the day before first.
    const earlier = `(${later(`${clock} - INTERVAL 24 HOUR`)} + INTERVAL 24 HOUR)`;
    return `CASE WHEN ${localSql(tools, earlier, zone)} = ${clock} THEN ${earlier} ELSE ${later(clock)} END`;
  });
}

/** The wall clock of a date or of a timestamp of either kind. */
export function wallClockSql(tools: SqlTools, value: Operand): Sql {
  if (value.type.kind === 'date') return `CAST(${value} AS TIMESTAMP)`;
  return value.type.kind === 'timestamp' ? localSql(tools, value) : `${value}`;
}
