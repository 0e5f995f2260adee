import type { Location } from '../connector/file-system.ts';
import { invalidArgument, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { noticeUnknownKeys } from '../core/option-names.ts';
import type { PathInfo } from '../storage/manage.ts';
import { isConnectMaster } from './master.ts';
import type { Runtime } from './runtime.ts';

export type { PathInfo };

type Operations = typeof import('../storage/manage.ts');

/**
 * The paths that reads and writes take: local ones, and those of HDFS, S3, HTTP and registered file systems. It shows
 * what a read would find, and so nothing of unfinished writes. It works from this machine, also in a cluster's session.
 *
 * ```ts
 * for (const { path, size } of await spark.fs.list('s3a://shop/sales')) console.log(path, size);
 * ```
 */
export class SessionFileSystem {
  readonly #runtime: Runtime;

  /** @internal */
  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Whether a file or folder is at the path, which is not taken for a glob. */
  async exists(path: string): Promise<boolean> {
    return (await this.status(path)) !== undefined;
  }

  /** What is at the path, or undefined if nothing is. */
  status(path: string): Promise<PathInfo | undefined> {
    return this.#at(path, ({ pathStatus }, location) => pathStatus(location));
  }

  /**
   * The entries of a folder, a file itself, or the matches of a glob, in order of path. With `recursive`, it gives the
   * files at every depth in place of folders. It fails with `PATH_NOT_FOUND` if nothing is there.
   */
  list(path: string, options: { readonly recursive?: boolean } = {}): Promise<PathInfo[]> {
    noticeUnknownKeys(options, ['recursive'], 'fs.list');
    return this.#at(path, ({ listPath }, location, job) => listPath(location, options.recursive === true, job));
  }

  /** Removes a file, or a folder that is empty unless `recursive` is set. False if nothing was there. It takes no glob. */
  delete(path: string, options: { readonly recursive?: boolean } = {}): Promise<boolean> {
    noticeUnknownKeys(options, ['recursive'], 'fs.delete');
    return this.#at(path, ({ deletePath }, location, job) => deletePath(location, options.recursive === true, job));
  }

  async #at<Result>(
    path: string,
    work: (operations: Operations, location: Location, job: Job) => Promise<Result>,
  ): Promise<Result> {
    if (typeof path !== 'string') throw invalidArgument('A path is given as a string.');
    const { master, connectors } = this.#runtime;
    if (isConnectMaster(master) && /^file:/i.test(path))
      throw unsupported(
        "Managing a file: path, which is on the cluster's disks,",
        'A path of this machine has no scheme.',
      );
    const operations = await import('../storage/manage.ts');
    return this.#runtime.run(undefined, async (_, job) =>
      work(operations, await operations.locate(path, connectors, job), job),
    );
  }
}
