import type { FileStatus, ObjectStore } from '../../connector/file-system.ts';
import { runTasks } from '../../core/tasks.ts';
import type { Disturbance, Entry, View } from '../listing/view.ts';
import { byPath, childOf, parentOf } from '../paths.ts';
import {
  absoluteIn,
  COMMITTED,
  datasetRoot,
  fingerprintOf,
  isRecord,
  JOURNAL,
  readJournal,
  type Write,
  writesAt,
} from './records.ts';
import { REQUESTS_AT_ONCE } from './uploads.ts';

const entryOf = (status: FileStatus): Entry => ({ ...status, storedAt: status.path });
const folderAt = (path: string): Entry => entryOf({ path, isDirectory: true, size: 0, modifiedMillis: 0, version: '' });

/** The children of each folder at or under `root`. */
function treeOf(root: string, objects: readonly FileStatus[]): Map<string, Entry[]> {
  const tree = new Map<string, Entry[]>([[root, []]]);
  // A key may hold `//` or `..`, so its path is cut as it stands.
  const siblingsOf = (path: string): Entry[] => {
    const folder = path.slice(0, path.lastIndexOf('/')) || '/';
    if (!tree.has(folder)) {
      tree.set(folder, []);
      siblingsOf(folder).push(folderAt(folder));
    }
    return tree.get(folder)!;
  };
  for (const object of objects) {
    const siblings = siblingsOf(object.path);
    if (!object.isDirectory) siblings.push(entryOf(object));
  }
  return tree;
}

const commitsAmong = (writes: readonly Write[]): Write[] => writes.filter(({ records }) => records.has(JOURNAL));
const stateOf = (writes: readonly Write[]): string =>
  JSON.stringify(commitsAmong(writes).map(({ path, records }) => [path, records.has(COMMITTED)]));

/** An object store without the new files of unfinished commits, and without the old files of finished ones. */
export class ObjectView implements View {
  /** By the root of their dataset. */
  readonly #writes = new Map<string, Promise<Write[]>>();
  readonly #uncommitted = new Set<string>();
  /** The fingerprint of each. */
  readonly #retired = new Map<string, string>();
  /** Those that journals promise, and that may not be there at present. */
  readonly #markers: string[] = [];
  readonly #listings = new Map<string, Promise<FileStatus[]>>();
  /** The children of each folder that was prefetched. */
  readonly #folders = new Map<string, Entry[]>();
  #hasEntered = false;
  #hasMissedJournal = false;

  constructor(readonly fileSystem: ObjectStore) {}

  async status(path: string): Promise<Entry | undefined> {
    const stored = await this.fileSystem.status(path);
    if (!stored?.isDirectory) return stored && entryOf(stored);
    // A folder that holds only an unfinished write is not there yet.
    const mayBeUnborn = path !== '/' && (await this.#learn(datasetRoot(path))).length > 0;
    if (!mayBeUnborn || (await this.objectsUnder(path)).length > 0) return entryOf(stored);
    return this.#markers.some((marker) => marker.startsWith(childOf(path, ''))) ? entryOf(stored) : undefined;
  }

  async enter({ path }: Entry): Promise<void> {
    this.#hasEntered = true;
    await this.#learn(datasetRoot(path));
  }

  async children({ path }: Entry): Promise<Entry[]> {
    const known = this.#folders.get(path);
    if (known) return known.toSorted(byPath);
    await this.#learn(datasetRoot(path));
    const stored = await this.fileSystem.list(path);
    return stored.filter((entry) => !isRecord(entry.path) && this.#counts(entry)).map(entryOf);
  }

  /** One listing at every depth takes a request for each thousand objects, where a walk takes one for each folder. */
  async prefetch(roots: readonly Entry[], signal: AbortSignal): Promise<void> {
    const folders = roots.filter(({ isDirectory }) => isDirectory);
    await runTasks(folders, REQUESTS_AT_ONCE, signal, async ({ path }) => {
      for (const [folder, children] of treeOf(path, await this.objectsUnder(path))) this.#folders.set(folder, children);
    });
  }

  /** A folder has no time that would show a commit, so only a second look can rule one out. */
  async disturbance(): Promise<Disturbance> {
    if (this.#hasMissedJournal) return 'certain';
    for (const [root, writes] of this.#writes) {
      const before = commitsAmong(await writes);
      if (before.length > 0 && stateOf(before) !== stateOf(await writesAt(this.fileSystem, root))) return 'certain';
    }
    return this.#hasEntered ? 'possible' : 'none';
  }

  /** The objects that count, at any depth. */
  objectsUnder(folder: string): Promise<FileStatus[]> {
    if (!this.#listings.has(folder)) this.#listings.set(folder, this.#list(folder));
    return this.#listings.get(folder)!;
  }

  /** The roots of the datasets in which it has met other writes. */
  get roots(): string[] {
    return [...this.#writes.keys()];
  }

  async #list(folder: string): Promise<FileStatus[]> {
    await this.#learn(datasetRoot(folder));
    const stored = await this.fileSystem.listAll(folder);
    for (const { path } of stored) if (isRecord(path)) await this.#learn(parentOf(path));
    return stored.filter((object) => !isRecord(object.path) && this.#counts(object));
  }

  #counts(object: FileStatus): boolean {
    return !this.#uncommitted.has(object.path) && this.#retired.get(object.path) !== fingerprintOf(object);
  }

  #learn(root: string): Promise<Write[]> {
    if (!this.#writes.has(root)) this.#writes.set(root, this.#readWrites(root));
    return this.#writes.get(root)!;
  }

  async #readWrites(root: string): Promise<Write[]> {
    const writes = await writesAt(this.fileSystem, root);
    for (const write of commitsAmong(writes)) {
      const journal = await readJournal(this.fileSystem, write);
      if (!journal) {
        this.#hasMissedJournal = true;
        continue;
      }
      const isDone = write.records.has(COMMITTED);
      if (isDone)
        for (const [path, print] of Object.entries(journal.retired)) this.#retired.set(absoluteIn(root, path), print);
      else for (const path of Object.keys(journal.added)) this.#uncommitted.add(absoluteIn(root, path));
      this.#markers.push(...journal.markers[isDone ? 'done' : 'undone'].map((path) => absoluteIn(root, path)));
    }
    return writes;
  }
}
