import { type FileStatus, type FileSystem, isObjectStore } from '../../connector/file-system.ts';
import { CommittedView } from './committed-view.ts';

/** `path` is where the entry belongs. While a commit is unfinished, it may be stored elsewhere. */
export interface Entry extends FileStatus {
  readonly storedAt: string;
}

export type Disturbance = 'none' | 'possible' | 'certain';

/** One look at a file system, as if no unfinished commit had begun. It changes nothing. */
export interface View {
  readonly fileSystem: FileSystem;
  /** It showed old data from the staging folder of a write that may be about to remove it. */
  readonly awaitsLiveCommit?: boolean;
  status(path: string): Promise<Entry | undefined>;
  /** Learns of the commits that reach into a folder from the dataset above it. */
  enter(folder: Entry): Promise<void>;
  children(folder: Entry): Promise<Entry[]>;
  /** Told that all under these entries will be asked for. */
  prefetch?(roots: readonly Entry[], signal: AbortSignal): Promise<void>;
  /** Whether a commit can have passed while the view was in use. */
  disturbance(): Promise<Disturbance>;
}

export async function viewOf(fileSystem: FileSystem): Promise<View> {
  if (!isObjectStore(fileSystem)) return new CommittedView(fileSystem);
  return new (await import('../objects/view.ts')).ObjectView(fileSystem);
}
