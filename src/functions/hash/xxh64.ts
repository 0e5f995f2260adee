import { type HashAlgorithm, intAt } from './value-hasher.ts';

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;

// Each step goes from these cells back into them, which V8 compiles to 64-bit arithmetic that makes no bigint.
const hash = new BigUint64Array(1);
const word = new BigUint64Array(1);
const lanes = new BigUint64Array(4);
const wordBytes = new DataView(word.buffer);

function setWord(low: number, high = 0): void {
  wordBytes.setInt32(0, low, true);
  wordBytes.setInt32(4, high, true);
}

function scrambleWord(): void {
  word[0] = word[0]! * PRIME_2;
  word[0] = ((word[0]! << 31n) | (word[0]! >> 33n)) * PRIME_1;
}

function mixLong(): void {
  scrambleWord();
  hash[0] = hash[0]! ^ word[0]!;
  hash[0] = ((hash[0]! << 27n) | (hash[0]! >> 37n)) * PRIME_1 + PRIME_4;
}

function mixInt(): void {
  hash[0] = hash[0]! ^ (word[0]! * PRIME_1);
  hash[0] = ((hash[0]! << 23n) | (hash[0]! >> 41n)) * PRIME_2 + PRIME_3;
}

function mixByte(): void {
  hash[0] = hash[0]! ^ (word[0]! * PRIME_5);
  hash[0] = ((hash[0]! << 11n) | (hash[0]! >> 53n)) * PRIME_1;
}

function finish(): bigint {
  hash[0] = (hash[0]! ^ (hash[0]! >> 33n)) * PRIME_2;
  hash[0] = (hash[0]! ^ (hash[0]! >> 29n)) * PRIME_3;
  hash[0] = hash[0]! ^ (hash[0]! >> 32n);
  return hash[0]!;
}

/** Takes the seed from `hash`. */
function hashStripes(bytes: Uint8Array, end: number): void {
  lanes[0] = hash[0]! + PRIME_1 + PRIME_2;
  lanes[1] = hash[0]! + PRIME_2;
  lanes[2] = hash[0]!;
  lanes[3] = hash[0]! - PRIME_1;
  for (let at = 0; at < end; at += 8) {
    const lane = (at >> 3) & 3;
    setWord(intAt(bytes, at), intAt(bytes, at + 4));
    word[0] = lanes[lane]! + word[0]! * PRIME_2;
    lanes[lane] = ((word[0]! << 31n) | (word[0]! >> 33n)) * PRIME_1;
  }
  hash[0] = ((lanes[0]! << 1n) | (lanes[0]! >> 63n)) + ((lanes[1]! << 7n) | (lanes[1]! >> 57n));
  hash[0] = hash[0]! + ((lanes[2]! << 12n) | (lanes[2]! >> 52n)) + ((lanes[3]! << 18n) | (lanes[3]! >> 46n));
  for (let lane = 0; lane < lanes.length; lane++) {
    word[0] = lanes[lane]!;
    scrambleWord();
    hash[0] = (hash[0]! ^ word[0]!) * PRIME_1 + PRIME_4;
  }
}

/** Starts from the seed, with all the whole stripes and the length, and tells where the rest begins. */
function begin(seed: bigint, length: number, bytes?: Uint8Array): number {
  const end = length - (length % STRIPE_BYTES);
  hash[0] = seed;
  if (bytes && end > 0) hashStripes(bytes, end);
  else hash[0] = hash[0]! + PRIME_5;
  setWord(length);
  hash[0] = hash[0]! + word[0]!;
  return end;
}

/** XXH64. Its hashes are unsigned. */
export const xxh64 = (): HashAlgorithm<bigint> => ({
  int(value, seed) {
    begin(seed, 4);
    setWord(value);
    mixInt();
    return finish();
  },
  long(value, seed) {
    begin(seed, 8);
    word[0] = value;
    mixLong();
    return finish();
  },
  bytes(bytes, length, seed) {
    let at = begin(seed, length, bytes);
    for (; at + 8 <= length; at += 8) {
      setWord(intAt(bytes, at), intAt(bytes, at + 4));
      mixLong();
    }
    for (; at + 4 <= length; at += 4) {
      setWord(intAt(bytes, at));
      mixInt();
    }
    for (; at < length; at++) {
      setWord(bytes[at]!);
      mixByte();
    }
    return finish();
  },
});
