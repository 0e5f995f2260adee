/** What a write to an object store keeps beside the data while it runs. It is a stored format: see docs/s3.md. */

import type { FileStatus, ObjectStore } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import { enclosingDatasets } from '../commit/pending.ts';
import { newOwnedName, parseStagingPath } from '../commit/staging-names.ts';
import { childOf, nameOf } from '../paths.ts';
import { readBytes } from '../read-bytes.ts';

const PREFIX = '.firesteel-write-';

// A record's name is its write's, a dot, and one of these.
export const BEAT = 'beat';
/** Followed by a number. It names paths before any upload to them starts. */
export const FILES = 'files-';
export const CLAIM = 'claim';
export const JOURNAL = 'journal';
/** A held upload: completing it commits the journal, and discarding it rules that out for ever. */
export const COMMITTED = 'committed';

export interface Claim {
  /** The id of the upload to `committed`. */
  readonly upload?: string | undefined;
}

/** What a commit does. Each path is what follows the path of the dataset's root. */
export interface Journal {
  readonly target: string;
  /** The id of each new file's upload. */
  readonly added: Readonly<Record<string, string>>;
  /** The fingerprint of each old object, so that none which another program puts there later is taken for it. */
  readonly retired: Readonly<Record<string, string>>;
  /** Empty objects, such as `_SUCCESS`, that belong there after each outcome. */
  readonly markers: Readonly<{ done: readonly string[]; undone: readonly string[] }>;
}

/** A write that has not cleared its records away. */
export interface Write {
  /** How the paths of its records start. */
  readonly path: string;
  readonly records: ReadonlySet<string>;
  /** By the store's clock. */
  readonly lastSeenMillis: number;
}

/** The writes to a dataset and to its partitions keep their records in one place, where they can take turns. */
export const datasetRoot = (path: string): string => enclosingDatasets(path)[0] ?? path;

const stemOf = (root: string): string => (root === '/' ? '' : root);
export const relativeTo = (root: string, path: string): string => path.slice(stemOf(root).length);
export const absoluteIn = (root: string, relative: string): string => stemOf(root) + relative;

/** Listings have finer times than other answers. */
export const fingerprintOf = ({ version, modifiedMillis }: FileStatus): string =>
  `${version} ${Math.floor(modifiedMillis / 1000)}`;

export const newWritePath = (root: string): string => childOf(root, newOwnedName(PREFIX));
export const recordPath = (write: string, record: string): string => `${write}.${record}`;
export const isRecord = (path: string): boolean => nameOf(path).startsWith(PREFIX);

export async function writesAt(store: ObjectStore, root: string): Promise<Write[]> {
  const writes = new Map<string, { path: string; records: Set<string>; lastSeenMillis: number }>();
  for (const entry of await store.list(root, PREFIX)) {
    const path = entry.path.replace(/\.[\w-]+$/, '');
    if (!isRecord(path)) continue;
    parseStagingPath(store, path);
    const write = writes.get(path) ?? { path, records: new Set(), lastSeenMillis: 0 };
    write.records.add(entry.path.slice(path.length + 1));
    write.lastSeenMillis = Math.max(write.lastSeenMillis, entry.modifiedMillis);
    writes.set(path, write);
  }
  return [...writes.values()];
}

/** Undefined if it has gone since it was listed. */
async function readRecord<Shape>(
  store: ObjectStore,
  path: string,
  isValid: (record: Shape) => boolean,
): Promise<Shape | undefined> {
  const bytes = await readBytes({ fileSystem: store, path }).catch((error) => {
    if (!(error instanceof SparkError) || error.errorClass !== 'FAILED_READ_FILE.FILE_NOT_EXIST') throw error;
  });
  if (!bytes) return undefined;
  try {
    const record = JSON.parse(new TextDecoder().decode(bytes));
    if (isValid(record)) return record;
  } catch {}
  throw new SparkError('DAMAGED_COMMIT_JOURNAL', `${store.display(path)} is not a valid record of a write.`, {
    hint: `A write was cut short here. Remove either its own part files or the older ones, and then its records.`,
  });
}

const isText = (value: unknown): boolean => typeof value === 'string';
const staysInside = (path: string): boolean => path === '' || path.startsWith('/');
const isPartFile = (path: string): boolean => staysInside(path) && nameOf(path).startsWith('part-');
const isMarker = (path: string): boolean => staysInside(path) && /\/(_SUCCESS)?$/.test(path);

export const readJournal = (store: ObjectStore, write: Write): Promise<Journal | undefined> =>
  readRecord<Journal>(
    store,
    recordPath(write.path, JOURNAL),
    ({ target, added, retired, markers }) =>
      staysInside(target) &&
      Object.entries(added).every(([path, id]) => isPartFile(path) && isText(id)) &&
      Object.keys(retired).every(staysInside) &&
      [markers.done, markers.undone].every((paths) => paths.every(isMarker)),
  );

export const readClaim = (store: ObjectStore, write: Write): Promise<Claim | undefined> =>
  readRecord<Claim>(store, recordPath(write.path, CLAIM), ({ upload = '' }) => isText(upload));

export const readFiles = (store: ObjectStore, write: Write, name: string): Promise<string[] | undefined> =>
  readRecord<string[]>(store, recordPath(write.path, name), (paths) => paths.every(staysInside));
