import { type BulkItem, hasOwnId, keyOf, sizeOf } from './bulk-items.ts';
import type { BulkSettings } from './bulk-settings.ts';

/** Where batches go: a cluster or a file. */
export interface BulkDestination {
  /** How many batches it takes at once, just now. */
  readonly window: number;
  /** Resolves when every item is accepted or refused for good. */
  deliver(items: readonly BulkItem[], signal: AbortSignal): Promise<void>;
}

interface PendingBatch {
  readonly items: BulkItem[];
  /** Of the items whose ids the user chose. */
  readonly keys: Set<string>;
  bytes: number;
  /** Set for a batch that has no items yet. */
  readonly deliver?: (signal: AbortSignal) => Promise<void>;
}

const emptyBatch = (): PendingBatch => ({ items: [], keys: new Set(), bytes: 0 });

/** Cuts items into batches and keeps a bounded number of them under way. It has no timer: only its caller drives it. */
export class BulkPipeline {
  readonly #ready: PendingBatch[] = [];
  readonly #running = new Set<PendingBatch>();
  #filling = emptyBatch();
  readonly #waiters: (() => void)[] = [];

  constructor(
    private readonly destination: BulkDestination,
    private readonly limits: Pick<BulkSettings, 'maxBytes' | 'maxEntries'>,
    /** The first failure aborts it, and ends the deliveries under way. */
    private readonly control: AbortController,
  ) {}

  /** Takes the item. When it gives false, await `room()` before adding more. */
  add(item: BulkItem): boolean {
    const size = sizeOf(item);
    if (this.#filling.bytes + size > this.limits.maxBytes) this.#seal();
    const batch = this.#filling;
    batch.items.push(item);
    batch.bytes += size;
    if (hasOwnId(item)) batch.keys.add(keyOf(item));
    if (batch.items.length >= this.limits.maxEntries) this.#seal();
    return this.#ready.length === 0;
  }

  /** Takes a whole batch that shares no id with another, as the way to deliver it. It gives what `add` does. */
  addWhole(deliver: (signal: AbortSignal) => Promise<void>): boolean {
    this.#ready.push({ ...emptyBatch(), deliver });
    this.#dispatch();
    return this.#ready.length === 0;
  }

  async room(): Promise<void> {
    while (this.#ready.length > 0 && !this.control.signal.aborted) await this.#nextChange();
    this.control.signal.throwIfAborted();
  }

  /** Sends the rest. Nothing is under way once it has settled, well or badly. */
  async drain(): Promise<void> {
    this.#seal();
    while (this.#running.size > 0) await this.#nextChange();
    this.control.signal.throwIfAborted();
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #seal(): void {
    if (this.#filling.items.length === 0) return;
    this.#ready.push(this.#filling);
    this.#filling = emptyBatch();
    this.#dispatch();
  }

  #dispatch(): void {
    const { signal } = this.control;
    while (!signal.aborted && this.#running.size < this.destination.window) {
      const batch = this.#ready[0];
      if (!batch || this.#overtakes(batch)) return;
      this.#running.add(this.#ready.shift()!);
      void (batch.deliver?.(signal) ?? this.destination.deliver(batch.items, signal))
        .catch((error: unknown) => this.control.abort(error))
        .then(() => {
          this.#running.delete(batch);
          this.#dispatch();
          for (const wake of this.#waiters.splice(0)) wake();
        });
    }
  }

  /** Rows with one id must reach the server in order, so that the last one wins. */
  #overtakes({ keys }: PendingBatch): boolean {
    for (const running of this.#running) {
      for (const key of keys) if (running.keys.has(key)) return true;
    }
    return false;
  }
}
