import type { ColumnStatistics } from '../../../connector/table.ts';
import type { DataType, StructField } from '../../../types/data-types.ts';
import { Decimal } from '../../../types/decimal.ts';
import { dateOfDays, Timestamp } from '../../../types/temporal.ts';
import { parseDate, parseTimestamp } from '../../../types/time/datetime-text.ts';
import { UTC } from '../../../types/time/zones.ts';
import type { Value } from '../../../types/values.ts';
import type { FileAction } from './actions.ts';
import type { Layout } from './schema.ts';

type ByColumn = Readonly<Record<string, unknown>>;

export interface Statistics {
  readonly numRecords?: number | undefined;
  readonly minValues?: ByColumn | undefined;
  readonly maxValues?: ByColumn | undefined;
  readonly nullCount?: ByColumn | undefined;
}

export const LAST_CHARACTER = '\u{10FFFF}';
/** A double holds every whole number of so many digits. */
const EXACT_BELOW = 1e15;

/** They only help, so any that cannot be parsed count as none. */
export function statisticsOf({ stats }: FileAction): Statistics {
  try {
    return (stats && JSON.parse(stats)) || {};
  } catch {
    return {};
  }
}

/** The rows of a file that its deletion vector leaves, if the log tells. */
export function liveRows(file: FileAction): number | undefined {
  const { numRecords } = statisticsOf(file);
  return typeof numRecords === 'number' ? numRecords - (file.deletionVector?.cardinality ?? 0) : undefined;
}

function numberBound(number: number, type: DataType, isMax: boolean): Value | undefined {
  switch (type.kind) {
    case 'byte':
    case 'short':
    case 'integer':
      return number;
    case 'long':
      return Number.isSafeInteger(number) ? BigInt(number) : undefined;
    case 'decimal': {
      const unscaled = Math.round(number * 10 ** type.scale);
      return Math.abs(unscaled) < EXACT_BELOW ? new Decimal(BigInt(unscaled), type.scale) : undefined;
    }
    case 'float':
    case 'double':
      // Some writers leave NaN, the greatest value, out of the maximum. And a double may have been written as a float.
      return isMax ? undefined : Math.min(number, Math.fround(number));
    default:
      return undefined;
  }
}

function textBound(text: string, type: DataType, isMax: boolean): Value | undefined {
  switch (type.kind) {
    case 'string':
      // A maximum may have been cut short, and given a last character that is not the greatest, or half of one.
      if (isMax) return text.toWellFormed().replace(/[\x7f\uFFFD?]*$/, LAST_CHARACTER);
      return text.toWellFormed().replace(/[\uFFFD?]$/, '');
    case 'date': {
      const days = parseDate(text);
      return days === undefined ? undefined : dateOfDays(days);
    }
    case 'timestamp':
    case 'timestamp_ntz': {
      const micros = parseTimestamp(text, UTC);
      // They are cut to milliseconds, and a historic offset to minutes.
      const slack = /[+-]\d\d:\d\d$/.test(text) ? 60_001_000n : 1000n;
      return micros === undefined ? undefined : new Timestamp(isMax ? micros + slack : micros - slack);
    }
    default:
      return undefined;
  }
}

/** A bound that is sure to hold, whichever program wrote it. */
function boundOf(json: unknown, type: DataType, isMax: boolean): Value | undefined {
  if (typeof json === 'number') return Number.isFinite(json) ? numberBound(json, type, isMax) : undefined;
  return typeof json === 'string' ? textBound(json, type, isMax) : undefined;
}

/** What a file's statistics say of some of the table's columns, by their names. */
export function columnStatistics(
  { numRecords, minValues, maxValues, nullCount }: Statistics,
  fields: readonly StructField[],
  layout: Layout,
): Record<string, ColumnStatistics> {
  const entries = fields.map((field) => {
    const name = layout.physicalName(field);
    const nulls = nullCount?.[name];
    return [
      field.name,
      {
        min: boundOf(minValues?.[name], field.dataType, false),
        max: boundOf(maxValues?.[name], field.dataType, true),
        nullCount: typeof nulls === 'number' && typeof numRecords === 'number' ? nulls : undefined,
      },
    ];
  });
  return Object.fromEntries(entries);
}
