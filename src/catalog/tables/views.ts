import { AnalysisError } from '../../core/errors.ts';
import { meaningOf } from '../../core/settings.ts';
import { refuseRepeatedNames } from '../../formats/schema-checks.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { StructField, StructType } from '../../types/data-types.ts';
import { findTable, requireDatabase, type TableEntry } from '../warehouse/layout.ts';
import { permanent } from './alter.ts';
import { withMetadata } from './columns.ts';
import { shownName, type TableContext } from './context.ts';
import { newEntry, requireValidName, tableExists, withEntry } from './create.ts';
import { lacksAlias, refuseTemporaryObjects, storedQuery, withoutVariables } from './stored-text.ts';

function viewSchema({ columns, query }: StatementOf<'createView'>, found: StructType, shown: string): StructType {
  if (columns && columns.length !== found.length) {
    const subClass = found.length > columns.length ? 'TOO_MANY_DATA_COLUMNS' : 'NOT_ENOUGH_DATA_COLUMNS';
    const detail = `The view ${shown} names ${columns.length} columns, but its query has ${found.length}.`;
    throw new AnalysisError(`CREATE_VIEW_COLUMN_ARITY_MISMATCH.${subClass}`, detail);
  }
  if (!columns && lacksAlias(query) && found.fields.some(({ name }) => name.includes('(')))
    throw new AnalysisError(
      'CREATE_PERMANENT_VIEW_WITHOUT_ALIAS',
      `Each expression of the view ${shown} needs a name.`,
    );
  if (!columns) return found;
  return new StructType(
    found.fields.map(({ dataType, nullable, metadata }, index) => {
      const { name, comment } = columns[index]!;
      return withMetadata(
        new StructField(name, dataType, nullable, metadata),
        comment === undefined ? {} : { comment },
      );
    }),
  );
}

export async function createView(statement: StatementOf<'createView'>, context: TableContext): Promise<void> {
  const { text, onConflict, name } = statement;
  const key = context.keyOf(name);
  const shown = shownName(key);
  requireValidName(key.name);
  if (onConflict === 'mustReplace') await permanent(name, context);
  refuseTemporaryObjects(text, `view ${shown}`, context.job);
  const found = await withoutVariables(`view ${shown}`, context.job, (seesThem) =>
    context.queries.schema(seesThem ? statement.query : storedQuery(text, context.database)),
  );
  const schema = viewSchema(statement, found, shown);
  refuseRepeatedNames(schema, context.settings);
  const { settings, database } = context;
  const compensates =
    settings.isLegacy('viewSchemaBindingMode', true) && settings.isLegacy('viewSchemaCompensation', true);
  const { schemaMode: chosen = compensates ? 'COMPENSATION' : 'BINDING' } = statement;
  // Columns that are named stay as they are named.
  const schemaMode = chosen === 'EVOLUTION' && statement.columns ? 'TYPE EVOLUTION' : chosen;
  const view = { text, database, columns: found.fieldNames(), conf: meaningOf(settings), schemaMode };
  await context.warehouse.update((contents) => {
    requireDatabase(contents, key.database);
    const old = findTable(contents, key);
    if (old && onConflict === 'skip') return undefined;
    if (old && onConflict === 'fail') throw tableExists(key);
    if (old && !old.view)
      throw new AnalysisError(
        'EXPECT_VIEW_NOT_TABLE.NO_ALTERNATIVE',
        `${shown} is a table, and no view can replace it.`,
      );
    if (old && context.reads.has(old.id))
      throw new AnalysisError('RECURSIVE_VIEW', `The view ${shown} would be defined by itself.`);
    const { properties, comment } = old && onConflict === 'mustReplace' ? old : statement;
    const entry: TableEntry = {
      ...newEntry(key),
      type: 'VIEW',
      format: '',
      options: {},
      schema: schema.jsonValue(),
      properties,
      comment,
      view: old?.view && onConflict === 'mustReplace' ? { ...view, schemaMode: old.view.schemaMode } : view,
    };
    return { tables: withEntry(contents, entry) };
  });
}

export async function setSchemaMode(
  { name, schemaMode }: StatementOf<'setSchemaMode'>,
  context: TableContext,
): Promise<void> {
  const target = await permanent(name, context);
  if (!target.entry?.view)
    throw new AnalysisError(
      'EXPECT_VIEW_NOT_TABLE.NO_ALTERNATIVE',
      `${target.shown} is a table, which has no WITH SCHEMA.`,
    );
  await context.amend(target.entry, ({ view }) => ({ view: { ...view!, schemaMode } }));
}
