import type { CommitOutput } from '../../connector/committer.ts';
import type { FileStatus } from '../../connector/file-system.ts';
import type { Staging } from './staging.ts';
import { UploadQueue } from './upload-queue.ts';

export class StagedOutput implements CommitOutput {
  /** Relative to the target. */
  readonly files: string[] = [];
  readonly uploads: UploadQueue;

  constructor(
    private readonly staging: Staging,
    readonly existing: FileStatus | undefined,
  ) {
    this.uploads = new UploadQueue(staging.job.settings);
  }

  temporaryPath(): string {
    return this.staging.temporaryPath();
  }

  add(localPath: string, name: string): Promise<void> {
    this.files.push(name);
    return this.#start((path) => this.staging.uploadAndRemove(localPath, path), name);
  }

  addEmpty(name: string): Promise<void> {
    return this.#start((path) => this.staging.writeText(path, ''), name);
  }

  #start(upload: (path: string) => Promise<void>, relative: string): Promise<void> {
    const { staging } = this;
    return this.uploads.start(() =>
      upload(staging.at(staging.shape === 'file' ? staging.data : `${staging.data}/${relative}`)),
    );
  }
}
