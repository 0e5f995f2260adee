const WORDS = 624;
const SHIFT = 397;

/** MT19937, seeded by the two halves of a long as Apache Commons Math seeds it. Spark makes its UUIDs with it. */
export class MersenneTwister {
  private readonly state = new Uint32Array(WORDS);
  private index = 0;

  constructor(seed: bigint) {
    const { state } = this;
    const key = [seed >> 32n, seed].map((half) => Number(BigInt.asUintN(32, half)));
    const spread = (at: number, factor: number): number => Math.imul(state[at - 1]! ^ (state[at - 1]! >>> 30), factor);
    state[0] = 19650218;
    for (let at = 1; at < WORDS; at++) state[at] = spread(at, 1812433253) + at;
    let at = 1;
    const stir = (factor: number, added: number): void => {
      state[at] = (state[at]! ^ spread(at, factor)) + added;
      if (++at === WORDS) [state[0], at] = [state[WORDS - 1]!, 1];
    };
    for (let turn = 0; turn < WORDS; turn++) stir(1664525, key[turn % 2]! + (turn % 2));
    for (let turn = 1; turn < WORDS; turn++) stir(1566083941, -at);
    state[0] = 0x80000000;
  }

  /** 32 random bits, with no sign. */
  next(): number {
    const { state, index } = this;
    this.index = (index + 1) % WORDS;
    const joined = (state[index]! & 0x80000000) | (state[this.index]! & 0x7fffffff);
    let bits = state[(index + SHIFT) % WORDS]! ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    state[index] = bits;
    bits ^= bits >>> 11;
    bits ^= (bits << 7) & 0x9d2c5680;
    bits ^= (bits << 15) & 0xefc60000;
    return (bits ^ (bits >>> 18)) >>> 0;
  }
}
