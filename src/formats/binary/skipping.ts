import type { SourceFilter } from '../../connector/table.ts';
import { daysOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';

/** The signs of `minimum - value` and `maximum - value`, or undefined where the statistics cannot tell. */
export type Bounds = (value: Value) => readonly [number, number] | undefined;

const sign = (a: number | bigint, b: number | bigint): number => (a < b ? -1 : a > b ? 1 : 0);

export function numberBounds(low: number | bigint | undefined, high: number | bigint | undefined): Bounds | undefined {
  if (low === undefined || high === undefined || !(low <= high)) return undefined;
  return (value) => {
    const number = value instanceof Date ? daysOf(value) : value;
    if ((typeof number !== 'number' && typeof number !== 'bigint') || Number.isNaN(number)) return undefined;
    return [sign(low, number), sign(high, number)];
  };
}

/** For strings that are ordered by their UTF-8 bytes. */
export function stringBounds(low: Buffer, high: Buffer): Bounds {
  return (value) => {
    const bytes = typeof value === 'string' ? Buffer.from(value) : undefined;
    return bytes && [low.compare(bytes), high.compare(bytes)];
  };
}

/** What statistics say of one column in a stripe or row group. */
export interface ColumnSummary {
  readonly rows: number;
  /** Those that are not null. */
  readonly values: number;
  readonly bounds: Bounds | undefined;
}

type Comparison = '=' | '<' | '<=' | '>' | '>=';

/** Whether some value between the bounds makes the comparison come out as `outcome`. */
function mayCompare(kind: Comparison, signs: ReturnType<Bounds>, outcome: boolean): boolean {
  if (!signs) return true;
  const [low, high] = signs;
  switch (kind) {
    case '=':
      return outcome ? low <= 0 && high >= 0 : low !== 0 || high !== 0;
    case '<':
    case '>=':
      return outcome === (kind === '<') ? low < 0 : high >= 0;
    default:
      return outcome === (kind === '>') ? high > 0 : low <= 0;
  }
}

/** False only if the summaries prove that no row passes all the filters. */
export function mayHoldMatches(
  filters: readonly SourceFilter[],
  summaryOf: (column: string) => ColumnSummary | undefined,
): boolean {
  // A row that makes a filter null makes neither it nor its negation true, so the two outcomes are asked apart.
  function mayBe(filter: SourceFilter, outcome: boolean): boolean {
    if (filter.kind === 'not') return mayBe(filter.child, !outcome);
    if ('left' in filter) {
      const sides = [mayBe(filter.left, outcome), mayBe(filter.right, outcome)];
      return outcome === (filter.kind === 'and') ? !sides.includes(false) : sides.includes(true);
    }
    const summary = summaryOf(filter.column);
    if (!summary) return true;
    const { rows, values, bounds } = summary;
    if (filter.kind === 'isNull' || filter.kind === 'isNotNull') {
      return outcome === (filter.kind === 'isNull') ? values !== rows : values > 0;
    }
    if (values === 0) return false;
    if (!bounds) return true;
    if (filter.kind === 'in') return !outcome || filter.values.some((value) => mayCompare('=', bounds(value), true));
    if (filter.kind === 'startsWith') return !outcome || mayCompare('>=', bounds(filter.value), true);
    return !('value' in filter) || mayCompare(filter.kind, bounds(filter.value), outcome);
  }

  return filters.every((filter) => mayBe(filter, true));
}
