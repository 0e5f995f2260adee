import { randomUUID } from 'node:crypto';
import { link } from 'node:fs/promises';
import { localFileError } from '../connector/file-errors.ts';
import {
  isObjectStore,
  isWritable,
  type Location,
  type ObjectStore,
  type RenamingFileSystem,
} from '../connector/file-system.ts';
import { SparkError, systemCodeOf, unsupported } from '../core/errors.ts';
import { localFileSystem } from './local-file-system.ts';
import { childOf, nameOf, parentOf } from './paths.ts';

function writable({ fileSystem, path }: Location): RenamingFileSystem | ObjectStore {
  if (isWritable(fileSystem)) return fileSystem;
  throw unsupported(`Writing ${fileSystem.display(path)}`, 'Its file system cannot refuse to replace a file.');
}

/** A disk's rename replaces what is there, so two writers could both think that they had won. A link never does. */
async function linkIfAbsent(from: string, to: string): Promise<boolean> {
  try {
    await link(from, to);
    return true;
  } catch (error) {
    const code = systemCodeOf(error);
    if (code === 'EEXIST') return false;
    if (code === 'EPERM' || code === 'ENOTSUP') throw unsupported(`Committing ${to} on a disk that has no hard links`);
    throw localFileError(`write ${to}`, error);
  }
}

/** Makes a local file appear at a path, whole and in one step. False if the path is taken. */
export async function createFile(location: Location, localPath: string, isContested = true): Promise<boolean> {
  const [fileSystem, path] = [writable(location), location.path];
  if (isObjectStore(fileSystem)) return fileSystem.uploadIf(localPath, path);
  const draft = childOf(parentOf(path), `.${nameOf(path)}.${randomUUID()}.tmp`);
  try {
    await fileSystem.upload(localPath, draft);
    if (fileSystem === localFileSystem && isContested) {
      if (!(await linkIfAbsent(draft, path))) return false;
    } else {
      const outcome = await fileSystem.rename(draft, path);
      if (outcome === 'missing')
        throw new SparkError('FILE_SYSTEM_ERROR', `${fileSystem.display(parentOf(path))} was removed during a commit.`);
      if (outcome === 'taken') return false;
    }
  } finally {
    // Readers pass over such a name, so one that stays must not fail a commit that has been made.
    await fileSystem.remove(draft).catch(() => {});
  }
  await fileSystem.flush(parentOf(path));
  return true;
}

export const removeFile = async (location: Location): Promise<void> => writable(location).remove(location.path);
