import { call, childrenOf, type Expr, mapSortKeys } from '../../plan/expr.ts';
import { type Grouping, inputsOf, type Plan, plan } from '../../plan/plan.ts';
import type { StructType } from '../../types/data-types.ts';
import { batchOfRows } from '../../types/values.ts';

type ExprMapper = (expr: Expr) => Expr;

export const project = (input: Plan, ...columns: Expr[]): Plan => plan({ kind: 'project', input, columns });
export const filter = (input: Plan, condition: Expr): Plan => plan({ kind: 'filter', input, condition });
export const withColumn = (input: Plan, name: string, expr: Expr): Plan =>
  plan({ kind: 'withColumns', input, columns: [{ name, expr }] });
export const without = (input: Plan, ...names: string[]): Plan => plan({ kind: 'drop', input, names, columns: [] });
/** Names the columns `c0`, `c1` and so on, since their own names may repeat. */
export const byPosition = (input: Plan, schema: StructType): Plan =>
  plan({ kind: 'toDF', input, names: schema.fields.map((_, index) => `c${index}`) });
export const emptyPlan = (schema: StructType): Plan =>
  plan({ kind: 'local', schema, rows: batchOfRows([], schema.length) });
export const sqlExpr = (text: string): Expr => ({ kind: 'sql', text });

/** The rows of each plan in turn. The tree is balanced, since the depth of a request is limited. */
export function unionOf(plans: readonly Plan[]): Plan {
  if (plans.length === 1) return plans[0]!;
  const middle = plans.length >> 1;
  const [left, right] = [unionOf(plans.slice(0, middle)), unionOf(plans.slice(middle))];
  return plan({ kind: 'setOperation', operation: 'union', all: true, left, right });
}

function mapGrouping(grouping: Grouping, map: ExprMapper): Grouping {
  if (grouping.kind === 'sets') return { ...grouping, sets: grouping.sets.map((set) => set.map((key) => map(key))) };
  return grouping.kind === 'pivot' ? { ...grouping, column: map(grouping.column) } : grouping;
}

/** The node, with its id, and with each expression that can name a column mapped. */
export function mapExpressions(node: Plan, map: ExprMapper): Plan {
  const each = (exprs: readonly Expr[]): Expr[] => exprs.map((expr) => map(expr));
  switch (node.kind) {
    case 'tableFunction':
      return { ...node, call: { ...node.call, args: each(node.call.args) } };
    case 'project':
    case 'drop':
      return { ...node, columns: each(node.columns) };
    case 'filter':
      return { ...node, condition: map(node.condition) };
    case 'withColumns':
      return { ...node, columns: node.columns.map((named) => ({ ...named, expr: map(named.expr) })) };
    case 'hint':
      return { ...node, parameters: each(node.parameters) };
    case 'aggregate':
      return {
        ...node,
        keys: each(node.keys),
        grouping: mapGrouping(node.grouping, map),
        aggregates: each(node.aggregates),
      };
    case 'numericAggregate':
      return { ...node, keys: each(node.keys), grouping: mapGrouping(node.grouping, map) };
    case 'sort':
      return { ...node, keys: mapSortKeys(node.keys, map) };
    case 'repartition':
      return { ...node, keys: each(node.keys) };
    case 'unpivot':
      return { ...node, ids: each(node.ids), values: node.values && each(node.values) };
    case 'transpose':
      return { ...node, index: node.index && map(node.index) };
    case 'observe':
      return { ...node, metrics: each(node.metrics) };
    case 'sampleBy':
      return { ...node, column: map(node.column) };
    case 'join':
      return { ...node, condition: node.condition && map(node.condition) };
    default:
      return node;
  }
}

/** The expression and all inside it. */
export function descendants(root: Expr): Expr[] {
  const found = [root];
  for (const expr of found) for (const child of childrenOf(expr)) found.push(child);
  return found;
}

export function expressionsOf(node: Plan): Expr[] {
  const found: Expr[] = [];
  mapExpressions(node, (expr) => {
    found.push(expr);
    return expr;
  });
  return found.flatMap(descendants);
}

export function withInputs(node: Plan, [first, second]: readonly Plan[]): Plan {
  if ('input' in node) return { ...node, input: first! };
  return 'left' in node ? { ...node, left: first!, right: second! } : node;
}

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
