// What every commit keeps to, whether it renames or not.

import type { CommitOutput, CommitRequest, Committer } from '../../connector/committer.ts';
import type { WritableFileSystem } from '../../connector/file-system.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';

export type Outcome = Awaited<ReturnType<Committer['commit']>>;
export type Produce = (output: CommitOutput) => Promise<void>;

export const SUCCESS = '_SUCCESS';
const MARK_SUCCESS = 'mapreduce.fileoutputcommitter.marksuccessfuljobs';

export function marksSuccess({ options }: CommitRequest, { settings: { conf } }: Job): boolean {
  return options.boolean(MARK_SUCCESS, conf.boolean(MARK_SUCCESS, conf.boolean(`spark.hadoop.${MARK_SUCCESS}`, true)));
}

/** Throws for a path, with its links followed, that an overwrite must never remove. */
export async function refuseProtected(fileSystem: WritableFileSystem, target: string): Promise<void> {
  const what = await fileSystem.protectedAs(target);
  if (what === undefined) return;
  throw new AnalysisError('UNSAFE_OVERWRITE', `${fileSystem.display(target)} is ${what}, and is never overwritten.`, {
    hint: 'An overwrite removes everything under its path. Name a folder of its own for this data.',
  });
}

export type Aftermath = 'unchanged' | 'committed' | 'unknown';

/** Says what became of the target, and speaks of the user's folders rather than of staging paths. */
export function withAftermath(error: unknown, shown: string, aftermath: Aftermath): unknown {
  if (!(error instanceof SparkError) || error instanceof AnalysisError) return error;
  const detail = error.detail.replace(
    /^Cannot (?:create|write|move|remove) (.*?)\/\.firesteel-.*?: /s,
    'Cannot write in $1: ',
  );
  const said =
    aftermath === 'unknown'
      ? `The last step of the commit got no answer: ${shown} reads as the old data or the new, whole.`
      : `This write changed no data in ${shown}.`;
  return new SparkError(error.errorClass, `${detail} ${said}`, { hint: error.hint, cause: error });
}

export const changedDuringAppend = (shown: string): SparkError =>
  new SparkError('CONCURRENT_WRITE', `${shown} changed while this append ran.`, {
    hint: 'Run it again. Only a folder takes several appends at once.',
  });
