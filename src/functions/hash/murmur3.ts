import type { Batch } from '../../data/batch.ts';
import type { DataType } from '../../types/data-types.ts';
import { intAt, type RunningHash, rowHasher, SEED } from './vector-hasher.ts';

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

/** Spark's 32-bit Murmur3 of some bytes. */
export function murmur3(bytes: Uint8Array, seed: number, start = 0, end: number = bytes.length): number {
  let hash = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mix(hash, intAt(bytes, at));
  // Unlike the published algorithm, Spark mixes each last byte alone, with its sign.
  for (; at < end; at++) hash = mix(hash, (bytes[at]! << 24) >> 24);
  return finish(hash, end - start);
}

class RunningMurmur3 implements RunningHash {
  value = SEED;

  int(value: number): void {
    this.value = finish(mix(this.value, value), 4);
  }

  long(low: number, high: number): void {
    this.value = finish(mix(mix(this.value, low), high), 8);
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    this.value = murmur3(bytes, this.value, start, end);
  }
}

export function murmur3OfRows(batch: Batch, types: readonly DataType[]): Int32Array {
  const hash = new RunningMurmur3();
  const hashRow = rowHasher(batch, types, hash);
  const hashes = new Int32Array(batch.length);
  for (let row = 0; row < hashes.length; row++) {
    hash.value = SEED;
    hashRow(row);
    hashes[row] = hash.value;
  }
  return hashes;
}
