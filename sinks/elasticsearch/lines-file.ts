import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf, SparkError } from '../../src/types/errors.ts';

/** A local file of lines, which appears under its name only when it is complete. */
export class LinesFile {
  readonly #staging: string;
  #handle: FileHandle | undefined;
  #queue: Promise<void> = Promise.resolve();

  constructor(readonly path: string) {
    this.#staging = join(dirname(path), `.${basename(path)}.partial`);
  }

  /** Appends in the order of the calls. */
  write(content: string | Uint8Array): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.#handle) await mkdir(dirname(this.path), { recursive: true });
      this.#handle ??= await open(this.#staging, 'w');
      await this.#handle.writeFile(content);
    });
  }

  async commit(): Promise<void> {
    await this.write('');
    await this.#inTurn(async () => {
      await this.#handle!.close();
      this.#handle = undefined;
      await rename(this.#staging, this.path);
    });
  }

  async discard(): Promise<void> {
    await this.#queue.catch(() => {});
    if (!this.#handle) return;
    await this.#handle.close();
    await rm(this.#staging, { force: true });
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    this.#queue = this.#queue.then(() =>
      step().catch((cause: unknown) => {
        throw new SparkError('TASK_WRITE_FAILED', `Could not write ${this.path}: ${messageOf(cause)}.`, { cause });
      }),
    );
    return this.#queue;
  }
}
