import { ByteReader, endsEarly } from '../../core/byte-reader.ts';
import { ByteWriter } from '../../core/byte-writer.ts';

/**
 * A reader over bytes that arrive in chunks, of which each may overwrite the last. Ask for bytes with `want` or `need`,
 * then read them at once: the next call may move them. It keeps to one buffer, which spares the collector.
 */
export class ChunkReader extends ByteReader {
  private readonly chunks: AsyncIterator<Uint8Array>;
  private readonly window = new ByteWriter(0);
  private received = 0;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    super(new Uint8Array(0));
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** How many bytes were read so far. */
  get offset(): number {
    return this.received - this.remaining;
  }

  /** Has at least `count` bytes at hand, or all that are left. False if there are none. */
  async want(count: number): Promise<boolean> {
    const { window, remaining } = this;
    if (remaining >= count) return remaining > 0;
    window.dropFirst(this.position);
    while (window.length < count) {
      const next = await this.chunks.next();
      if (next.done) break;
      window.bytes(next.value);
      this.received += next.value.length;
    }
    this.reset(window.written());
    return window.length > 0;
  }

  async need(count: number): Promise<this> {
    await this.want(count);
    if (this.remaining < count) throw endsEarly();
    return this;
  }

  async take(count: number): Promise<Buffer> {
    return (await this.need(count)).bytes(count);
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
