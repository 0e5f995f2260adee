import type { ObjectStore } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import { runTasks } from '../../core/tasks.ts';
import { NEVER_ABORTED } from '../commit/recovery.ts';

/** They wait on the store, not on a core. */
export const REQUESTS_AT_ONCE = 16;

/** For the steps of a commit and its undoing, which a cancelled job must still see through. */
export const forAll = <Item, Result>(
  items: readonly Item[],
  step: (item: Item) => Promise<Result>,
): Promise<Result[]> => runTasks(items, REQUESTS_AT_ONCE, NEVER_ABORTED, step);

/** Frees what dead writers have sent to a path. Without the right to list uploads, that is left to the store's rules. */
export async function discardUploads(store: ObjectStore, path: string, startedBefore = Infinity): Promise<void> {
  const uploads = await store.unfinishedUploads(path).catch((error) => {
    if (error instanceof SparkError && error.errorClass === 'PERMISSION_DENIED') return [];
    throw error;
  });
  await forAll(
    uploads.filter(({ startedMillis }) => startedMillis < startedBefore),
    (upload) => store.discard(upload),
  );
}
