import { AnalysisError } from '../../core/errors.ts';
import { type Expr, mapSortKeys, type SortKey } from '../../plan/expr.ts';
import { type Resolved, refer } from '../../plan/resolved-expr.ts';
import type { Analyzer } from '../analyzer.ts';
import { isFoldable } from '../constants.ts';
import { parsed, resolveExpr } from '../expressions.ts';
import { resolveReaching, resolveSlice, sortedBy } from '../operators/rows.ts';
import type { Relation } from '../relation.ts';
import { Scope } from '../scope.ts';

/** The entry that `GROUP BY 2` or `ORDER BY 2` means; nothing if the key is no position. */
export function atPosition<Entry>(
  key: Expr,
  entries: readonly Entry[],
  clause: 'GROUP' | 'ORDER',
  { settings }: Scope,
): Entry | undefined {
  if (key.kind !== 'literal' || key.type.kind !== 'integer' || key.value === null) return undefined;
  if (!settings.conf.boolean(`spark.sql.${clause.toLowerCase()}ByOrdinal`, true)) return undefined;
  const entry = entries[Number(key.value) - 1];
  if (entry) return entry;
  const detail = `${clause} BY position ${key.value} is not in the select list, whose range is 1 to ${entries.length}.`;
  throw new AnalysisError(`${clause}_BY_POS_OUT_OF_RANGE`, detail);
}

/** Whether the key is the word ALL, and no column in reach has that name. */
function meansAll(key: Expr, resolve: (key: Expr) => Resolved): boolean {
  if (key.kind !== 'column' || key.parts.join('.').toLowerCase() !== 'all') return false;
  try {
    resolve(key);
    return false;
  } catch (error) {
    if (error instanceof AnalysisError && error.errorClass.startsWith('UNRESOLVED_COLUMN')) return true;
    throw error;
  }
}

/** Sorts by keys that may be positions or ALL. `resolve` finds the others. */
export function sorted(
  keys: readonly SortKey[],
  global: boolean,
  input: Relation,
  scope: Scope,
  resolve: (key: Expr) => Resolved,
): Relation {
  const { output } = input.plan;
  const resolved = keys.flatMap((key) => {
    if (global && keys.length === 1 && scope.analyzer.uncorrelated(() => meansAll(key.child, resolve)))
      return output.map((column) => ({ ...key, child: refer(column) }));
    const column = atPosition(key.child, output, 'ORDER', scope);
    return { ...key, child: column ? refer(column) : resolve(key.child) };
  });
  return sortedBy(resolved, global, input);
}

export function resolveOrderBy(
  keys: readonly SortKey[],
  global: boolean,
  input: Relation,
  analyzer: Analyzer,
): Relation {
  const scope = new Scope(analyzer, [input]);
  const given = mapSortKeys(keys, (key) => parsed(key, scope));
  return sorted(given, global, input, scope, (key) => resolveReaching(key, input, scope));
}

export function resolveLimit(kind: 'limit' | 'offset', expr: Expr, input: Relation, scope: Scope): Relation {
  const count = resolveExpr(expr, scope);
  const invalid = (subClass: string, rule: string): AnalysisError =>
    new AnalysisError(`INVALID_LIMIT_LIKE_EXPRESSION.${subClass}`, `The ${kind} "${count.label}" ${rule}.`);
  if (!isFoldable(count)) throw invalid('IS_UNFOLDABLE', 'must be a constant');
  if (count.type.kind !== 'integer') throw invalid('DATA_TYPE', `must be an INT, but is "${count.type.sql()}"`);
  const value = scope.analyzer.folded(count);
  if (value === null) throw invalid('IS_NULL', 'must not be null');
  return resolveSlice(kind, Number(value), input);
}
