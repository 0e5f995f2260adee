import { rm } from 'node:fs/promises';
import type { CommitRequest } from '../../connector/committer.ts';
import type { FileStatus, ObjectStore } from '../../connector/file-system.ts';
import { SparkError, unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { runTasks } from '../../core/tasks.ts';
import { notAFolder } from '../commit/publisher.ts';
import {
  changedDuringAppend,
  marksSuccess,
  type Outcome,
  type Produce,
  refuseProtected,
  withAftermath,
} from '../commit/rules.ts';
import type { Shape } from '../commit/staging.ts';
import { UploadQueue } from '../commit/upload-queue.ts';
import { nameOf, parentOf } from '../paths.ts';
import { refuseWriteIntoTable } from '../table-folders.ts';
import { type Change, FolderWrite } from './folder-write.ts';
import { datasetRoot } from './records.ts';
import { discardUploads, forAll, REQUESTS_AT_ONCE } from './uploads.ts';
import { ObjectView } from './view.ts';
import { Writer } from './writer.ts';

/** No smaller object is sent in parts, so none can have left an unfinished upload. */
const SMALLEST_PART_BYTES = 5 << 20;

/** What is at the target once the dead writes to it are settled. */
async function statusAfterSweep(store: ObjectStore, target: string, job: Job): Promise<FileStatus | undefined> {
  const writer = new Writer(store, datasetRoot(target), job);
  // A fault of the settings is best reported for the user's own path.
  await store.status(target);
  await writer.sweep().finally(() => writer.close().catch(() => {}));
  return new ObjectView(store).status(target);
}

/** Objects below another object would be hidden from listings. */
async function refuseFileAbove(store: ObjectStore, target: string): Promise<void> {
  const above: string[] = [];
  for (let path = parentOf(target); path !== '/'; path = parentOf(path)) above.push(path);
  const statuses = await forAll(above, (path) =>
    store.status(path).catch((error) => {
      if (!(error instanceof SparkError) || error.errorClass !== 'PERMISSION_DENIED') throw error;
    }),
  );
  const file = statuses.find((status) => status && !status.isDirectory);
  if (file) throw notAFolder(store.display(file.path));
}

async function changeFolder(
  store: ObjectStore,
  target: string,
  change: Change,
  produce: Produce,
  job: Job,
): Promise<Outcome> {
  const write = new FolderWrite(new Writer(store, datasetRoot(target), job), target);
  const uploads = new UploadQueue(job.settings);
  let isQueryRunning = true;
  let outcome: Outcome;
  try {
    await uploads.start(() => write.open());
    await produce({
      temporaryPath: () => job.temporaryPath(),
      add: (localPath, name) => uploads.start(() => write.add(localPath, name).then(() => rm(localPath))),
    });
    isQueryRunning = false;
    await uploads.drain();
    uploads.throwIfFailed();
    outcome = await write.publish(change);
  } catch (error) {
    await uploads.drain();
    const aftermath = await write.abandon();
    if (aftermath === 'committed') return 'committed';
    throw isQueryRunning && !uploads.failedWith(error) ? error : withAftermath(error, store.display(target), aftermath);
  }
  await (outcome === 'taken' ? write.abandon() : write.finish());
  return outcome;
}

/** One object appears whole by itself, so it needs no journal. */
async function writeFile(
  store: ObjectStore,
  { path: target, intent }: CommitRequest,
  existing: FileStatus | undefined,
  produce: Produce,
  job: Job,
): Promise<Outcome> {
  if (existing?.isDirectory && intent === 'replace') {
    const hint = 'An object store cannot do that in one step. Delete the folder first, with spark.fs.delete.';
    throw unsupported(`Replacing the folder ${store.display(target)} with a single file`, hint);
  }
  let file = '';
  await produce({
    existing,
    temporaryPath: () => job.temporaryPath(),
    async add(localPath) {
      file = localPath;
    },
  });
  if (intent === 'replace') await store.upload(file, target);
  else if (!(await store.uploadIf(file, target, existing?.version))) {
    if (intent === 'create') return 'taken';
    throw changedDuringAppend(store.display(target));
  }
  // The file counts already, so a failure here must not make the caller write it again.
  await discardUploads(store, target).catch(() => {});
  return 'committed';
}

/** Applies a write's intent on a store that cannot rename. */
export async function commitObjects(
  store: ObjectStore,
  shape: Shape,
  request: CommitRequest,
  produce: Produce,
  job: Job,
): Promise<Outcome> {
  const { path: target, intent } = request;
  if (intent === 'replace') await refuseProtected(store, target);
  const existing = await statusAfterSweep(store, target, job);
  if (existing && intent === 'create') return 'taken';
  if (!existing) await refuseFileAbove(store, target);
  if (existing?.isDirectory || nameOf(target).includes('='))
    await refuseWriteIntoTable(store, target, intent === 'replace', job.settings);
  if (shape === 'file') return writeFile(store, request, existing, produce, job);
  if (existing?.isDirectory === false && intent !== 'replace') throw notAFolder(store.display(target));
  return changeFolder(store, target, { intent, marksSuccess: marksSuccess(request, job) }, produce, job);
}

/** Removes an object, or a folder in one step. */
export async function removeObjects(
  store: ObjectStore,
  path: string,
  job: Job,
  confirm?: Change['confirm'],
): Promise<void> {
  const existing = await statusAfterSweep(store, path, job);
  if (existing?.isDirectory)
    await changeFolder(store, path, { intent: 'remove', marksSuccess: false, confirm }, async () => {}, job);
  else if (existing) await store.removeAll([path]);
}

/** Copies a folder's objects within the store, one by one, until no new ones turn up. It may be run again. */
export async function copyObjects(store: ObjectStore, from: string, to: string, job: Job): Promise<void> {
  for (const copied = new Set<string>(); ; ) {
    const objects = (await new ObjectView(store).objectsUnder(from)).filter(({ path }) => !copied.has(path));
    if (objects.length === 0) return;
    await runTasks(objects, REQUESTS_AT_ONCE, job.signal, async (object) => {
      const path = to + object.path.slice(from.length);
      await (object.isDirectory ? store.makeDirectories(path) : store.copy(object, path));
      if (object.size > SMALLEST_PART_BYTES) await discardUploads(store, path);
      copied.add(object.path);
    });
  }
}
