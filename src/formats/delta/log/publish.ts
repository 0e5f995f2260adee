import { writeFile } from 'node:fs/promises';
import { isWritable, type ObjectStore, type RenamingFileSystem } from '../../../connector/file-system.ts';
import { unsupported } from '../../../core/errors.ts';
import { createFile } from '../../../storage/create-file.ts';
import type { DeltaLog } from './delta-log.ts';

export function writableFileSystem({ fileSystem, name }: DeltaLog): RenamingFileSystem | ObjectStore {
  if (isWritable(fileSystem)) return fileSystem;
  throw unsupported(`Writing the Delta table ${name}`, 'Its file system cannot create a file only if it is absent.');
}

/** Makes a local file appear in the log, whole and in one step. False if the name is taken. */
export const publish = (log: DeltaLog, localPath: string, name: string): Promise<boolean> =>
  // Only commits are fought over. A link would change a checkpoint's status again while it may be being read.
  createFile({ fileSystem: writableFileSystem(log), path: log.pathOf(name) }, localPath, name.endsWith('.json'));

export async function publishText(log: DeltaLog, text: string, name: string): Promise<boolean> {
  const localPath = log.context.job.temporaryPath();
  await writeFile(localPath, text);
  return publish(log, localPath, name);
}
