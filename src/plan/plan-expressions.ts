import { childrenOf, type Expr, mapSortKeys } from './expr.ts';
import type { Grouping, PlanNode } from './plan.ts';

type ExprMapper = (expr: Expr) => Expr;

function mapGrouping(grouping: Grouping, map: ExprMapper): Grouping {
  if (grouping.kind === 'sets') return { ...grouping, sets: grouping.sets.map((set) => set.map((key) => map(key))) };
  return grouping.kind === 'pivot' ? { ...grouping, column: map(grouping.column) } : grouping;
}

/** The node, with its id, and with each expression that can name a column mapped. */
export function mapExpressions<Node extends PlanNode>(node: Node, map: ExprMapper): Node {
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

export function expressionsOf(node: PlanNode): Expr[] {
  const found: Expr[] = [];
  mapExpressions(node, (expr) => {
    found.push(expr);
    return expr;
  });
  return found.flatMap(descendants);
}
