import type { Sql } from '../../../../functions/definition.ts';
import { daysFromHybrid, HybridZone } from '../../../../records/binary/hybrid-calendar.ts';
import { DateType, TimestampType } from '../../../../types/data-types.ts';
import { dateOfDays, daysOf, microsOf, Timestamp } from '../../../../types/temporal.ts';
import type { Statement } from '../../run/statement.ts';

/** How a file counts days before 1582, and instants before 1900. */
export interface Calendar {
  readonly mode: 'CORRECTED' | 'LEGACY' | 'EXCEPTION';
  /** The option that chooses the mode. */
  readonly option: string;
  readonly zone: string | undefined;
}

export function fromCalendar(value: Sql, kind: 'date' | 'timestamp', calendar: Calendar, statement: Statement): Sql {
  if (calendar.mode === 'CORRECTED') return value;
  const type = kind === 'date' ? DateType : TimestampType;
  const rebased = (): Sql => {
    const zone = new HybridZone(calendar.zone!);
    const rebase = (old: Date): Date =>
      kind === 'date' ? dateOfDays(daysFromHybrid(daysOf(old))) : new Timestamp(zone.microsFromHybrid(microsOf(old)));
    return `${statement.js(type, [statement.operand(value, type)], rebase)}`;
  };
  const ambiguous = `A Parquet file has a ${kind} so old that its calendar matters. Set ${calendar.option} to LEGACY or CORRECTED.`;
  const old =
    calendar.mode === 'LEGACY'
      ? rebased()
      : statement.fail('INCONSISTENT_BEHAVIOR_CROSS_VERSION.READ_ANCIENT_DATETIME', ambiguous);
  return `CASE WHEN ${value} < DATE '${kind === 'date' ? '1582-10-15' : '1900-01-01'}' THEN ${old} ELSE ${value} END`;
}
