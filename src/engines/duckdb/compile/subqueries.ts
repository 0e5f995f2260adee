import type { Sql } from '../../../functions/definition.ts';
import { type Resolved, type ResolvedOf, visitParts } from '../../../plan/resolved-expr.ts';

/** `values IN query`. `unknownIs` is what it gives in the place of null. */
export function membershipSql(values: readonly Sql[], query: Sql, unknownIs: boolean | undefined): Sql {
  const test = `((${values.join(', ')}) IN ${query})`;
  if (unknownIs === undefined) return test;
  if (!unknownIs || values.length === 1) return `coalesce(${test}, ${unknownIs})`;
  // DuckDB calls a row with any null unknown, even where another of its values differs.
  const mayMatch = values.map((value, index) => `(${value} = member${index}) IS NOT FALSE`).join(' AND ');
  return `(EXISTS (SELECT 1 FROM ${query} AS members(${values.map((_, index) => `member${index}`).join(', ')}) WHERE ${mayMatch}))`;
}

/**
 * DuckDB cannot bind a lambda in a call that reads an enclosing query's column, unless its body reads parameters
 * alone. For such a call this gives all the columns that it reads, to be handed in as one parameter.
 */
export function columnsToHandIn(call: Resolved, isLocal: (id: number) => boolean): ResolvedOf<'attribute'>[] {
  const parameters = new Set<number>();
  const columns = new Map<number, ResolvedOf<'attribute'>>();
  visitParts(call, (part) => {
    if (part.kind === 'lambda') for (const { id } of part.parameters) parameters.add(id);
    if (part.kind === 'attribute' && !parameters.has(part.id) && !isLocal(part.id)) columns.set(part.id, part);
  });
  return [...columns.values()].some(({ isOuter }) => isOuter) ? [...columns.values()] : [];
}

/** EXISTS or IN over plain columns. DuckDB runs it as a join before any CASE, so guarding it would only slow it. */
export function isJoinCondition(condition: Resolved): boolean {
  const test = condition.kind === 'call' && condition.name === 'not' ? condition.args[0]! : condition;
  return test.kind === 'subquery' && test.values.every(({ kind }) => kind === 'attribute');
}
