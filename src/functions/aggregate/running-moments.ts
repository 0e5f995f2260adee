// Moments with each operation in the order that Spark has it, which decides their last digits.

/** Totals that take a partition's rows one by one, and are then merged with those of the partitions before. */
export interface Accumulator<Totals> {
  readonly empty: Totals;
  add(totals: Totals, first: number, second: number): Totals;
  merge(earlier: Totals, later: Totals): Totals;
}

/** `m2` to `m4` are the sums of those powers of the distances from the mean. */
export type Central = Readonly<{ count: number; mean: number; m2: number; m3: number; m4: number }>;

export const CENTRAL: Accumulator<Central> = {
  empty: { count: 0, mean: 0, m2: 0, m3: 0, m4: 0 },
  add(before, value) {
    const count = before.count + 1;
    const gap = value - before.mean;
    const step = gap / count;
    const m2 = before.m2 + gap * (gap - step);
    const m3 = before.m3 - 3 * step * m2 + gap * (gap * gap - step * step);
    const m4 = before.m4 - 4 * step * m3 - 6 * (step * step) * m2 + gap * (gap * (gap * gap) - step * (step * step));
    return { count, mean: before.mean + step, m2, m3, m4 };
  },
  // The pairwise formulas of Chan, Golub and LeVeque, and of Terriberry.
  merge(a, b) {
    const [p, q] = [a.count, b.count];
    const gap = b.mean - a.mean;
    const step = gap / (p + q);
    return {
      count: p + q,
      mean: a.mean + step * q,
      m2: a.m2 + b.m2 + gap * step * p * q,
      m3: a.m3 + b.m3 + step * step * gap * p * q * (p - q) + 3 * step * (p * b.m2 - q * a.m2),
      m4:
        a.m4 +
        b.m4 +
        step * step * step * gap * p * q * (p * p - p * q + q * q) +
        6 * step * step * (p * p * b.m2 + q * q * a.m2) +
        4 * step * (p * b.m3 - q * a.m3),
    };
  },
};

/** `products` is the sum of the products of two columns' distances from their means. */
export type Joint = Readonly<{ count: number; firstMean: number; secondMean: number; products: number }>;

export const JOINT: Accumulator<Joint> = {
  empty: { count: 0, firstMean: 0, secondMean: 0, products: 0 },
  add(before, first, second) {
    const count = before.count + 1;
    const gap = first - before.firstMean;
    const secondMean = before.secondMean + (second - before.secondMean) / count;
    return {
      count,
      firstMean: before.firstMean + gap / count,
      secondMean,
      products: before.products + gap * (second - secondMean),
    };
  },
  merge(a, b) {
    const count = a.count + b.count;
    const gap = b.firstMean - a.firstMean;
    const secondStep = (b.secondMean - a.secondMean) / count;
    return {
      count,
      firstMean: a.firstMean + (gap / count) * b.count,
      secondMean: a.secondMean + secondStep * b.count,
      products: a.products + b.products + gap * secondStep * a.count * b.count,
    };
  },
};
