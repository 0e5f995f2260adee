import { column, type Expr, mapChildren } from '../../../plan/expr.ts';
import { type Plan, type PlanOf, plan, withInputs } from '../../../plan/plan.ts';
import { callsUdf, newColumnName, project, withColumn, without } from '../plan-tools.ts';

const withoutOuter = (expr: Expr): Expr => mapChildren(expr.kind === 'outer' ? expr.child : expr, withoutOuter);

/** The table function that a relation is, perhaps under new names, if its arguments call JavaScript. */
function calledBy(node: Plan): PlanOf<'tableFunction'> | undefined {
  if (node.kind === 'alias' || node.kind === 'toDF') return calledBy(node.input);
  return node.kind === 'tableFunction' && callsUdf(node) ? node : undefined;
}

const replaced = (node: Plan, table: Plan): Plan =>
  'input' in node ? withInputs(node, [replaced(node.input, table)]) : table;

/** The client computes JavaScript as a column of some input, and a table function has none. This gives it one. */
export function withRowsComputedFirst(node: Plan): Plan | undefined {
  if (node.kind === 'tableFunction' && callsUdf(node))
    return project(plan({ kind: 'range', start: 0n, end: 1n, step: 1n, partitions: 1 }), node.call);
  const table = node.kind === 'join' && node.lateral ? calledBy(node.right) : undefined;
  if (node.kind !== 'join' || !table) return undefined;
  const names = table.call.args.map(newColumnName);
  const left = table.call.args.reduce((rows, arg, at) => withColumn(rows, names[at]!, withoutOuter(arg)), node.left);
  const call = { ...table.call, args: names.map((name): Expr => ({ kind: 'outer', child: column(name) })) };
  return without(plan({ ...node, left, right: replaced(node.right, { ...table, call }) }), ...names);
}
