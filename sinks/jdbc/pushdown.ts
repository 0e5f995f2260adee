// The engine checks every filter again, so a condition may let more rows through than Spark's would, but never fewer.
import { microsOf, type SourceFilter, type Value } from 'firesteel/connector';
import { clockText, MICROS_PER_DAY } from './clocks.ts';
import type { ColumnReader, Comparer, Operator } from './dialect.ts';

const MAX_LIST_LENGTH = 10_000;
const OPPOSITES = { '=': '<>', '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;

/** A value as SQL, if the database has that value. */
export type Literal = (value: Value) => string | undefined;

const isPresent = (sql: string | undefined): sql is string => sql !== undefined;

/** The conditions that there are. */
export const allOf = (...conditions: (string | undefined)[]): string | undefined =>
  conditions.some(isPresent) ? `(${conditions.filter(isPresent).join(') AND (')})` : undefined;

/** For SQL that the database compares as Spark does. */
export function exactly(sql: string, literal: Literal): Comparer {
  return (operator, values) => {
    const literals = values.map(literal);
    if (values.length > MAX_LIST_LENGTH || !literals.every(isPresent)) return undefined;
    if (literals.length === 1) return `${sql} ${operator} ${literals[0]}`;
    return `${sql} ${operator === '=' ? 'IN' : 'NOT IN'} (${literals.join(', ')})`;
  };
}

/** For a column whose collation may take other texts for equal too. An index can serve it. */
export function equalityOnly(sql: string, literal: Literal): Comparer {
  return (operator, values) => (operator === '=' ? exactly(sql, literal)(operator, values) : undefined);
}

export const both =
  (one: Comparer, other: Comparer): Comparer =>
  (...comparison) =>
    allOf(one(...comparison), other(...comparison));

/** Of a date or a timestamp, as UTC's clocks show it. */
export function clockLiteral(value: Value, margin = 0n): string | undefined {
  const text = clockText(microsOf(value as Date) + margin);
  return text && `'${text}'`;
}

export const dateLiteral: Literal = (value) => clockLiteral(value)?.replace(/ .*/, "'");

/** For instants, against the wall clocks of any zone. No zone is a day away from UTC. */
export function withinADay(sql: string): Comparer {
  const bound = (operator: Operator, value: Value, margin: bigint): string | undefined =>
    exactly(sql, () => clockLiteral(value, margin))(operator, [value]);
  return (operator, [value, ...others]) => {
    if (operator === '<>' || others.length > 0) return undefined;
    return allOf(
      operator.startsWith('<') ? undefined : bound('>=', value!, -MICROS_PER_DAY),
      operator.startsWith('>') ? undefined : bound('<=', value!, MICROS_PER_DAY),
    );
  };
}

/** A prefix is a range, which needs no escapes. */
function prefixRange(prefix: string, compare: Comparer): string | undefined {
  const last = prefix.charCodeAt(prefix.length - 1);
  const next = last < 0x7e ? prefix.slice(0, -1) + String.fromCharCode(last + 1) : undefined;
  return allOf(compare('>=', [prefix]), next && compare('<', [next]));
}

export interface FilterColumn extends Pick<ColumnReader, 'compare' | 'makesNulls'> {
  readonly sql: string;
}

/** NOT moves inwards, since the opposite of a condition that lets too many rows through would let too few. */
export function conditionOf(
  filter: SourceFilter,
  columnOf: (name: string) => FilterColumn,
  isNegated = false,
): string | undefined {
  if (filter.kind === 'not') return conditionOf(filter.child, columnOf, !isNegated);
  if ('left' in filter) {
    const [left, right] = [filter.left, filter.right].map((side) => conditionOf(side, columnOf, isNegated));
    if ((filter.kind === 'and') !== isNegated) return allOf(left, right);
    return left && right && `(${left}) OR (${right})`;
  }
  const { sql, compare, makesNulls } = columnOf(filter.column);
  switch (filter.kind) {
    case 'isNull':
    case 'isNotNull':
      if (makesNulls) return undefined;
      return `${sql} IS ${(filter.kind === 'isNull') === isNegated ? 'NOT ' : ''}NULL`;
    case 'in':
      return filter.values.length > 0 ? compare?.(isNegated ? '<>' : '=', filter.values) : undefined;
    case 'startsWith':
      return isNegated || !compare ? undefined : prefixRange(filter.value, compare);
    default:
      return compare?.(isNegated ? OPPOSITES[filter.kind] : filter.kind, [filter.value]);
  }
}
