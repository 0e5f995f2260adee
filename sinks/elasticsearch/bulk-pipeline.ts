import { ByteWriter } from 'firesteel/connector';
import { type Action, Bulk, type Rows } from './bulk.ts';
import type { BulkSettings } from './bulk-settings.ts';

/** Where bulks go: a cluster or a file. */
export interface BulkDestination {
  /** How many it takes at once, just now. */
  readonly window: number;
  /** Resolves when every item is accepted or refused for good. */
  deliver(bulk: Bulk, signal: AbortSignal): Promise<void>;
}

/** A larger body grows to its size. */
const MAX_FIRST_ROOM = 4 << 20;

/** Gathers rows into bulks and keeps a bounded number of those under way. It has no timer: only its caller drives it. */
export class BulkPipeline {
  readonly #ready: Bulk[] = [];
  readonly #running = new Set<Bulk>();
  #filling: Bulk | undefined;
  /** V8 collects its whole heap for every few dozen new bodies. */
  readonly #spare: ByteWriter[] = [];
  readonly #waiters: (() => void)[] = [];

  constructor(
    private readonly destination: BulkDestination,
    private readonly settings: BulkSettings,
    /** The first failure aborts it, and ends the deliveries under way. */
    private readonly control: AbortController,
  ) {}

  /** Takes the row, unless it throws a `Misfit`. When it gives false, await `room()` before adding more. */
  add(action: Action, rows: Rows, row: number): boolean {
    this.#filling ??= this.#emptyBulk();
    const isTaken = this.#filling.add(action, rows, row);
    if (!isTaken || this.#filling.length >= this.settings.maxEntries) this.#seal();
    return isTaken ? this.#ready.length === 0 : this.add(action, rows, row);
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

  #emptyBulk(): Bulk {
    const out = this.#spare.pop() ?? new ByteWriter(Math.min(this.settings.maxBytes, MAX_FIRST_ROOM));
    return new Bulk(out, this.settings, () => void this.#spare.push(out));
  }

  #seal(): void {
    if (!this.#filling?.length) return;
    this.#ready.push(this.#filling);
    this.#filling = undefined;
    this.#dispatch();
  }

  #dispatch(): void {
    const { signal } = this.control;
    while (!signal.aborted && this.#running.size < this.destination.window) {
      const bulk = this.#ready[0];
      if (!bulk || this.#overtakes(bulk)) return;
      this.#running.add(this.#ready.shift()!);
      void this.destination
        .deliver(bulk, signal)
        .catch((error: unknown) => this.control.abort(error))
        .then(() => {
          this.#running.delete(bulk);
          this.#dispatch();
          for (const wake of this.#waiters.splice(0)) wake();
        });
    }
  }

  /** Rows with one id must reach the server in order, so that the last one wins. */
  #overtakes({ keys }: Bulk): boolean {
    for (const running of this.#running) {
      for (const key of keys) if (running.keys.has(key)) return true;
    }
    return false;
  }
}
