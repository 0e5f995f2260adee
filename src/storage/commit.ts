import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import type { CommitOutput, Committer, WriteIntent } from '../connector/committer.ts';
import type { Connectors } from '../connector/connectors.ts';
import { canRename, isObjectStore, type Location } from '../connector/file-system.ts';
import { AnalysisError, invalidArgument, unsupported } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { WriteRequest } from '../plan/plan.ts';
import { commitByRename } from './commit/by-rename.ts';
import type { Shape } from './commit/staging.ts';
import { batchWriteId } from './commit/stream-batches.ts';
import { locate } from './locate.ts';
import { isDynamicOverwrite } from './overwrite-options.ts';

/** What a data file's name is made of. */
export interface FileName {
  readonly partitionId: number;
  /** Counts the files of one partition and folder, from 0. */
  readonly sequence?: number | undefined;
  /** From `partitionFolder`. */
  readonly folder?: string | undefined;
  /** Such as `.snappy.parquet`. */
  readonly extension: string;
}

/** A committer's output, which names files as Spark does. */
export interface Output extends Pick<CommitOutput, 'temporaryPath' | 'existing'> {
  readonly target: Location;
  /** A single file takes the target's name instead. */
  add(localPath: string, name: FileName): Promise<void>;
}

export interface CommitResult {
  /** The target existed and the mode was `ignore`. */
  readonly skipped: boolean;
  readonly files: number;
  readonly bytes: number;
}

const digits = (number: number, count: number): string => String(number).padStart(count, '0');

function nameIn(writeId: string, { partitionId, sequence = 0, folder, extension }: FileName): string {
  const name = `part-${digits(partitionId, 5)}-${writeId}${folder ? '.' : '-'}c${digits(sequence, 3)}${extension}`;
  return folder ? `${folder}/${name}` : name;
}

function intentOf(request: WriteRequest, job: Job): WriteIntent {
  if (request.mode !== 'overwrite') return request.mode === 'append' ? 'append' : 'create';
  return isDynamicOverwrite(request, job) && request.partitionBy.length > 0 ? 'replacePartitions' : 'replace';
}

export function committerAt({ fileSystem, path }: Location, shape: Shape = 'folder'): Committer {
  if (fileSystem.committer && shape === 'folder') return fileSystem.committer;
  if (canRename(fileSystem)) return commitByRename(fileSystem, shape);
  if (isObjectStore(fileSystem))
    return {
      commit: async (...write) => (await import('./objects/commit.ts')).commitObjects(fileSystem, shape, ...write),
    };
  if (fileSystem.committer)
    throw unsupported(`Writing ${fileSystem.display(path)} as a single file`, 'Its file system cannot rename.');
  throw unsupported(`Writing to ${fileSystem.display(path)}`, 'Its file system can only be read.');
}

/**
 * Applies the request's SaveMode to its path. `produce` writes the files, and is not called when the write is skipped
 * or refused. Until it has ended well, and the commit after it, readers see what was there before.
 */
export async function commitFiles(
  request: WriteRequest,
  connectors: Connectors,
  job: Job,
  produce: (output: Output) => Promise<void>,
  committer?: Committer,
  shape: Shape = 'folder',
): Promise<CommitResult> {
  const { mode, options } = request;
  const url = request.path ?? options.get('path');
  if (url === undefined) throw invalidArgument(`A write of ${request.format} files needs a path.`);
  const intent = intentOf(request, job);
  const target = await locate(url, connectors, job);
  const [writeId, names] = [request.stream ? batchWriteId(request.stream) : randomUUID(), new Set<string>()];
  let bytes = 0;
  const naming = (output: CommitOutput): Output => ({
    target,
    existing: output.existing,
    temporaryPath: () => output.temporaryPath(),
    async add(localPath, parts) {
      const name = nameIn(writeId, parts);
      if (names.has(name)) throw invalidArgument(`The file ${name} was written twice.`);
      names.add(name);
      const { size } = await stat(localPath);
      bytes += size;
      await output.add(localPath, name);
    },
  });
  const outcome = await (committer ?? committerAt(target, shape)).commit(
    { path: target.path, intent, options },
    (output) => produce(naming(output)),
    job,
  );
  if (outcome !== 'taken') return { skipped: false, files: names.size, bytes };
  if (mode === 'ignore') return { skipped: true, files: 0, bytes: 0 };
  throw new AnalysisError('PATH_ALREADY_EXISTS', `Path ${target.fileSystem.display(target.path)} already exists.`, {
    hint: "Set the mode to 'overwrite' to replace it, 'append' to add to it or 'ignore' to leave it.",
  });
}
