import { AnalysisError, unsupported } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { refuseRepeatedNames } from '../../formats/schema-checks.ts';
import type { TableChange, TableDefinition } from '../../plan/table-changes.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { declaredTypeOf } from '../../sql/types.ts';
import { quoteName, quotePath, StructField, StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, DECLARED_TYPE, SizedString } from '../../types/declared-types.ts';
import { asNullable } from '../../types/type-traits.ts';
import { findTable, managedFolder } from '../warehouse/layout.ts';
import { requireField, withCheckedDefault, withMetadata } from './columns.ts';
import {
  definitionIn,
  lacksOperation,
  type Named,
  notATable,
  removalsOf,
  requireSame,
  type TableContext,
  type Target,
} from './context.ts';
import { requireStorable, requireValidName, tableExists, vacate } from './create.ts';
import { optionsOf, requireKnowableDefaults } from './files.ts';

type ColumnChange = TableChange & { readonly kind: 'alterColumn' };

const OPERATIONS: Partial<Record<TableChange['kind'], string>> = {
  dropColumn: 'DROP COLUMN',
  renameColumn: 'RENAME COLUMN',
  addConstraint: 'ADD CONSTRAINT',
  dropConstraint: 'DROP CONSTRAINT',
};

const isAboutProperties = ({ kind }: TableChange): boolean => /^(un)?set/.test(kind);

function notAView({ shown }: Target): AnalysisError {
  return new AnalysisError('EXPECT_VIEW_NOT_TABLE.USE_ALTER_TABLE', `${shown} is a table. Use ALTER TABLE.`);
}

/** The files stay as they are, so a type may only become a longer VARCHAR, or a string. */
function isHarmless(before: StructField, after: StructField): boolean {
  const [from, to] = [declaredTypeOf(before), declaredTypeOf(after)];
  if (from.simpleString() === to.simpleString()) return true;
  if (!(from instanceof SizedString) || to.kind !== 'string') return false;
  return !(to instanceof SizedString) || (!to.isPadded && to.length >= from.length);
}

function alteredColumn(field: StructField, change: ColumnChange, target: Target): StructField {
  const { type, declaredType, comment } = change;
  if (change.position) throw lacksOperation(target, 'moving a column');
  if (change.nullable === false) throw lacksOperation(target, 'NOT NULL');
  const altered = withMetadata(field, {
    ...(type && { [DECLARED_TYPE]: declaredType }),
    ...(comment !== undefined && { comment }),
    ...(change.default !== undefined && { [CURRENT_DEFAULT]: change.default ?? undefined }),
  });
  if (!type || isHarmless(field, new StructField(field.name, type, true, altered.metadata))) return altered;
  throw new AnalysisError(
    'NOT_SUPPORTED_CHANGE_COLUMN',
    `The column ${quoteName(field.name)} of ${target.shown} cannot become "${declaredType ?? type.sql()}".`,
  );
}

/** One change of a definition that the catalog keeps. */
function applied(
  definition: TableDefinition,
  change: TableChange,
  target: Target,
  settings: Settings,
): TableDefinition {
  const { schema, partitionBy, properties } = definition;
  switch (change.kind) {
    case 'setProperties':
      return { ...definition, properties: { ...properties, ...change.properties } };
    case 'unsetProperties':
      return {
        ...definition,
        properties: Object.fromEntries(Object.entries(properties).filter(([key]) => !change.keys.includes(key))),
      };
    case 'setComment':
      return { ...definition, comment: change.comment };
    case 'addColumn': {
      if (change.parent.length > 0 || !change.field.nullable)
        throw lacksOperation(target, 'adding a nested or NOT NULL column');
      // As in Spark, FIRST and AFTER have no effect: a CSV file's columns count by position.
      const fields = schema.fields.toSpliced(schema.length - partitionBy.length, 0, change.field);
      refuseRepeatedNames(new StructType(fields), settings);
      return { ...definition, schema: asNullable(new StructType(fields)) };
    }
    case 'alterColumn': {
      const field = requireField(schema, change.path[0]!, settings);
      if (change.path.length > 1) throw lacksOperation(target, 'altering a nested field');
      if (partitionBy.includes(field.name))
        throw new AnalysisError(
          'CANNOT_ALTER_PARTITION_COLUMN',
          `${quoteName(field.name)} is a partition column of ${target.shown}.`,
        );
      const fields = schema.fields.with(schema.fields.indexOf(field), alteredColumn(field, change, target));
      return { ...definition, schema: new StructType(fields) };
    }
    default:
      throw lacksOperation(target, OPERATIONS[change.kind]!);
  }
}

