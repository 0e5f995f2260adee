import type { WriteIntent } from '../../connector/committer.ts';
import type { Content, FileStatus, HeldUpload, ObjectStore } from '../../connector/file-system.ts';
import { messageOf } from '../../core/errors.ts';
import { type Aftermath, type Outcome, SUCCESS } from '../commit/rules.ts';
import { childOf, isWithin, parentOf } from '../paths.ts';
import { absoluteIn, COMMITTED, FILES, fingerprintOf, JOURNAL, type Journal, relativeTo } from './records.ts';
import { finishCommit, undoCommit } from './settle.ts';
import { discardUploads, forAll } from './uploads.ts';
import { ObjectView } from './view.ts';
import type { Writer } from './writer.ts';

export interface Change {
  /** `remove` leaves not even the folder. */
  readonly intent: WriteIntent | 'remove';
  readonly marksSuccess: boolean;
  /** Runs once it is known what will be removed, and may still throw. */
  readonly confirm?: (() => Promise<void>) | undefined;
}

/**
 * Changes a folder of an object store in one step, for readers that heed its journal. The new files are held until
 * the commit, which writes the journal, completes them, completes `committed`, and then removes the old.
 */
export class FolderWrite {
  readonly #store: ObjectStore;
  /** Each path that an upload may have been started to, and that upload once it is held. */
  readonly #uploads = new Map<string, HeldUpload | undefined>();
  readonly #unannounced: string[] = [];
  #announcements = 0;
  #lastAnnouncement: Promise<void> = Promise.resolve();
  #commitPoint: HeldUpload | undefined;
  #journal: Journal | undefined;
  #mayBeCommitted = false;

  constructor(
    private readonly writer: Writer,
    private readonly target: string,
  ) {
    this.#store = writer.store;
  }

  /** Must have ended before `publish`. It shows early whether the store takes writes. */
  async open(): Promise<void> {
    this.#commitPoint = await this.#hold(Buffer.from('{}'), this.writer.pathOf(COMMITTED));
  }

  async add(localPath: string, name: string): Promise<void> {
    await this.#hold(localPath, childOf(this.target, name));
  }

