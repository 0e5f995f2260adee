// A table that is a folder of Parquet, CSV or other files.

import type { CommitOutput, Committer } from '../../connector/committer.ts';
import { isObjectStore } from '../../connector/file-system.ts';
import type { FileTable } from '../../connector/table.ts';
import { SparkError, unsupported } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { runTasks } from '../../core/tasks.ts';
import { describeFiles } from '../../formats/file-columns.ts';
import { inputFile } from '../../formats/files.ts';
import { type Plan, plan, type WriteRequest, type WriteResult } from '../../plan/plan.ts';
import { commitFiles, committerAt } from '../../storage/commit.ts';
import { type DataFile, type Listing, listFiles } from '../../storage/listing.ts';
import { childOf, parentOf } from '../../storage/paths.ts';
import { type StructField, StructType } from '../../types/data-types.ts';
import { EXISTS_DEFAULT, metadataText } from '../../types/declared-types.ts';
import { defaultOf, findField } from './columns.ts';
import { changedMeanwhile, definitionIn, type Named, type TableContext } from './context.ts';

/** The formats whose files say which columns they have. */
const SELF_DESCRIBING = ['parquet', 'orc', 'avro'];
const LOOKS_AT_ONCE = 8;

export const optionsOf = ({ entry }: Named, added: Options = new Options()): Options =>
  new Options([...Object.entries(entry.options), ...added]);

async function listingAt(
  { entry, format, location }: Named,
  options: Options,
  context: TableContext,
): Promise<Listing> {
  const { schema } = definitionIn(entry);
  return listFiles({ format, paths: [location], options, schema }, context.connectors, context.job).catch((error) => {
    // A managed table is made with its folder, so there an absence is a loss.
    if (entry.type === 'MANAGED' || !(error instanceof SparkError) || error.errorClass !== 'PATH_NOT_FOUND')
      throw error;
    return { files: [], partitionSchema: new StructType() };
  });
}

/** An object store moves a folder file by file, so a listing holds only if the catalog has stayed the same. */
async function listingBetweenMoves(table: Named, options: Options, context: TableContext): Promise<Listing> {
  const canBeMoved = table.entry.type === 'MANAGED' && isObjectStore(context.warehouse.fileSystem);
  if (!canBeMoved) return listingAt(table, options, context);
  for (;;) {
    const { revision } = await context.contents();
    const listing = await listingAt(table, options, context);
    if (!(await context.isCurrent(table.entry))) throw changedMeanwhile(table.entry);
    if ((await context.contents()).revision === revision) return listing;
  }
}

/** The files that hold the table's rows now. */
async function listingOf(table: Named, options: Options, context: TableContext): Promise<Listing> {
  const listing = await listingBetweenMoves(table, options, context);
  const { partitionBy = [], partitions } = table.entry;
  if (partitionBy.length === 0) return listing;
  const found = listing.partitionSchema.fieldNames();
  if (found.length > 0 && found.join('/') !== partitionBy.join('/')) {
    const detail = `${table.shown} is partitioned by ${partitionBy.join(', ')}, but its folders are by ${found.join(', ')}.`;
    throw new SparkError('CONFLICTING_PARTITION_COLUMN_NAMES', detail);
  }
  const known = partitions && new Set(partitions);
  const folderOf = ({ path }: DataFile): string => parentOf(path).split('/').slice(-partitionBy.length).join('/');
  const files = listing.files.filter((file) => found.length > 0 && (known?.has(folderOf(file)) ?? true));
  if (known?.size === 0 && listing.files.length > 0)
    context.job.notice(
      `${table.shown} has no partitions yet, as in Spark. MSCK REPAIR TABLE adds those at its location.`,
    );
  return { ...listing, files };
}

/** Throws if a column has a default for older rows that the format cannot tell from null. */
export async function requireKnowableDefaults(
  table: Named,
  added: readonly StructField[],
  context: TableContext,
): Promise<void> {
  if (SELF_DESCRIBING.includes(table.format) || !added.some((field) => metadataText(field, EXISTS_DEFAULT))) return;
  if ((await listingAt(table, optionsOf(table), context)).files.every(({ size }) => size === 0)) return;
  throw unsupported(
    `A default for the rows that ${table.format} files already hold`,
    'Leave it out, and then use ALTER COLUMN ... SET DEFAULT for new rows.',
  );
}