async function withCheckedDefaults(
  changes: readonly TableChange[],
  { schema }: TableDefinition,
  context: TableContext,
): Promise<TableChange[]> {
  const checked: TableChange[] = [];
  for (const change of changes) {
    if (change.kind === 'alterColumn' && change.default && change.path.length === 1) {
      const field = requireField(schema, change.path[0]!, context.settings);
      await withCheckedDefault(withMetadata(field, { [CURRENT_DEFAULT]: change.default }), context);
    }
    checked.push(
      change.kind === 'addColumn' ? { ...change, field: await withCheckedDefault(change.field, context) } : change,
    );
  }
  return checked;
}

export async function permanent(name: readonly string[], context: TableContext): Promise<Target> {
  if (!context.isTemporary(name)) return context.require(name);
  throw unsupported(`Altering the temporary view ${quotePath(name)}`, 'Use CREATE OR REPLACE TEMPORARY VIEW.');
}

export async function alterTable(
  { name, isView, changes: given }: StatementOf<'alter'>,
  context: TableContext,
): Promise<void> {
  if (!isView && context.isTemporary(name)) throw notATable(quotePath(name), 'ALTER TABLE');
  const target = await permanent(name, context);
  const { entry, store } = target;
  if (isView && !entry?.view) throw notAView(target);
  if (entry?.view && !(isView && given.every(isAboutProperties))) throw notATable(target.shown, 'This ALTER');
  const definition = await context.definitionOf(target);
  const changes = await withCheckedDefaults(given, definition, context);
  if (store) return store.alter(target.location, changes, context.queries);
  const altered = (from: TableDefinition): TableDefinition =>
    changes.reduce((current, change) => applied(current, change, target, context.settings), from);
  const { schema, partitionBy } = altered(definition);
  const added = changes.flatMap((change) => (change.kind === 'addColumn' ? [change.field] : []));
  if (added.length > 0) {
    if (!context.isFiles(target)) throw lacksOperation(target, 'ADD COLUMNS');
    await requireStorable(
      { format: target.format, options: optionsOf(target), mode: 'append', partitionBy, sortBy: [] },
      schema,
      context,
    );
    await requireKnowableDefaults(target, added, context);
  }
  await context.amend(entry!, (current) => {
    const next = altered(definitionIn(current));
    return { ...next, schema: next.schema.jsonValue() };
  });
}

function requireEntry(target: Target, operation: string): Named {
  if (target.entry) return { ...target, entry: target.entry };
  throw unsupported(`${operation} of a table that is named by its path`);
}

export async function renameTable({ name, isView, to }: StatementOf<'rename'>, context: TableContext): Promise<void> {
  const target = requireEntry(await permanent(name, context), 'RENAME');
  const { entry } = target;
  if (isView && !entry.view) throw notAView(target);
  if (!isView && entry.view)
    throw new AnalysisError('EXPECT_TABLE_NOT_VIEW.USE_ALTER_VIEW', `${target.shown} is a view. Use ALTER VIEW.`);
  const key = context.keyOf(to, entry.database);
  requireValidName(key.name);
  if (key.database !== entry.database)
    throw new AnalysisError(
      'UNSUPPORTED_FEATURE.TABLE_OPERATION',
      `${target.shown} cannot be moved to another database.`,
    );
  await context.warehouse.update(async (contents) => {
    const current = requireSame(contents, entry);
    if (findTable(contents, key)) throw tableExists(key);
    const moves =
      entry.type === 'MANAGED'
        ? [await vacate(key, context), { from: managedFolder(entry), to: managedFolder(key) }]
        : [];
    return { tables: contents.tables.with(contents.tables.indexOf(current), { ...current, ...key }), moves };
  });
}

export async function dropTable({ name, isView, ifExists }: StatementOf<'drop'>, context: TableContext): Promise<void> {
  const found = ifExists ? await context.find(name) : await context.require(name);
  if (!found) return;
  const target = requireEntry(found, 'DROP');
  const { entry } = target;
  if (isView && !entry.view)
    throw new AnalysisError('WRONG_COMMAND_FOR_OBJECT_TYPE', `${target.shown} is a table. Use DROP TABLE.`);
  await context.warehouse.update((contents) => {
    if (ifExists && findTable(contents, entry)?.id !== entry.id) return undefined;
    const current = requireSame(contents, entry);
    return { tables: contents.tables.filter((table) => table !== current), moves: removalsOf([current]) };
  });
}
