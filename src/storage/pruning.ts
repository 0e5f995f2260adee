import type { SourceFilter } from '../connector/table.ts';
import type { StructType } from '../types/data-types.ts';
import { comparatorOf } from '../types/value-order.ts';
import type { Value } from '../types/values.ts';
import type { DataFile } from './listing.ts';

/** What a condition may be for the rows of one file: a set of bits. */
type Outcomes = number;
const TRUE = 1;
const FALSE = 2;
const UNKNOWN = TRUE | FALSE;
/** SQL's null is neither true nor false. */
const NULL = 0;

const outcome = (holds: boolean): Outcomes => (holds ? TRUE : FALSE);

const COMPARISONS = { '=': [0], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };

/** A partition column's value for one file, and the order of its type. */
interface Known {
  readonly value: Value;
  compare(a: Value, b: Value): number;
}

const compares = ({ value, compare }: Known, operator: keyof typeof COMPARISONS, other: Value): Outcomes =>
  outcome(COMPARISONS[operator].includes(Math.sign(compare(value, other))));

const either = (a: Outcomes, b: Outcomes): Outcomes => ((a | b) & TRUE) | (a & b & FALSE);
const negate = (a: Outcomes): Outcomes => (a & TRUE ? FALSE : NULL) | (a & FALSE ? TRUE : NULL);

function evaluate(filter: SourceFilter, knownOf: (column: string) => Known | undefined): Outcomes {
  if (filter.kind === 'not') return negate(evaluate(filter.child, knownOf));
  if ('left' in filter) {
    const [left, right] = [evaluate(filter.left, knownOf), evaluate(filter.right, knownOf)];
    return filter.kind === 'or' ? either(left, right) : negate(either(negate(left), negate(right)));
  }
  const known = knownOf(filter.column);
  if (!known) return UNKNOWN;
  const { value } = known;
  switch (filter.kind) {
    case 'isNull':
      return outcome(value === null);
    case 'isNotNull':
      return outcome(value !== null);
    case 'in':
      return value === null ? NULL : filter.values.map((other) => compares(known, '=', other)).reduce(either, FALSE);
    case 'startsWith':
      return typeof value === 'string' ? outcome(value.startsWith(filter.value)) : value === null ? NULL : UNKNOWN;
    default:
      return value === null ? NULL : compares(known, filter.kind, filter.value);
  }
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
  return files.filter(({ partitionValues }) => {
    const knownOf = (name: string): Known | undefined => {
      const column = columns.get(name);
      return column && { value: partitionValues[column.index]!, compare: column.compare };
    };
    return filters.every((filter) => evaluate(filter, knownOf) & TRUE);
  });
}
