import { crc32 } from 'node:zlib';
import { ByteWriter } from '../../core/byte-writer.ts';
import { asBuffer } from '../../core/bytes.ts';
import { findMatches } from './matches.ts';

// A plain LZMA encoder, since the library's versions for Node 20 store data without compressing it.

const MAGIC = Uint8Array.of(0xfd, 0x37, 0x7a, 0x58, 0x5a, 0);
/** Blocks end in a CRC-32. */
const STREAM_FLAGS = Uint8Array.of(0, 1);
/** One filter, LZMA2, with a dictionary of 64 KiB. */
const BLOCK_HEADER = Uint8Array.of(2, 0, 0x21, 1, 8, 0, 0, 0);
const CHUNK_BYTES = 65_536;
const STORED_CHUNK = 1;
const FRESH_CHUNK = 0xe0;
/** Three bits of the last byte choose a literal's model, and two bits of the position choose the others. */
const PROPERTIES = 0x5d;
const MAX_MATCH = 273;
const CERTAIN = 2048;

const model = (size: number): Uint16Array => new Uint16Array(size).fill(CERTAIN / 2);

class RangeEncoder {
  private readonly output = new ByteWriter();
  private low = 0;
  private range = 2 ** 32 - 1;

  constructor() {
    this.output.byte(0);
  }

  private narrow(skipped: number, range: number): void {
    this.low += skipped;
    if (this.low >= 2 ** 32) {
      this.low -= 2 ** 32;
      for (let at = this.output.length - 1; ++this.output.buffer[at]! > 0xff; ) at--;
    }
    for (this.range = range; this.range < 2 ** 24; this.range *= 256) this.shift();
  }

  private shift(): void {
    this.output.byte(this.low >>> 24);
    this.low = (this.low << 8) >>> 0;
  }

  bit(chances: Uint16Array, index: number, bit: number): void {
    const chance = chances[index]!;
    const bound = (this.range >>> 11) * chance;
    chances[index] = bit ? chance - (chance >> 5) : chance + ((CERTAIN - chance) >> 5);
    this.narrow(bit ? bound : 0, bit ? this.range - bound : bound);
  }

  evenBits(count: number, value: number): void {
    for (let shift = count - 1; shift >= 0; shift--)
      this.narrow(((value >> shift) & 1) * (this.range >>> 1), this.range >>> 1);
  }

  /** Each bit has a chance of its own for every run of bits before it. */
  tree(chances: Uint16Array, base: number, count: number, value: number, lowFirst = false): void {
    for (let done = 0, node = 1; done < count; done++) {
      const bit = (value >> (lowFirst ? done : count - 1 - done)) & 1;
      this.bit(chances, base + node, bit);
      node = node * 2 + bit;
    }
  }

  finish(): Uint8Array {
    for (let left = 4; left > 0; left--) this.shift();
    return this.output.written();
  }
}

function encodeChunk(bytes: Buffer): Uint8Array {
  const coder = new RangeEncoder();
  const [isMatch, isRepeat, literals, lengthClass] = [model(48), model(12), model(8 * 0x300), model(2)];
  const [short, middling, long, slots, nearBits, lowBits] = [
    model(32),
    model(32),
    model(256),
    model(256),
    model(128),
    model(16),
  ];
  let state = 0;
  let lastDistance = 0;

  function writeLiteral(at: number): void {
    coder.bit(isMatch, state * 4 + (at & 3), 0);
    const base = ((bytes[at - 1] ?? 0) >> 5) * 0x300;
    // After a match, the byte that would have continued it is a context, for as long as their bits agree.
    let agrees = state >= 7;
    for (let shift = 7, node = 1; shift >= 0; shift--) {
      const bit = (bytes[at]! >> shift) & 1;
      const expected = (bytes[at - lastDistance]! >> shift) & 1;
      coder.bit(literals, base + node + (agrees ? (1 + expected) << 8 : 0), bit);
      agrees &&= bit === expected;
      node = node * 2 + bit;
    }
    state = state < 4 ? 0 : state - (state < 10 ? 3 : 6);
  }

  function writeMatch(at: number, length: number, distance: number): void {
    coder.bit(isMatch, state * 4 + (at & 3), 1);
    coder.bit(isRepeat, state, 0);
    const extra = length - 2;
    coder.bit(lengthClass, 0, Number(extra >= 8));
    if (extra >= 8) coder.bit(lengthClass, 1, Number(extra >= 16));
    if (extra < 16) coder.tree(extra < 8 ? short : middling, (at & 3) * 8, 3, extra & 7);
    else coder.tree(long, 0, 8, extra - 16);

    const offset = distance - 1;
    const restBits = Math.max(0, 30 - Math.clz32(offset));
    const slot = offset < 4 ? offset : restBits * 2 + (offset >> restBits);
    const rest = offset & ((1 << restBits) - 1);
    coder.tree(slots, Math.min(extra, 3) * 64, 6, slot);
    if (slot < 14) coder.tree(nearBits, offset - rest - slot, restBits, rest, true);
    else {
      coder.evenBits(restBits - 4, rest >> 4);
      coder.tree(lowBits, 0, 4, rest & 15, true);
    }
    state = state < 7 ? 7 : 10;
    lastDistance = distance;
  }

  let done = 0;
  findMatches(bytes, CHUNK_BYTES, MAX_MATCH, (at, length, distance) => {
    while (done < at) writeLiteral(done++);
    writeMatch(at, length, distance);
    done += length;
  });
  while (done < bytes.length) writeLiteral(done++);
  return coder.finish();
}

const littleEndian = (value: number): Uint8Array => Uint8Array.of(value, value >> 8, value >> 16, value >> 24);
const checksumOf = (bytes: Uint8Array): Uint8Array => littleEndian(crc32(bytes));
const padded = (bytes: Uint8Array): Buffer => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

/** One stream of one block, whose chunks stand alone. */
export function encodeXz(bytes: Uint8Array): Uint8Array {
  const block = new ByteWriter();
  const writeSize = ({ length }: Uint8Array): void => block.bytes(Uint8Array.of((length - 1) >> 8, length - 1));
  block.bytes(BLOCK_HEADER);
  block.bytes(checksumOf(BLOCK_HEADER));
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    const chunk = asBuffer(bytes.subarray(start, start + CHUNK_BYTES));
    const encoded = encodeChunk(chunk);
    const shorter = encoded.length < chunk.length;
    block.byte(shorter ? FRESH_CHUNK : STORED_CHUNK);
    writeSize(chunk);
    if (shorter) {
      writeSize(encoded);
      block.byte(PROPERTIES);
    }
    block.bytes(shorter ? encoded : chunk);
  }
  block.byte(0);

  const sizes = new ByteWriter();
  for (const number of [0, 1, block.length + 4, bytes.length]) sizes.unsigned(number);
  const index = padded(sizes.written());
  const footer = Buffer.concat([littleEndian(index.length / 4), STREAM_FLAGS]);
  return Buffer.concat([
    ...[MAGIC, STREAM_FLAGS, checksumOf(STREAM_FLAGS)],
    ...[padded(block.written()), checksumOf(bytes)],
    ...[index, checksumOf(index)],
    ...[checksumOf(footer), footer, Buffer.from('YZ')],
  ]);
}
