import { murmur3 } from './murmur3.ts';

/** The seed that Scala's Murmur3 uses for arrays. */
const ARRAY_SEED = 0x3c074a61;

/** Spark's random numbers: 64 bits of state, here in two halves. */
export class XorShiftRandom {
  private high: number;
  private low: number;

  constructor(seed: bigint) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64BE(BigInt.asIntN(64, seed));
    const algorithm = murmur3();
    this.low = algorithm.bytes(bytes, 8, ARRAY_SEED);
    this.high = algorithm.bytes(bytes, 8, this.low);
  }

  /** The low 32 bits of the next state, signed. */
  nextInt(): number {
    const high = this.high ^ ((this.high << 21) | (this.low >>> 11));
    const low = this.low ^ (this.low << 21) ^ (high >>> 3);
    this.high = high ^ ((high << 4) | (low >>> 28));
    this.low = low ^ (low << 4);
    return this.low;
  }

  nextDouble(): number {
    return ((this.nextInt() & 0x3ffffff) * 2 ** 27 + (this.nextInt() & 0x7ffffff)) / 2 ** 53;
  }
}
