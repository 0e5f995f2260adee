import { Zstd } from '@hpcc-js/wasm-zstd';
import { type Compressor, tooLong } from './compressor.ts';

const DEFAULT_LEVEL = 3;
const FIRST_GUESS = 256 * 1024;
const OUTPUT_TOO_SMALL = 'Destination buffer is too small';

interface ZstdStream {
  decompressChunk(to: number, capacity: number, from: number, length: number): number;
  delete(): void;
}

/** The C library under the package's wrapper, which copies results a byte at a time and takes no limit. */
interface ZstdInternals {
  readonly _mainModule: { heapView(place: { ptr: number; size: number }): Uint8Array };
  readonly _zstdClass: {
    new (): ZstdStream;
    compress(to: number, capacity: number, from: number, length: number, level: number): number;
    decompress(to: number, capacity: number, from: number, length: number): number;
    malloc(size: number): number;
    free(address: number): void;
    compressBound(length: number): number;
    isError(result: number): number;
    getErrorName(result: number): string;
  };
}

interface ZstdCompressor extends Compressor {
  /** A decoder of consecutive chunks, each of which expands to at most `limit` bytes. */
  openStream(): { decompress(chunk: Uint8Array, limit: number): Uint8Array; close(): void };
}

/** Every compressor shares the one library, whose memory holds only the last call's input and result. */
let lastBlock = 0;

export async function loadZstd(): Promise<ZstdCompressor> {
  const { _mainModule: memory, _zstdClass: library } = (await Zstd.load()) as unknown as ZstdInternals;

  function call(input: Uint8Array, capacity: number, work: (to: number, from: number) => number): Uint8Array {
    library.free(lastBlock);
    lastBlock = library.malloc(input.length + capacity + 1) >>> 0;
    if (lastBlock === 0) throw new Error('Zstandard is out of memory');
    const to = lastBlock + input.length;
    memory.heapView({ ptr: lastBlock, size: input.length }).set(input);
    const length = work(to, lastBlock);
    if (library.isError(length)) throw new Error(library.getErrorName(length));
    return memory.heapView({ ptr: to, size: length }).slice();
  }

  return {
    compress(bytes, level = DEFAULT_LEVEL) {
      const bound = library.compressBound(bytes.length);
      return call(bytes, bound, (to, from) => library.compress(to, bound, from, bytes.length, level));
    },
    decompress(bytes, limit) {
      // Frames need not state their length, so the room grows until it is enough.
      for (let guess = Math.max(FIRST_GUESS, bytes.length * 4); ; guess *= 4) {
        const capacity = Math.min(guess, limit);
        try {
          return call(bytes, capacity, (to, from) => library.decompress(to, capacity, from, bytes.length));
        } catch (error) {
          if (!(error instanceof Error) || error.message !== OUTPUT_TOO_SMALL) throw error;
          if (capacity === limit) throw tooLong(limit);
        }
      }
    },
    openStream() {
      const stream = new library();
      return {
        decompress: (chunk, limit) =>
          call(chunk, limit, (to, from) => stream.decompressChunk(to, limit, from, chunk.length)),
        close: () => stream.delete(),
      };
    },
  };
}
