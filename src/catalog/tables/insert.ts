import { AnalysisError, unsupported } from '../../core/errors.ts';
import { refuseRepeatedNames } from '../../formats/schema-checks.ts';
import { balanced } from '../../plan/balanced.ts';
import { alias, call, column, type Expr, stored } from '../../plan/expr.ts';
import { type Plan, plan, type WriteResult } from '../../plan/plan.ts';
import type { TableDefinition } from '../../plan/table-changes.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { isDynamicOverwrite, refuseUnheededOptions } from '../../storage/overwrite-options.ts';
import { quoteName, type StructField, StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, metadataText } from '../../types/declared-types.ts';
import { defaultOf, findField, requireField, selecting, withDefaults } from './columns.ts';
import { lacksOperation, type Named, type TableContext, type Target } from './context.ts';
import { optionsOf, writeInto } from './files.ts';
import {
  addPartitionFolders,
  folderNames,
  forgetMissingPartitions,
  isLeading,
  partitionsOf,
  type StaticValues,
  staticValues,
} from './partitions.ts';

type Insert = Omit<StatementOf<'insert'>, 'kind' | 'name'>;

function arityMismatch(
  target: Target,
  wanted: readonly StructField[],
  given: StructType,
  hasStatic: boolean,
): AnalysisError {
  const subClass = given.length > wanted.length ? 'TOO_MANY_DATA_COLUMNS' : 'NOT_ENOUGH_DATA_COLUMNS';
  const names = (fields: readonly StructField[]): string => fields.map(({ name }) => quoteName(name)).join(', ');
  return new AnalysisError(
    hasStatic ? 'INSERT_PARTITION_COLUMN_ARITY_MISMATCH' : `INSERT_COLUMN_ARITY_MISMATCH.${subClass}`,
    `Cannot write to ${target.shown}: it takes ${names(wanted)}, but the data has ${names(given.fields)}.`,
  );
}

/** The table's column for each of the query's, where they match by name. */
function matchedByName(
  given: StructType,
  open: StructType,
  target: Target,
  { settings }: TableContext,
): (StructField | undefined)[] {
  const fields = given.fields.map(({ name }) => findField(open, name, settings));
  const incompatible = (subClass: string, problem: string): AnalysisError =>
    new AnalysisError(
      `INCOMPATIBLE_DATA_FOR_TABLE.${subClass}`,
      `Cannot write to the table ${target.shown}: ${problem}.`,
    );
  const twice = fields.find((field, index) => field && fields.indexOf(field) !== index);
  if (twice) throw incompatible('AMBIGUOUS_COLUMN_NAME', `the data has ${quoteName(twice.name)} twice`);
  const extra = given.fields[fields.indexOf(undefined)];
  if (!extra || target.store) return fields;
  if (given.length > open.length) throw arityMismatch(target, open.fields, given, false);
  throw incompatible('EXTRA_COLUMNS', `it has no column ${quoteName(extra.name)}`);
}

/**
 * The query's rows as the table's. A store is given the columns that its table lacks too, since it may add them, and
 * not those that the query leaves out, since it may compute them.
 */
async function rowsFor(
  insert: Insert,
  target: Target,
  { schema }: TableDefinition,
  constants: StaticValues,
  context: TableContext,
): Promise<Plan> {
  const { settings } = context;
  const { columns } = insert;
  const open = new StructType(schema.fields.filter((field) => !constants.some((constant) => constant.field === field)));
  const listed = typeof columns === 'object' ? columns.map((name) => requireField(schema, name, settings)) : undefined;
  if (listed) refuseRepeatedNames(new StructType(listed), settings);
  const wanted = listed ?? open.fields;
  const defaultAt = (index: number): Expr | undefined => wanted[index] && defaultOf(wanted[index], target.shown);
  const query =
    columns === 'byName'
      ? insert.query
      : withDefaults(insert.query, defaultAt, !findField(schema, 'default', settings));
  const given = await context.queries.schema(query);
  const mayBeWider = target.store !== undefined && !listed && given.length > wanted.length;
  if (wanted.some((field) => !open.fields.includes(field))) throw arityMismatch(target, open.fields, given, true);
  if (columns !== 'byName' && given.length !== wanted.length && !mayBeWider)
    throw arityMismatch(target, wanted, given, constants.length > 0 && !listed);
  const fields = columns === 'byName' ? matchedByName(given, open, target, context) : wanted;

  const numbered = given.fields.map((_, index) => `c${index}`);
  const into = { table: target.shown, byName: columns === 'byName', castsFreely: target.store !== undefined };
  const known = schema.fields.flatMap((field) => {
    const position = fields.indexOf(field);
    const constant = constants.find((entry) => entry.field === field)?.value;
    if (position < 0 && !constant && target.store && !metadataText(field, CURRENT_DEFAULT)) return [];
    const value =
      position < 0
        ? (constant ?? defaultOf(field, target.shown))
        : stored(column(numbered[position]!), { ...into, field });
    return [alias(value, field.name)];
  });
  const added = given.fields.flatMap(({ name }, index) =>
    fields[index] ? [] : [alias(column(numbered[index]!), name)],
  );
  return selecting(plan({ kind: 'toDF', input: query, names: numbered }), [...known, ...added]);
}