  async publish(change: Change): Promise<Outcome> {
    const { writer, target } = this;
    const commitPoint = this.#commitPoint!;
    await writer.claim({ upload: commitPoint.id });
    const view = new ObjectView(this.#store);
    if (change.intent === 'create' && (await view.status(target))) return 'taken';
    const added = [...this.#uploads.values()].filter((upload): upload is HeldUpload => upload !== commitPoint);
    const journal = this.#journalOf(change, added, await this.#replaced(change, added, view));
    await change.confirm?.();
    writer.job.signal.throwIfAborted();

    this.#journal = journal;
    await writer.record(JOURNAL, journal);
    // Other programs are about to see old files beside new ones, and can tell by the missing `_SUCCESS`.
    await this.#store.removeAll(journal.markers.undone.map((marker) => absoluteIn(writer.root, marker)));
    await forAll(added, (upload) => this.#complete(upload));
    this.#mayBeCommitted = true;
    await this.#complete(commitPoint);
    return 'committed';
  }

  /** The data counts already, so a failure here must not make the caller write it again. */
  async finish(): Promise<void> {
    const { writer } = this;
    await writer
      .close(() => finishCommit(this.#store, writer.root, this.#journal!))
      .catch((error) => {
        const said = `${this.#store.display(this.target)} is written, but the next write has to tidy up`;
        writer.job.notice(
          `${said}. Until then other programs may see old files too: ${messageOf(error).split('\n')[0]}`,
        );
      });
  }

  /** Undoes a write that has failed or was refused. Its last step may have gone through although it reported a failure. */
  async abandon(): Promise<Aftermath> {
    const [store, { writer }] = [this.#store, this];
    let aftermath: Aftermath = this.#mayBeCommitted ? 'unknown' : 'unchanged';
    const settle = async (): Promise<void> => {
      if (this.#commitPoint) await store.discard(this.#commitPoint);
      if (this.#mayBeCommitted) aftermath = await this.#outcome();
      if (aftermath === 'committed') await finishCommit(store, writer.root, this.#journal!);
      else if (aftermath === 'unknown') return;
      else if (this.#journal) await undoCommit(store, writer.root, this.#journal);
      else
        await forAll([...this.#uploads], ([path, held]) => (held ? store.discard(held) : discardUploads(store, path)));
    };
    await writer.close(settle).catch(() => {});
    return aftermath;
  }

  /** If another writer has settled this one meanwhile, no record tells which way. */
  async #outcome(): Promise<Aftermath> {
    const [store, { writer }] = [this.#store, this];
    if (await store.status(writer.pathOf(COMMITTED))) return 'committed';
    if (await store.status(writer.pathOf(JOURNAL))) return 'unchanged';
    return 'unknown';
  }

  async #complete(upload: HeldUpload): Promise<void> {
    if (!(await upload.complete())) throw this.writer.takenForDead();
  }

  async #hold(content: Content, path: string): Promise<HeldUpload> {
    await this.#announce(path);
    this.#uploads.set(path, undefined);
    const upload = await this.#store.hold(content, path);
    this.#uploads.set(path, upload);
    return upload;
  }

  /** Some stores find an upload only by its exact path. The paths that come while a record is written share the next. */
  #announce(path: string): Promise<void> {
    const { writer } = this;
    if (this.#unannounced.push(relativeTo(writer.root, path)) === 1) {
      const record = (): Promise<void> => writer.record(FILES + this.#announcements++, this.#unannounced.splice(0));
      this.#lastAnnouncement = this.#lastAnnouncement.then(record);
    }
    return this.#lastAnnouncement;
  }

  /** The objects that the change does away with. */
  async #replaced({ intent }: Change, added: readonly HeldUpload[], view: ObjectView): Promise<FileStatus[]> {
    const { target, writer } = this;
    if (intent === 'create' || intent === 'append') return [];
    if (intent === 'replacePartitions') {
      const folders = [...new Set(added.map(({ path }) => parentOf(path)))];
      const success = await this.#store.status(childOf(target, SUCCESS));
      return [...(await forAll(folders, (folder) => view.objectsUnder(folder))).flat(), ...(success ? [success] : [])];
    }
    const [own, below] = await Promise.all([this.#store.status(target), view.objectsUnder(target)]);
    // Datasets further down may have the remains of writes of their own.
    for (const root of view.roots) if (root !== writer.root) await writer.sweep(root);
    return own?.isDirectory === false ? [own, ...below] : below;
  }

  #journalOf({ intent, marksSuccess }: Change, added: readonly HeldUpload[], replaced: readonly FileStatus[]): Journal {
    const { target, writer } = this;
    const relative = (path: string): string => relativeTo(writer.root, path);
    const [success, folder] = [childOf(target, SUCCESS), childOf(target, '')];
    const hadSuccess = replaced.some(({ path }) => path === success);
    // A store with real folders may take a marker's removal for the folder's.
    const isKept = ({ path, isDirectory }: FileStatus): boolean =>
      path === success ||
      (isDirectory && intent !== 'remove' && (path === folder || added.some((file) => isWithin(file.path, path))));
    const endsInSuccess = marksSuccess || (hadSuccess && intent === 'replacePartitions');
    const needsFolder = added.length === 0 && intent !== 'remove' && target !== '/';
    return {
      target: relative(target),
      added: Object.fromEntries(added.map(({ path, id }) => [relative(path), id])),
      retired: Object.fromEntries(
        replaced.filter((old) => !isKept(old)).map((old) => [relative(old.path), fingerprintOf(old)]),
      ),
      markers: {
        done: (endsInSuccess ? [success] : needsFolder ? [folder] : []).map(relative),
        undone: hadSuccess ? [relative(success)] : [],
      },
    };
  }
}
