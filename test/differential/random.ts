function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export const hashOf = (text: string): number => [...text].reduce((hash, char) => mix(hash + char.codePointAt(0)!), 1);

/** The same seed always makes the same choices. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = mix(seed);
  }

  #next(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return mix(this.#state);
  }

  /** Both ends are included. */
  between(least: number, most: number): number {
    return least + (this.#next() % (most - least + 1));
  }

  chance(probability: number): boolean {
    return this.#next() < probability * 2 ** 32;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)]!;
  }

  /** Adding or removing an item changes only the choices that fall on it, so most cached answers stay of use. */
  pickStably<T extends { readonly hash: number }>(items: readonly T[]): T {
    const draw = this.#next();
    return items.reduce((best, item) => (mix(item.hash ^ draw) > mix(best.hash ^ draw) ? item : best));
  }

  several<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: this.between(least, most) }, (_, index) => make(index));
  }

  shuffled<T>(items: readonly T[]): T[] {
    const keyed = items.map((item) => [this.#next(), item] as const);
    return keyed.sort(([a], [b]) => a - b).map(([, item]) => item);
  }
}
