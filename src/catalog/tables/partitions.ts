import { AnalysisError, unsupported } from '../../core/errors.ts';
import { call, cast, column, type Expr, stored } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import type { TableDefinition } from '../../plan/table-changes.ts';
import type { PartitionSpec, StatementOf } from '../../plan/table-statement.ts';
import { partitionFolder } from '../../storage/partition-names.ts';
import { childOf, isHiddenName, nameOf } from '../../storage/paths.ts';
import { quoteName, StringType, type StructField } from '../../types/data-types.ts';
import { result } from '../results.ts';
import { managedFolder } from '../warehouse/layout.ts';
import { writable } from '../warehouse/revisions.ts';
import { evaluate, requireField, selecting } from './columns.ts';
import { definitionIn, lacksOperation, type Named, requireSame, type TableContext, type Target } from './context.ts';
import { emptyFolder, folderUrl, registerPartitions } from './files.ts';

/** The columns that a PARTITION clause gives values for, in the table's order. */
export type StaticValues = readonly Readonly<{ field: StructField; value: Expr }>[];

const notFound = ({ shown }: Target, what: string, hint?: string): AnalysisError =>
  new AnalysisError('PARTITIONS_NOT_FOUND', `${shown} has no partition ${what}.`, { hint });

const alreadyExists = ({ shown }: Target, folder: string): AnalysisError =>
  new AnalysisError('PARTITIONS_ALREADY_EXIST', `${shown} has the partition ${folder} already.`);

export function staticValues(
  spec: PartitionSpec,
  target: Target,
  { schema, partitionBy }: TableDefinition,
  { settings }: TableContext,
): StaticValues {
  const stranger = spec.find(({ column }) => !partitionBy.some((name) => settings.sameName(name, column)));
  if (stranger) throw notFound(target, `column ${quoteName(stranger.column)}`);
  return partitionBy.flatMap((name) => {
    const given = spec.find(({ column }) => settings.sameName(name, column))?.value;
    const field = requireField(schema, name, settings);
    const into = { table: target.shown, field, byName: false, castsFreely: true };
    // As in Spark, the literal counts as its text: 1 and '1' are one value.
    return given ? [{ field, value: stored(cast(given, StringType), into) }] : [];
  });
}

/** The folders' names, such as `year=2024`. */
export async function folderNames(values: StaticValues, context: TableContext): Promise<string[]> {
  const texts = await evaluate(
    values.map(({ value }) => cast(value, StringType)),
    context,
  );
  return values.map(({ field }, index) => partitionFolder([field.name], [texts[index] as string | null]));
}

/** Whether the values are those of the first partition columns, so that their partitions are in one folder. */
export const isLeading = (values: StaticValues, partitionBy: readonly string[]): boolean =>
  values.every(({ field }, index) => field.name === partitionBy[index]);

export async function foldersOnDisk(
  { entry, location }: Named,
  { queries, job, settings }: TableContext,
): Promise<string[]> {
  const { fileSystem, path } = await queries.locate(location, job);
  let folders = [''];
  for (const column of entry.partitionBy ?? []) {
    const prefix = partitionFolder([column], ['x']).slice(0, -1);
    const below: string[] = [];
    for (const folder of folders)
      for (const child of await fileSystem.list(childOf(path, folder))) {
        const name = nameOf(child.path);
        const isPartition = child.isDirectory && settings.sameName(name.slice(0, prefix.length), prefix);
        if (isPartition && !isHiddenName(name)) below.push(`${folder}${name}/`);
      }
    folders = below;
  }
  return folders.map((folder) => folder.slice(0, -1)).sort();
}

export const partitionsOf = async (table: Named, context: TableContext): Promise<readonly string[]> =>
  table.entry.partitions ?? foldersOnDisk(table, context);

