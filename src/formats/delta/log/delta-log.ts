import { isUtf8 } from 'node:buffer';
import type { FileStatus, FileSystem } from '../../../connector/file-system.ts';
import type { StoreContext } from '../../../connector/table-store.ts';
import { asBuffer } from '../../../core/bytes.ts';
import { runTasks } from '../../../core/tasks.ts';
import { localFileSystem } from '../../../storage/local-file-system.ts';
import { childOf, nameOf, schemeOf } from '../../../storage/paths.ts';
import { readBytes } from '../../../storage/read-bytes.ts';
import { DELTA_LOG } from '../../../storage/table-folders.ts';
import { type Action, damagedLog, type FileAction, parseActions } from './actions.ts';

export const LAST_CHECKPOINT = '_last_checkpoint';
export const FILES_AT_ONCE = 8;

/** A commit, a checksum, or a checkpoint: classic, one part of several, or named by a UUID. */
const LOG_NAME = /^(\d{20})\.(?:(json|crc)|checkpoint\.(?:parquet|\d{10}\.(\d{10})\.parquet|[^.]+\.(?:json|parquet)))$/;

export interface Checkpoint {
  readonly version: number;
  readonly files: readonly FileStatus[];
}

/** What is in the log's folder. */
export interface LogListing {
  /** By version, in order. */
  readonly commits: ReadonlyMap<number, FileStatus>;
  readonly checksums: ReadonlyMap<number, FileStatus>;
  /** Those that have all their parts, the newest first. */
  readonly checkpoints: readonly Checkpoint[];
  /** The highest version that any file has, or -1. */
  readonly latest: number;
}

export const versionName = (version: number, ending: string): string =>
  `${String(version).padStart(20, '0')}.${ending}`;

function listingOf(entries: readonly FileStatus[]): LogListing {
  const [commits, checksums] = [new Map<number, FileStatus>(), new Map<number, FileStatus>()];
  const checkpoints = new Map<string, { version: number; files: FileStatus[]; parts: number }>();
  let latest = -1;
  for (const entry of entries) {
    const [name, digits, kind, parts] = LOG_NAME.exec(nameOf(entry.path)) ?? [];
    if (name === undefined) continue;
    const version = Number(digits);
    latest = Math.max(latest, version);
    if (kind) (kind === 'json' ? commits : checksums).set(version, entry);
    else {
      const key = parts ? `${digits} ${parts}` : name;
      if (!checkpoints.has(key)) checkpoints.set(key, { version, files: [], parts: Number(parts ?? 1) });
      checkpoints.get(key)!.files.push(entry);
    }
  }
  const whole = [...checkpoints.values()].filter(({ files, parts }) => files.length === parts);
  return { commits, checksums, checkpoints: whole.sort((a, b) => b.version - a.version), latest };
}

/** A table's folder and the files of its log, during one action. */
export class DeltaLog {
  private constructor(
    readonly context: StoreContext,
    readonly fileSystem: FileSystem,
    /** Within the file system. */
    readonly root: string,
    /** The root as `locate` takes it. */
    readonly url: string,
  ) {}

  static async at(url: string, context: StoreContext): Promise<DeltaLog> {
    const { fileSystem, path } = await context.locate(url, context.job);
    return new DeltaLog(context, fileSystem, path, fileSystem === localFileSystem ? path : url.replace(/\/+$/, ''));
  }

  /** For messages. */
  get name(): string {
    return this.fileSystem.display(this.root);
  }

  /** A path as Hadoop spells it, for the rows that statements show. */
  location(path = this.root): string {
    return this.fileSystem === localFileSystem ? `file:${path}` : this.fileSystem.display(path);
  }

  /** The path of something in the log's folder. */
  pathOf(name: string): string {
    return childOf(this.root, `${DELTA_LOG}/${name}`);
  }

  shown(name: string): string {
    return this.fileSystem.display(this.pathOf(name));
  }

  /** Where a URI of the log points, as `locate` takes it. */
  resolve(uri: string, folder = this.url): string {
    const text = decodePath(uri);
    if (schemeOf(uri) === 'file') return text.replace(/^file:(\/\/[^/]*)?(\/(?=[A-Za-z]:))?/i, '');
    if (schemeOf(uri) !== undefined) return text;
    return text.startsWith('/') ? (/^[^/]+:\/\/[^/]*/.exec(this.url)?.[0] ?? '') + text : childOf(folder, text);
  }

  /** A data file is in a table once for each deletion vector. */
  keyOf({ path, deletionVector: vector }: FileAction): string {
    const url = this.resolve(path);
    return vector ? `${url}\0${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : url;
  }

  /** It may lack the versions before `from`. */
  async list(from = 0): Promise<LogListing> {
    return listingOf(await this.fileSystem.list(childOf(this.root, DELTA_LOG), '0', versionName(from, '')));
  }

  async readText(path: string): Promise<string> {
    const bytes = asBuffer(await readBytes({ fileSystem: this.fileSystem, path }));
    if (!isUtf8(bytes)) throw damagedLog(this.fileSystem.display(path), 'it is not UTF-8');
    return bytes.toString();
  }

  async readActions(path: string): Promise<Action[]> {
    return parseActions(await this.readText(path), this.fileSystem.display(path));
  }

  /** The actions of each commit. */
  readCommits(versions: readonly number[]): Promise<Action[][]> {
    return runTasks(versions, FILES_AT_ONCE, this.context.job.signal, (version) =>
      this.readActions(this.pathOf(versionName(version, 'json'))),
    );
  }

  /** A file of the log that only helps, and that a writer may be replacing. Undefined if it cannot be read. */
  async readHint(name: string): Promise<Readonly<Record<string, unknown>> | undefined> {
    try {
      return JSON.parse(await this.readText(this.pathOf(name))) ?? undefined;
    } catch {
      return undefined;
    }
  }
}

/** Some writers leave a percent sign as it is. */
function decodePath(uri: string): string {
  if (!uri.includes('%')) return uri;
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri;
  }
}

/** A relative path as the log has it. */
export const encodePath = (path: string): string => encodeURI(path).replace(/[?#:]/g, encodeURIComponent);

/** The versions from `first` to `last`, both included. */
export const versionsBetween = (first: number, last: number): number[] =>
  Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