/** The files, in groups by the columns that they lack and that have a default for that. */
async function byMissingColumns(
  { format: name, entry }: Named,
  files: readonly DataFile[],
  options: Options,
  { connectors, job, settings }: TableContext,
): Promise<{ files: DataFile[]; missing: StructField[] }[]> {
  const { schema, partitionBy } = definitionIn(entry);
  const defaulted = schema.fields.filter(
    (field) => metadataText(field, EXISTS_DEFAULT) && !partitionBy.includes(field.name),
  );
  if (defaulted.length === 0 || files.length === 0 || !SELF_DESCRIBING.includes(name))
    return [{ files: [...files], missing: [] }];
  const format = (await connectors.fileFormatOf({ format: name }))!;
  const lacking = await runTasks(files, LOOKS_AT_ONCE, job.signal, async (file) => {
    const own = file.size > 0 ? await format.inferSchema!([inputFile(file)], options, job) : undefined;
    return defaulted.filter((field) => own && !findField(own, field.name, settings));
  });
  const groups = new Map<string, { files: DataFile[]; missing: StructField[] }>();
  for (const [index, missing] of lacking.entries()) {
    const key = JSON.stringify(missing.map((field) => field.name));
    if (!groups.has(key)) groups.set(key, { files: [], missing });
    groups.get(key)!.files.push(files[index]!);
  }
  return [...groups.values()];
}

export async function scanFiles(table: Named, given: Options, context: TableContext): Promise<Plan> {
  const { schema } = definitionIn(table.entry);
  const options = optionsOf(table, given);
  const listing = await listingOf(table, options, context);
  const inFolders = listing.partitionSchema.fieldNames();
  const partitionBy = inFolders.filter((name) => schema.fieldNames().includes(name));
  const scans = (await byMissingColumns(table, listing.files, options, context)).map(({ files, missing }) => {
    const source: FileTable = {
      schema,
      description: `${table.format} ${table.shown}, ${describeFiles({ ...listing, files })}`,
      size: files.reduce((sum, { size }) => sum + size, 0),
      format: table.format,
      options: Object.fromEntries(options),
      partitionBy,
      files: async () =>
        files.map(({ fileSystem, path, partitionValues }) => ({
          path: fileSystem.display(path),
          partitionValues: partitionBy.map((name) => partitionValues[inFolders.indexOf(name)]!),
        })),
    };
    const input = context.queries.scan(source);
    const columns = missing.map((field) => ({
      name: field.name,
      expr: defaultOf(field, table.shown, EXISTS_DEFAULT),
      metadata: field.metadata,
    }));
    return columns.length === 0 ? input : plan({ kind: 'withColumns', input, columns });
  });
  return scans.reduce((left, right) => plan({ kind: 'setOperation', operation: 'union', all: true, left, right }));
}

export async function registerPartitions(
  { entry }: Named,
  folders: readonly string[],
  context: TableContext,
): Promise<void> {
  if (!entry.partitions) return;
  await context.amend(entry, ({ partitions = [] }) => {
    const all = new Set([...partitions, ...folders]);
    return all.size > partitions.length ? { partitions: [...all].sort() } : undefined;
  });
}

export const folderUrl = ({ location }: Named, folder: string): string =>
  folder ? childOf(location, folder) : location;

/** Writes rows into the table, or into its `folder` of partitions, in one commit. */
export async function writeInto(
  table: Named,
  folder: string,
  rows: Plan,
  request: Pick<WriteRequest, 'mode' | 'options' | 'partitionBy'>,
  context: TableContext,
): Promise<WriteResult> {
  const path = folderUrl(table, folder);
  const usual = committerAt(await context.queries.locate(path, context.job));
  const requireCurrent = async (): Promise<void> => {
    if (!(await context.isCurrent(table.entry))) throw changedMeanwhile(table.entry);
  };
  const committer: Committer = {
    commit: (commit, produce, job) =>
      usual.commit(
        commit,
        async (output) => {
          const written = new Set<string>();
          const add: CommitOutput['add'] = (local, name) => {
            written.add([folder, ...name.split('/').slice(0, -1)].filter(Boolean).join('/'));
            return output.add(local, name);
          };
          await produce({ temporaryPath: () => output.temporaryPath(), add });
          await requireCurrent();
          // Before the commit, so that a crash can leave an empty partition, but no rows that only turn up later.
          await registerPartitions(table, [...written], context);
        },
        job,
      ),
  };
  const files = { ...request, format: table.format, path, options: optionsOf(table, request.options), sortBy: [] };
  const result = await context.queries.write(rows, (input) => input.writeFiles(files, committer));
  await requireCurrent();
  return result;
}

/** Empties the table, or its `folder` of partitions, in one commit. */
export async function emptyFolder(table: Named, folder: string, { connectors, job }: TableContext): Promise<void> {
  const request = { format: table.format, options: new Options(), partitionBy: [], sortBy: [] };
  await commitFiles({ ...request, path: folderUrl(table, folder), mode: 'overwrite' }, connectors, job, async () => {});
}
