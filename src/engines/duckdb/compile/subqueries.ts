import type { Sql } from '../../../functions/definition.ts';
import { operandsOf, type Resolved, type ResolvedOf } from '../../../plan/resolved-expr.ts';

/** `values IN query`. `unknownIs` is what it gives in the place of null. */
export function membershipSql(
  values: readonly Sql[],
  query: Sql,
  unknownIs: boolean | undefined,
  isCorrelated: boolean,
): Sql {
  // DuckDB correlates no IN of several values, and calls a row with any null unknown even where another value differs.
  if (values.length === 1 || !(isCorrelated || unknownIs)) {
    const test = `((${values.join(', ')}) IN ${query})`;
    return unknownIs === undefined ? test : `coalesce(${test}, ${unknownIs})`;
  }
  const members = values.map((_, index) => `member${index}`);
  const matches = values.map((value, index) => `(${value} = ${members[index]})${unknownIs ? ' IS NOT FALSE' : ''}`);
  return `(EXISTS (SELECT 1 FROM ${query} AS members(${members.join(', ')}) WHERE ${matches.join(' AND ')}))`;
}

/**
 * What a call whose SQL has a lambda must be handed as one parameter. DuckDB takes no subquery in a lambda. Nor can
 * it bind one in a call that reads an enclosing query's column, unless its body reads parameters alone.
 */
export function partsToHandIn(call: Resolved, isLocal: (id: number) => boolean): Resolved[] {
  const parameters = new Set<number>();
  const columns = new Map<number, ResolvedOf<'attribute'>>();
  const subqueries = new Set<Resolved>();
  const visit = (part: Resolved): void => {
    if (part.kind === 'lambda') for (const { id } of part.parameters) parameters.add(id);
    if (part.kind === 'attribute' && !parameters.has(part.id) && !isLocal(part.id)) columns.set(part.id, part);
    if (part.kind === 'subquery') subqueries.add(part);
    else operandsOf(part).forEach(visit);
  };
  visit(call);
  const readsOuter = [...columns.values()].some(({ isOuter }) => isOuter);
  return [...subqueries, ...(readsOuter ? columns.values() : [])];
}

/** EXISTS or IN over plain columns. DuckDB runs it as a join before any CASE, so guarding it would only slow it. */
export function isJoinCondition(condition: Resolved): boolean {
  const test = condition.kind === 'call' && condition.name === 'not' ? condition.args[0]! : condition;
  return test.kind === 'subquery' && test.values.every(({ kind }) => kind === 'attribute');
}
