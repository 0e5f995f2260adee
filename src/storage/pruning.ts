import type { SourceFilter } from '../connector/table.ts';
import type { StructType } from '../types/data-types.ts';
import { comparatorOf } from '../types/value-order.ts';
import type { Value } from '../types/values.ts';
import type { DataFile } from './listing.ts';

/** The signs of `minimum - value` and `maximum - value`, or undefined where the statistics cannot tell. */
export type Bounds = (value: Value) => readonly [number, number] | undefined;

/** What statistics say of one column in a file, a stripe or a row group. */
export interface ColumnSummary {
  readonly rows: number;
  /** Those that are not null. */
  readonly values: number;
  readonly bounds: Bounds | undefined;
  /** The value of every row, if that is known. */
  readonly only?: Value;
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
    const { rows, values, bounds, only } = summary;
    if (filter.kind === 'isNull' || filter.kind === 'isNotNull') {
      return outcome === (filter.kind === 'isNull') ? values !== rows : values > 0;
    }
    if (values === 0) return false;
    if (!bounds) return true;
    if (filter.kind === 'in') {
      const mayEqual = (value: Value): boolean => mayCompare('=', bounds(value), outcome);
      return outcome ? filter.values.some(mayEqual) : filter.values.every(mayEqual);
    }
    if (filter.kind === 'startsWith') {
      if (typeof only === 'string') return only.startsWith(filter.value) === outcome;
      return !outcome || mayCompare('>=', bounds(filter.value), true);
    }
    return !('value' in filter) || mayCompare(filter.kind, bounds(filter.value), outcome);
  }

  return filters.every((filter) => mayBe(filter, true));
}

/** The files whose partition values let some row pass every filter. */
export function pruneFiles<File extends Pick<DataFile, 'partitionValues'>>(
  { files, partitionSchema }: Readonly<{ files: readonly File[]; partitionSchema: StructType }>,
  filters: readonly SourceFilter[],
): readonly File[] {
  if (partitionSchema.fields.length === 0) return files;
  const columns = new Map(
    partitionSchema.fields.map(({ name, dataType }, index) => [name, { index, compare: comparatorOf(dataType) }]),
  );
  return files.filter(({ partitionValues }) =>
    mayHoldMatches(filters, (name) => {
      const column = columns.get(name);
      if (!column) return undefined;
      const only = partitionValues[column.index]!;
      const bounds: Bounds = (value) => [column.compare(only, value), column.compare(only, value)];
      return { rows: 1, values: only === null ? 0 : 1, bounds, only };
    }),
  );
}
