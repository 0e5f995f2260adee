import type { Connectors } from '../../connector/connectors.ts';
import type { FileSystem, Location } from '../../connector/file-system.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { ReadRequest } from '../../plan/plan.ts';
import { StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { enclosingDatasets } from '../commit/pending.ts';
import type { DataFile, Listing } from '../listing.ts';
import { locate } from '../locate.ts';
import { isHiddenName, isWithin, nameOf, parentOf } from '../paths.ts';
import { refusesTables, type TableFolder, tableAround, tableRefusal } from '../table-folders.ts';
import { fileFilter } from './file-filter.ts';
import { discoverPartitions } from './partitions.ts';
import { type Root, snapshot } from './snapshot.ts';
import { committedByStream } from './stream-log.ts';
import type { Entry } from './view.ts';

interface LocatedRoot extends Root {
  readonly fileSystem: FileSystem;
}

const folderOf = ({ path, isDirectory }: Entry): string => (isDirectory ? path : parentOf(path));

function dataFile(fileSystem: FileSystem, entry: Entry, partitionValues: readonly Value[] = []): DataFile {
  const { storedAt, size, modifiedMillis, version } = entry;
  return { fileSystem, path: storedAt, size, modifiedMillis, version, partitionValues };
}

/** Where partition discovery stops climbing. */
async function basePaths(
  roots: readonly LocatedRoot[],
  { options }: ReadRequest,
  connectors: Connectors,
  job: Job,
): Promise<Set<string>> {
  const url = options.get('basePath');
  if (url === undefined) return new Set(roots.map(({ fileSystem, entry }) => fileSystem.display(folderOf(entry))));
  const { fileSystem, path } = await locate(url, connectors, job);
  const base = fileSystem.display(path);
  const outside = roots.map((root) => root.fileSystem.display(root.entry.path)).find((root) => !isWithin(root, base));
  if (outside === undefined) return new Set([base]);
  throw new AnalysisError('INVALID_OPTION_VALUE', `'basePath' is ${base}, which does not hold ${outside}.`);
}

/** A table's folder also holds files that it has retired, or has not committed. A file that is named is read as it is. */
async function refuseTables(
  { fileSystem, path }: Location,
  roots: readonly Root[],
  isRecursive: boolean,
): Promise<void> {
  const isReached = (root: Entry, table: TableFolder): boolean =>
    table.path === root.path || (isWithin(table.path, root.path) && (isRecursive || nameOf(table.path).includes('=')));
  // What is in a folder that was listed is known.
  const unlisted = roots.flatMap(({ entry }) => {
    if (!entry.isDirectory) return entry.path === path ? [] : [parentOf(entry.path)];
    return nameOf(entry.path) === 'data' ? [entry.path] : enclosingDatasets(entry.path);
  });
  const table =
    roots.flatMap(({ entry, tables }) => tables.filter((table) => isReached(entry, table)))[0] ??
    (await tableAround(fileSystem, unlisted));
  if (table)
    throw tableRefusal(fileSystem, table, 'Read as plain files, rows that it has deleted or replaced would count.');
}

/** Any listing: folders, globs, filters and partition discovery. */
export async function listLocations(
  locations: readonly Location[],
  request: ReadRequest,
  connectors: Connectors,
  job: Job,
): Promise<Listing> {
  const { options } = request;
  const isWanted = await fileFilter(options, job.settings);
  const isRecursive = options.boolean('recursiveFileLookup', false);
  const heedsLog =
    locations.length === 1 && !job.settings.conf.boolean('spark.sql.streaming.fileStreamSink.ignoreMetadata', false);
  const roots: LocatedRoot[] = [];
  for (const { fileSystem, path } of locations) {
    const named = await snapshot({ fileSystem, path }, job);
    if (refusesTables(job.settings)) await refuseTables({ fileSystem, path }, named, isRecursive);
    for (const root of named) {
      // As in Spark, a stream's log counts only where its folder is the one path of the read.
      const log = heedsLog && root.entry.path === path && root.streamLog;
      const files = log ? await committedByStream(fileSystem, log, root.files, options, job) : root.files;
      roots.push({ fileSystem, ...root, files });
      if (root.entry.path === path && !root.entry.isDirectory && isHiddenName(nameOf(path))) {
        job.notice(`${fileSystem.display(path)} is skipped: as in Spark, a name that starts with _ or . is hidden.`);
      }
    }
  }
  const found = roots.flatMap(({ fileSystem, entry: root, files }) =>
    files.map((entry) => ({ fileSystem, root, entry, folder: fileSystem.display(parentOf(entry.path)) })),
  );
  const partitionSchema = new StructType();
  if (isRecursive) {
    const wanted = found.filter(({ entry }) => isWanted(entry));
    return { partitionSchema, files: wanted.map(({ fileSystem, entry }) => dataFile(fileSystem, entry)) };
  }

  const folders = [...new Set(found.map(({ folder }) => folder))];
  const bases = await basePaths(roots, request, connectors, job);
  const partitioning = await discoverPartitions(folders, bases, request, job.settings);
  const files: DataFile[] = [];
  const skipped: string[] = [];
  const taken = new Set<string>();
  for (const { fileSystem, root, entry, folder } of found.filter(({ entry }) => isWanted(entry))) {
    const shown = fileSystem.display(entry.path);
    const values = partitioning?.values.get(folder);
    if (partitioning ? !values : parentOf(entry.path) !== folderOf(root)) skipped.push(shown);
    // Spark reads a path that is given twice twice, but each partition once.
    else if (!partitioning || !taken.has(shown)) files.push(dataFile(fileSystem, entry, values));
    taken.add(shown);
  }
  const read = new Set(skipped.length > 0 ? files.map(({ fileSystem, path }) => fileSystem.display(path)) : []);
  const unread = skipped.filter((shown) => !read.has(shown));
  if (unread.length > 0) {
    const which = unread.length === 1 ? `${unread[0]} is` : `${unread[0]} and ${unread.length - 1} more are`;
    const why = partitioning ? 'outside the partition folders' : 'in a subfolder';
    job.notice(`${which} ${why} and skipped, as in Spark. The option recursiveFileLookup reads every file.`);
  }
  return { files, partitionSchema: partitioning?.schema ?? partitionSchema };
}
