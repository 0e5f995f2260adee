import { setTimeout as sleep } from 'node:timers/promises';
import { backOffMillis, type Options } from 'firesteel/connector';
import { duration } from './options.ts';

/** Why a request must be sent again: the server said "not now", or it said nothing. */
export type Setback = 'busy' | 'silent';

export interface RetryPolicy {
  /** Retries in a row that the user allows. Without a count, time is the limit. */
  readonly counts: Readonly<Record<Setback, number | undefined>>;
  readonly waitMillis: number | undefined;
}

export function retryPolicyOf(options: Options): RetryPolicy {
  const count = (key: string): number | undefined => {
    const given = options.has(key) ? options.integer(key, 0) : undefined;
    return given !== undefined && given < 0 ? Number.POSITIVE_INFINITY : given;
  };
  const never = options.choice('es.batch.write.retry.policy', ['simple', 'none'], 'simple') === 'none';
  return {
    counts: { busy: never ? 0 : count('es.batch.write.retry.count'), silent: count('es.http.retries') },
    waitMillis: duration(options, 'es.batch.write.retry.wait'),
  };
}

/** Silence gets long enough for a node to restart. */
const LIMIT_MILLIS: Readonly<Record<Setback, number>> = { busy: 60_000, silent: 120_000 };
const BACK_OFF = { firstMillis: 50, longestMillis: 3000 };

/** The setbacks of one piece of work since it last made progress. */
export class Patience {
  readonly #failures: Record<Setback, number> = { busy: 0, silent: 0 };
  #since: number | undefined;

  constructor(
    private readonly policy: RetryPolicy,
    /** Whether a pause keeps the process alive. */
    private readonly holdsProcess: boolean,
  ) {}

  get failures(): number {
    return this.#failures.busy + this.#failures.silent;
  }

  get waitedMillis(): number {
    return this.#since === undefined ? 0 : performance.now() - this.#since;
  }

  /** Pauses before the next attempt, or gives false when there is to be none. */
  async pause(setback: Setback, signal: AbortSignal): Promise<boolean> {
    this.#since ??= performance.now();
    const failures = ++this.#failures[setback];
    const count = this.policy.counts[setback];
    const limit = LIMIT_MILLIS[this.#failures.silent > 0 ? 'silent' : 'busy'];
    if (count === undefined ? this.waitedMillis > limit : failures > count) return false;
    const chosen = setback === 'busy' ? this.policy.waitMillis : undefined;
    const millis = chosen ?? backOffMillis(BACK_OFF, this.failures - 1);
    await sleep(millis, undefined, { signal, ref: this.holdsProcess }).catch(() => signal.throwIfAborted());
    return true;
  }
}
