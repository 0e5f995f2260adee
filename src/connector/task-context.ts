import { AsyncLocalStorage } from 'node:async_hooks';
import type { StructType } from '../types/data-types.ts';

export interface TaskContext {
  readonly partitionId: number;
  /** Aborts when the action is cancelled or another partition has failed. */
  readonly signal: AbortSignal;
  /** The schema of the partition's rows. */
  readonly schema: StructType;
}

const tasks = new AsyncLocalStorage<TaskContext>();
let running = 0;
let isTracking = false;

/** Turns `currentTask` on. Tracking slows every promise in the process, so only a module that needs it asks. */
export function trackTasks(): void {
  isTracking = true;
}

/** The partition whose callback is running, as Spark's `TaskContext.get()` gives it. */
export const currentTask = (): TaskContext | undefined => tasks.getStore();

export async function runAsTask<Result>(
  context: TaskContext,
  callback: () => Result | Promise<Result>,
): Promise<Result> {
  if (!isTracking) return callback();
  running++;
  try {
    return await tasks.run(context, callback);
  } finally {
    if (--running === 0) tasks.disable();
  }
}
