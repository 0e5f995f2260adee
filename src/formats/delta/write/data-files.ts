import { stat } from 'node:fs/promises';
import type { Committer } from '../../../connector/committer.ts';
import type { TableFile } from '../../../connector/table.ts';
import { unsupported } from '../../../core/errors.ts';
import { Options } from '../../../core/options.ts';
import { unionOf } from '../../../plan/balanced.ts';
import { cast, column, type Expr } from '../../../plan/expr.ts';
import type { Plan } from '../../../plan/plan.ts';
import { localFileSystem } from '../../../storage/local-file-system.ts';
import { NULL_PARTITION, partitionFolder, unescapeName } from '../../../storage/partition-names.ts';
import { childOf } from '../../../storage/paths.ts';
import { type StructField, StructType } from '../../../types/data-types.ts';
import { asNullable, isNested } from '../../../types/type-traits.ts';
import { readFooter } from '../../parquet/footer.ts';
import type { AddFile, PartitionTexts } from '../log/actions.ts';
import { encodePath } from '../log/delta-log.ts';
import type { Layout } from '../log/schema.ts';
import { onePartition, project } from '../plans.ts';
import { CHANGE_TYPE } from '../read/change-feed.ts';
import { fileReader, fileTableOf } from '../read/scan.ts';
import { statisticsJson } from './file-statistics.ts';
import type { Transaction } from './transaction.ts';

export const CHANGE_FOLDER = '_change_data';
const INDEXED_COLUMNS = 32;
/** The options of a write that bear on its Parquet files. */
const FILE_OPTIONS = /^(compression|maxRecordsPerFile)$/i;

/** Where a file goes, relative to the table, and its partition. */
type Placement = Readonly<{ path: string; partitionValues: PartitionTexts }>;

interface FileWrite {
  /** Columns after the table's own. */
  readonly extra?: readonly StructField[];
  /** Whether the engine is to divide the rows by partition. Otherwise `place` knows the partition of each file. */
  readonly divides: boolean;
  /** Takes the name that the engine gave a file. */
  place(name: string): Placement;
}

/** The partition values in a file's folders. An instant is there in UTC, and goes to the log in ISO's form. */
function partitionTextsIn(name: string, layout: Layout): PartitionTexts {
  const folders = name.split('/');
  const entries = layout.partitionFields.map((field, index) => {
    const text = unescapeName(folders[index]!.slice(folders[index]!.indexOf('=') + 1));
    const [clock, fraction = ''] = text.split('.');
    const value =
      field.dataType.kind === 'timestamp' ? `${clock!.replace(' ', 'T')}.${fraction.padEnd(6, '0')}Z` : text;
    return [layout.physicalName(field), text === NULL_PARTITION ? null : value];
  });
  return Object.fromEntries(entries);
}

