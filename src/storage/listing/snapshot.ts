import { setTimeout as sleep } from 'node:timers/promises';
import type { Location } from '../../connector/file-system.ts';
import { canRename } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { runTasks } from '../../core/tasks.ts';
import { isHiddenName, isUndecodable, nameOf } from '../paths.ts';
import { STREAM_LOG, type TableFolder, tableMarkedBy } from '../table-folders.ts';
import { findRoots } from './roots.ts';
import { type Entry, type View, viewOf } from './view.ts';

/** A file or folder that the user named, and the files at or under it. */
export interface Root {
  readonly entry: Entry;
  readonly files: readonly Entry[];
  /** The tables whose marks are under it. */
  readonly tables: readonly TableFolder[];
  /** The entries of its `_spark_metadata`, from before its files were listed. */
  readonly streamLog?: readonly Entry[] | undefined;
}

const PARALLEL_LISTINGS = 8;
const MAX_DEPTH = 100;
const MAX_LOOKS = 50;
const GROWING_LOOKS = 5;
const LIVE_COMMIT_PATIENCE_MILLIS = 5000;
const WRITE_ID = /^part-\d+-([\da-f-]{36})/;

async function checkReachable({ fileSystem }: View, entries: readonly Entry[]): Promise<void> {
  for (const { path, storedAt } of entries.filter(({ path }) => isUndecodable(nameOf(path)))) {
    if (await fileSystem.status(storedAt)) continue;
    throw new SparkError('FILE_SYSTEM_ERROR', `The name ${fileSystem.display(path)} is not UTF-8.`, {
      hint: 'Rename it.',
    });
  }
}

async function contentsOf(view: View, root: Entry, signal: AbortSignal): Promise<Root> {
  await checkReachable(view, [root]);
  if (!root.isDirectory) return { entry: root, files: isHiddenName(nameOf(root.path)) ? [] : [root], tables: [] };
  await view.enter(root);
  const levels: Entry[][] = [];
  const tables: TableFolder[] = [];
  let streamLog: Entry[] | undefined;
  const followed = new Set<string>();
  const children = async (folder: Entry): Promise<Entry[]> => {
    // Loops of symbolic links multiply with depth, so past any ordinary depth each real folder may come once.
    const real =
      levels.length > 12 && canRename(view.fileSystem)
        ? await view.fileSystem.realPath(folder.storedAt)
        : folder.storedAt;
    if (levels.length > MAX_DEPTH || followed.has(real)) {
      const shown = view.fileSystem.display(root.path);
      const detail = `The folders under ${shown} are nested more than ${MAX_DEPTH} deep, or their links form a loop.`;
      throw new SparkError('FILE_SYSTEM_ERROR', detail);
    }
    followed.add(real);
    const entries = await view.children(folder);
    tables.push(...entries.flatMap(({ path }) => tableMarkedBy(path) ?? []).slice(0, 1));
    const log = folder === root && entries.find(({ path }) => nameOf(path) === STREAM_LOG);
    if (!log) return entries;
    streamLog = await view.children(log);
    return view.children(folder);
  };
  for (let folders = [root]; folders.length > 0; ) {
    const listed = await runTasks(folders, PARALLEL_LISTINGS, signal, children);
    const visible = listed.flat().filter(({ path }) => !isHiddenName(nameOf(path)));
    await checkReachable(view, visible);
    levels.push(visible.filter((entry) => !entry.isDirectory));
    folders = visible.filter((entry) => entry.isDirectory);
  }
  return { entry: root, files: levels.flat(), tables, streamLog };
}

const storedPaths = (roots: readonly Root[]): string[] =>
  roots.flatMap(({ files }) => files.map(({ storedAt }) => storedAt));

/** An earlier look, less the writes of which it caught only a part. */
function wholeWrites(earlier: readonly Root[], later: readonly Root[]): Root[] {
  const writeOf = (path: string): string | undefined => WRITE_ID.exec(nameOf(path))?.[1];
  const known = new Set(storedPaths(earlier));
  const growing = new Set(storedPaths(later).flatMap((path) => (known.has(path) ? [] : (writeOf(path) ?? []))));
  return earlier.map((root) => ({
    ...root,
    files: root.files.filter(({ path }) => !growing.has(writeOf(path) ?? '')),
  }));
}

/** The files at a path or glob as of one moment: a listing that a commit may have crossed is taken again. */
export async function snapshot({ fileSystem, path }: Location, job: Job): Promise<readonly Root[]> {
  const started = Date.now();
  let previous: Root[] | undefined;
  let growingLooks = 0;
  for (let looks = 0; looks < MAX_LOOKS; ) {
    const view = await viewOf(fileSystem);
    const roots: Root[] = [];
    try {
      const entries = await findRoots(view, path);
      await view.prefetch?.(entries, job.signal);
      for (const entry of entries) roots.push(await contentsOf(view, entry, job.signal));
    } catch (error) {
      const isMissing = error instanceof SparkError && error.errorClass === 'PATH_NOT_FOUND';
      // Swaps can hide a path from one look, by moving it twice.
      if (isMissing && looks++ < 3 && (await view.disturbance()) !== 'none') continue;
      throw error;
    }
    if (view.awaitsLiveCommit && Date.now() - started < LIVE_COMMIT_PATIENCE_MILLIS) {
      await sleep(20);
      continue;
    }
    const disturbance = await view.disturbance();
    if (disturbance === 'none') return roots;
    if (previous) {
      const [before, now] = [storedPaths(previous), new Set(storedPaths(roots))];
      const lostNone = before.every((stored) => now.has(stored));
      if (lostNone && disturbance === 'possible' && before.length === now.size) return roots;
      // A folder that files keep arriving in never holds still.
      growingLooks = lostNone ? growingLooks + 1 : 0;
      if (growingLooks === GROWING_LOOKS) return wholeWrites(previous, roots);
    }
    previous = roots;
    looks++;
  }
  throw new SparkError('CONCURRENT_WRITE', `${fileSystem.display(path)} kept changing while it was listed.`, {
    hint: 'Read it again when the writes to it have ended.',
  });
}
