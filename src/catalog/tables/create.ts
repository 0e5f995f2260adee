import { randomUUID } from 'node:crypto';
import { AnalysisError, unsupported } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { settleOptions } from '../../formats/detect.ts';
import { listedFiles } from '../../formats/files.ts';
import { folderLayout } from '../../formats/folders.ts';
import { refuseRepeatedNames } from '../../formats/schema-checks.ts';
import { plan, type WriteRequest, type WriteResult } from '../../plan/plan.ts';
import type { TableDefinition } from '../../plan/table-changes.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { refuseUnheededOptions } from '../../storage/overwrite-options.ts';
import { isHiddenName, isWithin, nameOf } from '../../storage/paths.ts';
import { quoteName, type StructField, StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, EXISTS_DEFAULT } from '../../types/declared-types.ts';
import { asNullable } from '../../types/type-traits.ts';
import { GLOBAL_DATABASE } from '../views.ts';
import {
  type Contents,
  findTable,
  isSameTable,
  isValidName,
  type Move,
  managedFolder,
  requireDatabase,
  type TableEntry,
  type TableKey,
} from '../warehouse/layout.ts';
import { writable } from '../warehouse/revisions.ts';
import { findField, withCheckedDefault, withMetadata } from './columns.ts';
import { lacksOperation, type Named, notATable, shownName, type TableContext, type Target } from './context.ts';
import { requireKnowableDefaults } from './files.ts';
import { refuseOverwriteOfInput } from './insert.ts';
import { foldersOnDisk } from './partitions.ts';

/** `saveAsTable` gives a `mode`, which says what becomes of the data that is at the location. */
export type Creation = Omit<StatementOf<'createTable'>, 'kind'> & {
  readonly mode?: 'append' | 'overwrite' | undefined;
};

const SKIPPED: WriteResult = { rows: 0, skipped: true };
const NO_ROWS: WriteResult = { rows: 0, skipped: false };

export const tableExists = (key: TableKey): AnalysisError =>
  new AnalysisError('TABLE_OR_VIEW_ALREADY_EXISTS', `The table or view ${shownName(key)} exists already.`, {
    hint: 'Choose another name, drop it first, or add IF NOT EXISTS.',
  });

export function requireValidName(name: string): void {
  if (isValidName(name) && name !== GLOBAL_DATABASE) return;
  throw new AnalysisError('INVALID_SCHEMA_OR_RELATION_NAME', `${quoteName(name)} is no name for a table or database.`, {
    hint: 'A name has up to 200 ASCII letters, digits and underscores.',
  });
}

export const newEntry = (key: TableKey): Pick<TableEntry, 'id' | 'database' | 'name' | 'createdAt'> => ({
  ...key,
  id: randomUUID(),
  createdAt: new Date().toISOString(),
});

export const withEntry = ({ tables }: Contents, entry: TableEntry): TableEntry[] => [
  ...tables.filter((table) => !isSameTable(table, entry)),
  entry,
];

async function isOccupied(url: string, { queries, job }: TableContext): Promise<boolean> {
  const { fileSystem, path } = await queries.locate(url, job);
  const status = await fileSystem.status(path);
  return status !== undefined && (!status.isDirectory || (await fileSystem.list(path)).length > 0);
}

/** The move that frees the folder for a managed table. Files that are no table's are never taken over. */
export async function vacate(key: TableKey, context: TableContext): Promise<Move> {
  const url = context.warehouse.urlOf(managedFolder(key));
  if (!(await isOccupied(url, context))) return { from: managedFolder(key) };
  throw new AnalysisError(
    'LOCATION_ALREADY_EXISTS',
    `The managed table ${shownName(key)} belongs at ${url}, which has files.`,
    {
      hint: 'Choose another name, move the files away, or make a table of them with LOCATION.',
    },
  );
}

