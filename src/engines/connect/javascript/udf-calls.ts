import { findFunction } from '../../../functions/table.ts';
import { call, childrenOf, type Expr, literal, mapChildren, mapWindow } from '../../../plan/expr.ts';
import { descendants } from '../../../plan/plan-expressions.ts';
import { BooleanType } from '../../../types/data-types.ts';
import { allOf } from '../plan-tools.ts';

type UdfExpr = Extract<Expr, { kind: 'udf' }>;

export interface UdfCall {
  readonly expr: UdfExpr;
  /** False in the rows where the query never reaches the call, as in `when(isNotNull(x), f(x))`. Never null. */
  readonly guard: Expr | undefined;
}

const RANDOM = /\b(rand|randn|random|randstr|uniform|uuid|shuffle|monotonically_increasing_id)\b/i;
const [TRUE, FALSE] = [literal(true, BooleanType), literal(false, BooleanType)];

export const hasUdf = (expr: Expr): boolean => expr.kind === 'udf' || childrenOf(expr).some(hasUdf);

export const isAggregateCall = (expr: Expr): boolean =>
  expr.kind === 'call' && findFunction(expr.name.toLowerCase())?.kind === 'aggregate';

/** Whether the expression makes a query aggregate. The function of a window does not. */
export function aggregates(expr: Expr): boolean {
  if (expr.kind !== 'window') return isAggregateCall(expr) || childrenOf(expr).some(aggregates);
  return childrenOf(expr.child).some(aggregates);
}

/** A guard is computed apart from the condition that it comes from, so both must give the same. */
const canGuard = (condition: Expr): boolean =>
  !descendants(condition).some(
    (part) => part.kind === 'sql' || (part.kind === 'call' && RANDOM.test(part.name)) || part.kind === 'subquery',
  );

/** What must hold for a conditional function to evaluate its argument at `position`. */
function conditionsFor(name: string, args: readonly Expr[], position: number): Expr[] {
  const earlier = args.slice(0, position);
  const holds = (condition: Expr): Expr => call('<=>', condition, TRUE);
  const fails = (condition: Expr): Expr => call('not', holds(condition));
  switch (name) {
    case 'if':
      return position === 0 ? [] : [(position === 1 ? holds : fails)(args[0]!)];
    case 'when':
      return earlier.flatMap((arg, index) => (index % 2 === 1 ? [] : [(index === position - 1 ? holds : fails)(arg)]));
    case 'and':
      return earlier.map((arg) => call('not', call('<=>', arg, FALSE)));
    case 'or':
      return earlier.map(fails);
    case 'coalesce':
    case 'nvl':
    case 'ifnull':
      return earlier.map((arg) => call('isnull', arg));
    default:
      return [];
  }
}

/**
 * Replaces each call that can be computed now, since neither its arguments nor its guard wait for another.
 * In a filter, `isFilter` says that a null is as good as false.
 */
export function replaceReadyCalls(root: Expr, replace: (found: UdfCall) => Expr, isFilter: boolean): Expr {
  const parameters = descendants(root).flatMap((expr) => (expr.kind === 'lambda' ? expr.parameters : []));
  const isPerElement = (expr: Expr): boolean =>
    descendants(expr).some((part) => part.kind === 'column' && parameters.includes(part.parts[0]!));
  function visit(expr: Expr, conditions: readonly Expr[], dropsNull: boolean): Expr {
    if (!hasUdf(expr)) return expr;
    if (expr.kind === 'udf' && !expr.args.some(hasUdf)) {
      if (conditions.some(hasUdf) || isPerElement(expr)) return expr;
      const usable = conditions.filter((condition) => canGuard(condition) && !isPerElement(condition));
      return replace({ expr, guard: allOf(usable) });
    }
    const unguarded = (child: Expr): Expr => visit(child, [], false);
    // These read other rows than the one that the conditions are about.
    if (isAggregateCall(expr)) return mapChildren(expr, unguarded);
    if (expr.kind === 'window')
      return { ...expr, child: unguarded(expr.child), window: mapWindow(expr.window, unguarded) };
    if (expr.kind !== 'call') return mapChildren(expr, (child) => visit(child, conditions, false));
    const name = expr.name.toLowerCase();
    const isConjunct = dropsNull && name === 'and';
    const args = expr.args.map((arg, position) => {
      const more =
        isConjunct && position === 1 ? [call('<=>', expr.args[0]!, TRUE)] : conditionsFor(name, expr.args, position);
      return visit(arg, [...conditions, ...more], isConjunct);
    });
    return { ...expr, args };
  }
  return visit(root, [], isFilter);
}
