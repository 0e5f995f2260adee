import type { CommitOutput, CommitRequest, Committer } from '../../connector/committer.ts';
import { diskFull, isDiskFull } from '../../connector/file-errors.ts';
import type { FileStatus, RenamingFileSystem } from '../../connector/file-system.ts';
import { AnalysisError, messageOf, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { discardAtExit } from '../../core/temporary.ts';
import { childOf, nameOf } from '../paths.ts';
import { refuseWriteIntoTable } from '../table-folders.ts';
import { FilePublisher } from './file-publisher.ts';
import { StagedOutput } from './output.ts';
import { pendingCommit, stagingFolders } from './pending.ts';
import { notAFolder, Publisher } from './publisher.ts';
import { Recovery } from './recovery.ts';
import { type Shape, Staging } from './staging.ts';
import { abandonedNames } from './staging-names.ts';

type Outcome = Awaited<ReturnType<Committer['commit']>>;
type Produce = (output: CommitOutput) => Promise<void>;

const SUCCESS = '_SUCCESS';
const MARK_SUCCESS = 'mapreduce.fileoutputcommitter.marksuccessfuljobs';

function marksSuccess({ options }: CommitRequest, { settings: { conf } }: Job): boolean {
  return options.boolean(MARK_SUCCESS, conf.boolean(MARK_SUCCESS, conf.boolean(`spark.hadoop.${MARK_SUCCESS}`, true)));
}

/** Throws for a path, with its links followed, that an overwrite must never remove. */
export async function refuseProtected(fileSystem: RenamingFileSystem, target: string): Promise<void> {
  const what = await fileSystem.protectedAs(target);
  if (what === undefined) return;
  throw new AnalysisError('UNSAFE_OVERWRITE', `${fileSystem.display(target)} is ${what}, and is never overwritten.`, {
    hint: 'An overwrite removes everything under its path. Name a folder of its own for this data.',
  });
}

/** A missing target may be in the middle of a swap, or just past one. */
async function isBeingSwapped(fileSystem: RenamingFileSystem, target: string): Promise<boolean> {
  const folders = await stagingFolders(fileSystem, target, 'beside');
  for (const { path } of folders) if (await pendingCommit(fileSystem, path)) return true;
  return folders.length > 0 && (await fileSystem.status(target)) !== undefined;
}

type Aftermath = 'unchanged' | 'committed' | 'unknown';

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

/** Says what became of the target, and speaks of the user's folders rather than of staging paths. */
function withAftermath(error: unknown, shown: string, aftermath: Aftermath): unknown {
  if (!(error instanceof SparkError) || error instanceof AnalysisError) return error;
  const detail = error.detail.replace(
    /^Cannot (?:create|write|move) (.*?)\/\.firesteel-.*?: /s,
    'Cannot write in $1: ',
  );
  const said =
    aftermath === 'unknown'
      ? `The last step of the commit got no answer: ${shown} reads as the old data or the new, whole.`
      : `This write changed no data in ${shown}.`;
  return new SparkError(error.errorClass, `${detail} ${said}`, { hint: error.hint, cause: error });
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
    await output.drain();
    output.throwIfFailed();
    keepAtExit?.();
    publisher = staging.shape === 'file' ? new FilePublisher(staging, existing) : new Publisher(staging, output.files);
    outcome = await publisher.publish(request.intent);
  } catch (caught) {
    await output.drain();
    // A writer whose staging folder has gone fails with some error about a path of its own.
    const isLost = fileSystem.isLocal && (await staging.isLost());
    const aftermath = await abandon(staging, publisher?.lastStep);
    keepAtExit?.();
    if (aftermath === 'committed') return 'committed';
    if (isLost) throw withAftermath(staging.lost(), shown, aftermath);
    if (isDiskFull(caught)) throw withAftermath(diskFull(`write ${shown}`, caught), shown, aftermath);
    throw isQueryRunning && !output.failedWith(caught) ? caught : withAftermath(caught, shown, aftermath);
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