/** The columns and partition columns, unless they are to be found at the location. */
async function definitionOf(creation: Creation, context: TableContext): Promise<TableDefinition | undefined> {
  const { query, columns, properties, comment } = creation;
  const { settings } = context;
  const fields: StructField[] = [];
  if (query) {
    const unset = { [CURRENT_DEFAULT]: undefined, [EXISTS_DEFAULT]: undefined };
    fields.push(...asNullable(await context.queries.schema(query)).fields.map((field) => withMetadata(field, unset)));
  } else if (!columns) return undefined;
  for (const field of columns ?? []) fields.push(await withCheckedDefault(field, context));
  const schema = new StructType(fields);
  refuseRepeatedNames(schema, settings);
  const partitionBy = creation.partitionBy.map((name) => {
    const field = findField(schema, name, settings);
    if (field) return field.name;
    throw new AnalysisError(
      'COLUMN_NOT_DEFINED_IN_TABLE',
      `The partition column ${quoteName(name)} is not among the table's.`,
    );
  });
  return { schema, partitionBy, properties, comment };
}

/** A table of files, as Spark keeps it: every column may be null, and those of the partitions come last. */
function asFiles(definition: TableDefinition): TableDefinition {
  const { fields } = asNullable(definition.schema);
  const last = definition.partitionBy.map((name) => fields.find((field) => field.name === name)!);
  return { ...definition, schema: new StructType([...fields.filter((field) => !last.includes(field)), ...last]) };
}

export async function requireStorable(
  request: WriteRequest,
  schema: StructType,
  { connectors, job }: TableContext,
): Promise<void> {
  const { fileColumns } = folderLayout(schema, request, job.settings);
  const format = await connectors.fileFormatOf(request);
  await format?.checkRead?.(new StructType(fileColumns.map((index) => schema.fields[index]!)), request.options, job);
}

/** What is at an external table's location, with the options that reading it takes. */
async function discovered(
  creation: Creation,
  request: WriteRequest,
  context: TableContext,
): Promise<[TableDefinition, Options]> {
  const { connectors, job, queries } = context;
  const { format, path, options } = request;
  if (creation.partitionBy.length > 0)
    throw new AnalysisError(
      'SPECIFY_PARTITION_IS_NOT_ALLOWED',
      'With no columns given, the partition columns are inferred too.',
    );
  const isFiles = !connectors.isTable(request);
  if (isFiles && path === undefined)
    throw new AnalysisError('UNABLE_TO_INFER_SCHEMA', 'The table needs columns, a query or a LOCATION.');
  const given = { format, options, paths: path === undefined ? [] : [path] };
  const read = isFiles ? await settleOptions(given, connectors, job) : given;
  const schema = await queries.schema(plan({ kind: 'read', request: read }));
  const partitionBy = isFiles ? (await listedFiles(read, connectors, job)).partitionSchema.fieldNames() : [];
  return [{ schema, partitionBy, properties: creation.properties, comment: creation.comment }, read.options];
}

/** What a table's entry gets from the making of its data. */
type Made = Readonly<{ result: WriteResult; entry: Partial<TableEntry> }>;

const stating = ({ schema, ...rest }: TableDefinition): Partial<TableEntry> => ({
  ...rest,
  schema: schema.jsonValue(),
});

async function makeFiles(
  creation: Creation,
  request: WriteRequest,
  table: Named,
  context: TableContext,
): Promise<Made> {
  const { query, location } = creation;
  const { engine, job, connectors } = context;
  const isExternal = location !== undefined;
  const given = await definitionOf(creation, context);
  const [found, options] = given
    ? [given, request.options]
    : await discovered(creation, { ...request, path: location && request.path }, context);
  const { partitionBy, schema, ...rest } = asFiles(found);
  await requireStorable({ ...request, partitionBy }, schema, context);
  // Only an external table can have rows that are older than its columns.
  const fields = schema.fields.map((field) =>
    isExternal ? field : withMetadata(field, { [EXISTS_DEFAULT]: undefined }),
  );
  const entry = {
    ...stating({ ...rest, partitionBy, schema: new StructType(fields) }),
    options: Object.fromEntries(options),
  };
  const made = { ...table, entry: { ...table.entry, ...entry } };
  let result = NO_ROWS;
  if (query) {
    if (isExternal && !creation.mode && (await hasData(request.path!, context)))
      throw new AnalysisError(
        'PATH_ALREADY_EXISTS',
        `A table cannot be made from a query at ${request.path}, which has files.`,
      );
    const write = { ...request, partitionBy, mode: creation.mode ?? 'append' };
    if (write.mode === 'overwrite') await refuseUnheededOptions(write, connectors, job);
    result = await engine.write(query, write, job);
  } else if (isExternal) await requireKnowableDefaults(made, fields, context);
  else {
    const folder = await context.queries.locate(request.path!, job);
    await writable(folder).makeDirectories(folder.path);
  }
  if (!isExternal || partitionBy.length === 0) return { result, entry };
  return { result, entry: { ...entry, partitions: query ? await foldersOnDisk(made, context) : [] } };
}

