import { randomUUID } from 'node:crypto';
import { link, writeFile } from 'node:fs/promises';
import { localFileError } from '../../../connector/file-errors.ts';
import {
  isObjectStore,
  isWritable,
  type ObjectStore,
  type RenamingFileSystem,
} from '../../../connector/file-system.ts';
import { SparkError, systemCodeOf, unsupported } from '../../../core/errors.ts';
import { localFileSystem } from '../../../storage/local-file-system.ts';
import { parentOf } from '../../../storage/paths.ts';
import type { DeltaLog } from './delta-log.ts';

export function writableFileSystem({ fileSystem, name }: DeltaLog): RenamingFileSystem | ObjectStore {
  if (isWritable(fileSystem)) return fileSystem;
  throw unsupported(`Writing the Delta table ${name}`, 'Its file system cannot create a file only if it is absent.');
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

/** Makes a local file appear in the log, whole and in one step. False if the name is taken. */
export async function publish(log: DeltaLog, localPath: string, name: string): Promise<boolean> {
  const fileSystem = writableFileSystem(log);
  if (isObjectStore(fileSystem)) return fileSystem.uploadIf(localPath, log.pathOf(name));
  const [staged, path] = [log.pathOf(`.${name}.${randomUUID()}.tmp`), log.pathOf(name)];
  try {
    await fileSystem.upload(localPath, staged);
    // Only commits are fought over. A link would change a checkpoint's status again while it may be being read.
    if (fileSystem === localFileSystem && name.endsWith('.json')) {
      if (!(await linkIfAbsent(staged, path))) return false;
    } else {
      const outcome = await fileSystem.rename(staged, path);
      if (outcome === 'missing') throw new SparkError('FILE_SYSTEM_ERROR', `${log.name} was removed during a commit.`);
      if (outcome === 'taken') return false;
    }
  } finally {
    // Readers pass over such a name, so one that stays must not fail a commit that has been made.
    await fileSystem.remove(staged).catch(() => {});
  }
  await fileSystem.flush(parentOf(path));
  return true;
}

export async function publishText(log: DeltaLog, text: string, name: string): Promise<boolean> {
  const localPath = log.context.job.temporaryPath();
  await writeFile(localPath, text);
  return publish(log, localPath, name);
}
