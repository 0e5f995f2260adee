import type { HashAlgorithm } from './value-hasher.ts';
import { rotate, wrap } from './words.ts';

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;

const round = (lane: bigint, word: bigint): bigint => wrap(rotate(wrap(lane + word * PRIME_2), 31n) * PRIME_1);
const mixLong = (hash: bigint, word: bigint): bigint => wrap(rotate(hash ^ round(0n, word), 27n) * PRIME_1 + PRIME_4);
const mixInt = (hash: bigint, word: number): bigint =>
  wrap(rotate(hash ^ wrap(BigInt(word) * PRIME_1), 23n) * PRIME_2 + PRIME_3);

function finish(mixed: bigint): bigint {
  let hash = wrap((mixed ^ (mixed >> 33n)) * PRIME_2);
  hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
  return hash ^ (hash >> 32n);
}

function hashStripes(view: DataView, end: number, seed: bigint): bigint {
  const lanes = BigUint64Array.of(seed + PRIME_1 + PRIME_2, seed + PRIME_2, seed, seed - PRIME_1);
  for (let word = 0; word * 8 < end; word++)
    lanes[word & 3] = round(lanes[word & 3]!, view.getBigUint64(word * 8, true));
  const sum = wrap(rotate(lanes[0]!, 1n) + rotate(lanes[1]!, 7n) + rotate(lanes[2]!, 12n) + rotate(lanes[3]!, 18n));
  return lanes.reduce((hash, lane) => wrap((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4), sum);
}

/** XXH64. Its hashes are unsigned. */
export const xxh64 = (): HashAlgorithm<bigint> => ({
  int: (value, seed) => finish(mixInt(wrap(seed + PRIME_5 + 4n), value >>> 0)),
  long: (value, seed) => finish(mixLong(wrap(seed + PRIME_5 + 8n), value)),
  bytes(bytes, length, seed) {
    const view = new DataView(bytes.buffer, bytes.byteOffset, length);
    let at = length - (length % STRIPE_BYTES);
    let hash = wrap((at > 0 ? hashStripes(view, at, seed) : seed + PRIME_5) + BigInt(length));
    for (; at + 8 <= length; at += 8) hash = mixLong(hash, view.getBigUint64(at, true));
    for (; at + 4 <= length; at += 4) hash = mixInt(hash, view.getUint32(at, true));
    for (; at < length; at++) hash = wrap(rotate(hash ^ wrap(BigInt(bytes[at]!) * PRIME_5), 11n) * PRIME_1);
    return finish(hash);
  },
});
