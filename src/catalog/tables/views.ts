import { displayName } from '../../analyzer/scope.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { refuseRepeatedNames } from '../../formats/schema-checks.ts';
import type { Plan } from '../../plan/plan.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { tablesIn } from '../../sql/index.ts';
import { nameOf, tokenize } from '../../sql/lexer.ts';
import { StructField, StructType } from '../../types/data-types.ts';
import { findTable, requireDatabase, type TableEntry } from '../warehouse/layout.ts';
import { permanent } from './alter.ts';
import { withMetadata } from './columns.ts';
import { shownName, type TableContext } from './context.ts';
import { newEntry, requireValidName, tableExists, withEntry } from './create.ts';

/** The settings that change what a query's text means. A view keeps those of its making. */
function meaningOf({ conf, ansi, timeZone }: Settings): Record<string, string> {
  const chosen = [...conf].filter(([key]) => /^spark\.sql\.(ansi|parser|legacy|groupBy|orderBy|caseSens)/i.test(key));
  return {
    ...Object.fromEntries(chosen),
    'spark.sql.ansi.enabled': String(ansi),
    'spark.sql.session.timeZone': timeZone,
  };
}

function refuseTemporaryObjects(text: string, shown: string, context: TableContext): void {
  const view = tablesIn(text, { named: {}, positional: [] }, context.settings).find((name) =>
    context.isTemporary(name),
  );
  const tokens = tokenize(text);
  const call = tokens.find(
    (token, at) => tokens[at + 1]?.key === '(' && context.job.catalog.functions.has(nameOf(token).toLowerCase()),
  );
  if (!view && !call) return;
  const what = view ? `view ${displayName(view)}` : `function ${call!.text}`;
  throw new AnalysisError(
    'INVALID_TEMP_OBJ_REFERENCE',
    `The view ${shown} outlives the session, so it cannot use the temporary ${what}.`,
  );
}

/** Whether a column's name would be made up from its expression. */
function lacksAlias(query: Plan): boolean {
  if (query.kind === 'select')
    return query.columns.some(({ kind }) => !['alias', 'column', 'star', 'literal', 'cast', 'extract'].includes(kind));
  if (query.kind === 'setOperation') return lacksAlias(query.left);
  return (
    ['with', 'orderBy', 'limitBy', 'offsetBy', 'hint'].includes(query.kind) &&
    'input' in query &&
    lacksAlias(query.input)
  );
}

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
  refuseTemporaryObjects(text, shown, context);
  const found = await context.queries.schema(statement.query);
  const schema = viewSchema(statement, found, shown);
  refuseRepeatedNames(schema, context.settings);
  const view = { text, database: context.database, columns: found.fieldNames(), conf: meaningOf(context.settings) };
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
      view,
    };
    return { tables: withEntry(contents, entry) };
  });
}