async function hasData(url: string, { queries, job }: TableContext): Promise<boolean> {
  const { fileSystem, path } = await queries.locate(url, job);
  return (await fileSystem.list(path)).some((entry) => !isHiddenName(nameOf(entry.path)));
}

/** A table in a connector's own store, such as an Elasticsearch index. */
async function makeForeign(creation: Creation, request: WriteRequest, context: TableContext): Promise<Made> {
  const { query, mode = 'errorifexists' } = creation;
  const definition = (await definitionOf(creation, context)) ?? (await discovered(creation, request, context))[0];
  const write = { ...request, mode } as const;
  if (query && mode === 'overwrite') await refuseUnheededOptions(write, context.connectors, context.job);
  const result = query ? await context.engine.write(query, write, context.job) : NO_ROWS;
  return { result, entry: stating(definition) };
}

async function makeStored(
  creation: Creation,
  { store, format, location, shown }: Target,
  context: TableContext,
): Promise<WriteResult> {
  const { query: rows, options, onConflict, mode, partitionBy } = creation;
  if (rows && mode)
    return store!.write(rows, { format, path: location, mode, options, partitionBy, sortBy: [] }, context.queries);
  const definition = await definitionOf(creation, context);
  const present = await store!.definition(location, context.queries);
  const replace = present !== undefined && (onConflict === 'replace' || onConflict === 'mustReplace');
  if (definition && (replace || !present))
    return store!.create(location, { ...definition, replace, rows, options }, context.queries);
  const refusal = (errorClass: string, problem: string): AnalysisError =>
    new AnalysisError(errorClass, `${shown} cannot be made: ${problem}.`);
  if (!present)
    throw refusal('DELTA_CREATE_EXTERNAL_TABLE_WITHOUT_SCHEMA', 'it has no columns, and no table is at its location');
  if (rows) throw refusal('DELTA_CREATE_TABLE_WITH_NON_EMPTY_LOCATION', `a table is at ${location} already`);
  if (definition && definition.schema.simpleString().toLowerCase() !== present.schema.simpleString().toLowerCase())
    throw refusal(
      'DELTA_CREATE_TABLE_SCHEME_MISMATCH',
      `the table at its location is ${present.schema.simpleString()}`,
    );
  if (definition && definition.partitionBy.join().toLowerCase() !== present.partitionBy.join().toLowerCase())
    throw refusal(
      'DELTA_CREATE_TABLE_WITH_DIFFERENT_PARTITIONING',
      'the table at its location has other partition columns',
    );
  if (Object.entries(creation.properties).some(([key, value]) => present.properties[key] !== value))
    throw refusal('DELTA_CREATE_TABLE_WITH_DIFFERENT_PROPERTY', 'the table at its location has other properties');
  return NO_ROWS;
}

/** The creation with the columns and format of the table that it is LIKE. */
async function withModel(creation: Creation, like: readonly string[], context: TableContext): Promise<Creation> {
  if (context.isTemporary(like))
    return { ...creation, columns: (await context.queries.schema(plan({ kind: 'table', name: like }))).fields };
  const model = await context.require(like);
  const { schema, partitionBy } = await context.definitionOf(model);
  const options = new Options(creation.format ? [] : Object.entries(model.entry?.options ?? {}));
  return {
    ...creation,
    columns: schema.fields,
    partitionBy,
    options,
    format: creation.format ?? (model.format || undefined),
  };
}

/** CREATE TABLE delta.`path`, which the catalog does not note. */
async function createAtPath(creation: Creation, context: TableContext): Promise<WriteResult> {
  const target = await context.find(creation.name);
  if (!target || (creation.format ?? target.format) !== target.format || creation.location !== undefined)
    throw unsupported(`Making a table that is named by a path, other than as delta.\`path\` USING delta,`);
  const isPresent = (await target.store!.definition(target.location, context.queries)) !== undefined;
  if (isPresent && creation.onConflict === 'skip') return SKIPPED;
  if (isPresent && creation.onConflict === 'fail')
    throw new AnalysisError('TABLE_OR_VIEW_ALREADY_EXISTS', `The table ${target.shown} exists already.`);
  if (!isPresent && creation.onConflict === 'mustReplace') await context.definitionOf(target);
  return makeStored(creation, target, context);
}

