export type Item = number | bigint;

/** No level has less room. */
export const LEAST_WIDTH = 8;

const ascending = (a: Item, b: Item): number => (a < b ? -1 : Number(a > b));

/** Karnin, Lang and Liberty's sketch for quantiles, with the sizes of Apache DataSketches. */
export class KllSketch {
  /** An item of level `n` stands for `2 ** n`. All but the first level are sorted. */
  levels: Item[][] = [[]];
  count = 0;
  least: Item | undefined;
  greatest: Item | undefined;
  /** The least `k` of any sketch whose estimates were merged into this one. */
  leastK: number;

  constructor(readonly k: number) {
    this.leastK = k;
  }

  get retained(): number {
    return this.levels.reduce((sum, level) => sum + level.length, 0);
  }

  get capacity(): number {
    return this.levels.reduce((sum, _, level) => sum + this.#roomAt(level), 0);
  }

  add(item: Item): void {
    if (Number.isNaN(item)) return;
    this.#include(item);
    this.#shrinkTo(1);
    this.levels[0]!.push(item);
    this.count++;
  }

  merge(other: KllSketch): void {
    if (other.count === 0) return;
    for (const item of other.levels[0]!.toReversed()) this.add(item);
    for (const [level, items] of other.levels.entries()) if (level > 0) this.#join(level, items);
    this.#shrinkTo(0);
    this.count += other.count - other.levels[0]!.length;
    this.#include(other.least!);
    this.#include(other.greatest!);
    if (other.levels.length > 1) this.leastK = Math.min(this.leastK, other.leastK);
  }

  rank(item: Item): number {
    const weights = this.levels.map((items, level) => items.filter((held) => held <= item).length * 2 ** level);
    return weights.reduce((sum, weight) => sum + weight) / this.count;
  }

  quantile(rank: number): Item {
    if (rank === 0 || rank === 1) return (rank === 0 ? this.least : this.greatest)!;
    const weighted = this.levels.flatMap((items, level) => items.map((item) => ({ item, weight: 2 ** level })));
    // Rounding keeps 0.3 * 10 from counting as over 3.
    let left = Math.ceil(Math.round(rank * this.count * 1e7) / 1e7);
    for (const { item, weight } of weighted.sort((a, b) => ascending(a.item, b.item))) {
      left -= weight;
      if (left <= 0) return item;
    }
    return this.greatest!;
  }

  #roomAt(level: number): number {
    const depth = this.levels.length - level - 1;
    return Math.max(LEAST_WIDTH, Math.floor((Math.floor((2 * this.k * 2 ** depth) / 3 ** depth) + 1) / 2));
  }

  #include(item: Item): void {
    if (this.least === undefined || item < this.least) this.least = item;
    if (this.greatest === undefined || item > this.greatest) this.greatest = item;
  }

  #join(level: number, items: readonly Item[]): void {
    this.levels[level] = (this.levels[level] ?? []).concat(items).sort(ascending);
  }

  /** Moves every second item of a full level up, until there is so much room. As in Spark, chance picks which. */
  #shrinkTo(room: number): void {
    while (this.retained + room > this.capacity) {
      const level = this.levels.findIndex((items, at) => items.length >= this.#roomAt(at));
      const items = this.levels[level]!.sort(ascending);
      const pairs = items.splice(items.length % 2);
      const side = Number(Math.random() < 0.5);
      this.#join(
        level + 1,
        pairs.filter((_, index) => index % 2 === side),
      );
    }
  }
}
