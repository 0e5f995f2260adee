import { ByteReader, endsEarly } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';
import { LIMITS, within } from '../binary/limits.ts';
import type { HelpedCompressor, Outcome } from '../compression/helped.ts';

/** Streams and metadata are stored in chunks, each compressed alone unless that would make it longer. */
export interface Compression {
  readonly compressor: HelpedCompressor | undefined;
  readonly chunkBytes: number;
  readonly level?: number | undefined;
}

const NOTHING = new Uint8Array(0);
/** So many chunks of a stream are in hand at once, so that a second thread has work. */
const CHUNKS_AHEAD = 2;

/** Expands a stream as it is read. Ask for bytes with `want`, then read them at once: the next call may move them. */
export class InputStream extends ByteReader {
  private readonly stored: ByteReader;
  private readonly ahead: Outcome[] = [];
  private readonly window = new ByteWriter(0);

  constructor(
    stored: Uint8Array,
    private readonly compression: Compression,
  ) {
    super(compression.compressor ? NOTHING : stored);
    this.stored = new ByteReader(compression.compressor ? stored : NOTHING);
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

  private nextChunk(): Uint8Array {
    const { stored, compression, ahead } = this;
    while (ahead.length <= CHUNKS_AHEAD && stored.remaining > 0) {
      const header = stored.byte() | (stored.byte() << 8) | (stored.byte() << 16);
      const chunk = stored.bytes(header >> 1);
      ahead.push(header & 1 ? () => chunk : compression.compressor!.decompressSoon(chunk, compression.chunkBytes));
    }
    return ahead.shift()!();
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
  private readonly ahead: Outcome[] = [];
  private readonly chunks: Uint8Array[] = [];
  private readonly spareChunks: Buffer[] = [];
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
    return { chunk: this.chunks.length + this.ahead.length, offset: this.length };
  }

  /** As an index gives it: the mark's offset, or the offset of its chunk and its offset in that. */
  positionOf({ chunk, offset }: Mark): number[] {
    this.collect(0);
    const start = this.chunkStarts[chunk]!;
    return this.compression.compressor ? [start, offset] : [start + offset];
  }

  finish(): readonly Uint8Array[] {
    this.store(this.length);
    this.collect(0);
    return this.chunks;
  }

  private store(count: number): void {
    if (count === 0) return;
    const { chunkBytes } = this.compression;
    for (let start = 0; start < count; start += chunkBytes) {
      this.ahead.push(this.beginChunk(this.buffer.subarray(start, Math.min(count, start + chunkBytes))));
      this.collect(CHUNKS_AHEAD);
    }
    this.dropFirst(count);
    this.settledBytes += count;
  }

  private collect(leaving: number): void {
    while (this.ahead.length > leaving) {
      this.chunks.push(this.ahead.shift()!());
      this.chunkStarts.push(this.chunkStarts.at(-1)! + this.chunks.at(-1)!.length);
    }
  }

  private beginChunk(given: Buffer): Outcome {
    const { compressor, chunkBytes, level } = this.compression;
    const isReused = compressor !== undefined && given.length === chunkBytes;
    const bytes = (isReused && this.spareChunks.pop()) || Buffer.allocUnsafe(given.length);
    given.copy(bytes);
    if (!compressor) return () => bytes;
    const outcome = compressor.compressSoon(bytes, level);
    return () => {
      if (isReused) this.spareChunks.push(bytes);
      const compressed = outcome();
      const shorter = compressed.length < bytes.length;
      const header = shorter ? compressed.length * 2 : bytes.length * 2 + 1;
      return Buffer.concat([Uint8Array.of(header, header >> 8, header >> 16), shorter ? compressed : bytes]);
    };
  }
}

export function storeMetadata(message: Uint8Array, compression: Compression): Uint8Array {
  const output = new OutputStream(compression);
  output.bytes(message);
  return Buffer.concat(output.finish());
}
