import { messageOf, SparkError, systemCodeOf } from '../core/errors.ts';

/** For a file that was listed and is gone. `shown` is its path as the user would write it. */
export function fileVanished(shown: string, cause?: unknown): SparkError {
  return new SparkError('FAILED_READ_FILE.FILE_NOT_EXIST', `${shown} no longer exists.`, {
    hint: 'It was removed or overwritten after it was listed. Read the path again, or call catalog.refreshByPath.',
    cause,
  });
}

/** For a file whose version is no longer the one that was listed. */
export function fileChanged(shown: string): SparkError {
  return new SparkError('FAILED_READ_FILE.FILE_CHANGED', `${shown} changed while it was read.`, {
    hint: 'Run the action again once the file is saved. If it never stops changing, read a copy.',
  });
}

/** For a file that ends before the range that was asked for. */
export function fileTooShort(shown: string, wantedEnd: number, actualEnd: number): SparkError {
  return new SparkError('FAILED_READ_FILE.NO_HINT', `${shown} ends at byte ${actualEnd}, not ${wantedEnd}.`, {
    hint: 'It was changed after it was listed, or it is damaged.',
  });
}

/** For a file that a decoder has failed on. */
export function fileDamaged(shown: string, format: string, cause: unknown, subclass = 'NO_HINT'): SparkError {
  return new SparkError(`FAILED_READ_FILE.${subclass}`, `Cannot read ${shown} as ${format}: ${messageOf(cause)}.`, {
    cause,
    hint: 'The file may be cut short, damaged or in another format.',
  });
}

function permissionDenied(action: string, reason: string, hint?: string, cause?: unknown): SparkError {
  return new SparkError('PERMISSION_DENIED', `Cannot ${action}: ${reason}.`, { hint, cause });
}

export function diskFull(action: string, cause: unknown): SparkError {
  return new SparkError('DISK_FULL', `Cannot ${action}: the local disk is full.`, {
    hint: 'Free some space, or choose another disk. An overwrite needs room for the old data and the new.',
    cause,
  });
}

/** Also knows the error as DuckDB words it, which has no code. */
export function isDiskFull(error: unknown): boolean {
  const code = systemCodeOf(error);
  if (code === 'ENOSPC' || code === 'EDQUOT') return true;
  return /No space left on device|Dis[ck] quota exceeded|not enough space on the disk/.test(messageOf(error));
}

const REASONS: Readonly<Record<string, string>> = {
  EBUSY: 'it is a mount point, or in use',
  EEXIST: 'a part of the path is a file, not a folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  EMFILE: 'this process has too many files open',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'a part of the path does not exist',
  EXDEV: 'it lies on another disk than the folder above it',
};

/** Words a failure of Node's file functions. `action` completes "Cannot ...". */
export function localFileError(action: string, cause: unknown): unknown {
  const code = systemCodeOf(cause);
  if (code === undefined || code === 'ABORT_ERR') return cause;
  if (isDiskFull(cause)) return diskFull(action, cause);
  if (code === 'EROFS') return permissionDenied(action, 'the disk is read-only', undefined, cause);
  if (code === 'EACCES' || code === 'EPERM') {
    return permissionDenied(action, 'permission denied', 'Check the rights on it and on the folders above it.', cause);
  }
  return new SparkError('FILE_SYSTEM_ERROR', `Cannot ${action}: ${REASONS[code] ?? messageOf(cause)}.`, { cause });
}
