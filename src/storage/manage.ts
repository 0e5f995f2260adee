// What `spark.fs` does.

import { lstat } from 'node:fs/promises';
import {
  type FileSystem,
  isObjectStore,
  isWritable,
  type Location,
  type RenamingFileSystem,
} from '../connector/file-system.ts';
import { AnalysisError, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { runTasks } from '../core/tasks.ts';
import { Recovery } from './commit/recovery.ts';
import { newStagingPath } from './commit/staging-names.ts';
import { findRoots } from './listing/roots.ts';
import { type Entry, type View, viewOf } from './listing/view.ts';
import { byPath, nameOf } from './paths.ts';

export { locate } from './locate.ts';

/** A file or folder. */
export interface PathInfo {
  /** As a read takes it. */
  readonly path: string;
  readonly name: string;
  readonly isDirectory: boolean;
  /** In bytes, and 0 for a folder. */
  readonly size: number;
  /** Undefined where no time is kept, as for a folder on S3. */
  readonly modified: Date | undefined;
}

const PARALLEL_LISTINGS = 8;

function infoOf(fileSystem: FileSystem, { path, isDirectory, size, modifiedMillis }: Entry): PathInfo {
  const modified = modifiedMillis === 0 ? undefined : new Date(modifiedMillis);
  return { path: fileSystem.display(path), name: nameOf(path), isDirectory, size, modified };
}

const isLink = async (fileSystem: FileSystem, path: string): Promise<boolean> =>
  fileSystem.isLocal && ((await lstat(path).catch(() => undefined))?.isSymbolicLink() ?? false);

export async function pathStatus({ fileSystem, path }: Location): Promise<PathInfo | undefined> {
  const entry = await (await viewOf(fileSystem)).status(path);
  return entry && infoOf(fileSystem, entry);
}

async function childrenOf(view: View, folder: Entry): Promise<Entry[]> {
  await view.enter(folder);
  return view.children(folder);
}

/** Links to folders are followed only where they are named, so no loop can form. */
async function filesUnder(view: View, roots: readonly Entry[], signal: AbortSignal): Promise<Entry[]> {
  await view.prefetch?.(roots, signal);
  const folders = (entries: readonly Entry[]): Entry[] => entries.filter(({ isDirectory }) => isDirectory);
  for (const root of folders(roots)) await view.enter(root);
  const levels = [roots];
  while (folders(levels.at(-1)!).length > 0) {
    const listed = await runTasks(folders(levels.at(-1)!), PARALLEL_LISTINGS, signal, async (folder) =>
      levels.length > 1 && (await isLink(view.fileSystem, folder.storedAt)) ? [] : view.children(folder),
    );
    levels.push(listed.flat());
  }
  return levels.flat().filter(({ isDirectory }) => !isDirectory);
}

export async function listPath({ fileSystem, path }: Location, isRecursive: boolean, job: Job): Promise<PathInfo[]> {
  const view = await viewOf(fileSystem);
  let entries = await findRoots(view, path);
  if (isRecursive) entries = await filesUnder(view, entries, job.signal);
  else if (entries[0]!.path === path && entries[0]!.isDirectory) entries = await childrenOf(view, entries[0]!);
  return entries.toSorted(byPath).map((entry) => infoOf(fileSystem, entry));
}

/** A folder first takes a hidden name, so that no reader finds a part of it. The next write sweeps up what stays. */
async function removeByRename(fileSystem: RenamingFileSystem, path: string, job: Job): Promise<void> {
  const recovery = new Recovery(fileSystem, path, job);
  // Otherwise the undoing of a cut write would bring the data back.
  await recovery.mendAbove(false);
  await recovery.waitForOthers('beside');
  await recovery.sweep();
  const hidden = newStagingPath(path, 'beside');
  const isMoved = (await fileSystem.rename(path, hidden)) === 'renamed';
  await fileSystem.remove(isMoved ? hidden : path);
}

export async function deletePath({ fileSystem, path }: Location, isRecursive: boolean, job: Job): Promise<boolean> {
  const shown = fileSystem.display(path);
  if (!isWritable(fileSystem)) throw unsupported(`Deleting ${shown}`, 'Its file system has no way to remove a path.');
  if (await isLink(fileSystem, path)) return fileSystem.remove(path).then(() => true);
  const view = await viewOf(fileSystem);
  const entry = await view.status(path);
  if (!entry) return false;
  const what = await fileSystem.protectedAs(await fileSystem.realPath(path));
  if (what !== undefined) throw new AnalysisError('UNSAFE_DELETE', `${shown} is ${what}, and is never deleted.`);
  if (entry.isDirectory && !isRecursive && (await childrenOf(view, entry)).length > 0) {
    const hint = 'Pass { recursive: true } to delete it with all that it holds.';
    throw new AnalysisError('DIRECTORY_NOT_EMPTY', `${shown} is a folder that is not empty.`, { hint });
  }
  if (isObjectStore(fileSystem)) await (await import('./objects/commit.ts')).removeObjects(fileSystem, path, job);
  else await removeByRename(fileSystem, path, job);
  return true;
}
