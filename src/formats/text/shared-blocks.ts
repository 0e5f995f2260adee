const MAX_THREADS = 8;

/** Work on the blocks of a file, which this thread and others take one at a time. */
interface SharedWork {
  readonly blocks: number;
  /** Takes and does a block. False if there is nothing more to do. */
  doNext(): boolean;
  /** A script that does the same until nothing is left, and finds `shared` in its `workerData`. */
  readonly threadSource: string;
  /** The first of the counts is the next block to take. */
  readonly shared: { readonly counts: Int32Array };
}

async function startThreads(count: number, { threadSource, shared }: SharedWork): Promise<Promise<unknown>[]> {
  if (count < 1) return [];
  const { Worker } = await import('node:worker_threads');
  return Array.from({ length: count }, async () => {
    const worker = new Worker(threadSource, { eval: true, workerData: shared, execArgv: [] });
    await new Promise((resolve) => worker.on('error', () => {}).on('exit', resolve));
  }).map((thread) => thread.catch(() => {}));
}

/** Ends when all threads have. One that fails does so silently, so the work must count the blocks that it finishes. */
export async function shareBlocks(work: SharedWork, threads: number, signal: AbortSignal): Promise<void> {
  const others = await startThreads(Math.min(threads, MAX_THREADS) - 1, work);
  try {
    while (work.doNext() && work.blocks > 1) {
      await new Promise(setImmediate);
      signal.throwIfAborted();
    }
  } finally {
    // No block is left to take.
    Atomics.store(work.shared.counts, 0, work.blocks);
    await Promise.all(others);
  }
}
