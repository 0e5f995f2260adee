import { backOffMillis, pause } from 'firesteel/connector';
import { systemCodeOf } from '../support.ts';
import { YtError } from './errors.ts';

const BACK_OFF = { firstMillis: 100, longestMillis: 10_000 };
/** An address that has never answered is more likely wrong than busy. */
const RETRIES_OF_A_STRANGER = 2;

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
    await pause(backOffMillis(BACK_OFF, this.failures++), this.signal);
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
