import type { FileStatus, FileSystem } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { readBytes } from '../read-bytes.ts';
import {
  isStagingPath,
  JOURNAL,
  NEW,
  OLD,
  oldPosition,
  type Placement,
  parseStagingPath,
  stagingArea,
} from './staging-names.ts';

/** What a commit of several moves is about to do. Paths are relative to the target. */
export interface Journal {
  readonly added: readonly string[];
  /** The entry at position N moves to `_old-N`. */
  readonly retired: readonly string[];
}

/** A commit that has begun to change its target and has not reached its last step. Paths are absolute. */
export interface PendingCommit {
  /** New files, in place or not yet, that do not count. */
  readonly added: readonly string[];
  /** Old data that has moved into the staging folder, and still counts. */
  readonly retired: readonly { readonly home: string; readonly stored: FileStatus }[];
}

/** Room for about a million files. */
const MAX_JOURNAL_BYTES = 256 << 20;

const staysInside = (path: unknown): path is string =>
  typeof path === 'string' && path.split('/').every((name) => name !== '' && name !== '.' && name !== '..');
const isPartFile = (path: unknown): boolean => staysInside(path) && nameOf(path).startsWith('part-');

function parseJournal(bytes: Uint8Array): Journal | undefined {
  try {
    const { added, retired } = JSON.parse(new TextDecoder().decode(bytes));
    return added.every(isPartFile) && retired.every(staysInside) ? { added, retired } : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if the commit ended meanwhile. */
async function readJournal(fileSystem: FileSystem, { path, size }: FileStatus): Promise<Journal | undefined> {
  let journal: Journal | undefined;
  try {
    if (size <= MAX_JOURNAL_BYTES) journal = parseJournal(await readBytes({ fileSystem, path }));
  } catch (error) {
    if (await fileSystem.status(path)) throw error;
    return undefined;
  }
  if (journal) return journal;
  throw new SparkError('DAMAGED_COMMIT_JOURNAL', `${fileSystem.display(path)} is not a valid journal.`, {
    hint: `A write was cut short here. What it had moved away is in ${OLD}N beside that file: put it back, remove the write's own part files, then remove that folder.`,
  });
}

export async function pendingCommit(fileSystem: FileSystem, staging: string): Promise<PendingCommit | undefined> {
  const { placement } = parseStagingPath(fileSystem, staging);
  const entries = await fileSystem.list(staging);
  const old = entries
    .filter(({ path }) => nameOf(path).startsWith(OLD))
    .sort((a, b) => oldPosition(a.path) - oldPosition(b.path));
  const absolute = (relative: string): string => childOf(parentOf(staging), relative);

  if (placement === 'beside') {
    const stored = old.at(-1);
    const [waiting] = stored ? await fileSystem.list(childOf(staging, NEW)) : [];
    return stored && waiting && { added: [], retired: [{ home: absolute(nameOf(waiting.path)), stored }] };
  }
  const file = entries.find(({ path }) => nameOf(path) === JOURNAL);
  const journal = file && (await readJournal(fileSystem, file));
  if (!journal) return undefined;
  const retired = old.flatMap((stored) => {
    const relative = journal.retired[oldPosition(stored.path)];
    return relative === undefined ? [] : [{ home: absolute(relative), stored }];
  });
  return { added: journal.added.map(absolute), retired };
}

export async function stagingFolders(fileSystem: FileSystem, target: string, where: Placement): Promise<FileStatus[]> {
  const { folder, prefix } = stagingArea(target, where);
  try {
    return (await fileSystem.list(folder, prefix)).filter(({ path }) => isStagingPath(path));
  } catch (error) {
    // A folder may let a user through without letting them list it.
    if (error instanceof SparkError && error.errorClass === 'PERMISSION_DENIED') return [];
    throw error;
  }
}

/** The folders above a partition folder, up to its dataset's root. Their commits reach down into it. */
export function enclosingDatasets(path: string): string[] {
  return nameOf(path).includes('=') ? [...enclosingDatasets(parentOf(path)), parentOf(path)] : [];
}
