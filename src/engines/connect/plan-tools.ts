import { call, type Expr } from '../../plan/expr.ts';
import { inputsOf, type Plan, plan } from '../../plan/plan.ts';
import { expressionsOf } from '../../plan/plan-expressions.ts';
import type { StructType } from '../../types/data-types.ts';

export const project = (input: Plan, ...columns: Expr[]): Plan => plan({ kind: 'project', input, columns });
export const filter = (input: Plan, condition: Expr): Plan => plan({ kind: 'filter', input, condition });
export const withColumn = (input: Plan, name: string, expr: Expr): Plan =>
  plan({ kind: 'withColumns', input, columns: [{ name, expr }] });
export const without = (input: Plan, ...names: string[]): Plan => plan({ kind: 'drop', input, names, columns: [] });
/** Names the columns `c0`, `c1` and so on, since their own names may repeat. */
export const byPosition = (input: Plan, schema: StructType): Plan =>
  plan({ kind: 'toDF', input, names: schema.fields.map((_, index) => `c${index}`) });
export const emptyPlan = (schema: StructType): Plan => plan({ kind: 'local', schema, batches: [] });
export const sqlExpr = (text: string): Expr => ({ kind: 'sql', text });

/** The node and all below it, nearest first. Subqueries are not entered. */
export function nodesOf(root: Plan, below: (node: Plan) => readonly Plan[] = inputsOf): Plan[] {
  const nodes = new Set([root]);
  for (const node of nodes) for (const input of below(node)) nodes.add(input);
  return [...nodes];
}

export const subqueriesOf = (node: Plan): Plan[] =>
  expressionsOf(node).flatMap((expr) => (expr.kind === 'subquery' ? [expr.plan] : []));

export const conjunctsOf = (expr: Expr): Expr[] =>
  expr.kind === 'call' && expr.name === 'and' ? expr.args.flatMap(conjunctsOf) : [expr];

/** The reverse of `conjunctsOf`. No terms give no condition. */
export const allOf = (terms: readonly Expr[]): Expr | undefined =>
  terms.length > 0 ? terms.reduce((all, next) => call('and', all, next)) : undefined;

export const callsUdf = (node: Plan): boolean => expressionsOf(node).some((expr) => expr.kind === 'udf');

let lastColumn = 0;
export const newColumnName = (): string => `__firesteel_${++lastColumn}`;
