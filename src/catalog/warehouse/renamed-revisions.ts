import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { canRename, type FileSystem, type RenamingFileSystem } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { childOf, nameOf, parentOf } from '../../storage/paths.ts';
import {
  CATALOG_FILE,
  CATALOG_FOLDER,
  type CatalogFile,
  revisionName,
  revisionsAmong,
  STAGING_FOLDER,
} from './layout.ts';
import {
  ABANDONED_AFTER_MILLIS,
  cannotKeepTables,
  catalogText,
  KEPT_REVISIONS,
  type Revisions,
  revisionFolder,
} from './revisions.ts';

// A revision's folder has one of these while its moves are under way.
const TAKING = 'taking';
const GIVING = 'giving';

/** A rename gives a revision its number and moves its folders, so there are no locks. */
export class RenamedRevisions implements Revisions {
  constructor(
    private readonly fileSystem: FileSystem,
    private readonly root: string,
    private readonly job: Job,
  ) {}

  async latest(): Promise<number | undefined> {
    return (await this.#all()).at(-1) ?? ((await this.fileSystem.status(this.#pathOf(CATALOG_FOLDER))) && 0);
  }

  async commit(revision: number, file: CatalogFile): Promise<CatalogFile | undefined> {
    const fileSystem = this.#writable;
    const id = randomUUID();
    const staged = this.#pathOf(`${STAGING_FOLDER}/${id}`);
    // The first revision comes with the catalog's own folder, which is never removed.
    const draft = revision === 1 ? childOf(staged, revisionName(1)) : staged;
    const local = this.job.temporaryPath('.json');
    await writeFile(local, catalogText(file));
    await fileSystem.upload(local, childOf(draft, CATALOG_FILE));
    if (file.moves.length > 0) await fileSystem.makeDirectories(childOf(draft, TAKING));
    await fileSystem.flush(draft);
    // Any other passes through the revision before it. Old ones go in order, so a number is never given twice.
    const route =
      revision === 1
        ? [this.#pathOf(CATALOG_FOLDER)]
        : [childOf(this.#folderOf(revision - 1), id), this.#folderOf(revision)];
    let place = staged;
    for (const next of route) {
      if ((await fileSystem.rename(place, next)) !== 'renamed') {
        await fileSystem.remove(place);
        return undefined;
      }
      place = next;
    }
    await fileSystem.flush(parentOf(place));
    return file;
  }

  /**
   * Every folder is first taken into the revision, and then given to its place. Each step needs a folder that the next
   * one renames or removes, so a process that comes late moves nothing.
   */
  async finishMoves(revision: number, { moves }: CatalogFile): Promise<void> {
    const [taking, giving] = [TAKING, GIVING].map((name) => childOf(this.#folderOf(revision), name)) as [
      string,
      string,
    ];
    if (await this.fileSystem.status(taking)) {
      for (const [index, { from }] of moves.entries())
        await this.#writable.rename(this.#pathOf(from), childOf(taking, String(index)));
      await this.#writable.rename(taking, giving);
    }
    if (!(await this.fileSystem.status(giving))) return;
    for (const [index, { to }] of moves.entries())
      if (to !== undefined) await this.#give(childOf(giving, String(index)), this.#pathOf(to), revision);
    await this.#writable.remove(giving);
  }

  async clearAway(): Promise<void> {
    const fileSystem = this.#writable;
    for (const old of (await this.#all()).slice(0, -KEPT_REVISIONS)) await fileSystem.remove(this.#folderOf(old));
    for (const { path, modifiedMillis } of await fileSystem.list(this.#pathOf(STAGING_FOLDER)))
      if (Date.now() - modifiedMillis > ABANDONED_AFTER_MILLIS) await fileSystem.remove(path);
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

  get #writable(): RenamingFileSystem {
    if (canRename(this.fileSystem)) return this.fileSystem;
    throw cannotKeepTables(this.fileSystem.display(this.root));
  }

  #pathOf(relative: string): string {
    return childOf(this.root, relative);
  }

  #folderOf(revision: number): string {
    return revisionFolder(this.root, revision);
  }

  async #all(): Promise<number[]> {
    return revisionsAmong((await this.fileSystem.list(this.#pathOf(CATALOG_FOLDER))).map(({ path }) => nameOf(path)));
  }
}
