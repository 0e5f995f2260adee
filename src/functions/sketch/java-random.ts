const MULTIPLIER = 0x5deece66dn;

/** The generator of `java.util.Random`, which its documentation fixes. */
export class JavaRandom {
  #state: bigint;

  constructor(seed: number) {
    this.#state = BigInt(seed) ^ MULTIPLIER;
  }

  /** So many random bits, up to 31. */
  next(bits: number): number {
    this.#state = BigInt.asUintN(48, this.#state * MULTIPLIER + 11n);
    return Number(this.#state >> BigInt(48 - bits));
  }

  nextDouble(): number {
    return (this.next(26) * 2 ** 27 + this.next(27)) / 2 ** 53;
  }
}
