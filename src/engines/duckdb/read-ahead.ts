import type { Batch } from '../../types/values.ts';

const MAX_READY_BATCHES = 3;

/** Reads a few batches ahead, for a taker that cannot wait for a promise. It starts at the first `take`. */
export class ReadAhead {
  private readonly ready: Batch[] = [];
  private reading: Promise<void> | undefined;
  private resume: (() => void) | undefined;
  private isClosed = false;
  private outcome: 'ended' | { readonly error: unknown } | undefined;

  constructor(private readonly batches: AsyncIterable<Batch>) {}

  /** The source's error is thrown once the batches before it are taken. */
  take(): Batch | 'waiting' | 'ended' {
    this.reading ??= this.read();
    this.resume?.();
    const next = this.ready.shift() ?? this.outcome ?? 'waiting';
    if (typeof next === 'object' && 'error' in next) throw next.error;
    return next;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.resume?.();
    await this.reading;
  }

  private async read(): Promise<void> {
    try {
      for await (const batch of this.batches) {
        if (this.ready.push(batch) >= MAX_READY_BATCHES && !this.isClosed) await this.nextTake();
        if (this.isClosed) break;
      }
      this.outcome = 'ended';
    } catch (error) {
      this.outcome = { error };
    }
  }

  private nextTake(): Promise<void> {
    return new Promise((resolve) => {
      this.resume = resolve;
    });
  }
}
