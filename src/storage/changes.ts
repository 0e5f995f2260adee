import { fileChanged, fileVanished } from '../connector/file-errors.ts';
import type { FileStatus } from '../connector/file-system.ts';
import { runTasks } from '../core/tasks.ts';
import type { DataFile } from './listing.ts';
import { localVersion } from './local-file-system.ts';
import { parentOf } from './paths.ts';

const LOOKS_AT_ONCE = 8;
/** For so many files of one folder, a listing is quicker than a request each. */
const LISTED_FROM_FILES = 16;

/** Throws unless a local file is as it was listed, or is gone and `mayBeGone`. */
export function checkLocalFile({ path, version }: DataFile, mayBeGone = false): void {
  const now = localVersion(path);
  if (now === undefined && !mayBeGone) throw fileVanished(path);
  if (now !== undefined && now !== version) throw fileChanged(path);
}

async function statusesOf(siblings: readonly DataFile[]): Promise<(FileStatus | undefined)[]> {
  const { fileSystem, path } = siblings[0]!;
  if (siblings.length >= LISTED_FROM_FILES) return fileSystem.list(parentOf(path));
  return Promise.all(siblings.map((file) => fileSystem.status(file.path)));
}

/** One of the files that has been written to or replaced since it was listed. Those that are gone do not count. */
export async function findChanged(files: readonly DataFile[], signal: AbortSignal): Promise<DataFile | undefined> {
  const folders = new Map<string, DataFile[]>();
  for (const file of files) {
    const folder = file.fileSystem.display(parentOf(file.path));
    if (!folders.get(folder)?.push(file)) folders.set(folder, [file]);
  }
  const changed = await runTasks([...folders.values()], LOOKS_AT_ONCE, signal, async (siblings) => {
    const versions = new Map((await statusesOf(siblings)).map((status) => [status?.path, status?.version]));
    return siblings.find(({ path, version }) => (versions.get(path) ?? version) !== version);
  });
  return changed.find(Boolean);
}
