import { type HashAlgorithm, intAt } from './value-hasher.ts';

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

function mix(hash: number, word: number): number {
  const scrambled = Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate(hash ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

function finish(mixed: number, length: number): number {
  let hash = mixed ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Spark's 32-bit Murmur3. */
export function murmur3(): HashAlgorithm<number> {
  const halves = new DataView(new ArrayBuffer(8));
  return {
    int: (value, seed) => finish(mix(seed, value), 4),
    long(value, seed) {
      halves.setBigInt64(0, value, true);
      return finish(mix(mix(seed, halves.getInt32(0, true)), halves.getInt32(4, true)), 8);
    },
    bytes(bytes, length, seed) {
      let hash = seed;
      let at = 0;
      for (; at + 4 <= length; at += 4) hash = mix(hash, intAt(bytes, at));
      // Unlike the published algorithm, Spark mixes each last byte alone, with its sign.
      for (; at < length; at++) hash = mix(hash, (bytes[at]! << 24) >> 24);
      return finish(hash, length);
    },
  };
}
