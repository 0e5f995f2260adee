import { type FileStatus, isObjectStore } from '../../../connector/file-system.ts';
import type { StoreContext } from '../../../connector/table-store.ts';
import { AnalysisError } from '../../../core/errors.ts';
import { runTasks } from '../../../core/tasks.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { Maintenance } from '../../../plan/table-changes.ts';
import { discardUploads } from '../../../storage/objects/uploads.ts';
import { childOf, isHiddenName, nameOf, parentOf } from '../../../storage/paths.ts';
import { DELTA_LOG } from '../../../storage/table-folders.ts';
import { vectorUrl } from '../log/deletion-vectors.ts';
import { type DeltaLog, FILES_AT_ONCE } from '../log/delta-log.ts';
import { fileRetentionMillis, HOUR_MILLIS } from '../log/properties.ts';
import { writableFileSystem } from '../log/publish.ts';
import type { Snapshot } from '../log/snapshot.ts';
import { localRows } from '../plans.ts';
import { sizeOf } from '../read/scan.ts';
import { CHANGE_FOLDER } from '../write/data-files.ts';
import { type Operation, Transaction } from '../write/transaction.ts';

const GUARD = 'spark.databricks.delta.retentionDurationCheck.enabled';

/** Gives a path with the links in its folders followed, so that two spellings of one file are equal. */
function canonical(log: DeltaLog): (path: string) => Promise<string> {
  const folders = new Map<string, string>();
  return async (path) => {
    const folder = parentOf(path);
    if (!folders.has(folder)) folders.set(folder, await writableFileSystem(log).realPath(folder));
    return childOf(folders.get(folder)!, nameOf(path));
  };
}

/** The files that the table has, or had after `expiry`. An absolute URI counts by its path, however it spells the host. */
async function neededPaths(log: DeltaLog, { files, tombstones }: Snapshot, expiry: number): Promise<Set<string>> {
  const recent = [...tombstones.values()].filter(({ deletionTimestamp = 0 }) => deletionTimestamp > expiry);
  const [needed, realOf] = [new Set<string>(), canonical(log)];
  for (const { path, deletionVector } of [...files.values(), ...recent])
    for (const url of [log.resolve(path), deletionVector && vectorUrl(log, deletionVector)]) {
      if (!url) continue;
      const isInside = url.startsWith(childOf(log.url, ''));
      needed.add(
        await realOf(
          isInside ? childOf(log.root, url.slice(childOf(log.url, '').length)) : url.replace(/^[^/]+:\/\/[^/]*/, ''),
        ),
      );
    }
  return needed;
}

/** The files under a folder, but for hidden ones, those behind a link, and those of another table. */
async function* filesUnder(log: DeltaLog, folder: string, isRoot = true): AsyncGenerator<FileStatus> {
  const fileSystem = writableFileSystem(log);
  const entries = await fileSystem.list(folder);
  if (!isRoot && entries.some(({ path }) => nameOf(path) === DELTA_LOG)) return;
  for (const entry of entries) {
    if (isHiddenName(nameOf(entry.path)) && nameOf(entry.path) !== CHANGE_FOLDER) continue;
    if (!entry.isDirectory) yield entry;
    else if ((await fileSystem.realPath(entry.path)) === entry.path) yield* filesUnder(log, entry.path, false);
  }
}

/** The files that are no longer needed, and the time before which a write has been given up. */
async function expiredFiles(
  { log, previous }: Transaction,
  retainHours: number | undefined,
): Promise<[FileStatus[], number]> {
  const fileSystem = writableFileSystem(log);
  const safe = fileRetentionMillis(previous!.layout.properties);
  const retention = retainHours === undefined ? safe : retainHours * HOUR_MILLIS;
  if (!(retention >= 0))
    throw new AnalysisError('DELTA_VACUUM_RETENTION_PERIOD_NEGATIVE', 'The retention of VACUUM cannot be negative.');
  if (retention < safe && log.context.job.settings.conf.boolean(GUARD, true)) {
    throw new AnalysisError(
      'DELTA_VACUUM_RETENTION_PERIOD_TOO_SHORT',
      `A retention of ${retainHours} hours is less than the table's ${safe / HOUR_MILLIS}. It could remove files that a reader or a writer still needs.`,
      { hint: `If nothing else uses the table, set ${GUARD} to false.` },
    );
  }
  const root = await fileSystem.realPath(log.root);
  const guarded = await fileSystem.protectedAs(root);
  if (guarded)
    throw new AnalysisError('UNSAFE_OVERWRITE', `${log.name} is ${guarded}. VACUUM would remove every old file in it.`);
  const expiry = Date.now() - retention;
  const needed = await neededPaths(log, previous!, expiry);
  const expired: FileStatus[] = [];
  for await (const file of filesUnder(log, root))
    if (file.modifiedMillis < expiry && !needed.has(file.path)) expired.push(file);
  return [expired, expiry];
}

/** VACUUM: removes the old files that no version within the retention has. As in Spark, the history gets two entries. */
export async function vacuum(
  url: string,
  { retainHours, dryRun }: Maintenance & { kind: 'vacuum' },
  context: StoreContext,
): Promise<Plan> {
  const note = (operation: Operation): Promise<void> =>
    Transaction.onTable(url, context, (transaction) => transaction.commit(operation));
  const [log, expired, expiry] = await Transaction.onTable(
    url,
    context,
    async (transaction) => [transaction.log, ...(await expiredFiles(transaction, retainHours))] as const,
  );
  if (dryRun)
    return localRows(
      'path STRING',
      expired.map(({ path }) => [log.location(path)]),
    );
  await note({
    name: 'VACUUM START',
    parameters: { specifiedRetentionMillis: retainHours === undefined ? undefined : String(retainHours * HOUR_MILLIS) },
    metrics: { numFilesToDelete: expired.length, sizeOfDataToDelete: sizeOf(expired) },
  });
  const fileSystem = writableFileSystem(log);
  await runTasks(expired, FILES_AT_ONCE, context.job.signal, async ({ path }) => {
    await fileSystem.remove(path);
    // On a disk, Hadoop keeps a hidden checksum beside each file.
    if (fileSystem.isLocal) await fileSystem.remove(childOf(parentOf(path), `.${nameOf(path)}.crc`));
  });
  if (isObjectStore(fileSystem)) await discardUploads(fileSystem, childOf(log.root, ''), expiry);
  await note({ name: 'VACUUM END', parameters: { status: 'COMPLETED' }, metrics: { numDeletedFiles: expired.length } });
  return localRows('path STRING', [[log.location()]]);
}
