import { ByteReader } from '../binary/byte-reader.ts';
import { ByteWriter } from '../binary/byte-writer.ts';
import { LIMITS, within } from '../binary/limits.ts';
import type { Compressor } from '../compression/index.ts';

/** Streams and metadata are stored in chunks, each compressed alone unless that would make it longer. */
export interface Compression {
  readonly compressor: Compressor | undefined;
  readonly chunkBytes: number;
  readonly level?: number | undefined;
}

const NOTHING = new Uint8Array(0);

/** Expands a stream as it is read. Ask for bytes with `want`, then read them at once. */
export class InputStream extends ByteReader {
  private readonly stored: ByteReader;
  private passed = 0;

  constructor(
    stored: Uint8Array,
    private readonly compression: Compression,
  ) {
    super(compression.compressor ? NOTHING : stored);
    this.stored = new ByteReader(compression.compressor ? stored : NOTHING);
  }

  /** How many bytes were read so far. */
  get offset(): number {
    return this.passed + this.position;
  }

  /** Has at least `count` bytes at hand, or all that are left. */
  want(count: number): this {
    if (this.remaining < count && this.stored.remaining > 0) this.expand(count);
    return this;
  }

  private expand(count: number): void {
    const { stored, compression } = this;
    const parts: Uint8Array[] = this.remaining > 0 ? [this.buffer.subarray(this.position)] : [];
    for (let length = this.remaining; length < count && stored.remaining > 0; length += parts.at(-1)!.length) {
      const header = stored.byte() | (stored.byte() << 8) | (stored.byte() << 16);
      const chunk = stored.bytes(header >> 1);
      parts.push(header & 1 ? chunk : compression.compressor!.decompress(chunk, compression.chunkBytes));
    }
    this.passed += this.position;
    this.reset(parts.length === 1 ? parts[0]! : Buffer.concat(parts));
  }
}

export function expandMetadata(stored: Uint8Array, compression: Compression): Uint8Array {
  const input = new InputStream(stored, compression).want(LIMITS.metadataBytes + 1);
  return input.bytes(within(input.remaining, LIMITS.metadataBytes, 'the size of its metadata'));
}

export class OutputStream extends ByteWriter {
  private readonly pieces: Uint8Array[] = [];
  private settledBytes = 0;
  private storedBytes = 0;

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

  /** Where the next byte goes: its offset, or the offset of its chunk and its offset in that. */
  position(): number[] {
    this.settle();
    return this.compression.compressor ? [this.storedBytes, this.length] : [this.totalBytes];
  }

  finish(): readonly Uint8Array[] {
    this.store(this.length);
    return this.pieces;
  }

  private store(count: number): void {
    if (count === 0) return;
    const { chunkBytes } = this.compression;
    for (let start = 0; start < count; start += chunkBytes) {
      this.pieces.push(this.chunk(this.buffer.subarray(start, Math.min(count, start + chunkBytes))));
      this.storedBytes += this.pieces.at(-1)!.length;
    }
    this.buffer.copyWithin(0, count, this.length);
    this.length -= count;
    this.settledBytes += count;
  }

  private chunk(bytes: Uint8Array): Uint8Array {
    const { compressor, level } = this.compression;
    if (!compressor) return Buffer.from(bytes);
    const compressed = compressor.compress(bytes, level);
    const shorter = compressed.length < bytes.length;
    const header = shorter ? compressed.length * 2 : bytes.length * 2 + 1;
    return Buffer.concat([Uint8Array.of(header, header >> 8, header >> 16), shorter ? compressed : bytes]);
  }
}

export function storeMetadata(message: Uint8Array, compression: Compression): Uint8Array {
  const output = new OutputStream(compression);
  output.bytes(message);
  return Buffer.concat(output.finish());
}
