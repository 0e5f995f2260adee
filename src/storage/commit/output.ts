import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { invalidArgument } from '../../core/errors.ts';
import type { Staging } from './staging.ts';

export interface PartFile {
  readonly partitionId: number;
  /** Counts the files of one partition and folder, from 0. */
  readonly sequence?: number | undefined;
  /** From `partitionFolder`. */
  readonly folder?: string | undefined;
  /** Such as `.snappy.parquet`. */
  readonly extension: string;
}

/** Where a writer puts its files. None of them counts until the commit. */
export interface Output {
  /** A new local path, with nothing at it yet, for a file or a folder of files. */
  temporaryPath(): string;
  /** Takes over a finished file. It resolves once the upload is under way, so that the next file overlaps it. */
  add(localPath: string, part: PartFile): Promise<void>;
}

const digits = (number: number, count: number): string => String(number).padStart(count, '0');

export class StagedOutput implements Output {
  /** Relative to the target. */
  readonly files = new Set<string>();
  bytes = 0;
  readonly #writeId = randomUUID();
  readonly #uploads = new Set<Promise<void>>();
  readonly #parallelUploads: number;
  #failure: { readonly error: unknown } | undefined;

  constructor(private readonly staging: Staging) {
    this.#parallelUploads = staging.job.settings.conf.integer('firesteel.files.parallelUploads', 4, 1);
  }

  temporaryPath(): string {
    return this.staging.temporaryPath();
  }

  async add(localPath: string, { partitionId, sequence = 0, folder, extension }: PartFile): Promise<void> {
    const name = `part-${digits(partitionId, 5)}-${this.#writeId}${folder ? '.' : '-'}c${digits(sequence, 3)}${extension}`;
    const relative = folder ? `${folder}/${name}` : name;
    if (this.files.has(relative)) throw invalidArgument(`The file ${relative} was written twice.`);
    this.files.add(relative);
    const { size } = await stat(localPath);
    this.bytes += size;
    await this.#start((path) => this.staging.uploadAndRemove(localPath, path), relative);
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
    const running: Promise<void> = upload(this.staging.at(`${this.staging.data}/${relative}`))
      .catch((error) => {
        this.#failure ??= { error };
      })
      .finally(() => this.#uploads.delete(running));
    this.#uploads.add(running);
  }
}
