import { AnalysisError } from '../../../core/errors.ts';
import { runTasks } from '../../../core/tasks.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { AddFile } from '../log/actions.ts';
import { vectorUrl } from '../log/deletion-vectors.ts';
import { type DeltaLog, FILES_AT_ONCE } from '../log/delta-log.ts';
import type { Snapshot } from '../log/snapshot.ts';
import { type PointInTime, Timeline } from '../log/timeline.ts';
import { localRows } from '../plans.ts';
import { sizeOf } from '../read/scan.ts';
import type { Transaction } from '../write/transaction.ts';

const RESULT = `table_size_after_restore BIGINT, num_of_files_after_restore BIGINT, num_removed_files BIGINT,
  num_restored_files BIGINT, removed_files_size BIGINT, restored_files_size BIGINT`;

const filesOnlyIn = ({ files }: Snapshot, other: Snapshot): AddFile[] =>
  [...files].filter(([key]) => !other.files.has(key)).map(([, file]) => file);

async function checkPresent(log: DeltaLog, files: readonly AddFile[]): Promise<void> {
  const { locate, job } = log.context;
  const urls = files.flatMap(({ path, deletionVector }) => [
    log.resolve(path),
    deletionVector && vectorUrl(log, deletionVector),
  ]);
  await runTasks([...new Set(urls)], FILES_AT_ONCE, job.signal, async (url) => {
    if (!url) return;
    const { fileSystem, path } = await locate(url, job);
    if (await fileSystem.status(path)) return;
    const detail = `That version cannot be restored: ${fileSystem.display(path)} no longer exists.`;
    throw new AnalysisError('DELTA_MISSING_FILES_UNEXPECTED_VERSION', detail, { hint: 'VACUUM may have removed it.' });
  });
}

/** RESTORE: a new version that has the files, the schema and the properties of an old one. */
export async function restore(transaction: Transaction, point: PointInTime): Promise<Plan> {
  const { log } = transaction;
  const current = transaction.previous!;
  const wanted = await (await Timeline.of(log)).snapshot(point);
  const [restored, removed] = [filesOnlyIn(wanted, current), filesOnlyIn(current, wanted)];
  await checkPresent(log, restored);
  await transaction.read();
  transaction.setMetadata(wanted.layout.metadata, true);
  transaction.remove(removed);
  transaction.record(restored.map((file) => ({ add: { ...file, dataChange: true } })));
  const metrics = {
    tableSizeAfterRestore: sizeOf(wanted.files.values()),
    numOfFilesAfterRestore: wanted.files.size,
    numRemovedFiles: removed.length,
    numRestoredFiles: restored.length,
    removedFilesSize: sizeOf(removed),
    restoredFilesSize: sizeOf(restored),
  };
  await transaction.commit({
    name: 'RESTORE',
    parameters: { version: String(wanted.version), timestamp: point.timestamp },
    metrics,
  });
  return localRows(RESULT, [Object.values(metrics).map(BigInt)]);
}
