import { setMaxListeners } from 'node:events';

/** A controller whose signal any number of tasks may listen to without Node warning of a leak. */
export function sharedAbortController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** Calls `listener` when the signal aborts, or at once if it has. It gives the way to stop listening. */
export function onAbort(signal: AbortSignal, listener: (reason: unknown) => void): () => void {
  const abort = (): void => listener(signal.reason);
  if (signal.aborted) abort();
  signal.addEventListener('abort', abort);
  return () => signal.removeEventListener('abort', abort);
}

/**
 * Runs `task` for every item, `limit` at a time, and gives the results in order. The first failure aborts the
 * signal of the others, and is thrown once they have all ended, so nothing is still running afterwards.
 */
export async function runTasks<Item, Result>(
  items: readonly Item[],
  limit: number,
  signal: AbortSignal,
  task: (item: Item, index: number, signal: AbortSignal) => Promise<Result>,
): Promise<Result[]> {
  signal.throwIfAborted();
  const group = sharedAbortController();
  const stopListening = onAbort(signal, (reason) => group.abort(reason));
  const results: Result[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < items.length && !group.signal.aborted) {
      const index = next++;
      try {
        results[index] = await task(items[index]!, index, group.signal);
      } catch (error) {
        group.abort(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  stopListening();
  group.signal.throwIfAborted();
  return results;
}

/** Stops waiting when the signal aborts. The work itself goes on. */
export function untilAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => void work.then(resolve, reject).finally(onAbort(signal, reject)));
}
