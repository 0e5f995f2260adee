import type { Connectors } from '../../connector/connectors.ts';
import { canRename, type Location } from '../../connector/file-system.ts';
import { invalidArgument, messageOf, unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { removeFile } from '../../storage/create-file.ts';
import { locate } from '../../storage/locate.ts';
import { childOf, isWithin, parentOf } from '../../storage/paths.ts';
import { STREAM_LOG } from '../../storage/table-folders.ts';

/** Removes or moves a file that is in the sink. As in Spark, a failure leaves it where it is, and stops nothing. */
export type CleanUp = (file: Location, job: Job) => Promise<void>;

async function archiver(options: Options, source: Location, connectors: Connectors, job: Job): Promise<CleanUp> {
  const url = options.get('sourceArchiveDir');
  if (url === undefined) throw invalidArgument("cleanSource is 'archive', which needs the option sourceArchiveDir.");
  const archive = await locate(url, connectors, job);
  if (!canRename(source.fileSystem))
    throw unsupported("cleanSource 'archive' on a file system that cannot rename", "Use 'delete'.");
  if (archive.fileSystem.display('/') !== source.fileSystem.display('/'))
    throw options.invalid('sourceArchiveDir', "on the source's file system");
  if (archive.path === '/' || isWithin(childOf(archive.path, ''), source.path))
    throw options.invalid('sourceArchiveDir', "outside the source's folder");
  return async ({ fileSystem, path }) => {
    // As in Spark, the file keeps its whole path under the archive.
    const target = childOf(archive.path, path.replace(/^([A-Za-z]:)?\//, ''));
    if (!canRename(fileSystem)) return;
    await fileSystem.makeDirectories(parentOf(target));
    if ((await fileSystem.rename(path, target)) === 'taken') throw new Error(`${fileSystem.display(target)} exists.`);
  };
}

/** What the option `cleanSource` asks for, if anything. */
export async function cleanUpOf(
  options: Options,
  source: Location,
  connectors: Connectors,
  job: Job,
): Promise<CleanUp | undefined> {
  const mode = options.choice('cleanSource', ['off', 'delete', 'archive'], 'off');
  if (mode === 'off') return undefined;
  if (await source.fileSystem.status(childOf(source.path, STREAM_LOG)))
    throw unsupported(`cleanSource in a folder that has a ${STREAM_LOG}`, 'Its log would name files that are gone.');
  const clean: CleanUp = mode === 'delete' ? removeFile : await archiver(options, source, connectors, job);
  return (file, during) =>
    clean(file, during).catch((error) =>
      during.notice(`${file.fileSystem.display(file.path)} has been read, but is still there: ${messageOf(error)}`),
    );
}
