// The names of a stream's files are a stored format: see docs/architecture.md.

import { createHash, randomBytes } from 'node:crypto';
import type { Location } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { StreamBatch } from '../../plan/plan.ts';
import { nameOf } from '../paths.ts';

/** The first 28 characters of a UUID. */
function markOf({ queryId, batchId }: StreamBatch): string {
  const hash = createHash('sha256').update(`v1 ${queryId} ${batchId}`).digest('hex');
  return hash.replace(/^(.{8})(.{4})(.{4})(.{4})(.{4}).*/, '$1-$2-$3-$4-$5');
}

/** The id in the names of a batch's files. Its end is random, so that undoing one attempt cannot harm another. */
export const batchWriteId = (batch: StreamBatch): string => markOf(batch) + randomBytes(4).toString('hex');

/** Whether a write of the batch to this folder has been committed. */
export async function holdsBatch(folder: Location, batch: StreamBatch, job: Job): Promise<boolean> {
  const { snapshot } = await import('../listing/snapshot.ts');
  const mark = markOf(batch);
  const roots = await snapshot(folder, job).catch((error) => {
    if (error instanceof SparkError && error.errorClass === 'PATH_NOT_FOUND') return [];
    throw error;
  });
  return roots.some(({ files }) => files.some(({ path }) => nameOf(path).includes(mark)));
}