/** Writes rows that have the table's columns into its folder, under the files' own names for them. */
async function writeFiles(
  transaction: Transaction,
  rows: Plan,
  { extra = [], divides, place }: FileWrite,
): Promise<AddFile[]> {
  const { log, layout, options } = transaction;
  // A folder's name holds text, into which not all bytes go.
  if (divides && layout.partitionFields.some(({ dataType }) => dataType.kind === 'binary'))
    throw unsupported('Writing a Delta table that is partitioned by a binary column');
  const stored = [...asNullable(layout.storedSchema).fields, ...extra];
  const columns = [...layout.schema.fields, ...extra]
    .map((field, index) => ({ field, stored: stored[index]!, isPartition: layout.partitionFields.includes(field) }))
    .filter(({ field, isPartition }) => field.dataType.kind !== 'void' && (divides || !isPartition));
  const renamed = columns.map(({ field, stored: { name, dataType, metadata } }): Expr => {
    const child =
      isNested(dataType) && layout.mapping !== 'none' ? cast(column(field.name), dataType) : column(field.name);
    return { kind: 'alias', child, names: [name], metadata };
  });
  const fileSchema = new StructType(columns.filter(({ isPartition }) => !isPartition).map(({ stored }) => stored));
  const indexed = layout.properties.integer('delta.dataSkippingNumIndexedCols', INDEXED_COLUMNS);

  const files: AddFile[] = [];
  async function add(localPath: string, name: string): Promise<void> {
    const { size } = await stat(localPath);
    const footer = await readFooter({ name, size, read: (range) => localFileSystem.read(localPath, range) });
    if (footer.rowGroups.every((group) => group.rows === 0)) return;
    const { path, partitionValues } = place(name);
    await transaction.upload(localPath, childOf(log.root, path));
    const stats = statisticsJson(footer, fileSchema, indexed < 0 ? Infinity : indexed);
    files.push({
      path: encodePath(path),
      partitionValues,
      size,
      modificationTime: Date.now(),
      dataChange: true,
      stats,
    });
  }
  const committer: Committer = {
    commit: (_request, produce, job) =>
      produce({ temporaryPath: () => job.temporaryPath(), add }).then(() => 'committed'),
  };
  const request = {
    format: 'parquet',
    path: log.url,
    mode: 'append',
    options: new Options([...options].filter(([key]) => FILE_OPTIONS.test(key))).with({ timeZone: 'UTC' }),
    partitionBy: divides ? layout.partitionFields.map((field) => layout.physicalName(field)) : [],
    sortBy: [],
  } as const;
  await log.context.write(project(rows, renamed), (input) => input.writeFiles(request, committer));
  return files.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Writes new rows, and records their files. */
export async function addRows(transaction: Transaction, rows: Plan, dataChange = true): Promise<AddFile[]> {
  const place = (path: string): Placement => ({ path, partitionValues: partitionTextsIn(path, transaction.layout) });
  const files = await writeFiles(transaction, rows, { divides: true, place });
  transaction.record(files.map((file) => ({ add: { ...file, dataChange } })));
  return files;
}

/** Writes rows of the change feed, which have `_change_type` after the table's columns, and records their files. */
export async function addChanges(transaction: Transaction, rows: Plan): Promise<AddFile[]> {
  const place = (name: string): Placement => ({
    path: `${CHANGE_FOLDER}/${name.replace(/part-(?=[^/]*$)/, 'cdc-')}`,
    partitionValues: partitionTextsIn(name, transaction.layout),
  });
  const files = await writeFiles(transaction, rows, { extra: [CHANGE_TYPE], divides: true, place });
  transaction.record(
    files.map(({ path, partitionValues, size }) => ({ cdc: { path, partitionValues, size, dataChange: false } })),
  );
  return files;
}

export const partitionKey = ({ partitionValues }: AddFile): string =>
  JSON.stringify(Object.entries(partitionValues ?? {}).sort());

/** The files of each partition, in groups of at most `bytes`. A larger file is a group by itself. */
export function packFiles(files: readonly AddFile[], bytes: number): AddFile[][] {
  const open = new Map<string, { files: AddFile[]; size: number }>();
  const groups: AddFile[][] = [];
  for (const file of files.toSorted((a, b) => a.size - b.size)) {
    const partition = partitionKey(file);
    let group = open.get(partition);
    if (!group || group.size + file.size > bytes) {
      group = { files: [], size: 0 };
      open.set(partition, group);
      groups.push(group.files);
    }
    group.files.push(file);
    group.size += file.size;
  }
  return groups;
}

export interface Rewrite {
  /** Each becomes one file. */
  readonly groups: readonly (readonly AddFile[])[];
  readonly dataChange: boolean;
  /** The positions of a file's rows that are left out, besides those that were already deleted. */
  readonly dropped?: (file: AddFile) => Iterable<number>;
}

/** Records new files in place of old ones, with their rows. A group's partition is known, so no rows need dividing. */
export async function rewriteFiles(
  transaction: Transaction,
  { groups, dataChange, dropped }: Rewrite,
): Promise<AddFile[]> {
  if (groups.length === 0) return [];
  const { log, layout } = transaction;
  const read = fileReader(log, layout, []);
  const tableFile = (file: AddFile): TableFile => {
    const whole = read(file);
    if (!dropped) return whole;
    return { ...whole, deletedRows: async () => concatenated((await whole.deletedRows?.()) ?? [], dropped(file)) };
  };
  const scans = groups.map((group) =>
    onePartition(log.context.scan(fileTableOf(log, layout, async () => group.map(tableFile)))),
  );
  const names = layout.partitionFields.map((field) => layout.physicalName(field));
  const place = (name: string): Placement => {
    // The engine names a file after its partition of the query, which is its group.
    const { partitionValues } = groups[Number(/^part-(\d+)/.exec(name)![1])]![0]!;
    const folder = partitionFolder(
      names,
      names.map((key) => partitionValues[key] ?? null),
    );
    return { path: folder ? `${folder}/${name}` : name, partitionValues: partitionValues ?? {} };
  };
  const files = await writeFiles(transaction, unionOf(scans), { divides: false, place });
  transaction.remove(groups.flat(), dataChange);
  transaction.record(files.map((file) => ({ add: { ...file, dataChange } })));
  return files;
}

function* concatenated<Item>(...parts: Iterable<Item>[]): Generator<Item> {
  for (const part of parts) yield* part;
}
