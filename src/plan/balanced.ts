import { type Plan, plan } from './plan.ts';

/** Joins the items pairwise into a tree of least depth, split as Spark splits it. */
export function balanced<Item>(items: readonly Item[], join: (left: Item, right: Item) => Item): Item {
  const build = (low: number, high: number): Item => {
    if (low === high) return items[low]!;
    const middle = (low + high) >> 1;
    return join(build(low, middle), build(middle + 1, high));
  };
  return build(0, items.length - 1);
}

/** The rows and the partitions of each plan in turn. The tree is balanced, since the depth of a plan is limited. */
export const unionOf = (plans: readonly Plan[]): Plan =>
  balanced(plans, (left, right) => plan({ kind: 'setOperation', operation: 'union', all: true, left, right }));
