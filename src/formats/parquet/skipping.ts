import type { SourceFilter } from '../../connector/table.ts';
import { GREGORIAN_START_DAY } from '../../records/binary/hybrid-calendar.ts';
import { type Bounds, type ColumnSummary, mayHoldMatches } from '../../storage/pruning.ts';
import { isIntegral } from '../../types/type-traits.ts';
import { numberBounds, stringBounds } from '../binary/bounds.ts';
import type { RowGroup } from './footer.ts';
import { COLUMN, STATISTICS } from './format.ts';
import type { StoredColumn, StoredLeaf } from './schema.ts';
import { leafType } from './types.ts';

/** Floats are left out, since their statistics say nothing of NaN. */
function boundsOf(leaf: StoredLeaf, low: Buffer, high: Buffer): Bounds | undefined {
  const type = leafType(leaf);
  if (type?.kind === 'string') return stringBounds(low, high);
  const width = leaf.physical === 'INT32' ? 4 : 8;
  if (!type || leaf.annotation.endsWith('false)') || low.length !== width || high.length !== width) return undefined;
  const [first, last] = [low, high].map((bytes) => (width === 4 ? bytes.readInt32LE() : bytes.readBigInt64LE()));
  return isIntegral(type) || (type.kind === 'date' && first! >= GREGORIAN_START_DAY)
    ? numberBounds(first, last)
    : undefined;
}

/** Judges a row group by its statistics. `columnOf` gives a column only if it is read as the type that it has. */
export function mayMatch(
  group: RowGroup,
  filters: readonly SourceFilter[],
  columnOf: (name: string) => StoredColumn | undefined,
): boolean {
  return mayHoldMatches(filters, (name): ColumnSummary | undefined => {
    const column = columnOf(name);
    if (column?.type.kind !== 'leaf') return undefined;
    const statistics = group.chunks[column.firstLeaf]!.metadata.message(COLUMN.statistics);
    const nulls = statistics?.number(STATISTICS.nulls);
    if (nulls === undefined || nulls < 0) return undefined;
    const [low, high] = [statistics!.bytes(STATISTICS.minimum), statistics!.bytes(STATISTICS.maximum)];
    return { rows: group.rows, values: group.rows - nulls, bounds: low && high && boundsOf(column.type, low, high) };
  });
}
