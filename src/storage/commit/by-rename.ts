import type { CommitRequest, Committer } from '../../connector/committer.ts';
import { diskFull, isDiskFull } from '../../connector/file-errors.ts';
import type { FileStatus, RenamingFileSystem } from '../../connector/file-system.ts';
import { messageOf } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { discardAtExit } from '../../core/temporary.ts';
import { childOf, nameOf } from '../paths.ts';
import { refuseWriteIntoTable } from '../table-folders.ts';
import { FilePublisher } from './file-publisher.ts';
import { StagedOutput } from './output.ts';
import { pendingCommit, stagingFolders } from './pending.ts';
import { notAFolder, Publisher } from './publisher.ts';
import { Recovery } from './recovery.ts';
import {
  type Aftermath,
  marksSuccess,
  type Outcome,
  type Produce,
  refuseProtected,
  SUCCESS,
  withAftermath,
} from './rules.ts';
import { type Shape, Staging } from './staging.ts';
import { abandonedNames } from './staging-names.ts';

/** A missing target may be in the middle of a swap, or just past one. */
async function isBeingSwapped(fileSystem: RenamingFileSystem, target: string): Promise<boolean> {
  const folders = await stagingFolders(fileSystem, target, 'beside');
  for (const { path } of folders) if (await pendingCommit(fileSystem, path)) return true;
  return folders.length > 0 && (await fileSystem.status(target)) !== undefined;
}

/** Undoes a failed write. Its last step may have gone through although it reported a failure. */
async function abandon(staging: Staging, lastStep: string | undefined): Promise<Aftermath> {
  const { fileSystem, target, job, path, placement } = staging;
  let aftermath: Aftermath = lastStep === undefined ? 'unchanged' : 'unknown';
  await staging.stopBeating();
  const inspect = async (seized: string): Promise<void> => {
    if (lastStep) aftermath = (await fileSystem.status(childOf(seized, lastStep))) ? 'unchanged' : 'committed';
  };
  await new Recovery(fileSystem, target, job).undo(path, placement, inspect).catch(() => {
    abandonedNames.add(nameOf(path));
  });
  return aftermath;
}

/** The data counts already, so a failure here must not make the caller write it again. */
async function finish(staging: Staging, renewsMarker: boolean): Promise<void> {
  const { fileSystem, target, job } = staging;
  await staging.stopBeating();
  const marker = childOf(target, SUCCESS);
  const warn = (what: string, error: unknown): void =>
    job.notice(`${fileSystem.display(target)} is written, but ${what}: ${messageOf(error).split('\n')[0]}`);
  if (renewsMarker) {
    await staging.writeText(marker, '').catch(async (error) => {
      // Another append may have been renewing it just then.
      if (!(await fileSystem.status(marker).catch(() => undefined))) warn(`it has no ${SUCCESS}`, error);
    });
  }
  await fileSystem.remove(staging.path).catch((error) => {
    abandonedNames.add(nameOf(staging.path));
    warn('its staging folder is left for the next write to remove', error);
  });
}

async function writeStaged(
  staging: Staging,
  request: CommitRequest,
  produce: Produce,
  existing: FileStatus | undefined,
): Promise<Outcome> {
  const { fileSystem, target, job } = staging;
  const shown = fileSystem.display(target);
  const output = new StagedOutput(staging, existing);
  const marked = staging.shape === 'folder' && marksSuccess(request, job);
  let publisher: Publisher | undefined;
  let outcome: 'created' | 'added' | 'taken';
  let isQueryRunning = false;
  let keepAtExit: (() => void) | undefined;
  try {
    // Until the commit begins, the folder holds nothing that anybody needs.
    if (fileSystem.isLocal) keepAtExit = discardAtExit(staging.path);
    await staging.open();
    await new Recovery(fileSystem, target, job, staging).sweep();
    if (marked && staging.placement === 'beside') await output.addEmpty(SUCCESS);
    isQueryRunning = true;
    await produce(output);
    isQueryRunning = false;
    await output.uploads.drain();
    output.uploads.throwIfFailed();
    keepAtExit?.();
    publisher = staging.shape === 'file' ? new FilePublisher(staging, existing) : new Publisher(staging, output.files);
    outcome = await publisher.publish(request.intent);
  } catch (caught) {
    await output.uploads.drain();
    // A writer whose staging folder has gone fails with some error about a path of its own.
    const isLost = fileSystem.isLocal && (await staging.isLost());
    const aftermath = await abandon(staging, publisher?.lastStep);
    keepAtExit?.();
    if (aftermath === 'committed') return 'committed';
    if (isLost) throw withAftermath(staging.lost(), shown, aftermath);
    if (isDiskFull(caught)) throw withAftermath(diskFull(`write ${shown}`, caught), shown, aftermath);
    throw isQueryRunning && !output.uploads.failedWith(caught) ? caught : withAftermath(caught, shown, aftermath);
  }
  await finish(staging, marked && outcome === 'added');
  return outcome === 'taken' ? 'taken' : 'committed';
}

async function commit(
  fileSystem: RenamingFileSystem,
  shape: Shape,
  request: CommitRequest,
  produce: Produce,
  job: Job,
): Promise<Outcome> {
  const { path, intent } = request;
  const target = await fileSystem.realPath(path);
  if (intent === 'replace') await refuseProtected(fileSystem, target);

  const recovery = new Recovery(fileSystem, target, job);
  let existing = await fileSystem.status(target);
  await recovery.mendAbove(existing !== undefined);
  existing ??= await fileSystem.status(target);
  // An append to a file copies it, so the file must be back in its place first.
  while (shape === 'file' && intent === 'append' && !existing && (await isBeingSwapped(fileSystem, target))) {
    await recovery.waitForOthers('beside');
    existing = await fileSystem.status(target);
  }
  if (intent === 'create' && (existing || (await isBeingSwapped(fileSystem, target)))) {
    // Any other write undoes a cut commit only at its own commit, since its query may be reading the old data.
    for (const placement of ['beside', 'inside'] as const) await recovery.undoDead(placement).catch(() => undefined);
    await recovery.sweep();
    return 'taken';
  }
  if (existing?.isDirectory || nameOf(target).includes('=')) {
    await refuseWriteIntoTable(fileSystem, target, intent === 'replace', job.settings);
  }
  const adds = shape === 'folder' && existing !== undefined && intent !== 'replace';
  if (adds && !existing?.isDirectory) throw notAFolder(fileSystem.display(target));
  return writeStaged(
    new Staging(fileSystem, target, adds ? 'inside' : 'beside', job, shape),
    request,
    produce,
    existing,
  );
}

/** Gathers a write's files in a hidden folder, and makes them count with one last rename. */
export const commitByRename = (fileSystem: RenamingFileSystem, shape: Shape = 'folder'): Committer => ({
  commit: (...write) => commit(fileSystem, shape, ...write),
});
