import { isWritable, type Location, type WritableFileSystem } from '../../connector/file-system.ts';
import { type AnalysisError, unsupported } from '../../core/errors.ts';
import { childOf } from '../../storage/paths.ts';
import { CATALOG_FOLDER, type CatalogFile, revisionName } from './layout.ts';

export const KEPT_REVISIONS = 5;
export const ABANDONED_AFTER_MILLIS = 7 * 24 * 3600 * 1000;

/** How one kind of file system keeps a catalog's revisions. */
export interface Revisions {
  /** Undefined before the first change. */
  latest(): Promise<number | undefined>;
  /** Gives the file as it was stored, or undefined if another process has taken the number. */
  commit(revision: number, file: CatalogFile): Promise<CatalogFile | undefined>;
  /** Returns once the moves have been made, by whichever process. */
  finishMoves(revision: number, file: CatalogFile): Promise<void>;
  /** Removes old revisions, and what dead processes have staged. */
  clearAway(): Promise<void>;
}

export const revisionFolder = (root: string, revision: number): string =>
  childOf(root, `${CATALOG_FOLDER}/${revisionName(revision)}`);

export const catalogText = (file: CatalogFile): string => `${JSON.stringify(file, undefined, 1)}\n`;

export const cannotKeepTables = (shown: string): AnalysisError =>
  unsupported(`Keeping tables at ${shown}`, 'Its file system cannot rename, and is no object store.');

export function writable({ fileSystem, path }: Location): WritableFileSystem {
  if (isWritable(fileSystem)) return fileSystem;
  throw cannotKeepTables(fileSystem.display(path));
}
