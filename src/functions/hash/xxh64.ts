import { wordsOf } from '../../core/words.ts';
import type { Batch } from '../../data/batch.ts';
import type { DataType } from '../../types/data-types.ts';
import { intAt, type RunningHash, rowHasher, SEED } from './vector-hasher.ts';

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
const hashHalves = new Int32Array(hash.buffer);
const wordHalves = new Int32Array(word.buffer);

function setWord(low: number, high = 0): void {
  wordHalves[0] = low;
  wordHalves[1] = high;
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

function finish(): void {
  hash[0] = (hash[0]! ^ (hash[0]! >> 33n)) * PRIME_2;
  hash[0] = (hash[0]! ^ (hash[0]! >> 29n)) * PRIME_3;
  hash[0] = hash[0]! ^ (hash[0]! >> 32n);
}

function hashStripes(bytes: Uint8Array, start: number, end: number): void {
  lanes[0] = hash[0]! + PRIME_1 + PRIME_2;
  lanes[1] = hash[0]! + PRIME_2;
  lanes[2] = hash[0]!;
  lanes[3] = hash[0]! - PRIME_1;
  for (let at = start; at < end; at += 8) {
    const lane = ((at - start) >> 3) & 3;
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

function addLength(length: number): void {
  setWord(length);
  hash[0] = hash[0]! + word[0]!;
}

function beginShort(length: number): void {
  hash[0] = hash[0]! + PRIME_5;
  addLength(length);
}

/** Its state is `hash`. */
const RUNNING: RunningHash = {
  int(value) {
    beginShort(4);
    setWord(value);
    mixInt();
    finish();
  },
  long(low, high) {
    beginShort(8);
    setWord(low, high);
    mixLong();
    finish();
  },
  bytes(bytes, start, end) {
    let at = end - ((end - start) % STRIPE_BYTES);
    if (at === start) beginShort(end - start);
    else {
      hashStripes(bytes, start, at);
      addLength(end - start);
    }
    for (; at + 8 <= end; at += 8) {
      setWord(intAt(bytes, at), intAt(bytes, at + 4));
      mixLong();
    }
    for (; at + 4 <= end; at += 4) {
      setWord(intAt(bytes, at));
      mixInt();
    }
    for (; at < end; at++) {
      setWord(bytes[at]!);
      mixByte();
    }
    finish();
  },
};

/** With the seed 0. */
export function xxh64(bytes: Uint8Array, start: number, end: number): bigint {
  hash[0] = 0n;
  RUNNING.bytes(bytes, start, end);
  return BigInt.asIntN(64, hash[0]!);
}

export function xxh64OfRows(batch: Batch, types: readonly DataType[]): BigInt64Array {
  const hashRow = rowHasher(batch, types, RUNNING);
  const hashes = new BigInt64Array(batch.length);
  const halves = wordsOf(hashes);
  for (let row = 0; row < batch.length; row++) {
    hashHalves[0] = SEED;
    hashHalves[1] = 0;
    hashRow(row);
    halves[2 * row] = hashHalves[0]!;
    halves[2 * row + 1] = hashHalves[1]!;
  }
  return hashes;
}
