import { invalidArgument, messageOf } from '../../core/errors.ts';
import { printNotice } from '../../core/terminal.ts';
import type { StreamingQueryProgress } from '../progress.ts';
import type { StreamingQuery } from '../query.ts';

/** Is told of all the queries of a session. What it throws is printed, and stops nothing. */
export interface StreamingQueryListener {
  onQueryStarted?(event: { id: string; runId: string; name: string | null; timestamp: string }): unknown;
  /** After each batch. */
  onQueryProgress?(event: { progress: StreamingQueryProgress }): unknown;
  /** `exception` is the message of the failure, or null if there was none. */
  onQueryTerminated?(event: { id: string; runId: string; exception: string | null }): unknown;
}

/** Lets calls wait for an event, each for a time of its own. @internal */
export class Waiters {
  readonly #wakers = new Set<() => void>();

  get isEmpty(): boolean {
    return this.#wakers.size === 0;
  }

  /** False if the time ran out first. */
  async wait(timeoutMillis = Infinity): Promise<boolean> {
    if (!(timeoutMillis >= 0))
      throw invalidArgument(`A timeout is a number of milliseconds, and not ${timeoutMillis}.`);
    return new Promise((resolve) => {
      const wake = (hasHappened = true): void => {
        clearTimeout(timer);
        this.#wakers.delete(wake);
        resolve(hasHappened);
      };
      // A longer timer would go off at once.
      const timer = timeoutMillis < 2 ** 31 ? setTimeout(wake, timeoutMillis, false) : undefined;
      this.#wakers.add(wake);
    });
  }

  wakeAll(): void {
    for (const wake of [...this.#wakers]) wake();
  }
}

/** The streaming queries of a session. */
export class StreamingQueryManager {
  readonly #active = new Set<StreamingQuery>();
  readonly #listeners = new Set<StreamingQueryListener>();
  readonly #waiters = new Waiters();
  /** One that failed counts before any that was stopped. */
  #terminated: StreamingQuery | undefined;

  get active(): StreamingQuery[] {
    return [...this.#active];
  }

  /** The active query that has this id. */
  get(id: string): StreamingQuery | undefined {
    return this.active.find((query) => query.id === id);
  }

  /** Waits until any query has ended since `resetTerminated`, and rejects if one failed. False if the time ran out. */
  async awaitAnyTermination(timeoutMillis?: number): Promise<boolean> {
    const hasEnded = this.#terminated !== undefined || (await this.#waiters.wait(timeoutMillis));
    const failure = this.#terminated?.exception();
    if (failure) throw failure;
    return hasEnded;
  }

  resetTerminated(): void {
    this.#terminated = undefined;
  }

  addListener(listener: StreamingQueryListener): void {
    this.#listeners.add(listener);
  }

  removeListener(listener: StreamingQueryListener): void {
    this.#listeners.delete(listener);
  }

  listListeners(): StreamingQueryListener[] {
    return [...this.#listeners];
  }

  /** @internal */
  get isAwaited(): boolean {
    return !this.#waiters.isEmpty;
  }

  /** @internal */
  started(query: StreamingQuery): void {
    const { id, runId, name } = query;
    this.#active.add(query);
    this.#tell((listener) => listener.onQueryStarted?.({ id, runId, name, timestamp: new Date().toISOString() }));
  }

  /** @internal */
  progressed(progress: StreamingQueryProgress): void {
    this.#tell((listener) => listener.onQueryProgress?.({ progress }));
  }

  /** @internal */
  terminated(query: StreamingQuery): void {
    const { id, runId } = query;
    this.#active.delete(query);
    if (!this.#terminated || query.exception()) this.#terminated = query;
    this.#tell((listener) =>
      listener.onQueryTerminated?.({ id, runId, exception: query.exception()?.message ?? null }),
    );
    this.#waiters.wakeAll();
  }

  #tell(call: (listener: StreamingQueryListener) => unknown): void {
    for (const listener of this.#listeners)
      (async () => call(listener))().catch((error) => printNotice(`A listener of streams failed: ${messageOf(error)}`));
  }
}
