import { type FileHandle, lstat, mkdir, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { SparkError } from 'firesteel/connector';
import { messageOf } from '../support.ts';

/** A local file of lines, which appears under its name only when it is complete. */
export class LinesFile {
  /** Undefined until the first write, and for a target that is written in place. */
  #staging: string | undefined;
  #handle: FileHandle | undefined;
  #queue: Promise<void> = Promise.resolve();

  constructor(
    readonly path: string,
    /** Whether the file is made even if it gets no line. */
    private readonly mayBeEmpty = true,
  ) {}

  /** Appends in the order of the calls. */
  write(content: string | Uint8Array): Promise<void> {
    return this.#inTurn(async () => {
      if (content.length === 0 && !this.mayBeEmpty) return;
      this.#handle ??= await this.#open();
      await this.#handle.writeFile(content);
    });
  }

  async commit(): Promise<void> {
    await this.write('');
    await this.#inTurn(async () => {
      await this.#handle?.close();
      this.#handle = undefined;
      if (this.#staging) await rename(this.#staging, this.path);
    });
  }

  async discard(): Promise<void> {
    await this.#queue.catch(() => {});
    if (!this.#handle) return;
    await this.#handle.close();
    if (this.#staging) await rm(this.#staging, { force: true });
  }

  async #open(): Promise<FileHandle> {
    const existing = await lstat(this.path).catch(() => undefined);
    // A rename would put a plain file in the place of a pipe, a device or a link.
    if (existing && !existing.isFile()) return open(this.path, 'w');
    await mkdir(dirname(this.path), { recursive: true });
    this.#staging = join(dirname(this.path), `.${basename(this.path)}.partial`);
    return open(this.#staging, 'w');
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
