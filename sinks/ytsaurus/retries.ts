import { setTimeout as sleep } from 'node:timers/promises';
import { systemCodeOf } from '../../src/types/errors.ts';
import { YtError } from './errors.ts';

const FIRST_WAIT_MILLIS = 100;
const LONGEST_WAIT_MILLIS = 10_000;
/** An address that has never answered is more likely wrong than busy. */
const RETRIES_OF_A_STRANGER = 2;

export const pause = (millis: number, signal: AbortSignal | undefined): Promise<void> =>
  sleep(millis, undefined, { signal }).catch(() => signal?.throwIfAborted());

export interface RetryPolicy {
  readonly retries: number;
  readonly hasAnswered: boolean;
}

/** The failures of one piece of work since it last made progress. */
export class Retries {
  private failures = 0;

  constructor(
    private readonly policy: RetryPolicy,
    private readonly signal: AbortSignal | undefined,
  ) {}

  progressed(): void {
    this.failures = 0;
  }

  /** Waits before the next attempt, or throws the error if there is to be none. */
  async after(error: unknown): Promise<void> {
    if (!(error instanceof YtError && error.isTransient)) throw error;
    const { retries, hasAnswered } = this.policy;
    const isStranger = !hasAnswered && systemCodeOf(error.cause) !== 'ECONNRESET';
    if (this.failures >= (isStranger ? Math.min(retries, RETRIES_OF_A_STRANGER) : retries)) throw error;
    const ceiling = Math.min(FIRST_WAIT_MILLIS * 2 ** this.failures++, LONGEST_WAIT_MILLIS);
    await pause(ceiling * (0.5 + Math.random() / 2), this.signal);
  }

  async run<Result>(attempt: (isRetry: boolean) => Promise<Result>): Promise<Result> {
    for (let isRetry = false; ; isRetry = true) {
      try {
        return await attempt(isRetry);
      } catch (error) {
        await this.after(error);
      }
    }
  }
}
