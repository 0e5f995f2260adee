// A user's aggregate or table function is a scalar one beside a function of Spark's, so every engine can run it.

import { type CallExpr, call, type Expr, type Udf, type WindowDefinition } from './expr.ts';

/** An aggregate folds the list of its group's arguments. A table function's list of rows is unnested. */
export function udfCall(udf: Udf, { args, distinct, filter }: Pick<CallExpr, 'args' | 'distinct' | 'filter'>): Expr {
  if (udf.aggregator)
    return { kind: 'udf', udf, args: [{ ...call('collect_list', call('struct', ...args)), distinct, filter }] };
  return udf.isTable ? call('inline', { kind: 'udf', udf, args }) : { kind: 'udf', udf, args };
}

export function overWindow(child: Expr, window: WindowDefinition): Expr {
  return child.kind === 'udf' && child.udf.aggregator
    ? { ...child, args: [{ kind: 'window', child: child.args[0]!, window }] }
    : { kind: 'window', child, window };
}

/** The call of a registered function that an expression stands for, if it does. */
export function registeredCall(expr: Expr, functions: ReadonlyMap<string, Udf> | undefined): Expr | undefined {
  const called = expr.kind === 'window' ? expr.child : expr;
  const udf = called.kind === 'call' ? functions?.get(called.name.toLowerCase()) : undefined;
  if (!udf) return undefined;
  const bound = udfCall(udf, called as CallExpr);
  return expr.kind === 'window' ? overWindow(bound, expr.window) : bound;
}

/** A column's name with each aggregate's arguments as the user wrote them, and not as the list that holds them. */
export const withoutList = (label: string): string =>
  label.replace(/^collect_list\((DISTINCT )?struct\((.*?)\)\)(?=$| FILTER \(| OVER \()/s, '$1$2');