export function refuseOverwriteOfInput({ entry, shown }: Named, { reads }: TableContext): void {
  if (!reads.has(entry.id)) return;
  throw new AnalysisError('UNSUPPORTED_OVERWRITE.TABLE', `${shown} cannot be overwritten by a query that reads it.`, {
    hint: 'Write from a checkpoint() of the rows, or make the table USING delta.',
  });
}

async function insertFiles(
  insert: Insert,
  table: Named,
  definition: TableDefinition,
  constants: StaticValues,
  context: TableContext,
): Promise<WriteResult> {
  const { partitionBy } = definition;
  const { options, overwrite } = insert;
  if (insert.replaceWhere) throw lacksOperation(table, 'REPLACE WHERE');
  if (insert.partition.length > 0 && insert.partition.length < partitionBy.length)
    throw new AnalysisError('INVALID_SQL_SYNTAX', `PARTITION must name each of ${partitionBy.join(', ')}.`);
  const rows = await rowsFor(insert, table, definition, constants, context);
  const folder = (await folderNames(constants, context)).join('/');
  const isOnePartition = constants.length > 0 && constants.length === partitionBy.length;
  if (insert.ifNotExists && (await partitionsOf(table, context)).includes(folder)) return { rows: 0, skipped: true };
  const request = { mode: overwrite ? 'overwrite' : 'append', options, partitionBy } as const;
  const whole = { ...request, format: table.format, options: optionsOf(table, options), sortBy: [] };
  const keepsOthers =
    !overwrite || (!isOnePartition && partitionBy.length > 0 && isDynamicOverwrite(whole, context.job));
  if (overwrite) await refuseUnheededOptions(whole, context.connectors, context.job);
  if (!keepsOthers) refuseOverwriteOfInput(table, context);
  if (!keepsOthers && !isLeading(constants, partitionBy))
    throw unsupported('An overwrite that gives a value to a partition column, but none to one before it,');

  let result: WriteResult;
  if (keepsOthers || constants.length === 0) result = await writeInto(table, '', rows, request, context);
  else {
    const input = plan({ kind: 'drop', input: rows, names: partitionBy.slice(0, constants.length), columns: [] });
    result = await writeInto(
      table,
      folder,
      input,
      { ...request, partitionBy: partitionBy.slice(constants.length) },
      context,
    );
  }
  if (isOnePartition) await addPartitionFolders(table, [folder], context);
  if (!keepsOthers) await forgetMissingPartitions(table, context);
  return result;
}

export async function insertInto(target: Target, insert: Insert, context: TableContext): Promise<WriteResult> {
  const definition = await context.definitionOf(target);
  const constants = staticValues(insert.partition, target, definition, context);
  if (context.isFiles(target)) return insertFiles(insert, target, definition, constants, context);
  if (insert.ifNotExists) throw lacksOperation(target, 'IF NOT EXISTS');
  const { format, location, store, entry } = target;
  const rows = await rowsFor(insert, target, definition, constants, context);
  const options = entry ? optionsOf({ ...target, entry }, insert.options) : insert.options;
  const request = {
    format,
    options,
    mode: insert.overwrite ? 'overwrite' : 'append',
    partitionBy: [],
    sortBy: [],
  } as const;
  if (!store) {
    if (insert.replaceWhere || constants.length > 0) throw lacksOperation(target, 'a choice of the rows to replace');
    if (insert.overwrite) await refuseUnheededOptions(request, context.connectors, context.job);
    return context.engine.write(rows, { ...request, path: location || undefined }, context.job);
  }
  const isStatic = insert.overwrite && constants.length > 0 && !isDynamicOverwrite(request, context.job);
  const terms = isStatic ? constants.map(({ field, value }): Expr => call('<=>', column(field.name), value)) : [];
  if (insert.replaceWhere) terms.push(insert.replaceWhere);
  const replaceWhere = terms.length > 0 ? balanced(terms, (left, right) => call('and', left, right)) : undefined;
  return store.write(rows, { ...request, path: location, replaceWhere }, context.queries);
}

/** The table that an INSERT names. */
export function insertTarget(name: readonly string[], context: TableContext): Promise<Target> {
  if (!context.isTemporary(name)) return context.requireTable(name, 'INSERT');
  throw unsupported('Inserting into a temporary view', 'Make a table, with a LOCATION if its files exist.');
}

export async function insertDirectory(
  { query, format, path, options }: StatementOf<'insertDirectory'>,
  context: TableContext,
): Promise<void> {
  const { connectors, engine, job } = context;
  const request = { format, path, options, mode: 'overwrite', partitionBy: [], sortBy: [] } as const;
  if (connectors.isTable(request))
    throw unsupported(`Writing a directory with ${format}, which is no format of files,`);
  await refuseUnheededOptions(request, connectors, job);
  await engine.write(query, request, job);
}
