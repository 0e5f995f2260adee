import { link, rename } from 'node:fs/promises';
import type { WriteIntent } from '../../connector/committer.ts';
import { localFileError } from '../../connector/file-errors.ts';
import type { FileStatus } from '../../connector/file-system.ts';
import { systemCodeOf } from '../../core/errors.ts';
import { parentOf } from '../paths.ts';
import { Publisher } from './publisher.ts';
import { changedDuringAppend } from './rules.ts';
import type { Staging } from './staging.ts';
import { oldName } from './staging-names.ts';

/** Puts one staged file in the target's place. For an append, that file starts with a copy of `copied`. */
export class FilePublisher extends Publisher {
  constructor(
    staging: Staging,
    private readonly copied: FileStatus | undefined,
  ) {
    super(staging, []);
  }

  override async publish(intent: WriteIntent): Promise<'created' | 'taken'> {
    const { staging } = this;
    const { fileSystem, target } = staging;
    staging.job.signal.throwIfAborted();
    await staging.beat();
    await this.recovery.waitForOthers('beside');
    if (intent === 'replace') {
      if (fileSystem.isLocal && !(await fileSystem.status(target))?.isDirectory) await this.#replaceLocally();
      else await this.swap();
      return 'created';
    }
    if (intent === 'append' && this.copied) await this.#retire(this.copied);
    if (await this.#create()) return 'created';
    if (intent === 'create') return 'taken';
    throw changedDuringAppend(fileSystem.display(target));
  }

  /** The system call replaces a file at once, so that other programs never find the path missing. */
  async #replaceLocally(): Promise<void> {
    const { fileSystem, target, data } = this.staging;
    this.lastStep = data;
    await rename(this.staging.at(data), target).catch((error) => {
      throw localFileError(`replace ${target}`, error);
    });
    await fileSystem.flush(parentOf(target));
  }

  /** False if the path is taken. */
  async #create(): Promise<boolean> {
    const { fileSystem, target, data } = this.staging;
    if (fileSystem.isLocal && !this.copied) {
      // A local rename would replace a file that has just appeared, and a link cannot. Some disks have no links.
      const refusal = await link(this.staging.at(data), target).catch(systemCodeOf);
      if (refusal === 'EEXIST') return false;
      if (refusal === undefined) return fileSystem.flush(parentOf(target)).then(() => true);
    }
    return (await this.commit(data, target)) === 'renamed';
  }

  /** Only one write can move the old file away. It must then still be the one that was copied. */
  async #retire({ size, modifiedMillis }: FileStatus): Promise<void> {
    const { fileSystem, target } = this.staging;
    const old = this.staging.at(oldName(0, target));
    await fileSystem.rename(target, old);
    const moved = await fileSystem.status(old);
    if (moved?.size !== size || moved.modifiedMillis !== modifiedMillis)
      throw changedDuringAppend(fileSystem.display(target));
  }
}
