import { SparkError } from '../../../core/errors.ts';
import { type Action, type AddFile, actionsOf } from '../log/actions.ts';
import type { DeltaLog } from '../log/delta-log.ts';
import type { Snapshot } from '../log/snapshot.ts';

export type Isolation = 'Serializable' | 'WriteSerializable' | 'SnapshotIsolation';

/** Gives those of the files in which a transaction has looked for rows, or would have. */
export type ReadPredicate = (files: readonly AddFile[]) => readonly AddFile[] | Promise<readonly AddFile[]>;

/** A commit that is yet to be made, and what it relies on. */
export interface PendingCommit {
  readonly log: DeltaLog;
  readonly snapshot: Snapshot | undefined;
  readonly reads: readonly ReadPredicate[];
  readonly isolation: Isolation;
  readonly actions: readonly Action[];
}

export function conflict(errorClass: string, log: DeltaLog, what: string): SparkError {
  return new SparkError(errorClass, `A concurrent update of ${log.name} ${what}. This one changed nothing.`, {
    hint: 'Run it again. Writers do not conflict if their conditions name different partitions.',
  });
}

async function firstRead(reads: readonly ReadPredicate[], files: readonly AddFile[]): Promise<AddFile | undefined> {
  for (const read of files.length > 0 ? reads : []) {
    const [file] = await read(files);
    if (file) return file;
  }
  return undefined;
}

/** Throws one of Delta's conflicts, unless the pending commit would have been the same after the `winner`. */
export async function checkConflicts(
  pending: PendingCommit,
  winner: readonly Action[],
  version: number,
): Promise<void> {
  const { log, snapshot, reads, isolation, actions } = pending;
  const fail = (errorClass: string, what: string): never => {
    throw conflict(errorClass, log, `${what} in version ${version}`);
  };
  const has = (some: readonly Action[], kind: keyof Action): boolean => actionsOf(some, kind).length > 0;
  if (!snapshot) return fail('DELTA_PROTOCOL_CHANGED', 'created the table');
  if (has(winner, 'protocol')) fail('DELTA_PROTOCOL_CHANGED', 'changed the protocol');
  if (has(winner, 'metaData')) fail('DELTA_METADATA_CHANGED', 'changed the schema or the properties');

  const isBlindAppend = actionsOf(winner, 'commitInfo')[0]?.isBlindAppend === true;
  const ignoresAdded =
    isolation === 'SnapshotIsolation' ||
    (isolation === 'WriteSerializable' && isBlindAppend && !has(actions, 'metaData'));
  const added = ignoresAdded ? undefined : await firstRead(reads, actionsOf(winner, 'add'));
  if (added) fail('DELTA_CONCURRENT_APPEND', `added ${added.path}, which this one should have read,`);

  const urlsRemovedBy = (some: readonly Action[]): string[] =>
    actionsOf(some, 'remove').map(({ path }) => log.resolve(path));
  const removed = new Set(urlsRemovedBy(winner));
  if (removed.size > 0) {
    const read = await firstRead(
      reads,
      [...snapshot.files.values()].filter(({ path }) => removed.has(log.resolve(path))),
    );
    if (read) fail('DELTA_CONCURRENT_DELETE_READ', `removed ${read.path}, which this one read,`);
    if (urlsRemovedBy(actions).some((url) => removed.has(url)))
      fail('DELTA_CONCURRENT_DELETE_DELETE', 'removed a file that this one removes too');
  }
  const [own] = actionsOf(actions, 'txn');
  if (own && actionsOf(winner, 'txn').some(({ appId }) => appId === own.appId))
    fail('DELTA_CONCURRENT_TRANSACTION', 'used the same txnAppId');
}
