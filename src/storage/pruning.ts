import { Decimal } from '../types/decimal.ts';
import { microsOf } from '../types/temporal.ts';
import type { Value } from '../types/values.ts';
import type { SourceFilter } from './connectors.ts';
import type { DataFile, Listing } from './listing.ts';

/** What a condition may be for the rows of one file: a set of bits. */
type Outcomes = number;
const TRUE = 1;
const FALSE = 2;
const UNKNOWN = TRUE | FALSE;
/** SQL's null is neither true nor false. */
const NULL = 0;

const outcome = (holds: boolean): Outcomes => (holds ? TRUE : FALSE);
const order = <T>(a: T, b: T): number => (a < b ? -1 : Number(a > b));

/** Spark's order of two values of one type, if that type is known here. */
function compare(a: Value, b: Value): number | undefined {
  if (typeof a === 'string' && typeof b === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (a instanceof Date && b instanceof Date) return order(microsOf(a), microsOf(b));
  if (a instanceof Decimal && b instanceof Decimal) return a.compareTo(b);
  if (typeof a === 'object' || typeof a !== typeof b) return undefined;
  return Number.isNaN(a) || Number.isNaN(b) ? order(Number.isNaN(a), Number.isNaN(b)) : order<Value>(a, b);
}

const COMPARISONS = { '=': [0], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };

function compares(value: Value, operator: keyof typeof COMPARISONS, other: Value): Outcomes {
  const sign = compare(value, other);
  return sign === undefined ? UNKNOWN : outcome(COMPARISONS[operator].includes(sign));
}

const either = (a: Outcomes, b: Outcomes): Outcomes => ((a | b) & TRUE) | (a & b & FALSE);
const negate = (a: Outcomes): Outcomes => (a & TRUE ? FALSE : NULL) | (a & FALSE ? TRUE : NULL);

function evaluate(filter: SourceFilter, partitionValue: (column: string) => Value | undefined): Outcomes {
  if (filter.kind === 'not') return negate(evaluate(filter.child, partitionValue));
  if ('left' in filter) {
    const [left, right] = [evaluate(filter.left, partitionValue), evaluate(filter.right, partitionValue)];
    return filter.kind === 'or' ? either(left, right) : negate(either(negate(left), negate(right)));
  }
  const value = partitionValue(filter.column);
  if (value === undefined) return UNKNOWN;
  switch (filter.kind) {
    case 'isNull':
      return outcome(value === null);
    case 'isNotNull':
      return outcome(value !== null);
    case 'in':
      return value === null ? NULL : filter.values.map((other) => compares(value, '=', other)).reduce(either, FALSE);
    case 'startsWith':
      return typeof value === 'string' ? outcome(value.startsWith(filter.value)) : value === null ? NULL : UNKNOWN;
    default:
      return value === null ? NULL : compares(value, filter.kind, filter.value);
  }
}

/** The files whose partition values let some row pass every filter. */
export function pruneFiles({ files, partitionSchema }: Listing, filters: readonly SourceFilter[]): readonly DataFile[] {
  if (partitionSchema.fields.length === 0) return files;
  const positions = new Map(partitionSchema.fields.map((field, index) => [field.name, index]));
  return files.filter(({ partitionValues }) =>
    filters.every((filter) => evaluate(filter, (column) => partitionValues[positions.get(column) ?? -1]) & TRUE),
  );
}
