import { randomUUID } from 'node:crypto';
import { type FileSystem, isObjectStore, type Location } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { backOffMillis, pause } from '../../core/waiting.ts';
import { childOf } from '../../storage/paths.ts';
import { readBytes } from '../../storage/read-bytes.ts';
import {
  CATALOG_FILE,
  type CatalogFile,
  type Contents,
  damagedCatalog,
  EMPTY_CONTENTS,
  LAYOUT_VERSION,
  type Move,
  parseCatalog,
  STAGING_FOLDER,
} from './layout.ts';
import { ObjectRevisions } from './object-revisions.ts';
import { RenamedRevisions } from './renamed-revisions.ts';
import { type Revisions, revisionFolder, writable } from './revisions.ts';

const BACK_OFF = { firstMillis: 5, longestMillis: 500 };

export interface Snapshot extends Contents {
  /** 0 before the first change. */
  readonly revision: number;
}

export interface Change extends Partial<Contents> {
  readonly moves?: readonly Move[] | undefined;
}

/**
 * The catalog in a folder. Each change is a new revision, which counts once it has the next number.
 * The folders that a change moves are listed in it, and whoever reads it first finishes the moves.
 */
export class Warehouse {
  readonly fileSystem: FileSystem;
  readonly root: string;
  readonly #revisions: Revisions;

  constructor(
    { fileSystem, path }: Location,
    private readonly job: Job,
  ) {
    this.fileSystem = fileSystem;
    this.root = path;
    this.#revisions = isObjectStore(fileSystem)
      ? new ObjectRevisions(fileSystem, path, job)
      : new RenamedRevisions(fileSystem, path, job);
  }

  pathOf(relative: string): string {
    return childOf(this.root, relative);
  }

  urlOf(relative: string): string {
    return this.fileSystem.display(this.pathOf(relative));
  }

  async read(): Promise<Snapshot> {
    for (let failedAt: number | undefined; ; ) {
      const revision = await this.#revisions.latest();
      if (revision === undefined) return { ...EMPTY_CONTENTS, revision: 0 };
      const file = await this.#readRevision(revision);
      if (file) {
        if (file.moves.length > 0) await this.#revisions.finishMoves(revision, file);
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
      const file = await this.#revisions.commit(revision, { version: LAYOUT_VERSION, databases, tables, moves });
      if (file) {
        if (moves.length > 0) await this.#revisions.finishMoves(revision, file);
        // What is left is cleared by the next change.
        return this.#revisions.clearAway().catch(() => {});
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
      await writable({ fileSystem: this.fileSystem, path: this.root }).remove(this.pathOf(folder));
    });
    return `${folder}/table`;
  }

  #fileOf(revision: number): string {
    return childOf(revisionFolder(this.root, revision), CATALOG_FILE);
  }

  async #readRevision(revision: number): Promise<CatalogFile | undefined> {
    const { fileSystem } = this;
    const path = this.#fileOf(revision);
    const bytes = await readBytes({ fileSystem, path }).catch(async (error) => {
      if (!(error instanceof SparkError) || (await fileSystem.status(path))) throw error;
    });
    return bytes ? parseCatalog(new TextDecoder().decode(bytes), fileSystem.display(path)) : undefined;
  }
}
