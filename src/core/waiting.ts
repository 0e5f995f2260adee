import { setTimeout as sleep } from 'node:timers/promises';

export interface BackOff {
  readonly firstMillis: number;
  readonly longestMillis: number;
}

/** Ends early with the signal's own reason, where Node's timer would throw an AbortError. */
export const pause = (millis: number, signal?: AbortSignal): Promise<void> =>
  sleep(millis, undefined, { signal }).catch(() => signal?.throwIfAborted());

/** The wait after so many earlier ones. It doubles, and chance keeps clients that failed together apart. */
export const backOffMillis = ({ firstMillis, longestMillis }: BackOff, earlierWaits: number): number =>
  Math.min(firstMillis * 2 ** earlierWaits, longestMillis) * (0.5 + Math.random() / 2);
