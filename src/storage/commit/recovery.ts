import { setTimeout as sleep } from 'node:timers/promises';
import type { FileStatus, RenamingFileSystem } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { runTasks } from '../../core/tasks.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { enclosingDatasets, pendingCommit, stagingFolders } from './pending.ts';
import {
  abandonedNames,
  JOURNAL,
  newStagingPath,
  ownerHasEnded,
  type Placement,
  SILENCE_MILLIS,
} from './staging-names.ts';

/** Renames and removals at once. They wait on the server, not on a core. */
export const PARALLEL_MOVES = 8;

const POLL_MILLIS = 50;

export const NEVER_ABORTED: AbortSignal = new AbortController().signal;

/** The writer that runs a recovery. */
export interface Bystander {
  readonly path: string;
  /** The file system's own time, since this machine's clock may differ. */
  now(): Promise<number>;
}

/** Undoes and clears away the writes to one target that were cut short. */
export class Recovery {
  constructor(
    private readonly fileSystem: RenamingFileSystem,
    private readonly target: string,
    private readonly job: Job,
    private readonly own?: Bystander,
  ) {}

  /**
   * Takes a staging folder over by renaming it, so that no later step of its owner, dead or not, can succeed.
   * Then puts the target back as it was and removes the folder. `inspect` sees the folder before anything is undone.
   */
  async undo(staging: string, placement: Placement, inspect?: (seized: string) => Promise<void>): Promise<boolean> {
    const { fileSystem } = this;
    const seized = newStagingPath(this.target, placement);
    try {
      if ((await fileSystem.rename(staging, seized)) !== 'renamed') return false;
      await inspect?.(seized);
      // A swap that met other writes holds several old versions. The latest goes back, and the others are kept aside.
      for (
        let pending = await pendingCommit(fileSystem, seized);
        pending;
        pending = await pendingCommit(fileSystem, seized)
      ) {
        await runTasks(pending.added, PARALLEL_MOVES, NEVER_ABORTED, (path) => fileSystem.remove(path));
        await runTasks(pending.retired, PARALLEL_MOVES, NEVER_ABORTED, (old) => this.#putBack(old.stored, old.home));
        const changed = [...pending.added, ...pending.retired.map(({ home }) => home)].map(parentOf);
        for (const folder of new Set(changed)) await fileSystem.flush(folder);
        await fileSystem.remove(childOf(seized, JOURNAL));
      }
      await fileSystem.remove(seized);
      return true;
    } catch (error) {
      abandonedNames.add(nameOf(seized));
      // The folder went away with its target, which an overwrite has replaced.
      if (error instanceof SparkError && error.errorClass === 'CONCURRENT_WRITE') return false;
      throw error;
    }
  }

  /** Frees the space of dead writes that had changed nothing, or everything. It is no reason to fail. */
  async sweep(): Promise<void> {
    const sweepAt = async (placement: Placement): Promise<void> => {
      for (const folder of await this.#others(placement)) {
        if (!(await this.#isDead(folder, SILENCE_MILLIS.staging))) continue;
        if (!(await pendingCommit(this.fileSystem, folder.path))) await this.undo(folder.path, placement);
      }
    };
    await Promise.allSettled([sweepAt('beside'), sweepAt('inside')]);
  }

  /** Undoes dead commits. Tells whether it found none (`clear`), undid some, or a live one is under way. */
  async undoDead(placement: Placement): Promise<'clear' | 'undone' | 'busy'> {
    let state: 'clear' | 'undone' = 'clear';
    let busy = false;
    for (const folder of await this.#others(placement)) {
      if (!(await pendingCommit(this.fileSystem, folder.path))) continue;
      if (!(await this.#isDead(folder, SILENCE_MILLIS.committing))) busy = true;
      else {
        state = 'undone';
        if (await this.undo(folder.path, placement)) {
          this.job.notice(`An earlier write to ${this.#shown} was cut short. Its changes have been undone.`);
        }
      }
    }
    return busy ? 'busy' : state;
  }

  /** Waits until no other commit is under way. False if there was one, so that the target may have changed. */
  async waitForOthers(placement: Placement): Promise<boolean> {
    for (let round = 0; ; round++) {
      const state = await this.undoDead(placement);
      if (state === 'clear') return round === 0;
      if (round === 40) this.job.notice(`Waiting for another write to ${this.#shown}, or for a minute of its silence.`);
      if (state === 'busy') await sleep(POLL_MILLIS * (0.5 + Math.random()));
      this.job.signal.throwIfAborted();
    }
  }

  /** A write into a part of a dataset must not build on a cut commit of the whole. */
  async mendAbove(targetExists: boolean): Promise<void> {
    const at = (path: string): Recovery => new Recovery(this.fileSystem, path, this.job);
    const parent = parentOf(this.target);
    if (!targetExists && parent !== this.target && !(await this.fileSystem.status(parent))) {
      await at(parent).mendAbove(false);
      await at(parent).waitForOthers('beside');
    }
    for (const dataset of enclosingDatasets(this.target)) await at(dataset).waitForOthers('inside');
  }

  get #shown(): string {
    return this.fileSystem.display(this.target);
  }

  async #others(placement: Placement): Promise<FileStatus[]> {
    const folders = await stagingFolders(this.fileSystem, this.target, placement);
    return folders.filter(({ path }) => path !== this.own?.path);
  }

  async #isDead({ path, modifiedMillis }: FileStatus, silenceMillis: number): Promise<boolean> {
    if (ownerHasEnded(this.fileSystem, path)) return true;
    if (Date.now() - modifiedMillis < silenceMillis) return false;
    return !this.own || (await this.own.now()) - modifiedMillis >= silenceMillis;
  }

  async #putBack({ path }: FileStatus, home: string): Promise<void> {
    const { fileSystem } = this;
    await fileSystem.makeDirectories(parentOf(home));
    const outcome = await fileSystem.rename(path, home);
    if (outcome === 'missing') throw new SparkError('CONCURRENT_WRITE', `${this.#shown} changed while it was mended.`);
    if (outcome === 'renamed') return;
    const kept = childOf(parentOf(home), `.displaced-${crypto.randomUUID()}`);
    await fileSystem.rename(path, kept);
    this.job.notice(
      `Something else was written to ${fileSystem.display(home)} during a write that was cut short. The data from before both is kept in ${fileSystem.display(kept)}.`,
    );
  }
}