export async function addPartitionFolders(
  table: Named,
  folders: readonly string[],
  context: TableContext,
): Promise<void> {
  for (const folder of folders) {
    const location = await context.queries.locate(folderUrl(table, folder), context.job);
    await writable(location).makeDirectories(location.path);
  }
  await registerPartitions(table, folders, context);
}

/** Has an external table forget the partitions whose folders are gone. */
export async function forgetMissingPartitions(table: Named, context: TableContext): Promise<void> {
  const { partitions } = table.entry;
  if (!partitions) return;
  const present = new Set(await foldersOnDisk(table, context));
  await forget(
    table,
    partitions.filter((folder) => !present.has(folder)),
    context,
  );
}

async function forget({ entry }: Named, folders: readonly string[], context: TableContext): Promise<void> {
  const gone = new Set(folders);
  if (gone.size > 0)
    await context.amend(entry, ({ partitions = [] }) => ({
      partitions: partitions.filter((folder) => !gone.has(folder)),
    }));
}

async function partitionedTable(name: readonly string[], operation: string, context: TableContext): Promise<Named> {
  const table = await context.requireTable(name, operation);
  if (!context.isFiles(table)) throw unmanagedPartitions(table);
  if (table.entry.partitionBy?.length) return table;
  const errorClass =
    operation === 'REPAIR TABLE' ? 'NOT_A_PARTITIONED_TABLE' : 'INVALID_PARTITION_OPERATION.PARTITION_SCHEMA_IS_EMPTY';
  throw new AnalysisError(errorClass, `${operation} takes a partitioned table, and ${table.shown} is none.`);
}

const unmanagedPartitions = ({ shown }: Target): AnalysisError =>
  new AnalysisError(
    'INVALID_PARTITION_OPERATION.PARTITION_MANAGEMENT_IS_UNSUPPORTED',
    `The partitions of ${shown} follow from its rows, and cannot be managed.`,
  );

async function namesIn(spec: PartitionSpec, table: Named, context: TableContext): Promise<string[]> {
  const bare = spec.find(({ value }) => !value);
  if (bare)
    throw new AnalysisError(
      'INVALID_SQL_SYNTAX.EMPTY_PARTITION_VALUE',
      `The partition column ${quoteName(bare.column)} needs a value.`,
    );
  return folderNames(staticValues(spec, table, definitionIn(table.entry), context), context);
}

/** The folder of a partition for which every column is given. */
async function wholeFolder(spec: PartitionSpec, table: Named, context: TableContext): Promise<string> {
  const names = await namesIn(spec, table, context);
  const { partitionBy = [] } = table.entry;
  if (names.length === partitionBy.length) return names.join('/');
  throw notFound(table, names.join('/'), `Give a value for each of ${partitionBy.join(', ')}.`);
}

const matching = (folders: readonly string[], names: readonly string[]): string[] =>
  folders.filter((folder) => names.every((name) => folder.split('/').includes(name)));

/** A store's partitions are the values that its rows have, with a column for each. */
async function storedPartitions(
  name: readonly string[],
  spec: PartitionSpec,
  target: Target,
  context: TableContext,
): Promise<Plan> {
  const definition = await context.definitionOf(target);
  if (definition.partitionBy.length === 0)
    throw new AnalysisError('DELTA_SHOW_PARTITION_IN_NON_PARTITIONED_TABLE', `${target.shown} is not partitioned.`);
  const rows = staticValues(spec, target, definition, context).reduce<Plan>(
    (input, { field, value }) => plan({ kind: 'filter', input, condition: call('<=>', column(field.name), value) }),
    plan({ kind: 'table', name }),
  );
  const distinct = plan({
    kind: 'deduplicate',
    input: selecting(
      rows,
      definition.partitionBy.map((key) => column(key)),
    ),
  });
  const [schema, values] = [await context.queries.schema(distinct), await context.queries.rows(distinct)];
  return result(schema.toDDL(), values);
}

