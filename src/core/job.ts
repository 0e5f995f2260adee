import type { Settings } from './settings.ts';

export interface Progress {
  /** From 0 to 1, where the whole is known. */
  readonly fraction?: number | undefined;
  /** Rows handled so far, where they are counted. */
  readonly rows?: number | undefined;
}

/** What one action shares with everything that works for it. */
export interface Job {
  readonly settings: Settings;
  readonly signal: AbortSignal;
  /** One line for the user on stderr, said once however often it is given. */
  notice(message: string): void;
  progress(progress: Progress): void;
  /** A new local path, with nothing at it yet, that is removed when the action ends. */
  temporaryPath(suffix?: string): string;
  /** Runs when the action ends, well or badly. The last one given runs first. */
  defer(cleanUp: () => void | Promise<void>): void;
}
