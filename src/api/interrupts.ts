import { setTimeout } from 'node:timers/promises';
import { SparkError } from '../core/errors.ts';
import { removeTemporaryFiles } from '../core/temporary.ts';

export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** For our clean-ups, which may be on a server; and for a function of the user's, which may never look at its signal. */
const GRACE_MILLIS = { ours: 5000, users: 1000 };

interface Cancellable {
  cancel(reason: unknown): Promise<void>;
}

const running = new Set<Cancellable>();
let isListening = false;
let isEnding = false;
let userCalls = 0;
let endProcess = (signal: NodeJS.Signals): void => void process.kill(process.pid, signal);

function listen(): void {
  if (!isListening) for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);
  isListening = true;
}

/** For the command line, which ends with an exit code: from now on a signal cancels, cleans up and calls `end`. */
export function endOnInterrupt(end: (signal: NodeJS.Signals) => void): void {
  endProcess = end;
  listen();
}

/**
 * On Ctrl-C or a kill, the action is cancelled and cleans up, and the process then dies of the signal as it would have.
 * A program that listens for the signal itself is left in charge. Gives the way to say that the action has ended.
 */
export function cancelOnInterrupt(action: Cancellable): () => void {
  listen();
  running.add(action);
  return () => void running.delete(action);
}

/** Cancels every running action, and waits until they have cleaned up. */
export async function cancelActions(signal: NodeJS.Signals): Promise<void> {
  const reason = new SparkError('OPERATION_CANCELED', `The action was cancelled by ${signal}.`);
  await Promise.all(Array.from(running, (action) => action.cancel(reason)));
}

/** While the process is dying of a signal, a cancelled action must not report its error, which would end it otherwise. */
export const untilInterruptEnds = (): Promise<never> | undefined => (isEnding ? new Promise(() => {}) : undefined);

/** Waits for a function of the user's. A signal does not wait long for it. */
export async function inUserCode<Result>(call: () => Result | Promise<Result>): Promise<Result> {
  userCalls++;
  try {
    return await call();
  } finally {
    userCalls--;
  }
}

async function grace(): Promise<void> {
  await setTimeout(GRACE_MILLIS.users);
  if (userCalls === 0) await setTimeout(GRACE_MILLIS.ours - GRACE_MILLIS.users);
}

async function onSignal(signal: NodeJS.Signals): Promise<void> {
  if (process.listenerCount(signal) > 1) return;
  // From here a second signal ends the process at once.
  process.off(signal, onSignal);
  isEnding = true;
  await Promise.race([cancelActions(signal), grace()]);
  removeTemporaryFiles();
  endProcess(signal);
}
