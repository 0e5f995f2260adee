import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { FileStatus } from './file-system.ts';

/** What a write does if its target exists. `replacePartitions` replaces only the folders that get new files. */
export type WriteIntent = 'create' | 'append' | 'replace' | 'replacePartitions';

export interface CommitRequest {
  /** The target folder, within its file system. */
  readonly path: string;
  readonly intent: WriteIntent;
  readonly options: Options;
}

/** Where a write puts its files. None of them counts until the commit. */
export interface CommitOutput {
  /** What the commit found at the target when it began. @internal */
  readonly existing?: FileStatus | undefined;
  /** A new local path, with nothing at it yet. */
  temporaryPath(): string;
  /**
   * Takes over a finished local file. `name` is relative to the target, as in `day=1/part-00000-….parquet`.
   * Several calls may be under way at once.
   */
  add(localPath: string, name: string): Promise<void>;
}

/** Makes all the files of a write count in one step, or none of them. */
export interface Committer {
  /**
   * Calls `produce`, which runs the query, and then commits. If either fails, it leaves the target as it was.
   * It gives `taken` if the intent is to create and the target exists, at best without calling `produce`.
   */
  commit(
    request: CommitRequest,
    produce: (output: CommitOutput) => Promise<void>,
    job: Job,
  ): Promise<'committed' | 'taken'>;
}
