import { ByteReader } from '../../core/byte-reader.ts';
import { asBuffer } from '../../core/bytes.ts';
import { type Compressor, tooLong } from './compressor.ts';

export type { Compressor };

const OUTPUT_CHUNK = 256 * 1024;
const CHECKSUM_BYTES = 4;

const LOADERS = {
  /** Raw, with no zlib header. */
  async deflate(): Promise<Compressor> {
    const { deflateRawSync, inflateRawSync } = await import('node:zlib');
    return {
      compress: (bytes, level = -1) => deflateRawSync(bytes, { level }),
      decompress: (bytes, limit) => inflateRawSync(bytes, { maxOutputLength: limit, chunkSize: OUTPUT_CHUNK }),
    };
  },
  async brotli(): Promise<Compressor> {
    const { brotliCompressSync, brotliDecompressSync, constants } = await import('node:zlib');
    return {
      compress: (bytes, level = 5) =>
        brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: level } }),
      decompress: (bytes, limit) => brotliDecompressSync(bytes, { maxOutputLength: limit }),
    };
  },
  /** Raw, with no framing. */
  async snappy(): Promise<Compressor> {
    const { compressSync, uncompressSync } = await import('snappy');
    // Node frees a buffer that stays outside its heap only between turns of the event loop.
    const options = { copyOutputData: true, asBuffer: true };
    return {
      compress: (bytes) => compressSync(bytes, options),
      decompress(bytes, limit) {
        const most = Math.min(limit, bytes.length * 32);
        if (new ByteReader(bytes).unsigned() > most) throw tooLong(most);
        return uncompressSync(bytes, options) as Buffer;
      },
    };
  },
  /** As Avro has it: raw, and then the CRC-32 of the original. */
  async checkedSnappy(): Promise<Compressor> {
    const [{ crc32 }, snappy] = [await import('node:zlib'), await loadCompressor('snappy')];
    return {
      compress(bytes) {
        const checksum = Buffer.alloc(CHECKSUM_BYTES);
        checksum.writeUInt32BE(crc32(bytes));
        return Buffer.concat([snappy.compress(bytes), checksum]);
      },
      decompress(stored, limit) {
        const bytes = snappy.decompress(stored.subarray(0, -CHECKSUM_BYTES), limit);
        if (crc32(bytes) === asBuffer(stored).readUInt32BE(stored.length - CHECKSUM_BYTES)) return bytes;
        throw new Error('a block does not match its checksum');
      },
    };
  },
  /** A raw block, with no frame and no length. */
  lz4: async (): Promise<Compressor> => (await import('./lz4.ts')).lz4,
  lzo: async (): Promise<Compressor> => (await import('./lzo.ts')).lzo,
  bzip2: async (): Promise<Compressor> => (await import('./bzip2.ts')).bzip2,
  xz: async (): Promise<Compressor> => (await import('./xz.ts')).xz,
  zstd: async (): Promise<Compressor> => (await import('./zstd.ts')).loadZstd(),
};

export type CompressorName = keyof typeof LOADERS;

export const loadCompressor = (name: CompressorName): Promise<Compressor> => LOADERS[name]();
