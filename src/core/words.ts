// A 64-bit integer as two 32-bit words, low then high, laid out as in a BigInt64Array. It spares BigInt arithmetic.

export const WORD = 2 ** 32;

export const wordsOf = (longs: BigInt64Array): Int32Array =>
  new Int32Array(longs.buffer, longs.byteOffset, longs.length * 2);

/** The long at `index`, exact up to 2^53. */
export const numberAt = (words: Int32Array, index: number): number =>
  words[2 * index + 1]! * WORD + (words[2 * index]! >>> 0);

export function setNumber(words: Int32Array, index: number, value: number): void {
  words[2 * index] = value;
  words[2 * index + 1] = Math.floor(value / WORD);
}

/** Sets the long at `index`, turning 0, 1, 2, 3... back into 0, -1, 1, -2... */
export function setUnzigzagged(words: Int32Array, index: number, low: number, high: number): void {
  const sign = (low << 31) >> 31;
  words[2 * index] = ((low >>> 1) | (high << 31)) ^ sign;
  words[2 * index + 1] = (high >>> 1) ^ sign;
}

/** Sets the long at `index` to the one at `from` plus the given words, wrapping round. */
export function addWords(words: Int32Array, index: number, from: number, low: number, high: number): void {
  const sum = (words[2 * from]! >>> 0) + (low >>> 0);
  words[2 * index + 1] = words[2 * from + 1]! + high + (sum >= WORD ? 1 : 0);
  words[2 * index] = sum;
}