export async function showPartitions(
  { name, partition }: StatementOf<'showPartitions'>,
  context: TableContext,
): Promise<Plan> {
  const target = await context.requireTable(name, 'SHOW PARTITIONS');
  if (target.store) return storedPartitions(name, partition, target, context);
  const table = await partitionedTable(name, 'SHOW PARTITIONS', context);
  const folders = matching(await partitionsOf(table, context), await namesIn(partition, table, context));
  return result(
    'partition STRING NOT NULL',
    folders.map((folder) => [folder]),
  );
}

export async function addPartitions(statement: StatementOf<'addPartitions'>, context: TableContext): Promise<void> {
  const table = await partitionedTable(statement.name, 'ADD PARTITION', context);
  const folders: string[] = [];
  for (const spec of statement.partitions) folders.push(await wholeFolder(spec, table, context));
  const taken = (await partitionsOf(table, context)).find((folder) => folders.includes(folder));
  if (taken && !statement.isLenient) throw alreadyExists(table, taken);
  await addPartitionFolders(table, folders, context);
}

export async function dropPartitions(statement: StatementOf<'dropPartitions'>, context: TableContext): Promise<void> {
  const table = await partitionedTable(statement.name, 'DROP PARTITION', context);
  const existing = await partitionsOf(table, context);
  const folders: string[] = [];
  for (const spec of statement.partitions) {
    const folder = await wholeFolder(spec, table, context);
    if (existing.includes(folder)) folders.push(folder);
    else if (!statement.isLenient) throw notFound(table, folder);
  }
  if (table.entry.type === 'EXTERNAL') return forget(table, folders, context);
  await context.warehouse.update((contents) => {
    const root = managedFolder(requireSame(contents, table.entry));
    return { moves: folders.map((folder) => ({ from: `${root}/${folder}` })) };
  });
}

export async function renamePartition(
  { name, from, to }: StatementOf<'renamePartition'>,
  context: TableContext,
): Promise<void> {
  const table = await partitionedTable(name, 'RENAME PARTITION', context);
  if (table.entry.type === 'EXTERNAL') throw unsupported("Renaming an external table's partition");
  const [source, target] = [await wholeFolder(from, table, context), await wholeFolder(to, table, context)];
  await context.warehouse.update(async (contents) => {
    requireSame(contents, table.entry);
    const existing = await partitionsOf(table, context);
    if (!existing.includes(source)) throw notFound(table, source);
    if (existing.includes(target)) throw alreadyExists(table, target);
    const root = managedFolder(table.entry);
    return { moves: [{ from: `${root}/${source}`, to: `${root}/${target}` }] };
  });
}

export async function repair({ name, adds, drops }: StatementOf<'repair'>, context: TableContext): Promise<void> {
  const table = await partitionedTable(name, 'REPAIR TABLE', context);
  if (adds) await registerPartitions(table, await foldersOnDisk(table, context), context);
  if (drops) await forgetMissingPartitions(table, context);
}

/** The partitions stay, with no rows. */
export async function truncateFiles(table: Target, spec: PartitionSpec, context: TableContext): Promise<void> {
  if (!context.isFiles(table)) throw lacksOperation(table, 'TRUNCATE');
  if (table.entry.type === 'EXTERNAL')
    throw new AnalysisError(
      'UNSUPPORTED_FEATURE.TABLE_OPERATION',
      `${table.shown} is external, and cannot be truncated.`,
    );
  const { partitionBy = [] } = table.entry;
  const names = await namesIn(spec, table, context);
  const folders = partitionBy.length === 0 ? [] : matching(await partitionsOf(table, context), names);
  if (folders.length === 0 && names.length > 0) {
    if (names.length === partitionBy.length) throw notFound(table, names.join('/'));
    return;
  }
  const top = names.join('/');
  const isInOneFolder = top === '' || folders.every((folder) => `${folder}/`.startsWith(`${top}/`));
  for (const folder of isInOneFolder ? [top] : folders) await emptyFolder(table, folder, context);
  await addPartitionFolders(table, folders, context);
}
