import { AnalysisError } from '../../core/errors.ts';
import { column, type Expr, sortKeyOf } from '../../plan/expr.ts';
import type { PlanOf } from '../../plan/plan.ts';
import type { Distribution } from '../../plan/resolved-plan.ts';
import { isIntegral } from '../../types/type-traits.ts';
import { requireRowWise } from '../checks.ts';
import { parsed, resolveExpr, resolveSortKeys } from '../expressions.ts';
import { passedThrough, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';

export function resolveRepartition(
  partitions: number | undefined,
  given: readonly Expr[],
  input: Relation,
  scope: Scope,
  advisoryBytes?: number,
): Relation {
  const keys = given.map((expr) => parsed(expr, scope));
  const by = distributionOf(keys, scope.with({ reachBehind: true }));
  return passedThrough(input, { kind: 'repartition', partitions, by, advisoryBytes });
}

function distributionOf(keys: readonly Expr[], scope: Scope): Distribution {
  if (keys.length === 0) return { kind: 'roundRobin' };
  if (keys.some(({ kind }) => kind === 'sort'))
    return { kind: 'range', keys: resolveSortKeys(keys.map(sortKeyOf), scope) };
  return { kind: 'hash', keys: keys.map((key) => requireRowWise(resolveExpr(key, scope), 'repartition')) };
}

/** A hint never changes the rows. As in Spark, one that is unknown does nothing. */
export function resolveHint({ name, parameters }: PlanOf<'hint'>, input: Relation, scope: Scope): Relation {
  const [first] = parameters;
  const count = first?.kind === 'literal' && isIntegral(first.type) ? Number(first.value) : undefined;
  const keys = parameters
    .slice(count === undefined ? 0 : 1)
    .map((key) => (key.kind === 'literal' && typeof key.value === 'string' ? column(key.value) : key));
  if (count !== undefined && count < 1)
    throw new AnalysisError(
      'INVALID_PARTITION_NUMBER',
      `The hint ${name} needs at least one partition, and not ${count}.`,
    );
  switch (name.toLowerCase()) {
    case 'broadcast':
    case 'broadcastjoin':
    case 'mapjoin':
      return parameters.length === 0 ? { ...input, broadcast: true } : input;
    case 'coalesce':
      return count === undefined ? input : passedThrough(input, { kind: 'coalesce', partitions: count });
    case 'repartition':
    case 'rebalance':
      return resolveRepartition(count, keys, input, scope);
    case 'repartition_by_range':
      return resolveRepartition(
        count,
        keys.map((key) => ({ ...sortKeyOf(key), kind: 'sort' })),
        input,
        scope,
      );
    default:
      return input;
  }
}
