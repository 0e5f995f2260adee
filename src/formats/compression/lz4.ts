import { compressSync, uncompressSync } from 'lz4-napi';
import { asBuffer } from '../../core/bytes.ts';
import { messageOf } from '../../core/errors.ts';
import { type Compressor, tooLong } from './compressor.ts';

/** The library puts the length before each block, and ORC and Hadoop do not. In reading, any greater length will do. */
const LENGTH_BYTES = 4;
const GREATEST_RATIO = 255;

export const lz4: Compressor = {
  compress: (bytes) => compressSync(asBuffer(bytes)).subarray(LENGTH_BYTES),
  decompress(bytes, limit) {
    const room = Buffer.alloc(LENGTH_BYTES);
    room.writeUInt32LE(Math.min(limit, GREATEST_RATIO * bytes.length));
    try {
      return uncompressSync(Buffer.concat([room, bytes]));
    } catch (error) {
      throw messageOf(error).includes('output is too small') ? tooLong(limit) : error;
    }
  },
};
