import type { Job } from '../types/job.ts';

export interface FileStatus {
  /** Absolute within its file system, with `/` between names, and not URL-encoded. */
  readonly path: string;
  readonly isDirectory: boolean;
  readonly size: number;
  readonly modifiedMillis: number;
}

export interface ByteRange {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

/** Files and folders, here or on HDFS. Failures are SparkErrors that name the path as the user knows it. */
export interface FileSystem {
  /** Whether paths are this machine's, so that an engine can open them itself. */
  readonly isLocal: boolean;
  /** The path as the user would write it, with no secret. */
  display(path: string): string;
  status(path: string): Promise<FileStatus | undefined>;
  /** A folder's entries. */
  list(path: string): Promise<FileStatus[]>;
  /** Exactly the bytes asked for, or an error. */
  read(path: string, range?: ByteRange): AsyncIterable<Uint8Array>;
  /** Puts a finished local file at `path`, making its parents. The local file may be gone afterwards. */
  upload(localPath: string, path: string): Promise<void>;
  makeDirectories(path: string): Promise<void>;
  /** One atomic step that never replaces: false if something is at `to` already. */
  rename(from: string, to: string): Promise<boolean>;
  /** Removes a file or a whole folder. A missing one is no error. */
  remove(path: string): Promise<void>;
}

export interface Location {
  readonly fileSystem: FileSystem;
  readonly path: string;
}

export type FileSystemProvider = (url: string, job: Job) => Promise<Location>;
