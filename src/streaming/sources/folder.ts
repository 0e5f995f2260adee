import { readdir } from 'node:fs/promises';
import type { Connectors } from '../../connector/connectors.ts';
import { type FileSystem, isObjectStore, type Location } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { ReadRequest } from '../../plan/plan.ts';
import { isStagingPath } from '../../storage/commit/staging-names.ts';
import { hasGlob } from '../../storage/listing/glob.ts';
import { listLocations } from '../../storage/listing/index.ts';
import { localFileSystem } from '../../storage/local-file-system.ts';
import { locate } from '../../storage/locate.ts';
import { byPath, childOf, fixedFolderOf, parentOf } from '../../storage/paths.ts';
import { STREAM_LOG } from '../../storage/table-folders.ts';
import type { FileVersion } from './seen-files.ts';

/** The local disk, without the files at these paths. Reading a folder's names is much quicker than asking about each. */
function localWithout(known: ReadonlySet<string>): FileSystem {
  const list: FileSystem['list'] = async (folder, prefix = '') => {
    const names = await readdir(folder).catch(() => undefined);
    // A log's files are checked against the listing, and a failure is best told by the usual listing.
    if (!names || names.includes(STREAM_LOG)) return localFileSystem.list(folder, prefix);
    const paths = names.filter((name) => name.startsWith(prefix)).map((name) => childOf(folder, name));
    const found = await Promise.all(
      paths.filter((path) => !known.has(path)).map((path) => localFileSystem.status(path).catch(() => undefined)),
    );
    return found.filter((status) => status !== undefined).sort(byPath);
  };
  return { ...localFileSystem, list };
}

/** Whether a failed listing only means that no file is there: a glob may match none, and S3 has no empty folders. */
export const isYetToCome = (error: unknown, { fileSystem, path }: Location): boolean =>
  error instanceof SparkError && error.errorClass === 'PATH_NOT_FOUND' && (hasGlob(path) || isObjectStore(fileSystem));

/** The folder, or the glob, in which a stream's files arrive. They are named from the last folder that is fixed. */
export class WatchedFolder {
  /** The paths that a quick listing leaves out. */
  readonly #known = new Set<string>();

  private constructor(
    private readonly request: ReadRequest,
    private readonly connectors: Connectors,
    /** The fixed folder, as `locate` takes it, and within its file system. */
    private readonly base: Readonly<{ url: string; path: string }>,
    /** Set if the read names a whole folder, and not some of what is in one. */
    private readonly wholeUrl: string | undefined,
  ) {}

  static async at(request: ReadRequest, connectors: Connectors, job: Job): Promise<WatchedFolder> {
    const given = request.paths[0]!.replace(/(?<=[^/])\/+$/, '');
    const { fileSystem, path } = await locate(given, connectors, job);
    const status = await fileSystem.status(path);
    const isWhole = status ? status.isDirectory : !hasGlob(path);
    // Names must be the same in each run, whether or not a folder with a name like a pattern is there yet.
    const folderOf = (whole: string): string => {
      if (hasGlob(path)) return fixedFolderOf(whole);
      return isWhole ? whole : whole.slice(0, whole.lastIndexOf('/'));
    };
    const [base, url] = [folderOf(path) || '/', fileSystem === localFileSystem ? path : given];
    return new WatchedFolder(request, connectors, { url: folderOf(url) || '/', path: base }, isWhole ? url : undefined);
  }

  /** A read of these files alone. */
  readOf(names: readonly string[]): ReadRequest {
    const { request, base, wholeUrl } = this;
    // A cluster takes every path for a glob.
    const paths = names.map((name) => escapeGlob(childOf(base.url, name)));
    const options = request.options.without('pathGlobFilter', 'modifiedBefore', 'modifiedAfter');
    const needsBase = wholeUrl !== undefined && !options.has('basePath') && names.length > 0;
    return { ...request, paths, options: needsBase ? options.with({ basePath: wholeUrl }) : options };
  }

  async locate(name: string, job: Job): Promise<Location> {
    const { fileSystem } = await locate(this.base.url, this.connectors, job);
    return { fileSystem, path: childOf(this.base.path, name) };
  }

  /** Has quick listings leave these files out. */
  pass(names: readonly string[]): void {
    for (const name of names) this.#known.add(childOf(this.base.path, name));
  }

  /** All the files; or, for a quick listing, at least those that have not been passed since the last full one. */
  async list(extent: 'full' | 'quick', job: Job): Promise<FileVersion[]> {
    const { request, connectors, base } = this;
    if (extent === 'full') this.#known.clear();
    const { fileSystem, path } = await locate(request.paths[0]!, connectors, job);
    const isQuick = extent === 'quick' && fileSystem === localFileSystem;
    const location = { path, fileSystem: isQuick ? localWithout(this.#known) : fileSystem };
    const listing = await listLocations([location], request, connectors, job).catch((error) => {
      if (!isYetToCome(error, location)) throw error;
    });
    return (listing?.files ?? [])
      .filter((file) => !this.#known.has(file.path) && !isRetired(file.path))
      .map(({ path, size, modifiedMillis }) => ({
        name: path.slice(childOf(base.path, '').length),
        size,
        modifiedMillis,
      }));
  }
}

/** Brackets before the path, as an IPv6 address has, are no pattern. */
const escapeGlob = (url: string): string =>
  url.replace(/^\w+:\/\/[^/]*|[*?[\]{}\\]/g, (found) => (found.length > 1 ? found : `\\${found}`));

/** Whether an overwrite that is under way has moved the file to its staging folder. */
const isRetired = (path: string): boolean =>
  parentOf(path) !== path && (isStagingPath(path) || (path.includes('/.') && isRetired(parentOf(path))));
