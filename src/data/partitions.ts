import { runTasks } from '../core/tasks.ts';
import type { Batch, Partition } from './batch.ts';
import { sliceBatch } from './select.ts';

/** The partitions one after another, opened no further than the first `limit` rows. */
export function concatenated(partitions: readonly Partition[], limit = Number.POSITIVE_INFINITY): Partition {
  return async function* (signal): AsyncGenerator<Batch> {
    let left = limit;
    for (const partition of partitions) {
      if (left <= 0) return;
      for await (const batch of partition(signal)) {
        yield sliceBatch(batch, 0, left);
        left -= batch.length;
        if (left <= 0) return;
      }
    }
  };
}

/** The partitions one after another, read so many at a time and held until all are there. */
export function gathered(partitions: readonly Partition[], atOnce: number): Partition {
  return async function* (signal): AsyncGenerator<Batch> {
    const held = await runTasks(partitions, atOnce, signal, async (partition, _, taskSignal) => {
      const batches: Batch[] = [];
      for await (const batch of partition(taskSignal)) batches.push(batch);
      return batches;
    });
    for (const batches of held) yield* batches;
  };
}
