import type { Settings } from '../../core/settings.ts';

/** The uploads of one write, a few at a time. */
export class UploadQueue {
  readonly #uploads = new Set<Promise<void>>();
  readonly #limit: number;
  #failure: { readonly error: unknown } | undefined;

  constructor({ conf }: Settings) {
    this.#limit = conf.integer('firesteel.files.parallelUploads', 4, 1);
  }

  /** It resolves once the upload is under way, so that the next file overlaps it. */
  async start(upload: () => Promise<void>): Promise<void> {
    while (this.#uploads.size >= this.#limit) await Promise.race(this.#uploads);
    this.throwIfFailed();
    const running: Promise<void> = upload()
      .catch((error) => {
        this.#failure ??= { error };
      })
      .finally(() => this.#uploads.delete(running));
    this.#uploads.add(running);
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
}
