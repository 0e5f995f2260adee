import { fstatSync, type Stats, statSync } from 'node:fs';
import {
  copyFile,
  lstat,
  mkdir,
  open,
  readdir,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { dirname, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fileChanged, fileTooShort, fileVanished, localFileError } from '../connector/file-errors.ts';
import type { ByteRange, FileStatus, RenameOutcome, RenamingFileSystem } from '../connector/file-system.ts';
import { systemCodeOf, unsupported } from '../core/errors.ts';
import { byPath, childOf, isUndecodable, isWithin, nameOf, parentOf } from './paths.ts';

const CHUNK_BYTES = 1 << 20;

/** Absolute, with `/` between names on every platform. */
export const absoluteLocalPath = (...paths: string[]): string =>
  resolve(...paths)
    .split(sep)
    .join('/');

const failedWith = (error: unknown, ...codes: string[]): boolean => codes.includes(systemCodeOf(error) ?? '');
const isAbsent = (error: unknown): boolean => failedWith(error, 'ENOENT', 'ENOTDIR');

async function unlessAbsent<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

async function attempt<T>(action: string, operation: () => Promise<T>): Promise<T> {
  try {
    return await operation();
  } catch (error) {
    throw localFileError(action, error);
  }
}

/** A program can set a file's time of modification back, but not its time of change. */
const versionOf = ({ ino, size, mtimeMs, ctimeMs }: Stats): string => `${ino} ${size} ${mtimeMs} ${ctimeMs}`;

/** Undefined if the file is gone. It blocks, since a turn in the thread pool takes ten times as long. */
export function localVersion(path: string): string | undefined {
  try {
    return versionOf(statSync(path));
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw localFileError(`read ${path}`, error);
  }
}

/** Removing an open file alters its time of change, but not what is read from it. */
const isUnchanged = (now: Stats, opened: Stats): boolean =>
  versionOf(now.nlink === 0 ? { ...now, ctimeMs: opened.ctimeMs } : now) === versionOf(opened);

function statusFrom(path: string, stats: Stats): FileStatus {
  const isDirectory = stats.isDirectory();
  const size = isDirectory ? 0 : stats.size;
  return { path, isDirectory, size, modifiedMillis: stats.mtimeMs, version: versionOf(stats) };
}

const statFollowingLinks = (path: string): Promise<Stats | undefined> =>
  attempt(`read ${path}`, () => unlessAbsent(stat(path)));

/** Node cannot open a name that is not UTF-8 by its text. It is listed all the same, so that reading it fails aloud. */
async function statListed(path: string): Promise<Stats | undefined> {
  const stats = await statFollowingLinks(path);
  if (stats || !isUndecodable(nameOf(path))) return stats;
  const folder = childOf(parentOf(path), '');
  const bytes = (await readdir(folder, 'buffer')).find((name) => name.toString() === nameOf(path));
  return bytes && unlessAbsent(stat(Buffer.concat([Buffer.from(folder), bytes])));
}

async function sync(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function followLinks(path: string): Promise<string> {
  const real = await unlessAbsent(realpath(path));
  if (real !== undefined) return absoluteLocalPath(real);
  if (parentOf(path) === path) return path;
  const parent = await followLinks(parentOf(path));
  const isDanglingLink = (await unlessAbsent(lstat(path)))?.isSymbolicLink();
  return isDanglingLink ? followLinks(absoluteLocalPath(parent, await readlink(path))) : childOf(parent, nameOf(path));
}

/** Saves a small file, such as a chart, and makes the folders above it. */
export const saveLocalText = (path: string, text: string): Promise<void> =>
  attempt(`write ${path}`, async () => {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  });

export const localFileSystem: RenamingFileSystem = {
  isLocal: true,
  display: (path: string): string => path,
  url: (path: string): string => pathToFileURL(path).href,

  async status(path: string): Promise<FileStatus | undefined> {
    const stats = await statFollowingLinks(path);
    // A pipe has no size, and would pass for an empty file.
    if (stats && !stats.isFile() && !stats.isDirectory()) {
      throw unsupported(`Using the pipe or device ${path} as a file`, 'Save its content to a file first.');
    }
    return stats && statusFrom(path, stats);
  },

  async list(folder: string, prefix = '', from = ''): Promise<FileStatus[]> {
    const names = (await attempt(`list ${folder}`, () => unlessAbsent(readdir(folder)))) ?? [];
    const paths = names.filter((name) => name.startsWith(prefix) && name >= from).map((name) => childOf(folder, name));
    const found = await Promise.all(paths.map(statListed));
    return found
      .flatMap((stats, index) => (stats?.isFile() || stats?.isDirectory() ? [statusFrom(paths[index]!, stats)] : []))
      .sort(byPath);
  },

  async *read(path: string, range?: ByteRange, into?: Uint8Array, version?: string): AsyncIterable<Uint8Array> {
    const handle = await attempt(`read ${path}`, () => unlessAbsent(open(path)));
    if (!handle) throw fileVanished(path);
    try {
      const opened = fstatSync(handle.fd);
      if (version !== undefined && version !== versionOf(opened)) throw fileChanged(path);
      const end = range?.end ?? opened.size;
      const start = range?.start ?? 0;
      for (let position = start; position < end; ) {
        const chunk =
          into?.subarray((position - start) % into.length).subarray(0, end - position) ??
          Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
        const { bytesRead } = await attempt(`read ${path}`, () => handle.read(chunk, 0, chunk.length, position));
        const now = fstatSync(handle.fd);
        if (version !== undefined && !isUnchanged(now, opened)) throw fileChanged(path);
        if (bytesRead === 0) throw fileTooShort(path, end, now.size);
        position += bytesRead;
        yield chunk.subarray(0, bytesRead);
      }
    } finally {
      await handle.close();
    }
  },

  upload: (localPath: string, path: string): Promise<void> =>
    attempt(`write ${path}`, async () => {
      await mkdir(parentOf(path), { recursive: true });
      await rename(localPath, path).catch((error) => {
        if (!failedWith(error, 'EXDEV')) throw error;
        return copyFile(localPath, path);
      });
      await sync(path, 'r+');
    }),

  makeDirectories: (path: string): Promise<void> =>
    attempt(`create ${path}`, async () => void (await mkdir(path, { recursive: true }))),

  rename: (from: string, to: string): Promise<RenameOutcome> =>
    attempt(`move ${from}`, async () => {
      // The system call would replace a file or an empty folder. It refuses a full one, which settles a race of writes.
      if (await unlessAbsent(lstat(to))) return 'taken';
      try {
        await rename(from, to);
        return 'renamed';
      } catch (error) {
        if (failedWith(error, 'ENOTEMPTY', 'EEXIST')) return 'taken';
        if (failedWith(error, 'ENOENT')) return 'missing';
        throw error;
      }
    }),

  remove: (path: string): Promise<void> =>
    attempt(`remove ${path}`, () => unlessAbsent(rm(path, { recursive: true, force: true, maxRetries: 2 }))),

  flush: (folder: string): Promise<void> =>
    attempt(`write ${folder}`, () =>
      sync(folder, 'r').catch((error) => {
        // Windows and some network disks cannot sync a folder.
        if (!isAbsent(error) && !failedWith(error, 'EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP')) throw error;
      }),
    ),

  realPath: (path: string): Promise<string> => attempt(`read ${path}`, () => followLinks(path)),

  async protectedAs(path: string): Promise<string | undefined> {
    if (parentOf(path) === path) return 'the root folder';
    if (/^(\/home|\/Users|[A-Za-z]:\/Users)(\/[^/]+)?$/.test(path)) return 'a home folder';
    const guarded = { 'the home folder': homedir(), 'the working directory': '.', 'the temporary folder': tmpdir() };
    for (const [what, folder] of Object.entries(guarded)) {
      const real = await followLinks(absoluteLocalPath(folder)).catch(() => absoluteLocalPath(folder));
      if (isWithin(real, path)) return real === path ? what : `a folder that holds ${what}`;
    }
    return undefined;
  },
};
