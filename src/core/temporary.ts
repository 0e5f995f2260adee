import { lstatSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, type Stats, writeFileSync } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { threadId } from 'node:worker_threads';
import { messageOf, SparkError } from './errors.ts';
import { hasEnded, processSpace } from './system.ts';

const DISCARD_SUFFIX = '.discard';

let root: string | undefined;
let isMade = false;
let lastNumber = 0;

/** A folder's name goes on with its owner's process id, from which a later process tells whether it is left over. */
const namePrefix = (): string => `firesteel-v1-${processSpace().replace(/\W+/g, '_')}-`;

const isOurs = (stats: Stats): boolean => stats.isDirectory() && (!process.getuid || stats.uid === process.getuid());

/** Where the temporary folder is or will be. Whoever is to remove it can be told before it exists. */
export function temporaryFolderPath(): string {
  const unique = (): string => `${threadId}_${Math.random().toString(36).slice(2)}`;
  root ??= resolve(tmpdir(), `${namePrefix()}${process.pid}-${unique()}`);
  return root;
}

/** A folder that only this user can read, and that goes when the process ends. It is made again if it has gone. */
export function temporaryFolder(): string {
  try {
    const folder = temporaryFolderPath();
    const stats = lstatSync(folder, { throwIfNoEntry: false });
    if (!stats) mkdirSync(folder, { mode: 0o700 });
    else if (!isOurs(stats)) throw new Error(`Another user has taken the name ${folder}.`);
    if (!isMade) {
      isMade = true;
      process.once('exit', removeTemporaryFiles);
      // Another process may be at the same work, and what stays is tried again by the next.
      removeLeftOvers(dirname(folder)).catch(() => {});
    }
    return folder;
  } catch (cause) {
    throw new SparkError('CANNOT_CREATE_TEMP_DIR', `The temporary folder cannot be made: ${messageOf(cause)}`, {
      cause,
      hint: 'TMPDIR chooses where temporary files go.',
    });
  }
}

/** A new path in that folder, with nothing at it yet. */
export const temporaryPath = (suffix = ''): string => join(temporaryFolder(), `${++lastNumber}${suffix}`);

async function removeLeftOvers(parent: string): Promise<void> {
  const prefix = namePrefix();
  const startedAt = Date.now() - 1000 * (process.uptime() + 1);
  const removeIfLeft = async (name: string): Promise<void> => {
    const [path, pid] = [join(parent, name), Number.parseInt(name.slice(prefix.length), 10)];
    const stats = await lstat(path);
    // In a container each run has the same id, and so has a worker thread.
    const isLeft = pid === process.pid ? stats.mtimeMs < startedAt && path !== root : hasEnded(pid);
    if (isLeft && isOurs(stats)) await rm(path, { recursive: true, force: true });
  };
  await Promise.all((await readdir(parent)).filter((name) => name.startsWith(prefix)).map(removeIfLeft));
}

/** A worker that is terminated runs no more code, so the folder does not stay while nothing needs it. */
export function removeTemporaryFolderIfEmpty(): boolean {
  try {
    if (root !== undefined) rmdirSync(root);
    return true;
  } catch {
    return false;
  }
}

export function removeTemporaryFiles(): void {
  // The recursive removal takes some milliseconds to load.
  if (!removeTemporaryFolderIfEmpty()) discardFolder(root!);
}

/**
 * Has a path elsewhere go with the temporary folder, until the function that this gives is called. A later process
 * that sweeps the folder leaves the path: after a crash, the disk may not show that the call was made.
 */
export function discardAtExit(path: string): () => void {
  const note = temporaryPath(DISCARD_SUFFIX);
  writeFileSync(note, JSON.stringify(path));
  return () => rmSync(note, { force: true });
}

/** Removes a temporary folder whose owner is ending, and the paths that go with it. */
export function discardFolder(folder: string): void {
  // A query that is being stopped may still add a file.
  const remove = (path: string): void => rmSync(path, { recursive: true, force: true, maxRetries: 3, retryDelay: 20 });
  try {
    if (!isOurs(lstatSync(folder))) return;
    for (const note of readdirSync(folder).filter((name) => name.endsWith(DISCARD_SUFFIX)))
      remove(JSON.parse(readFileSync(join(folder, note), 'utf8')));
  } catch {
    // The folder is gone, or a note was cut short before its path was made.
  }
  remove(folder);
}
