import { compressSync, uncompressSync } from 'lz4-napi';
import { ByteReader } from '../../core/byte-reader.ts';
import { asBuffer } from '../../core/bytes.ts';
import { type Compressor, tooLong } from './compressor.ts';

/** The library puts the length before each block, and ORC and Hadoop do not. */
const LENGTH_BYTES = 4;

/** Adds up a block's literals and matches. */
function expandedLength(bytes: Uint8Array): number {
  const input = new ByteReader(bytes);
  const extended = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; length += more) more = input.byte();
    return length;
  };
  for (let total = 0; ; ) {
    const token = input.byte();
    const literals = extended(token >> 4);
    input.advance(literals);
    total += literals;
    if (input.remaining === 0) return total;
    input.advance(2);
    total += extended(token & 15) + 4;
  }
}

export const lz4: Compressor = {
  compress: (bytes) => compressSync(asBuffer(bytes)).subarray(LENGTH_BYTES),
  decompress(bytes, limit) {
    const length = expandedLength(bytes);
    if (length > limit) throw tooLong(limit);
    const prefixed = Buffer.allocUnsafe(LENGTH_BYTES + bytes.length);
    prefixed.writeUInt32LE(length);
    prefixed.set(bytes, LENGTH_BYTES);
    return uncompressSync(prefixed);
  },
};
