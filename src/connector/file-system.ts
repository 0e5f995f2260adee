import type { Job } from '../core/job.ts';
import type { Committer } from './committer.ts';

export interface FileStatus {
  /** Absolute within its file system, with `/` between names, and not URL-encoded. */
  readonly path: string;
  readonly isDirectory: boolean;
  readonly size: number;
  readonly modifiedMillis: number;
  /** Differs once the file has been written to or replaced. */
  readonly version: string;
}

export interface ByteRange {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

/** `taken`: something is at the destination. `missing`: the source, or the destination's parent, is not there. */
export type RenameOutcome = 'renamed' | 'taken' | 'missing';

/** Files and folders. Failures are SparkErrors that name the path as the user knows it. */
export interface FileSystem {
  /** Whether paths are this machine's, so that an engine can open them itself. */
  readonly isLocal: boolean;
  /** The path as the user would write it, with no secret. */
  display(path: string): string;
  /** The path as `input_file_name()` gives it. */
  url(path: string): string;
  status(path: string): Promise<FileStatus | undefined>;
  /**
   * A folder's entries by name, or those whose names start with `prefix`. A missing folder has none. It may leave out the
   * names that sort before `from`.
   */
  list(path: string, prefix?: string, from?: string): Promise<FileStatus[]>;
  /**
   * Exactly the bytes asked for, or an error. The chunks may be views of `into`, which they fill round and round.
   * With a `version`, no chunk comes from any other.
   */
  read(path: string, range?: ByteRange, into?: Uint8Array, version?: string): AsyncIterable<Uint8Array>;
  /** How a store without rename is written. With neither, it can only be read. */
  readonly committer?: Committer | undefined;
}

/** What every file system that takes files has. */
export interface WritableFileSystem extends FileSystem {
  /** Puts a finished local file at `path`, making its parents and replacing a file. The local file may be gone afterwards. */
  upload(localPath: string, path: string): Promise<void>;
  makeDirectories(path: string): Promise<void>;
  /** Removes a file or a whole folder. A missing one is no error. */
  remove(path: string): Promise<void>;
  /** Makes a folder's entries survive a loss of power. */
  flush(folder: string): Promise<void>;
  /** The path with its symbolic links followed, as far as it exists. */
  realPath(path: string): Promise<string>;
  /** What the path is, such as `a home folder`, if it must never be overwritten. */
  protectedAs(path: string): Promise<string | undefined>;
}

/** A file system with an atomic rename, as a disk and HDFS have. Writes to it are staged, and committed by renames. */
export interface RenamingFileSystem extends WritableFileSystem {
  /** One atomic step that never replaces anything and makes no parent. */
  rename(from: string, to: string): Promise<RenameOutcome>;
}

/** The path of a finished local file, or a few bytes. An upload of bytes goes on when the job is cancelled. */
export type Content = string | Uint8Array;

export interface UploadId {
  readonly path: string;
  readonly id: string;
}

/** An object whose bytes are all in the store, but that nobody can see yet. */
export interface HeldUpload extends UploadId {
  /** Makes the object appear. False if the upload was discarded first. */
  complete(): Promise<boolean>;
}

/**
 * A store such as S3: each object appears whole and is listed at once, and nothing can be renamed. A folder is there
 * while it has an object or a marker, and has no time. Writes to it are held, and committed through a journal.
 */
export interface ObjectStore extends WritableFileSystem {
  upload(content: Content, path: string): Promise<void>;
  /** Uploads only if the object at `path` has this version or, without one, if there is none. False otherwise. */
  uploadIf(content: Content, path: string, version?: string): Promise<boolean>;
  copy(file: FileStatus, path: string): Promise<void>;
  /** Every object at any depth under a folder. The path of a folder's marker ends with `/`. */
  listAll(folder: string): Promise<FileStatus[]>;
  /** Removes just these objects, in any order. */
  removeAll(paths: readonly string[]): Promise<void>;
  hold(content: Content, path: string): Promise<HeldUpload>;
  /** Those to an object's path and, where the store can tell, under a folder's path that ends with `/`. */
  unfinishedUploads(path: string): Promise<(UploadId & { readonly startedMillis: number })[]>;
  /** Afterwards the upload has either been completed, or never will be. */
  discard(upload: UploadId): Promise<void>;
}

export const canRename = (fileSystem: FileSystem): fileSystem is RenamingFileSystem => 'rename' in fileSystem;

export const isObjectStore = (fileSystem: FileSystem): fileSystem is ObjectStore => 'hold' in fileSystem;

export const isWritable = (fileSystem: FileSystem): fileSystem is RenamingFileSystem | ObjectStore =>
  canRename(fileSystem) || isObjectStore(fileSystem);

export interface Location {
  readonly fileSystem: FileSystem;
  readonly path: string;
}

/** Cancelling the job stops reads and uploads. The other operations go on, since a write needs them to clean up. */
export type FileSystemProvider = (url: string, job: Job) => Promise<Location>;
