import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { canRename, type FileSystem, type Location, type RenamingFileSystem } from '../../connector/file-system.ts';
import { SparkError, unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { backOffMillis, pause } from '../../core/waiting.ts';
import { childOf, nameOf, parentOf } from '../../storage/paths.ts';
import { readBytes } from '../../storage/read-bytes.ts';
import {
  CATALOG_FILE,
  CATALOG_FOLDER,
  type CatalogFile,
  type Contents,
  damagedCatalog,
  EMPTY_CONTENTS,
  LAYOUT_VERSION,
  type Move,
  parseCatalog,
  revisionName,
  revisionsAmong,
  STAGING_FOLDER,
} from './layout.ts';

const KEPT_REVISIONS = 5;
const ABANDONED_AFTER_MILLIS = 7 * 24 * 3600 * 1000;
const BACK_OFF = { firstMillis: 5, longestMillis: 500 };

// A revision's folder has one of these while its moves are under way.
const TAKING = 'taking';
const GIVING = 'giving';

export interface Snapshot extends Contents {
  /** 0 before the first change. */
  readonly revision: number;
}

export interface Change extends Partial<Contents> {
  readonly moves?: readonly Move[] | undefined;
}

/**
 * The catalog in a folder. Each change is a new revision, which counts once a rename has given it the next number, so
 * there are no locks. The folders that a change moves are listed in it, and whoever reads it first finishes the moves.
 */
export class Warehouse {
  readonly fileSystem: FileSystem;
  readonly root: string;

  constructor(
    { fileSystem, path }: Location,
    private readonly job: Job,
  ) {
    this.fileSystem = fileSystem;
    this.root = path;
  }

  pathOf(relative: string): string {
    return childOf(this.root, relative);
  }

  urlOf(relative: string): string {
    return this.fileSystem.display(this.pathOf(relative));
  }

  async read(): Promise<Snapshot> {
    for (let failedAt: number | undefined; ; ) {
      const revision = (await this.#revisions()).at(-1) ?? 0;
      if (revision === 0 && !(await this.fileSystem.status(this.pathOf(CATALOG_FOLDER))))
        return { ...EMPTY_CONTENTS, revision };
      const file = await this.#readRevision(revision);
      if (file) {
        if (file.moves.length > 0) await this.#finishMoves(revision, file.moves);
        return { databases: file.databases, tables: file.tables, revision };
      }
      // Otherwise it was an old one by then, and has been cleared away.
      if (failedAt === revision) throw damagedCatalog(this.fileSystem.display(this.#fileOf(revision)), 'it is missing');
      failedAt = revision;
    }
  }

  /** `change` is called again if another process was first. It gives undefined to change nothing. */
  async update(change: (current: Snapshot) => Change | undefined | Promise<Change | undefined>): Promise<void> {
    for (let attempt = 0; ; attempt++) {
      const current = await this.read();
      const changed = await change(current);
      if (!changed) return;
      const { databases = current.databases, tables = current.tables, moves = [] } = changed;
      this.job.signal.throwIfAborted();
      const revision = current.revision + 1;
      if (await this.#commit(revision, { version: LAYOUT_VERSION, databases, tables, moves })) {
        if (moves.length > 0) await this.#finishMoves(revision, moves);
        // What is left is cleared by the next change.
        return this.#clearAway().catch(() => {});
      }
      await pause(backOffMillis(BACK_OFF, attempt), this.job.signal);
    }
  }

  /** A folder to fill before a change moves it into place, relative to the warehouse. It goes when the action ends. */
  stagedFolder(): string {
    const folder = `${STAGING_FOLDER}/${randomUUID()}`;
    this.job.defer(async () => {
      if (!(await this.fileSystem.status(this.pathOf(folder)))) return;
      // A change that seemed to fail may count after all. Reading it takes the table out first.
      await this.read();
      await this.#writable.remove(this.pathOf(folder));
    });
    return `${folder}/table`;
  }

  get #writable(): RenamingFileSystem {
    return renaming({ fileSystem: this.fileSystem, path: this.root });
  }

  #folderOf(revision: number): string {
    return this.pathOf(`${CATALOG_FOLDER}/${revisionName(revision)}`);
  }

  #fileOf(revision: number): string {
    return childOf(this.#folderOf(revision), CATALOG_FILE);
  }

  async #revisions(): Promise<number[]> {
    return revisionsAmong((await this.fileSystem.list(this.pathOf(CATALOG_FOLDER))).map(({ path }) => nameOf(path)));
  }

  async #readRevision(revision: number): Promise<CatalogFile | undefined> {
    const { fileSystem } = this;
    const path = this.#fileOf(revision);
    const bytes = await readBytes({ fileSystem, path }).catch(async (error) => {
      if (!(error instanceof SparkError) || (await fileSystem.status(path))) throw error;
    });
    return bytes ? parseCatalog(new TextDecoder().decode(bytes), fileSystem.display(path)) : undefined;
  }

  async #commit(revision: number, file: CatalogFile): Promise<boolean> {
    const fileSystem = this.#writable;
    const id = randomUUID();
    const staged = this.pathOf(`${STAGING_FOLDER}/${id}`);
    // The first revision comes with the catalog's own folder, which is never removed.
    const draft = revision === 1 ? childOf(staged, revisionName(1)) : staged;
    const local = this.job.temporaryPath('.json');
    await writeFile(local, `${JSON.stringify(file, undefined, 1)}\n`);
    await fileSystem.upload(local, childOf(draft, CATALOG_FILE));
    if (file.moves.length > 0) await fileSystem.makeDirectories(childOf(draft, TAKING));
    await fileSystem.flush(draft);
    // Any other passes through the revision before it. Old ones go in order, so a number is never given twice.
    const route =
      revision === 1
        ? [this.pathOf(CATALOG_FOLDER)]
        : [childOf(this.#folderOf(revision - 1), id), this.#folderOf(revision)];
    let place = staged;
    for (const next of route) {
      if ((await fileSystem.rename(place, next)) !== 'renamed') {
        await fileSystem.remove(place);
        return false;
      }
      place = next;
    }
    await fileSystem.flush(parentOf(place));
    return true;
  }

  /**
   * Every folder is first taken into the revision, and then given to its place. Each step needs a folder that the next
   * one renames or removes, so a process that comes late moves nothing.
   */
  async #finishMoves(revision: number, moves: readonly Move[]): Promise<void> {
    const [taking, giving] = [TAKING, GIVING].map((name) => childOf(this.#folderOf(revision), name)) as [
      string,
      string,
    ];
    if (await this.fileSystem.status(taking)) {
      for (const [index, { from }] of moves.entries())
        await this.#writable.rename(this.pathOf(from), childOf(taking, String(index)));
      await this.#writable.rename(taking, giving);
    }
    if (!(await this.fileSystem.status(giving))) return;
    for (const [index, { to }] of moves.entries())
      if (to !== undefined) await this.#give(childOf(giving, String(index)), this.pathOf(to), revision);
    await this.#writable.remove(giving);
  }

  async #give(from: string, to: string, revision: number): Promise<void> {
    const fileSystem = this.#writable;
    await fileSystem.makeDirectories(parentOf(to));
    if ((await fileSystem.rename(from, to)) !== 'renamed' && (await fileSystem.status(from))) {
      // Something has appeared there since the change was checked. It is kept, under another name.
      await fileSystem.rename(to, `${to}.displaced-${revision}`);
      if ((await fileSystem.rename(from, to)) !== 'renamed' && (await fileSystem.status(from))) {
        const detail = `The table at ${fileSystem.display(from)} cannot be moved to ${fileSystem.display(to)}.`;
        throw new SparkError('LOCATION_ALREADY_EXISTS', detail, { hint: 'Move away what is there.' });
      }
    }
    await fileSystem.flush(parentOf(to));
  }

  async #clearAway(): Promise<void> {
    const fileSystem = this.#writable;
    for (const old of (await this.#revisions()).slice(0, -KEPT_REVISIONS)) await fileSystem.remove(this.#folderOf(old));
    for (const { path, modifiedMillis } of await fileSystem.list(this.pathOf(STAGING_FOLDER)))
      if (Date.now() - modifiedMillis > ABANDONED_AFTER_MILLIS) await fileSystem.remove(path);
  }
}

export function renaming({ fileSystem, path }: Location): RenamingFileSystem {
  if (canRename(fileSystem)) return fileSystem;
  throw unsupported(`Keeping tables at ${fileSystem.display(path)}`, 'Its file system cannot rename.');
}
