import { AnalysisError, unsupported } from '../../core/errors.ts';
import { type Plan, SESSION_CATALOG } from '../../plan/plan.ts';
import type { StatementOf, TableStatement } from '../../plan/table-statement.ts';
import { result } from '../results.ts';
import { alterTable, dropTable, renameTable } from './alter.ts';
import type { TableContext } from './context.ts';
import { createTable } from './create.ts';
import { alterDatabase, createDatabase, describeDatabase, dropDatabase, showDatabases } from './databases.ts';
import { describe, showColumns, showCreate, showProperties } from './describe.ts';
import { insertDirectory, insertInto, insertTarget } from './insert.ts';
import { addPartitions, dropPartitions, renamePartition, repair, showPartitions, truncateFiles } from './partitions.ts';
import { changeRows } from './row-changes.ts';
import { createView, setSchemaMode } from './views.ts';

async function truncate({ name, partition }: StatementOf<'truncate'>, context: TableContext): Promise<void> {
  const target = await context.requireTable(name, 'TRUNCATE TABLE');
  if (target.store && partition.length === 0)
    await changeRows(target, { kind: 'delete', alias: name.at(-1)! }, context);
  else await truncateFiles(target, partition, context);
}

async function maintain({ name, command }: StatementOf<'maintain'>, context: TableContext): Promise<Plan> {
  const { store, location, shown } = await context.requireTable(name, command.kind.toUpperCase());
  if (store) return store.run(location, command, context.queries);
  throw new AnalysisError('DELTA_ONLY_OPERATION', `${shown} is no Delta table, and only those have this statement.`);
}

/** Does what the statement says, and gives the rows that it shows. */
export async function runStatement(statement: TableStatement, context: TableContext): Promise<Plan | undefined> {
  switch (statement.kind) {
    case 'changeRows': {
      const { name, change } = statement;
      return changeRows(await context.requireTable(name, change.kind.toUpperCase()), change, context);
    }
    case 'maintain':
      return maintain(statement, context);
    case 'describe':
      return describe(statement, context);
    case 'describeDatabase':
      return describeDatabase(statement, context);
    case 'showColumns':
      return showColumns(statement, context);
    case 'showCreate':
      return showCreate(statement, context);
    case 'showPartitions':
      return showPartitions(statement, context);
    case 'showProperties':
      return showProperties(statement, context);
    case 'showDatabases':
    case 'showCatalogs':
      return showDatabases(statement, context);
    case 'showCurrent':
      return result('catalog STRING NOT NULL, namespace STRING NOT NULL', [[SESSION_CATALOG, context.database]]);
    default:
      await runSilent(statement, context);
      return undefined;
  }
}

async function runSilent(statement: TableStatement, context: TableContext): Promise<unknown> {
  switch (statement.kind) {
    case 'insert':
      return insertInto(await insertTarget(statement.name, context), statement, context);
    case 'analyze':
      // The engine measures the files whenever it plans a query.
      return context.requireTable(statement.name, 'ANALYZE TABLE');
    case 'createTable':
      return createTable(statement, context);
    case 'insertDirectory':
      return insertDirectory(statement, context);
    case 'truncate':
      return truncate(statement, context);
    case 'alter':
      return alterTable(statement, context);
    case 'rename':
      return renameTable(statement, context);
    case 'drop':
      return dropTable(statement, context);
    case 'addPartitions':
      return addPartitions(statement, context);
    case 'dropPartitions':
      return dropPartitions(statement, context);
    case 'renamePartition':
      return renamePartition(statement, context);
    case 'repair':
      return repair(statement, context);
    case 'createView':
      return createView(statement, context);
    case 'setSchemaMode':
      return setSchemaMode(statement, context);
    case 'createDatabase':
      return createDatabase(statement, context);
    case 'alterDatabase':
      return alterDatabase(statement, context);
    case 'dropDatabase':
      return dropDatabase(statement, context);
    default:
      throw unsupported(statement.kind);
  }
}

/** Whether the statement may change the table or view that it names. */
export const isChange = (statement: TableStatement): statement is TableStatement & { name: readonly string[] } =>
  'name' in statement && !/^(show|describe|analyze)|Database$/.test(statement.kind);
