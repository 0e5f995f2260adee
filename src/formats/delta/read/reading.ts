import type { SourceFilter } from '../../../connector/table.ts';
import type { Job } from '../../../core/job.ts';
import type { DeltaLog } from '../log/delta-log.ts';
import { latestSnapshot, type Snapshot } from '../log/snapshot.ts';

/** One action's view of a table. All its scans see one version, and a commit answers for what they have read. */
export interface Reading {
  /** Undefined if there is no table. */
  readonly snapshot: Snapshot | undefined;
  /** The filters of each scan. */
  readonly scans: (readonly SourceFilter[])[];
}

const readings = new WeakMap<Job, Map<string, Promise<Reading>>>();

export function readingOf(log: DeltaLog): Promise<Reading> {
  const { job } = log.context;
  const ofJob = readings.get(job) ?? new Map<string, Promise<Reading>>();
  readings.set(job, ofJob);
  if (!ofJob.has(log.name))
    ofJob.set(
      log.name,
      latestSnapshot(log).then((snapshot) => ({ snapshot, scans: [] })),
    );
  return ofJob.get(log.name)!;
}

/** Lets the rest of the action see later versions. */
export function endReading(log: DeltaLog): void {
  readings.get(log.context.job)?.delete(log.name);
}
