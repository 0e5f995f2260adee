import { setTimeout as sleep } from 'node:timers/promises';
import type { WriteIntent } from '../../connector/committer.ts';
import type { RenameOutcome, RenamingFileSystem } from '../../connector/file-system.ts';
import { AnalysisError } from '../../core/errors.ts';
import { runTasks } from '../../core/tasks.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import type { Journal } from './pending.ts';
import { NEVER_ABORTED, PARALLEL_MOVES, Recovery } from './recovery.ts';
import type { Staging } from './staging.ts';
import { COMMITTED, isStagingPath, JOURNAL, oldName } from './staging-names.ts';

export function notAFolder(shown: string): AnalysisError {
  return new AnalysisError('PATH_ALREADY_EXISTS', `${shown} is a file, and only a folder can be added to.`, {
    hint: "Choose another path, set the option 'singleFile', or replace it with mode 'overwrite'.",
  });
}

/** Every folder on the way to these files, relative like them. The empty path is the top. */
function foldersOf(files: readonly string[], depth: 'leaves' | 'all'): string[] {
  const folders = new Set<string>(depth === 'all' ? [''] : []);
  for (const file of files) {
    const names = file.split('/').slice(0, -1);
    for (let count = depth === 'all' ? 1 : names.length; count <= names.length; count++) {
      folders.add(names.slice(0, count).join('/'));
    }
  }
  return [...folders];
}

/** Makes staged files count. Each way of doing so ends in one rename, before which readers see the old data. */
export class Publisher {
  /** The source of that rename, relative to the staging folder, from when it is tried. */
  lastStep: string | undefined;
  readonly #fileSystem: RenamingFileSystem;
  protected readonly recovery: Recovery;

  constructor(
    protected readonly staging: Staging,
    private readonly files: readonly string[],
  ) {
    this.#fileSystem = staging.fileSystem;
    this.recovery = new Recovery(staging.fileSystem, staging.target, staging.job, staging);
  }

  /** `taken` if the intent was to create, and another write was first. */
  async publish(intent: WriteIntent): Promise<'created' | 'added' | 'taken'> {
    const { staging } = this;
    await this.#flush(staging.at(staging.data), foldersOf(this.files, 'all'));
    for (;;) {
      staging.job.signal.throwIfAborted();
      await staging.beat();
      // In this order: a target that is missing only for the instant of another write's swap shows as a pending swap.
      const existing = await this.#fileSystem.status(staging.target);
      if (!(await this.recovery.waitForOthers('beside'))) continue;
      if (!existing) {
        if ((await this.commit(staging.data, staging.target)) === 'renamed') return 'created';
      } else if (intent === 'create') {
        return 'taken';
      } else if (intent === 'replace') {
        await this.swap();
        return 'created';
      } else if (!existing.isDirectory) {
        throw notAFolder(this.#fileSystem.display(staging.target));
      } else if (staging.placement === 'inside' || (await staging.moveInside())) {
        await (intent === 'append' ? this.#append() : this.#replacePartitions());
        return 'added';
      }
    }
  }

  protected async swap(): Promise<void> {
    const { staging } = this;
    let retired = 0;
    do {
      const old = staging.at(oldName(retired, staging.target));
      // What is missing may be the staging folder itself.
      if ((await this.#fileSystem.rename(staging.target, old)) === 'missing') await staging.beat();
      else retired++;
    } while ((await this.commit(staging.data, staging.target)) === 'taken');
  }

  async #append(): Promise<void> {
    // Dead appends are hidden from readers already, so one that cannot be undone does not stop this one.
    await this.recovery.undoDead('inside').catch(() => undefined);
    const [only, second] = this.files;
    if (only === undefined) return;
    if (second === undefined) {
      await this.#makeFolders();
      this.#expectMoved(await this.commit(`${this.staging.data}/${only}`, childOf(this.staging.target, only)));
      return;
    }
    const journal = { added: this.files, retired: [] };
    await this.#announce(journal);
    await this.#apply(journal);
  }

  async #replacePartitions(): Promise<void> {
    for (;;) {
      await this.recovery.waitForOthers('inside');
      const journal = { added: this.files, retired: await this.#partitionEntries() };
      await this.#announce(journal);
      // Of two writes that announce at once, at least one sees the other here and steps back.
      const isAlone = (await this.recovery.undoDead('inside')) === 'clear';
      if (isAlone && (await this.#partitionEntries()).join('\0') === journal.retired.join('\0')) {
        return this.#apply(journal);
      }
      await this.#fileSystem.remove(this.staging.at(JOURNAL));
      await sleep(Math.random() * 100);
    }
  }

  async #partitionEntries(): Promise<string[]> {
    const lists = await this.#forEach(foldersOf(this.files, 'leaves'), async (folder) => {
      const entries = await this.#fileSystem.list(childOf(this.staging.target, folder));
      return entries.filter(({ path }) => !isStagingPath(path)).map(({ path }) => `${folder}/${nameOf(path)}`);
    });
    return lists.flat();
  }

  /** The journal appears by a rename, so it is never seen half written. */
  async #announce(journal: Journal): Promise<void> {
    const { staging } = this;
    const draft = staging.at(`${JOURNAL}.draft`);
    await staging.writeText(draft, JSON.stringify(journal));
    this.#expectMoved(await this.#fileSystem.rename(draft, staging.at(JOURNAL)));
    await this.#fileSystem.flush(staging.path);
    await this.#fileSystem.flush(staging.target);
  }

  async #apply({ added, retired }: Journal): Promise<void> {
    const { staging } = this;
    const move = async (from: string, to: string): Promise<void> =>
      this.#expectMoved(await this.#fileSystem.rename(from, to));
    await this.#makeFolders();
    await this.#forEach(retired, (entry, index) =>
      move(childOf(staging.target, entry), staging.at(oldName(index, entry))),
    );
    await this.#forEach(added, (file) => move(staging.at(`${staging.data}/${file}`), childOf(staging.target, file)));
    await this.#flush(staging.target, foldersOf(added, 'all'));
    this.#expectMoved(await this.commit(JOURNAL, staging.at(COMMITTED)));
  }

  protected async commit(source: string, to: string): Promise<RenameOutcome> {
    this.lastStep = source;
    const outcome = await this.#fileSystem.rename(this.staging.at(source), to);
    if (outcome === 'renamed') await this.#fileSystem.flush(parentOf(to));
    else this.lastStep = undefined;
    if (outcome === 'missing') throw this.staging.lost();
    return outcome;
  }

  #expectMoved(outcome: RenameOutcome): void {
    if (outcome !== 'renamed') throw this.staging.lost();
  }

  async #makeFolders(): Promise<void> {
    const folders = foldersOf(this.files, 'leaves').filter((folder) => folder !== '');
    await this.#forEach(folders, (folder) => this.#fileSystem.makeDirectories(childOf(this.staging.target, folder)));
  }

  async #flush(top: string, folders: readonly string[]): Promise<void> {
    await this.#forEach(folders, (folder) => this.#fileSystem.flush(childOf(top, folder)));
  }

  /** Cancelling does not stop a commit that has begun: finishing it is as quick as undoing it. */
  #forEach<T>(paths: readonly string[], step: (path: string, index: number) => Promise<T>): Promise<T[]> {
    return runTasks(paths, PARALLEL_MOVES, NEVER_ABORTED, step);
  }
}
