import { rm, writeFile } from 'node:fs/promises';
import { localFileError } from '../../connector/file-errors.ts';
import type { RenameOutcome, RenamingFileSystem } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { childOf, nameOf } from '../paths.ts';
import { HEARTBEAT, HEARTBEAT_MILLIS, NEW, newStagingPath, type Placement, SCRATCH } from './staging-names.ts';

/** What a write leaves at its target. */
export type Shape = 'folder' | 'file';

/** The hidden folder in which one write gathers its files. */
export class Staging {
  path: string;
  #wasMade = false;
  #beats = 0;
  #timer: NodeJS.Timeout | undefined;
  /** Heartbeats and moves of the folder, which must not overlap. */
  #turn: Promise<unknown> = Promise.resolve();
  #scratchFiles = 0;

  constructor(
    readonly fileSystem: RenamingFileSystem,
    readonly target: string,
    public placement: Placement,
    readonly job: Job,
    readonly shape: Shape,
  ) {
    this.path = newStagingPath(target, placement);
  }

  /** The new folder or file, relative to the staging folder. It has the target's name, which a safe rename on HttpFS needs. */
  get data(): string {
    return `${NEW}/${nameOf(this.target) || 'root'}`;
  }

  at(relative: string): string {
    return childOf(this.path, relative);
  }

  async open(): Promise<void> {
    await this.fileSystem.makeDirectories(this.at(`${HEARTBEAT}0`));
    this.#wasMade = true;
    await this.fileSystem.makeDirectories(this.at(this.shape === 'file' ? NEW : this.data));
    if (this.fileSystem.isLocal) await this.fileSystem.makeDirectories(this.at(SCRATCH));
    this.#timer = setInterval(() => this.beat().catch(() => undefined), HEARTBEAT_MILLIS).unref();
  }

  async stopBeating(): Promise<void> {
    clearInterval(this.#timer);
    await this.#turn;
  }

  /**
   * Shows others that this write lives, and fails if the folder was taken away meanwhile. An upload would quietly
   * make such a folder again, without its earlier files; a rename cannot.
   */
  beat(): Promise<void> {
    const moveFrom = (beat: number): Promise<RenameOutcome> =>
      this.fileSystem.rename(this.at(HEARTBEAT + beat), this.at(HEARTBEAT + ++this.#beats));
    return this.#inTurn(async () => {
      if ((await moveFrom(this.#beats)) === 'renamed') return;
      // An earlier beat failed, so the marker may have an older number.
      const [marker] = await this.fileSystem.list(this.path, HEARTBEAT);
      if (!marker || (await moveFrom(Number(nameOf(marker.path).slice(HEARTBEAT.length)))) !== 'renamed') {
        throw this.lost();
      }
    });
  }

  async isLost(): Promise<boolean> {
    await this.#turn;
    return this.#wasMade && (await this.fileSystem.list(this.path, HEARTBEAT).catch(() => undefined))?.length === 0;
  }

  async now(): Promise<number> {
    await this.beat();
    return (await this.fileSystem.status(this.path))?.modifiedMillis ?? Date.now();
  }

  /** Moves into a target that has appeared since the write began. False if it has gone again. */
  moveInside(): Promise<boolean> {
    return this.#inTurn(async () => {
      const inside = newStagingPath(this.target, 'inside');
      if ((await this.fileSystem.rename(this.path, inside)) !== 'renamed') return false;
      [this.path, this.placement] = [inside, 'inside'];
      return true;
    });
  }

  /** A new local path from which `upload` is cheapest. */
  temporaryPath(): string {
    return this.fileSystem.isLocal ? this.at(`${SCRATCH}/${this.#scratchFiles++}`) : this.job.temporaryPath();
  }

  async uploadAndRemove(localPath: string, path: string): Promise<void> {
    await this.fileSystem.upload(localPath, path);
    await rm(localPath, { force: true });
  }

  async writeText(path: string, text: string): Promise<void> {
    const localPath = this.temporaryPath();
    await writeFile(localPath, text).catch((error) => {
      throw localFileError(`write ${this.fileSystem.display(path)}`, error);
    });
    await this.uploadAndRemove(localPath, path);
  }

  lost(): SparkError {
    return new SparkError(
      'CONCURRENT_WRITE',
      `${this.fileSystem.display(this.target)} was overwritten or removed while this write ran, or another write took this one for dead.`,
      { hint: 'Run it again.' },
    );
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(step);
    this.#turn = result.catch(() => undefined);
    return result;
  }
}
