import type { FileStatus, ObjectStore } from '../../connector/file-system.ts';
import type { Job } from '../../core/job.ts';
import { copyObjects, removeObjects } from '../../storage/objects/commit.ts';
import { Writer } from '../../storage/objects/writer.ts';
import { childOf, nameOf, parentOf } from '../../storage/paths.ts';
import { CATALOG_FILE, CATALOG_FOLDER, type CatalogFile, revisionsAmong, STAGING_FOLDER } from './layout.ts';
import { ABANDONED_AFTER_MILLIS, catalogText, KEPT_REVISIONS, type Revisions, revisionFolder } from './revisions.ts';

/** A cleared number could be taken again by a writer that has paused for so long between its look and its upload. */
const KEPT_FOR_MILLIS = 3600 * 1000;

/**
 * A conditional upload gives a revision its number. A move is a copy and a removal, which one process makes while the
 * others wait. It marks each step in the revision's folder, so that the next can go on if it dies.
 */
export class ObjectRevisions implements Revisions {
  constructor(
    private readonly store: ObjectStore,
    private readonly root: string,
    private readonly job: Job,
  ) {}

  async latest(): Promise<number | undefined> {
    return (await this.#all()).at(-1)?.revision;
  }

  async commit(revision: number, given: CatalogFile): Promise<CatalogFile | undefined> {
    if (((await this.latest()) ?? 0) !== revision - 1) return undefined;
    const file = { ...given, byCopy: true } as const;
    const path = childOf(revisionFolder(this.root, revision), CATALOG_FILE);
    return (await this.store.uploadIf(Buffer.from(catalogText(file)), path)) ? file : undefined;
  }

  async finishMoves(revision: number, { moves, byCopy }: CatalogFile): Promise<void> {
    const { store, root, job } = this;
    const writer = new Writer(store, childOf(root, CATALOG_FOLDER), job);
    const steps = moves.flatMap(({ from, to }) => {
      const remove = (): Promise<void> => removeObjects(store, childOf(root, from), job, () => writer.requireClaim());
      return to === undefined
        ? [remove]
        : [() => copyObjects(store, childOf(root, from), childOf(root, to), job), remove];
    });
    const folder = revisionFolder(root, revision);
    const markOf = (step: number): string => childOf(folder, `step-${step}`);
    // A warehouse that was copied from a disk has made its moves there.
    if (!byCopy || (await store.status(markOf(steps.length - 1)))) return;
    try {
      await writer.claim({});
      if ((await this.latest()) !== revision) return;
      const marks = new Set((await store.list(folder)).map(({ path }) => path));
      for (const [index, step] of steps.entries()) {
        if (marks.has(markOf(index))) continue;
        await step();
        await writer.requireClaim();
        await store.upload(new Uint8Array(), markOf(index));
      }
    } finally {
      await writer.close().catch(() => {});
    }
  }

  async clearAway(): Promise<void> {
    const { store, root, job } = this;
    const all = await this.#all();
    const now = all.at(-1)!.file.modifiedMillis;
    for (const { file } of all.slice(0, -KEPT_REVISIONS))
      if (now - file.modifiedMillis > KEPT_FOR_MILLIS) await store.remove(parentOf(file.path));
    for (const { path } of await store.list(childOf(root, STAGING_FOLDER))) {
      const objects = await store.listAll(path);
      if (objects.every(({ modifiedMillis }) => now - modifiedMillis > ABANDONED_AFTER_MILLIS))
        await removeObjects(store, childOf(path, 'table'), job);
    }
  }

  /** The oldest first. A revision's folder may be there before its file is. */
  async #all(): Promise<{ revision: number; file: FileStatus }[]> {
    const objects = await this.store.listAll(childOf(this.root, CATALOG_FOLDER));
    return objects
      .filter(({ path }) => nameOf(path) === CATALOG_FILE)
      .flatMap((file) => revisionsAmong([nameOf(parentOf(file.path))]).map((revision) => ({ revision, file })));
  }
}
