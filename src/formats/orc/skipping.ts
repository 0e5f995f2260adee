import type { SourceFilter } from '../../storage/connectors.ts';
import { daysOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { GREGORIAN_START_DAY } from '../binary/hybrid-calendar.ts';
import { RANGE, STATISTICS, STRIPE_STATISTICS } from './format.ts';
import { Message } from './protobuf.ts';
import type { Tail } from './tail.ts';
import type { OrcType } from './types.ts';

/** The first writer version that ordered strings by their UTF-8 bytes. */
const TRUSTED_STRINGS = 1;

/** The signs of `minimum - value` and `maximum - value`, or undefined where the statistics cannot tell. */
type Bounds = (value: Value) => readonly [number, number] | undefined;

const sign = (a: number | bigint, b: number | bigint): number => (a < b ? -1 : a > b ? 1 : 0);

function numberBounds(low: number | bigint | undefined, high: number | bigint | undefined): Bounds | undefined {
  if (low === undefined || high === undefined || !(low <= high)) return undefined;
  return (value) => {
    const number = value instanceof Date ? daysOf(value) : value;
    if ((typeof number !== 'number' && typeof number !== 'bigint') || Number.isNaN(number)) return undefined;
    return [sign(low, number), sign(high, number)];
  };
}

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
      return (value) => {
        const bytes = typeof value === 'string' ? Buffer.from(value) : undefined;
        return bytes && [low.compare(bytes), high.compare(bytes)];
      };
    }
    default:
      return undefined;
  }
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

/** Judges a stripe by its statistics. `columnOf` gives a column only if it is read as the type that it has. */
export function mayHoldMatches(
  filters: readonly SourceFilter[],
  stripe: { readonly statistics: Uint8Array; readonly rows: number },
  tail: Tail,
  columnOf: (name: string) => OrcType | undefined,
): boolean {
  const columns = new Message(stripe.statistics).all(STRIPE_STATISTICS.columns);

  // A row that makes a filter null makes neither it nor its negation true, so the two outcomes are asked apart.
  function mayBe(filter: SourceFilter, outcome: boolean): boolean {
    if (filter.kind === 'not') return mayBe(filter.child, !outcome);
    if ('left' in filter) {
      const sides = [mayBe(filter.left, outcome), mayBe(filter.right, outcome)];
      return outcome === (filter.kind === 'and') ? !sides.includes(false) : sides.includes(true);
    }
    const column = columnOf(filter.column);
    const stored = column && columns[column.id];
    if (!stored) return true;
    const statistics = new Message(stored);
    const values = statistics.number(STATISTICS.values);
    if (values === undefined) return true;
    if (filter.kind === 'isNull' || filter.kind === 'isNotNull') {
      return outcome === (filter.kind === 'isNull') ? values !== stripe.rows : values > 0;
    }
    if (values === 0) return false;
    const bounds = boundsOf(column, statistics, tail);
    if (!bounds) return true;
    if (filter.kind === 'in') return !outcome || filter.values.some((value) => mayCompare('=', bounds(value), true));
    if (filter.kind === 'startsWith') return !outcome || mayCompare('>=', bounds(filter.value), true);
    return !('value' in filter) || mayCompare(filter.kind, bounds(filter.value), outcome);
  }

  return filters.every((filter) => mayBe(filter, true));
}
