import { ByteReader, endsEarly } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { LIMITS, within } from '../../records/binary/limits.ts';
import type { Compressor } from '../compression/index.ts';
import { TASKS_AHEAD } from '../compression/tasks.ts';
import { type Chunk, keepShorter, type PooledChunks } from './chunks.ts';

/** Streams and metadata are stored in chunks, each compressed alone unless that would make it longer. */
export interface Compression {
  readonly compressor: Compressor | undefined;
  readonly chunkBytes: number;
  readonly level?: number | undefined;
  /** Where chunks are compressed or expanded, if not at once. */
  readonly pooled?: PooledChunks | undefined;
}

const NOTHING = new Uint8Array(0);
const HEADER_BYTES = 3;

/** Expands a stream as it is read. Ask for bytes with `want`, then read them at once: the next call may move them. */
export class InputStream extends ByteReader {
  private readonly stored: ByteReader;
  private readonly ahead: Chunk[] = [];
  private readonly window = new ByteWriter(0);
  private chunksUsed = 0;

  constructor(
    stored: Uint8Array,
    private readonly compression: Compression,
  ) {
    super(compression.compressor ? NOTHING : stored);
    this.stored = new ByteReader(compression.compressor ? stored : NOTHING);
  }

  /** Called between batches: the further chunks that the next few will need, judged by the last. */
  upcomingChunks(): Chunk[] {
    const known = this.ahead.length;
    const wanted = 2 + TASKS_AHEAD * this.chunksUsed;
    this.chunksUsed = 0;
    while (this.ahead.length < wanted && this.stored.remaining > 0) this.ahead.push(this.cutChunk());
    return this.ahead.slice(known).filter(({ isCompressed }) => isCompressed);
  }

  /** Has at least `count` bytes at hand, or all that are left. */
  want(count: number): this {
    if (this.remaining < count && this.hasChunks) this.expand(count);
    return this;
  }

  /** Fills the target with the next bytes. */
  copyTo(target: ArrayBufferView): void {
    const bytes = new Uint8Array(target.buffer, target.byteOffset, target.byteLength);
    for (let done = 0; done < bytes.length; ) {
      if (this.want(1).remaining === 0) throw endsEarly();
      done += this.bytes(Math.min(this.remaining, bytes.length - done)).copy(bytes, done);
    }
  }

  private get hasChunks(): boolean {
    return this.ahead.length > 0 || this.stored.remaining > 0;
  }

  private expand(count: number): void {
    const { window } = this;
    window.dropFirst(this.position);
    while (window.length < count && this.hasChunks) window.bytes(this.nextChunk());
    this.reset(window.written());
  }

  private cutChunk(): Chunk {
    const { stored } = this;
    const header = stored.byte() | (stored.byte() << 8) | (stored.byte() << 16);
    return { bytes: stored.bytes(header >> 1), isCompressed: (header & 1) === 0 };
  }

  private nextChunk(): Uint8Array {
    const { compressor, chunkBytes } = this.compression;
    const { bytes, isCompressed } = this.ahead.shift() ?? this.cutChunk();
    this.chunksUsed++;
    return isCompressed ? compressor!.decompress(bytes, chunkBytes) : bytes;
  }
}

export function expandMetadata(stored: Uint8Array, compression: Compression): Uint8Array {
  const input = new InputStream(stored, compression).want(LIMITS.metadataBytes + 1);
  return input.bytes(within(input.remaining, LIMITS.metadataBytes, 'the size of its metadata'));
}

/** A place in a stream that is being written. */
export interface Mark {
  readonly chunk: number;
  readonly offset: number;
}

export class OutputStream extends ByteWriter {
  private readonly chunks: Chunk[] = [];
  private readonly chunkStarts = [0];
  private settledBytes = 0;

  constructor(private readonly compression: Compression) {
    super();
  }

  /** Before compression. */
  get totalBytes(): number {
    return this.settledBytes + this.length;
  }

  /** Compresses the chunks that are full. */
  settle(): void {
    this.store(this.length - (this.length % this.compression.chunkBytes));
  }

  /** Where the next byte goes. */
  mark(): Mark {
    this.settle();
    return { chunk: this.chunks.length, offset: this.length };
  }

  end(): void {
    this.store(this.length);
  }

  /** The stream as the file has it, once it has ended and its chunks are compressed. */
  stored(): Uint8Array[] {
    if (!this.compression.compressor) return this.chunks.map(({ bytes }) => bytes);
    return this.chunks.map(({ bytes, isCompressed }) => {
      const header = 2 * bytes.length + Number(!isCompressed);
      return Buffer.concat([Uint8Array.of(header, header >> 8, header >> 16), bytes]);
    });
  }

  /** As an index gives it: the mark's offset, or the offset of its chunk and its offset in that. */
  positionOf({ chunk, offset }: Mark): number[] {
    const { chunks, chunkStarts, compression } = this;
    if (!compression.compressor) return [chunk * compression.chunkBytes + offset];
    for (let at = chunkStarts.length - 1; at < chunk; at++)
      chunkStarts.push(chunkStarts[at]! + HEADER_BYTES + chunks[at]!.bytes.length);
    return [chunkStarts[chunk]!, offset];
  }

  private store(count: number): void {
    if (count === 0) return;
    const { compressor, chunkBytes, level, pooled } = this.compression;
    for (let start = 0; start < count; start += chunkBytes) {
      const bytes = new Uint8Array(this.buffer.subarray(start, Math.min(count, start + chunkBytes)));
      const chunk = { bytes, isCompressed: false };
      this.chunks.push(chunk);
      if (pooled) pooled.add(chunk);
      else if (compressor) keepShorter(chunk, compressor.compress(bytes, level));
    }
    this.dropFirst(count);
    this.settledBytes += count;
  }
}

export function storeMetadata(message: Uint8Array, compression: Compression): Uint8Array {
  const output = new OutputStream({ ...compression, pooled: undefined });
  output.bytes(message);
  output.end();
  return Buffer.concat(output.stored());
}
