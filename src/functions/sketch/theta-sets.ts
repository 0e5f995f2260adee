/** A sample of a set: the hashes under `theta`, each with a summary in a tuple sketch. */
export interface ThetaSet {
  readonly theta: bigint;
  readonly entries: ReadonlyMap<bigint, number>;
}

/** Makes one summary of two. */
export type Combine = (a: number, b: number) => number;

/** The `theta` of a sketch that holds every hash. */
export const WHOLE = 2n ** 63n - 1n;
export const EMPTY: ThetaSet = { theta: WHOLE, entries: new Map() };

export const isEmpty = ({ theta, entries }: ThetaSet): boolean => theta === WHOLE && entries.size === 0;
export const sampledShare = ({ theta }: ThetaSet): number => Number(theta) / Number(WHOLE);
export const estimateOf = (set: ThetaSet): number => set.entries.size / sampledShare(set);
export const sortedHashes = ({ entries }: ThetaSet): BigInt64Array => BigInt64Array.from(entries.keys()).sort();

const lower = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const under = (theta: bigint, entries: Iterable<[bigint, number]>): ThetaSet => ({
  theta,
  entries: new Map([...entries].filter(([hash]) => hash < theta)),
});

/** The set of these entries, cut to its `2 ** sizeBits` least hashes. */
export function setOf(given: Iterable<[bigint, number]>, sizeBits: number, combine: Combine, theta = WHOLE): ThetaSet {
  const entries = new Map<bigint, number>();
  for (const [hash, summary] of given) {
    const held = entries.get(hash);
    if (hash < theta) entries.set(hash, held === undefined ? summary : combine(held, summary));
  }
  return under(sortedHashes({ theta, entries })[2 ** sizeBits] ?? theta, entries);
}

export function unionOf(sets: readonly ThetaSet[], sizeBits: number, combine: Combine): ThetaSet {
  const theta = sets.map((set) => set.theta).reduce(lower, WHOLE);
  return setOf(
    sets.flatMap((set) => [...set.entries]),
    sizeBits,
    combine,
    theta,
  );
}

export function intersectionOf(sets: readonly ThetaSet[], combine: Combine): ThetaSet {
  if (sets.length === 0 || sets.some(isEmpty)) return EMPTY;
  return sets.reduce((a, b) => {
    const shared = [...a.entries].filter(([hash]) => b.entries.has(hash));
    return under(
      lower(a.theta, b.theta),
      shared.map(([hash, summary]) => [hash, combine(summary, b.entries.get(hash)!)]),
    );
  });
}

export const differenceOf = (a: ThetaSet, b: ThetaSet): ThetaSet =>
  isEmpty(a)
    ? a
    : under(
        lower(a.theta, b.theta),
        [...a.entries].filter(([hash]) => !b.entries.has(hash)),
      );
