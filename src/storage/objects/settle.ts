// The end of a commit, by its writer or by whoever finds that dead. Each step may be repeated, also by several at once.

import type { FileStatus, ObjectStore } from '../../connector/file-system.ts';
import { parentOf } from '../paths.ts';
import {
  absoluteIn,
  CLAIM,
  COMMITTED,
  FILES,
  fingerprintOf,
  JOURNAL,
  type Journal,
  readClaim,
  readFiles,
  readJournal,
  recordPath,
  relativeTo,
  type Write,
  writesAt,
} from './records.ts';
import { discardUploads, forAll } from './uploads.ts';

const NOTHING = new Uint8Array();

async function putMarkers(store: ObjectStore, root: string, markers: readonly string[]): Promise<void> {
  await forAll(markers, (marker) => store.upload(NOTHING, absoluteIn(root, marker)));
}

export async function finishCommit(store: ObjectStore, root: string, { retired, markers }: Journal): Promise<void> {
  await store.removeAll(Object.keys(retired).map((path) => absoluteIn(root, path)));
  await putMarkers(store, root, markers.done);
}

export async function undoCommit(store: ObjectStore, root: string, { added, markers }: Journal): Promise<void> {
  const uploads = Object.entries(added).map(([path, id]) => ({ path: absoluteIn(root, path), id }));
  await forAll(uploads, (upload) => store.discard(upload));
  await store.removeAll(uploads.map(({ path }) => path));
  await putMarkers(store, root, markers.undone);
}

/** The journal goes first: without `committed` beside it, it would read as unfinished. */
export async function removeRecords(store: ObjectStore, write: string, names: ReadonlySet<string>): Promise<void> {
  if (names.has(JOURNAL)) await store.removeAll([recordPath(write, JOURNAL)]);
  await store.removeAll([...names].flatMap((name) => (name === JOURNAL ? [] : recordPath(write, name))));
}

/** The objects at and under a path. */
async function objectsAt(store: ObjectStore, path: string): Promise<FileStatus[]> {
  const [own, below] = await Promise.all([store.status(path), store.listAll(path)]);
  return own?.isDirectory === false ? [own, ...below] : below;
}

/** Time has passed, in which other programs may have put new objects at the old names. */
async function withUnchangedRetired(store: ObjectStore, root: string, journal: Journal): Promise<Journal> {
  const present = await objectsAt(store, absoluteIn(root, journal.target));
  const retired = present
    .map((object) => [relativeTo(root, object.path), fingerprintOf(object)] as const)
    .filter(([path, fingerprint]) => journal.retired[path] === fingerprint);
  return { ...journal, retired: Object.fromEntries(retired) };
}

/** Ends another's write for good, even if its writer is only slow. Tells whether a commit was undone. */
export async function settle(store: ObjectStore, dead: Write): Promise<boolean> {
  const root = parentOf(dead.path);
  const claim = dead.records.has(CLAIM) ? await readClaim(store, dead) : undefined;
  if (claim?.upload) await store.discard({ path: recordPath(dead.path, COMMITTED), id: claim.upload });
  // Only now is the outcome fixed.
  const write = (await writesAt(store, root)).find(({ path }) => path === dead.path);
  if (!write || (write.records.has(CLAIM) && !claim)) return false;
  const journal = write.records.has(JOURNAL) ? await readJournal(store, write) : undefined;
  const isCommitted = write.records.has(COMMITTED);
  if (journal && isCommitted) await finishCommit(store, root, await withUnchangedRetired(store, root, journal));
  else if (journal) await undoCommit(store, root, journal);
  else if (!isCommitted) {
    const lists = [...write.records].filter((name) => name.startsWith(FILES));
    const paths = (await forAll(lists, (name) => readFiles(store, write, name))).flatMap((list) => list ?? []);
    await forAll(paths, (path) => discardUploads(store, absoluteIn(root, path)));
  }
  await removeRecords(store, write.path, write.records);
  return journal !== undefined && !isCommitted;
}
