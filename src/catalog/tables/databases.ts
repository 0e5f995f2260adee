import { AnalysisError } from '../../core/errors.ts';
import { DEFAULT_DATABASE, type Plan, SESSION_CATALOG } from '../../plan/plan.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { matcher } from '../listings.ts';
import { result } from '../results.ts';
import { databaseName, type Move, requireDatabase, type TableEntry } from '../warehouse/layout.ts';
import { removalsOf, type TableContext } from './context.ts';
import { requireValidName } from './create.ts';
import { asUrl, shownProperties } from './describe.ts';

export async function createDatabase(statement: StatementOf<'createDatabase'>, context: TableContext): Promise<void> {
  const { comment, properties } = statement;
  const name = databaseName(statement.name, context.settings);
  requireValidName(name);
  await context.warehouse.update(({ databases }) => {
    if (!databases.some((database) => database.name === name))
      return { databases: [...databases, { name, comment, properties }] };
    if (statement.ifNotExists) return undefined;
    throw new AnalysisError('SCHEMA_ALREADY_EXISTS', `The schema \`${name}\` exists already.`);
  });
}

export async function alterDatabase(statement: StatementOf<'alterDatabase'>, context: TableContext): Promise<void> {
  await context.warehouse.update((contents) => {
    const database = requireDatabase(contents, databaseName(statement.name, context.settings));
    const { comment = database.comment } = statement;
    const properties = { ...database.properties, ...statement.properties };
    return {
      databases: contents.databases.map((other) => (other === database ? { ...database, comment, properties } : other)),
    };
  });
}

/** The database's own folder goes too, unless it holds anything but these tables. */
async function foldersToRemove(
  name: string,
  dropped: readonly TableEntry[],
  { warehouse }: TableContext,
): Promise<Move[]> {
  const removals = removalsOf(dropped);
  const inside = await warehouse.fileSystem.list(warehouse.pathOf(`${name}.db`));
  const holdsMore = inside.some(({ path }) => !removals.some(({ from }) => warehouse.pathOf(from) === path));
  return holdsMore ? removals : [{ from: `${name}.db` }];
}

export async function dropDatabase(statement: StatementOf<'dropDatabase'>, context: TableContext): Promise<void> {
  const name = databaseName(statement.name, context.settings);
  if (name === DEFAULT_DATABASE)
    throw new AnalysisError('UNSUPPORTED_FEATURE.DROP_DATABASE', 'The default database cannot be dropped.');
  await context.warehouse.update(async (contents) => {
    const databases = contents.databases.filter((database) => database.name !== name);
    if (statement.ifExists && databases.length === contents.databases.length) return undefined;
    const { functions = [] } = requireDatabase(contents, name);
    const dropped = contents.tables.filter(({ database }) => database === name);
    if (dropped.length + functions.length > 0 && !statement.cascade)
      throw new AnalysisError('SCHEMA_NOT_EMPTY', `The schema \`${name}\` has tables, views or functions.`, {
        hint: 'CASCADE drops them too.',
      });
    const tables = contents.tables.filter(({ database }) => database !== name);
    return { databases, tables, moves: await foldersToRemove(name, dropped, context) };
  });
}

export async function describeDatabase(
  statement: StatementOf<'describeDatabase'>,
  context: TableContext,
): Promise<Plan> {
  const {
    name,
    comment = '',
    properties,
  } = requireDatabase(await context.contents(), databaseName(statement.name, context.settings));
  const { warehouse } = context;
  const pairs = shownProperties(properties).map(([key, value]) => `(${key},${value})`);
  return result('info_name STRING NOT NULL, info_value STRING', [
    ['Catalog Name', SESSION_CATALOG],
    ['Namespace Name', name],
    ['Comment', comment],
    [
      'Location',
      asUrl(name === DEFAULT_DATABASE ? warehouse.fileSystem.display(warehouse.root) : warehouse.urlOf(`${name}.db`)),
    ],
    ...(statement.extended ? [['Properties', pairs.length > 0 ? `(${pairs.join(', ')})` : '']] : []),
  ]);
}

export async function showDatabases(
  { kind, pattern }: StatementOf<'showDatabases' | 'showCatalogs'>,
  context: TableContext,
): Promise<Plan> {
  const names =
    kind === 'showCatalogs'
      ? [SESSION_CATALOG, ...context.connectors.catalogs.keys()]
      : (await context.contents()).databases.map(({ name }) => name);
  const rows = names
    .filter(matcher(pattern))
    .sort()
    .map((name) => [name]);
  return result(`${kind === 'showCatalogs' ? 'catalog' : 'namespace'} STRING NOT NULL`, rows);
}