export async function createTable(given: Creation, context: TableContext): Promise<WriteResult> {
  const creation = given.like ? await withModel(given, given.like, context) : given;
  if (await context.isPath(creation.name)) return createAtPath(creation, context);
  const { connectors, warehouse, settings, job } = context;
  const { onConflict, options, mode } = creation;
  const key = context.keyOf(creation.name);
  const named = {
    format: creation.format ?? settings.conf.get('spark.sql.sources.default')?.toLowerCase() ?? 'parquet',
  };
  const format = connectors.fileFormatName(named) ?? named.format;
  if (!connectors.isTable({ format }) && !connectors.fileFormatName({ format })) throw connectors.notFound(named);
  const store = await connectors.storeOf({ format });
  const isForeign = connectors.isTable({ format }) && !store;
  const replaces = onConflict === 'replace' || onConflict === 'mustReplace';
  if (replaces && !store && !mode) throw lacksOperation({ shown: shownName(key) }, 'REPLACE TABLE');
  requireValidName(key.name);

  /** Whether to go on. It is asked before the data is made, and again with the change of the catalog. */
  const isWanted = (contents: Contents): boolean => {
    requireDatabase(contents, key.database);
    const present = findTable(contents, key);
    if (present && onConflict === 'fail') throw tableExists(key);
    if (present?.view && replaces) throw notATable(shownName(key), 'REPLACE TABLE');
    return !present || onConflict !== 'skip';
  };
  if (!isWanted(await context.contents())) return SKIPPED;
  const old = onConflict === 'mustReplace' ? await context.require(creation.name) : await context.find(creation.name);
  let location = creation.location;
  if (location !== undefined && !isForeign) {
    const { fileSystem, path } = await context.queries.locate(location, job);
    if (/^https?:\/\/([^/]*@|.*\?)/is.test(location))
      throw unsupported(
        'A table at a URL with a login or parameters',
        'The catalog stores no secrets. Make a temporary view.',
      );
    location = fileSystem.display(path);
  }
  // A store replaces its table as a new version, so that the history stays.
  if (store && old?.store === store && (location ?? old.location) === old.location)
    return makeStored(creation, old, context);
  if (old && store && !mode) throw lacksOperation(old, 'being replaced by a table of another format or location');
  if (old?.entry && creation.query) {
    await context.queries.schema(creation.query);
    refuseOverwriteOfInput({ ...old, entry: old.entry }, context);
  }
  const isManaged = location === undefined && !isForeign;
  if (isManaged && old?.entry?.type !== 'MANAGED') await vacate(key, context);

  const staged = isManaged ? warehouse.stagedFolder() : undefined;
  const path = staged ? warehouse.urlOf(staged) : location;
  const base: TableEntry = {
    ...newEntry(key),
    type: isManaged ? 'MANAGED' : 'EXTERNAL',
    format,
    location,
    options: Object.fromEntries(store ? [] : options),
  };
  const table = { shown: shownName(key), entry: base, format, location: path ?? '', store };
  const request = { format, path, options, mode: 'append', partitionBy: creation.partitionBy, sortBy: [] } as const;
  let made: Made;
  if (store) made = { result: await makeStored(creation, table, context), entry: {} };
  else
    made = await (isForeign ? makeForeign(creation, request, context) : makeFiles(creation, request, table, context));

  let { result } = made;
  await warehouse.update(async (contents) => {
    if (!isWanted(contents)) {
      // Another process was first. Rows that were written at a location count all the same.
      if (staged) result = SKIPPED;
      return undefined;
    }
    const wasManaged = findTable(contents, key)?.type === 'MANAGED';
    const moves: Move[] = [];
    if (wasManaged && !(location && isWithin(location, warehouse.urlOf(managedFolder(key)))))
      moves.push({ from: managedFolder(key) });
    if (staged)
      moves.push(...(wasManaged ? [] : [await vacate(key, context)]), { from: staged, to: managedFolder(key) });
    return { tables: withEntry(contents, { ...base, ...made.entry }), moves };
  });
  return result;
}
