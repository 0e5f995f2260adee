import { rotate, wrap } from './words.ts';

const C1 = 0x87c37b91114253d5n;
const C2 = 0x4cf5ad432745937fn;

const mixFirst = (word: bigint): bigint => wrap(rotate(wrap(word * C1), 31n) * C2);
const mixSecond = (word: bigint): bigint => wrap(rotate(wrap(word * C2), 33n) * C1);

/** MurmurHash3's last step, which spreads each bit over all 64. */
export function avalanche(word: bigint): bigint {
  let hash = wrap(word);
  hash = wrap((hash ^ (hash >> 33n)) * 0xff51afd7ed558ccdn);
  hash = wrap((hash ^ (hash >> 33n)) * 0xc4ceb9fe1a85ec53n);
  return hash ^ (hash >> 33n);
}

/** The 128-bit MurmurHash3 for x64, as two unsigned halves. */
export function murmur128(bytes: Uint8Array, seed: bigint): [bigint, bigint] {
  const tail = bytes.length - (bytes.length % 16);
  const padded = Buffer.concat([bytes], tail + 16);
  let [a, b] = [seed, seed];
  for (let at = 0; at < tail; at += 16) {
    a = wrap((rotate(a ^ mixFirst(padded.readBigUInt64LE(at)), 27n) + b) * 5n + 0x52dce729n);
    b = wrap((rotate(b ^ mixSecond(padded.readBigUInt64LE(at + 8)), 31n) + a) * 5n + 0x38495ab5n);
  }
  a ^= mixFirst(padded.readBigUInt64LE(tail)) ^ BigInt(bytes.length);
  b ^= mixSecond(padded.readBigUInt64LE(tail + 8)) ^ BigInt(bytes.length);
  [a, b] = [avalanche(a + b), avalanche(a + b + b)];
  return [wrap(a + b), wrap(a + b + b)];
}
