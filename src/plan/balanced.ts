/** Joins the items pairwise into a tree of least depth, split as Spark splits it. */
export function balanced<Item>(items: readonly Item[], join: (left: Item, right: Item) => Item): Item {
  const build = (low: number, high: number): Item => {
    if (low === high) return items[low]!;
    const middle = (low + high) >> 1;
    return join(build(low, middle), build(middle + 1, high));
  };
  return build(0, items.length - 1);
}
