import type { Transform } from 'node:stream';
import { LIMITS, within } from '../../records/binary/limits.ts';
import { ChunkReader } from '../binary/chunk-reader.ts';
import { loadCompressor } from './index.ts';

/** The compressions of whole files, framed as Hadoop frames them. */
export type StreamCompression = 'gzip' | 'deflate' | 'bzip2' | 'zstd' | 'snappy' | 'lz4';
type Chunks = AsyncIterable<Uint8Array>;

const ZLIB_OPTIONS = { chunkSize: 256 * 1024 };
/** Hadoop's readers have buffers of 256 KiB, which a block must fit even if compressing lengthens it. */
const HADOOP_BLOCK_BYTES = 192 * 1024;
const ZSTD_FRAME_BYTES = 4 * 2 ** 20;
const ZSTD_BLOCK_BYTES = 128 * 1024;
const ZSTD_MAGIC = 0xfd2fb528;
const ZSTD_SKIPPABLE_MAGIC = 0x184d2a5;

/** A stream that fails drops the output that it holds, so each chunk's is taken before the next goes in. */
async function* through(transform: Transform, chunks: Chunks): Chunks {
  let wake = (): void => {};
  for (const event of ['readable', 'error', 'end']) transform.on(event, () => wake());
  async function* output(): Chunks {
    for (;;) {
      const bytes: Buffer | null = transform.read();
      if (bytes) yield bytes;
      else if (transform.errored) throw transform.errored;
      else if (transform.writableLength === 0 || transform.readableEnded) return;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  }
  try {
    for await (const chunk of chunks) {
      yield* output();
      if (transform.readableEnded) return;
      transform.write(chunk, () => wake());
    }
    yield* output();
    yield* transform.end();
  } finally {
    transform.destroy();
  }
}

/** Keeps a checksum at the end apart, so that the data before it comes out even if it is wrong. */
async function* withTrailerApart(chunks: Chunks, trailerBytes: number): Chunks {
  for await (const chunk of chunks) yield* [chunk.subarray(0, -trailerBytes), chunk.subarray(-trailerBytes)];
}

async function* reading(chunks: Chunks, read: (input: ChunkReader) => Chunks): Chunks {
  const input = new ChunkReader(chunks);
  try {
    yield* read(input);
  } finally {
    await input.close();
  }
}

const inBlocks = (chunks: Chunks, size: number): Chunks =>
  reading(chunks, async function* (input) {
    while (await input.want(size)) yield input.bytes(Math.min(size, input.remaining));
  });

/** Failures are plain Errors: the caller knows the file. */
export async function* decompressStream(name: StreamCompression, chunks: Chunks): Chunks {
  if (name === 'gzip' || name === 'deflate') {
    const { createGunzip, createInflate } = await import('node:zlib');
    yield* through(
      (name === 'gzip' ? createGunzip : createInflate)(ZLIB_OPTIONS),
      withTrailerApart(chunks, name === 'gzip' ? 8 : 4),
    );
  } else if (name === 'snappy' || name === 'lz4') {
    yield* reading(chunks, (input) => readHadoopBlocks(name, input));
  } else {
    yield* reading(chunks, name === 'zstd' ? readZstdFrames : readBzip2Blocks);
  }
}

export async function* compressStream(name: StreamCompression, chunks: Chunks): Chunks {
  if (name === 'gzip' || name === 'deflate') {
    const { createGzip, createDeflate } = await import('node:zlib');
    yield* through((name === 'gzip' ? createGzip : createDeflate)(ZLIB_OPTIONS), chunks);
  } else if (name === 'bzip2') {
    const { BLOCK_INPUT_BYTES, Bzip2Encoder } = await import('./bzip2-encoder.ts');
    const encoder = new Bzip2Encoder();
    for await (const block of inBlocks(chunks, BLOCK_INPUT_BYTES)) yield encoder.add(block);
    yield encoder.finish();
  } else {
    const { compress } = await loadCompressor(name);
    let isEmpty = true;
    for await (const block of inBlocks(chunks, name === 'zstd' ? ZSTD_FRAME_BYTES : HADOOP_BLOCK_BYTES)) {
      const stored = compress(block);
      yield name === 'zstd' ? stored : Buffer.concat([bigEndian(block.length), bigEndian(stored.length), stored]);
      isEmpty = false;
    }
    if (isEmpty) yield name === 'zstd' ? compress(new Uint8Array(0)) : bigEndian(0);
  }
}

const bigEndian = (value: number): Uint8Array => Uint8Array.of(value >> 24, value >> 16, value >> 8, value);

/** Each block is its length, then compressed parts, each after a length of its own. */
async function* readHadoopBlocks(name: 'snappy' | 'lz4', input: ChunkReader): Chunks {
  const { decompress } = await loadCompressor(name);
  const nextLength = async (): Promise<number> =>
    within((await input.take(4)).readUInt32BE(), LIMITS.blockBytes, 'the size of a block');
  while (await input.want(1)) {
    for (let left = await nextLength(); left > 0; ) {
      const bytes = decompress(await input.take(await nextLength()), left);
      left -= bytes.length;
      yield bytes;
    }
  }
}

async function* readBzip2Blocks(input: ChunkReader): Chunks {
  const { Bzip2Decoder, MAX_STORED_BLOCK } = await import('./bzip2-decoder.ts');
  const decoder = new Bzip2Decoder(input);
  for (await input.want(MAX_STORED_BLOCK); !decoder.isDone; await input.want(MAX_STORED_BLOCK)) yield decoder.next();
}

/** Feeds the decoder one block at a time, which bounds its output and shows where a file is cut short. */
async function* readZstdFrames(input: ChunkReader): Chunks {
  const zstd = await (await import('./zstd.ts')).loadZstd();
  const stream = zstd.openStream();
  // The library reports no errors here. It stops giving bytes, which a block or this frame of one byte then shows.
  const probe = zstd.compress(Uint8Array.of(1));
  const feed = async (count: number): Promise<Uint8Array> =>
    stream.decompress(await input.take(count), ZSTD_BLOCK_BYTES);
  try {
    while (await input.want(1)) {
      const magic = (await input.need(8)).buffer.readUInt32LE(input.position);
      if (magic >>> 4 === ZSTD_SKIPPABLE_MAGIC) {
        await input.take(within((await input.take(8)).readUInt32LE(4), LIMITS.blockBytes, 'the size of a frame'));
        continue;
      }
      if (magic !== ZSTD_MAGIC) throw new Error('the data is not in Zstandard');
      const flags = input.buffer[input.position + 4]!;
      const isOneSegment = (flags >> 5) & 1;
      await feed(6 - isOneSegment + [0, 1, 2, 4][flags & 3]! + [isOneSegment, 2, 4, 8][flags >> 6]!);
      for (let header = 0; (header & 1) === 0; ) {
        header = (await input.need(3)).buffer.readUIntLE(input.position, 3);
        const repeatsOneByte = (header & 6) === 2;
        const bytes = await feed(3 + (repeatsOneByte ? 1 : header >> 3));
        if (bytes.length === 0 && header >> 3 > 0) throw new Error('a Zstandard block is damaged');
        yield bytes;
      }
      if (flags & 4) await feed(4);
      if (stream.decompress(probe, 1).length === 0) throw new Error('a Zstandard frame does not match its checksum');
    }
  } finally {
    stream.close();
  }
}
