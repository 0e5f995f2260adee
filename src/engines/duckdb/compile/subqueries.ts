import type { Sql } from '../../../functions/definition.ts';
import { type Resolved, type ResolvedOf, visitReferences } from '../../../plan/resolved-expr.ts';

/** `values IN query`. `unknownIs` is what it gives in the place of null. */
export function membershipSql(values: readonly Sql[], query: Sql, unknownIs: boolean | undefined): Sql {
  const test = `((${values.join(', ')}) IN ${query})`;
  if (unknownIs === undefined) return test;
  if (!unknownIs || values.length === 1) return `coalesce(${test}, ${unknownIs})`;
  // DuckDB calls a row with any null unknown, even where another of its values differs.
  const mayMatch = values.map((value, index) => `(${value} = member${index}) IS NOT FALSE`).join(' AND ');
  return `(EXISTS (SELECT 1 FROM ${query} AS members(${values.map((_, index) => `member${index}`).join(', ')}) WHERE ${mayMatch}))`;
}

/** The columns of an enclosing query that the expression reads. DuckDB does not find them from inside a lambda. */
export function outerColumnsOf(expr: Resolved): ResolvedOf<'attribute'>[] {
  const found = new Map<number, ResolvedOf<'attribute'>>();
  visitReferences(expr, (column) => {
    if (column.isOuter) found.set(column.id, column);
  });
  return [...found.values()];
}
