import type { CommitOutput } from '../../connector/committer.ts';
import type { FileStatus } from '../../connector/file-system.ts';
import type { Staging } from './staging.ts';

export class StagedOutput implements CommitOutput {
  /** Relative to the target. */
  readonly files: string[] = [];
  readonly #uploads = new Set<Promise<void>>();
  readonly #parallelUploads: number;
  #failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly staging: Staging,
    readonly existing: FileStatus | undefined,
  ) {
    this.#parallelUploads = staging.job.settings.conf.integer('firesteel.files.parallelUploads', 4, 1);
  }

  temporaryPath(): string {
    return this.staging.temporaryPath();
  }

  /** It resolves once the upload is under way, so that the next file overlaps it. */
  add(localPath: string, name: string): Promise<void> {
    this.files.push(name);
    return this.#start((path) => this.staging.uploadAndRemove(localPath, path), name);
  }

  addEmpty(name: string): Promise<void> {
    return this.#start((path) => this.staging.writeText(path, ''), name);
  }

  /** Waits for the uploads under way, however they end. */
  async drain(): Promise<void> {
    while (this.#uploads.size > 0) await Promise.all(this.#uploads);
  }

  failedWith(error: unknown): boolean {
    return this.#failure !== undefined && this.#failure.error === error;
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  async #start(upload: (path: string) => Promise<void>, relative: string): Promise<void> {
    while (this.#uploads.size >= this.#parallelUploads) await Promise.race(this.#uploads);
    this.throwIfFailed();
    const { data, shape } = this.staging;
    const running: Promise<void> = upload(this.staging.at(shape === 'file' ? data : `${data}/${relative}`))
      .catch((error) => {
        this.#failure ??= { error };
      })
      .finally(() => this.#uploads.delete(running));
    this.#uploads.add(running);
  }
}
