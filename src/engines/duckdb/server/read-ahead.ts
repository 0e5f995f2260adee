import { type Batch, sizeOfBatch } from '../../../data/batch.ts';

/** Reads batches ahead of their taker, until it holds so many bytes. It starts at once. */
export class ReadAhead {
  private readonly ready: Batch[] = [];
  private readyBytes = 0;
  private readonly reading: Promise<void>;
  private wakeReader: (() => void) | undefined;
  private wakeTaker: (() => void) | undefined;
  private isClosed = false;
  private outcome: 'ended' | { readonly error: unknown } | undefined;

  constructor(
    batches: AsyncIterable<Batch>,
    private readonly maxBytes: number,
  ) {
    this.reading = this.read(batches);
  }

  /** Whether all batches have been taken, and none failed. */
  get hasEnded(): boolean {
    return this.ready.length === 0 && this.outcome === 'ended';
  }

  /** Up to `count` batches, or none if none is ready. The source's error is thrown once those before it are taken. */
  take(count = Number.POSITIVE_INFINITY): Batch[] {
    if (this.ready.length === 0 && typeof this.outcome === 'object') throw this.outcome.error;
    const taken = this.ready.splice(0, count);
    for (const batch of taken) this.readyBytes -= sizeOfBatch(batch);
    this.wakeReader?.();
    return taken;
  }

  /** Waits until a batch is ready, or none will be. */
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

  private async read(batches: AsyncIterable<Batch>): Promise<void> {
    try {
      for await (const batch of batches) {
        this.ready.push(batch);
        this.readyBytes += sizeOfBatch(batch);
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
