import type { SourceFilter } from '../../connector/table.ts';
import { GREGORIAN_START_DAY } from '../../records/binary/hybrid-calendar.ts';
import { type Bounds, mayHoldMatches } from '../../storage/pruning.ts';
import { numberBounds, stringBounds } from '../binary/bounds.ts';
import { RANGE, STATISTICS, STRIPE_STATISTICS } from './format.ts';
import { Message } from './protobuf.ts';
import type { Tail } from './tail.ts';
import type { OrcType } from './types.ts';

/** The first writer version that ordered strings by their UTF-8 bytes. */
const TRUSTED_STRINGS = 1;

/** Timestamps and decimals are left out: released writers have got their statistics wrong. */
function boundsOf(column: OrcType, statistics: Message, tail: Tail): Bounds | undefined {
  switch (column.kind) {
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint': {
      const range = column.catalystName ? undefined : statistics.message(STATISTICS.integer);
      return numberBounds(range?.signed(RANGE.minimum), range?.signed(RANGE.maximum));
    }
    case 'date': {
      const range = statistics.message(STATISTICS.date);
      const first = range?.signed(RANGE.minimum);
      if (tail.hybridCalendar && first !== undefined && first < GREGORIAN_START_DAY) return undefined;
      return numberBounds(first, range?.signed(RANGE.maximum));
    }
    case 'float':
    case 'double': {
      // NaN is above every number but in no range. Only the sum shows that there was none.
      const range = statistics.message(STATISTICS.double);
      if (!Number.isFinite(range?.double(RANGE.sum))) return undefined;
      return numberBounds(range?.double(RANGE.minimum), range?.double(RANGE.maximum));
    }
    case 'string':
    case 'varchar': {
      const range = statistics.message(STATISTICS.string);
      const [low, high] = [range?.bytes(RANGE.minimum), range?.bytes(RANGE.maximum)];
      if (!low || !high || tail.writerVersion < TRUSTED_STRINGS) return undefined;
      return stringBounds(low, high);
    }
    default:
      return undefined;
  }
}

/** Judges a stripe by its statistics. `columnOf` gives a column only if it is read as the type that it has. */
export function stripeMayMatch(
  filters: readonly SourceFilter[],
  stripe: { readonly statistics: Uint8Array; readonly rows: number },
  tail: Tail,
  columnOf: (name: string) => OrcType | undefined,
): boolean {
  const columns = new Message(stripe.statistics).all(STRIPE_STATISTICS.columns);
  return mayHoldMatches(filters, (name) => {
    const column = columnOf(name);
    const stored = column && columns[column.id];
    if (!stored) return undefined;
    const statistics = new Message(stored);
    const values = statistics.number(STATISTICS.values);
    return values === undefined ? undefined : { rows: stripe.rows, values, bounds: boundsOf(column, statistics, tail) };
  });
}
