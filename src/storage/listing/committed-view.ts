import type { FileStatus, FileSystem } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import { enclosingDatasets, pendingCommit, stagingFolders } from '../commit/pending.ts';
import { isStagingPath, ownerHasEnded, SILENCE_MILLIS } from '../commit/staging-names.ts';
import { byPath, childOf, nameOf, parentOf } from '../paths.ts';
import type { Disturbance, Entry, View } from './view.ts';

/** File times are coarse, so a folder changed this recently could change again and keep its time. */
const RECENT_MILLIS = 2000;

/** The view of a file system whose commits rename. */
export class CommittedView implements View {
  awaitsLiveCommit = false;
  readonly #uncommitted = new Set<string>();
  /** Old data in staging folders, by the folder that it came from. */
  readonly #retired = new Map<string, Entry[]>();
  readonly #seenStagings = new Map<string, Promise<void>>();
  /** Folders that a commit would touch, with their times from before they were listed. */
  readonly #watched = new Map<string, number>();

  constructor(readonly fileSystem: FileSystem) {}

  async status(path: string): Promise<Entry | undefined> {
    const stored = await this.fileSystem.status(path);
    if (stored) return this.#uncommitted.has(path) ? undefined : { ...stored, storedAt: path };
    const parent = parentOf(path) === path ? undefined : await this.status(parentOf(path));
    if (!parent?.isDirectory) return undefined;
    if (parent.storedAt !== parent.path) return (await this.children(parent)).find((entry) => entry.path === path);
    for (const staging of await stagingFolders(this.fileSystem, path, 'beside')) await this.#learn(staging);
    const retired = this.#retired.get(parent.path)?.find((entry) => entry.path === path);
    const arrived = await this.fileSystem.status(path);
    return arrived ? { ...arrived, storedAt: path } : retired;
  }

  async enter(folder: Entry): Promise<void> {
    this.#watch(folder);
    for (const path of enclosingDatasets(folder.path)) {
      const dataset = this.#watched.has(path) ? undefined : await this.status(path);
      if (!dataset) continue;
      this.#watch(dataset);
      for (const staging of await stagingFolders(this.fileSystem, dataset.storedAt, 'inside')) {
        await this.#learn(staging);
      }
    }
  }

  async children(folder: Entry): Promise<Entry[]> {
    if (!nameOf(folder.path).includes('=')) this.#watch(folder);
    const stored = await this.fileSystem.list(folder.storedAt);
    for (const entry of stored) if (entry.isDirectory && isStagingPath(entry.path)) await this.#learn(entry);
    const entries = new Map<string, Entry>();
    const present = stored.filter(({ path }) => !this.#uncommitted.has(path) && !isStagingPath(path));
    for (const entry of [...(this.#retired.get(folder.storedAt) ?? []), ...present]) {
      const path = childOf(folder.path, nameOf(entry.path));
      entries.set(path, { storedAt: entry.path, ...entry, path });
    }
    return [...entries.values()].sort(byPath);
  }

  async disturbance(): Promise<Disturbance> {
    const watched = [...this.#watched];
    const now = await Promise.all(watched.map(([path]) => this.fileSystem.status(path)));
    if (watched.some(([, before], index) => now[index]?.modifiedMillis !== before)) return 'certain';
    const isRecent = watched.some(([, before]) => Math.abs(Date.now() - before) < RECENT_MILLIS);
    return isRecent || this.#seenStagings.size > 0 ? 'possible' : 'none';
  }

  #watch({ storedAt, modifiedMillis }: Entry): void {
    if (!this.#watched.has(storedAt)) this.#watched.set(storedAt, modifiedMillis);
  }

  #learn(staging: FileStatus): Promise<void> {
    if (!this.#seenStagings.has(staging.path)) this.#seenStagings.set(staging.path, this.#readPending(staging));
    return this.#seenStagings.get(staging.path)!;
  }

  async #readPending({ path: staging, modifiedMillis }: FileStatus): Promise<void> {
    const pending = await pendingCommit(this.fileSystem, staging).catch((error) => {
      // Its files are another user's, and as unreadable as the folder.
      if (error instanceof SparkError && error.errorClass === 'PERMISSION_DENIED') return undefined;
      throw error;
    });
    if (!pending) return;
    for (const path of pending.added) this.#uncommitted.add(path);
    for (const { home, stored } of pending.retired) {
      const siblings = this.#retired.get(parentOf(home)) ?? [];
      siblings.push({ ...stored, path: home, storedAt: stored.path });
      this.#retired.set(parentOf(home), siblings);
    }
    const isLive = Date.now() - modifiedMillis < SILENCE_MILLIS.committing && !ownerHasEnded(this.fileSystem, staging);
    if (isLive && pending.retired.length > 0) this.awaitsLiveCommit = true;
  }
}
