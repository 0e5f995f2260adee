import { bytesOfChunk, type Chunk } from '../wire/protocol.ts';

/** Reads chunks ahead of their taker, until it holds so many bytes. It starts at once. */
export class ReadAhead {
  private readonly ready: Chunk[] = [];
  private readyBytes = 0;
  private readonly reading: Promise<void>;
  private wakeReader: (() => void) | undefined;
  private wakeTaker: (() => void) | undefined;
  private isClosed = false;
  private outcome: 'ended' | { readonly error: unknown } | undefined;

  constructor(
    chunks: AsyncIterable<Chunk>,
    private readonly maxBytes: number,
  ) {
    this.reading = this.read(chunks);
  }

  /** Whether all chunks have been taken, and none failed. */
  get hasEnded(): boolean {
    return this.ready.length === 0 && this.outcome === 'ended';
  }

  /** Up to `count` chunks, or none if none is ready. The source's error is thrown once those before it are taken. */
  take(count = Number.POSITIVE_INFINITY): Chunk[] {
    if (this.ready.length === 0 && typeof this.outcome === 'object') throw this.outcome.error;
    const taken = this.ready.splice(0, count);
    for (const chunk of taken) this.readyBytes -= bytesOfChunk(chunk);
    this.wakeReader?.();
    return taken;
  }

  /** Waits until a chunk is ready, or none will be. */
  async available(): Promise<void> {
    if (this.ready.length > 0 || this.outcome) return;
    await new Promise<void>((resolve) => {
      this.wakeTaker = resolve;
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.wakeReader?.();
    await this.reading;
  }

  private async read(chunks: AsyncIterable<Chunk>): Promise<void> {
    try {
      for await (const chunk of chunks) {
        this.ready.push(chunk);
        this.readyBytes += bytesOfChunk(chunk);
        this.wakeTaker?.();
        while (this.readyBytes >= this.maxBytes && !this.isClosed) await this.nextTake();
        if (this.isClosed) throw new Error('The query has ended.');
      }
      this.outcome = 'ended';
    } catch (error) {
      this.outcome = { error };
    }
    this.wakeTaker?.();
  }

  private nextTake(): Promise<void> {
    return new Promise((resolve) => {
      this.wakeReader = resolve;
    });
  }
}
