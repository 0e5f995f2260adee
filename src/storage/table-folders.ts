import type { FileSystem } from '../connector/file-system.ts';
import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { enclosingDatasets } from './commit/pending.ts';
import { childOf, nameOf, parentOf } from './paths.ts';

/** A folder in which a log, and not the listing, says which files count. */
export interface TableFolder {
  readonly path: string;
  readonly format: string;
}

const SETTING = 'firesteel.files.refuseTableFolders';
export const STREAM_LOG = '_spark_metadata';
export const DELTA_LOG = '_delta_log';
const DELTA_LAKE = 'Delta Lake';
const MARKS: ReadonlyMap<string, string> = new Map([
  [DELTA_LOG, DELTA_LAKE],
  ['.hoodie', 'Hudi'],
  ['.hoodie_partition_metadata', 'Hudi'],
]);

export const refusesTables = ({ conf }: Settings): boolean => conf.boolean(SETTING, true);

/** The table that a file or folder is the mark of, if any. */
export function tableMarkedBy(path: string): TableFolder | undefined {
  const format = MARKS.get(nameOf(path));
  if (format) return { path: parentOf(path), format };
  const isIceberg = /\/metadata\/(v\d+|\d+-[\da-f-]{36})(\.gz)?\.metadata\.json(\.gz)?$/.test(path);
  return isIceberg ? { path: parentOf(parentOf(path)), format: 'Iceberg' } : undefined;
}

async function tableAt(fileSystem: FileSystem, folder: string): Promise<TableFolder | undefined> {
  const marks = await Promise.all(Array.from(MARKS.keys(), (name) => fileSystem.status(childOf(folder, name))));
  return marks.map((mark) => mark && tableMarkedBy(mark.path)).find(Boolean);
}

async function icebergAt(fileSystem: FileSystem, folder: string): Promise<TableFolder | undefined> {
  // A folder beside the data need not be open to its readers.
  const entries = await fileSystem.list(childOf(folder, 'metadata')).catch(() => []);
  return entries.map(({ path }) => tableMarkedBy(path)).find((table) => table?.format === 'Iceberg');
}

/** The table that one of the folders is, or is a partition of. */
export async function tableAround(
  fileSystem: FileSystem,
  folders: readonly string[],
): Promise<TableFolder | undefined> {
  for (const folder of new Set(folders.flatMap((path) => [...enclosingDatasets(path), path]))) {
    const table =
      (await tableAt(fileSystem, folder)) ??
      (nameOf(folder) === 'data' ? await icebergAt(fileSystem, parentOf(folder)) : undefined);
    if (table) return table;
  }
  return undefined;
}

export function tableRefusal(fileSystem: FileSystem, { path, format }: TableFolder, harm: string): AnalysisError {
  const detail = `${fileSystem.display(path)} belongs to a table of ${format}. ${harm}`;
  const remedy = format === DELTA_LAKE ? "Use format('delta') with that folder" : `Use a cluster that has ${format}`;
  return new AnalysisError('UNSUPPORTED_TABLE_FORMAT', detail, {
    hint: `${remedy}. To take the files as they are, set ${SETTING} to false.`,
  });
}

/** Throws if plain files at `target` would damage a table, or would never be read. */
export async function refuseWriteIntoTable(
  fileSystem: FileSystem,
  target: string,
  replaces: boolean,
  settings: Settings,
): Promise<void> {
  if (!refusesTables(settings)) return;
  const table = (await tableAround(fileSystem, [target])) ?? (await icebergAt(fileSystem, target));
  if (table) throw tableRefusal(fileSystem, table, 'A write of plain files would go round its log.');
  for (const folder of [...enclosingDatasets(target), ...(replaces ? [] : [target])]) {
    if (!(await fileSystem.status(childOf(folder, STREAM_LOG)))) continue;
    const detail = `${fileSystem.display(folder)} is the output of a stream. Readers take only the files in its ${STREAM_LOG}.`;
    throw new AnalysisError('UNSUPPORTED_TABLE_FORMAT', detail, { hint: 'Write to another folder.' });
  }
}
