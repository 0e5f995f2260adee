import { murmur3 } from '../hash/murmur3.ts';

const SCALA_ARRAY_SEED = 0x3c074a61;

/** Spark's XORShiftRandom, with its 64 bits as two halves: a seed gives the numbers that it gives there. */
export class XorShiftRandom {
  private high: number;
  private low: number;
  private spareGaussian: number | undefined;

  constructor(seed: bigint) {
    const bytes = new Uint8Array(8);
    new DataView(bytes.buffer).setBigInt64(0, seed);
    this.low = murmur3(bytes, SCALA_ARRAY_SEED);
    this.high = murmur3(bytes, this.low);
  }

  /** So many random bits, up to 32. */
  next(bits: number): number {
    this.high ^= (this.high << 21) | (this.low >>> 11);
    this.low ^= this.low << 21;
    this.low ^= this.high >>> 3;
    this.high ^= (this.high << 4) | (this.low >>> 28);
    this.low ^= this.low << 4;
    return bits === 32 ? this.low : this.low & (2 ** bits - 1);
  }

  nextDouble(): number {
    return (this.next(26) * 2 ** 27 + this.next(27)) / 2 ** 53;
  }

  /** By the polar method, which makes two at a time. */
  nextGaussian(): number {
    const spare = this.spareGaussian;
    this.spareGaussian = undefined;
    if (spare !== undefined) return spare;
    for (;;) {
      const [x, y] = [2 * this.nextDouble() - 1, 2 * this.nextDouble() - 1];
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(square)) / square);
      this.spareGaussian = y * factor;
      return x * factor;
    }
  }
}
