import { AnalysisError, unsupported } from '../../core/errors.ts';
import { isSecretKey, withoutCredentials } from '../../core/secrets.ts';
import type { Settings } from '../../core/settings.ts';
import { type Plan, plan, SESSION_CATALOG } from '../../plan/plan.ts';
import type { TableDefinition } from '../../plan/table-changes.ts';
import type { StatementOf } from '../../plan/table-statement.ts';
import { quotedText } from '../../sql/lexer.ts';
import { declaredTypeOf } from '../../sql/types.ts';
import { quoteNameIfNeeded, quotePath, type StructField } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, metadataText } from '../../types/declared-types.ts';
import { DESCRIPTION, describedColumn } from '../listings.ts';
import { result } from '../results.ts';
import { findField, requireField } from './columns.ts';
import { qualifiedName, type TableContext, type Target } from './context.ts';
import { schemaModeOf } from './read.ts';

type Row = (string | null)[];

/** In order, and with no secret. */
export const shownProperties = (properties: Readonly<Record<string, string>>): [string, string][] =>
  Object.entries(properties)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, value]) => [key, isSecretKey(key) ? '*********(redacted)' : withoutCredentials(value)]);

/** A location as Spark shows it. */
export const asUrl = (location: string): string =>
  location.startsWith('/') ? `file:${location}` : withoutCredentials(location);

const plainName = ({ entry, shown }: Target): string => (entry ? qualifiedName(entry).join('.') : shown);

/** A view that evolves has the columns that its query gives now, if that can still be read. */
async function currentDefinition(
  name: readonly string[],
  target: Target,
  context: TableContext,
): Promise<TableDefinition> {
  const stored = await context.definitionOf(target);
  if (!target.entry?.view?.schemaMode?.endsWith('EVOLUTION')) return stored;
  try {
    return { ...stored, schema: await context.queries.schema(plan({ kind: 'table', name })) };
  } catch (error) {
    if (error instanceof AnalysisError) return stored;
    throw error;
  }
}

/** The table or view, which may be a temporary one. */
async function described(name: readonly string[], context: TableContext): Promise<[TableDefinition, Target?]> {
  const isListed = !context.isTemporary(name) && !context.connectors.isInCatalog(name);
  const target = isListed ? await context.find(name) : undefined;
  if (target) return [await currentDefinition(name, target, context), target];
  return [{ schema: await context.queries.schema(plan({ kind: 'table', name })), partitionBy: [], properties: {} }];
}

function details(target: Target, { comment, properties, partitionBy }: TableDefinition, settings: Settings): Row[] {
  const { entry, format, location } = target;
  const list = (pairs: Readonly<Record<string, string>> = {}): string | undefined =>
    Object.keys(pairs).length === 0
      ? undefined
      : `[${shownProperties(pairs)
          .map((pair) => pair.join('='))
          .join(', ')}]`;
  const view = entry?.view;
  const rows = {
    ...(entry ? { Catalog: SESSION_CATALOG, Database: entry.database, Table: entry.name } : { Name: target.shown }),
    'Created Time': entry?.createdAt,
    Type: entry?.type ?? 'EXTERNAL',
    Provider: format || undefined,
    Comment: comment,
    'View Text': view?.text,
    'View Original Text': view?.text,
    'View Schema Mode': view && schemaModeOf(view, settings),
    'View Catalog and Namespace': view && `${SESSION_CATALOG}.${view.database}`,
    'View Query Output Columns': view && `[${view.columns.map((name) => `\`${name}\``).join(', ')}]`,
    'Table Properties': list(properties),
    Location: location ? asUrl(location) : undefined,
    'Storage Properties': list(entry?.options),
    'Partition Provider': partitionBy.length > 0 && !target.store ? 'Catalog' : undefined,
  };
  return Object.entries(rows).flatMap(([key, value]) => (value === undefined ? [] : [[key, value, '']]));
}

function describeColumn(field: StructField, extended: boolean): Plan {
  const [name, type, comment] = describedColumn(field);
  const statistics = ['min', 'max', 'num_nulls', 'distinct_count', 'avg_col_len', 'max_col_len', 'histogram'];
  return result('info_name STRING NOT NULL, info_value STRING NOT NULL', [
    ['col_name', name],
    ['data_type', type],
    ['comment', comment ?? 'NULL'],
    ...(extended ? statistics.map((key) => [key, 'NULL']) : []),
  ]);
}

export async function describe(
  { name, extended, column }: StatementOf<'describe'>,
  context: TableContext,
): Promise<Plan> {
  const [definition, target] = await described(name, context);
  const { schema, partitionBy } = definition;
  if (column) {
    if (column.length > 1 && !context.settings.sameName(column.at(-2)!, name.at(-1)!))
      throw unsupported('Describing a nested field');
    const field = findField(schema, column.at(-1)!, context.settings);
    if (field) return describeColumn(field, extended);
    throw new AnalysisError('COLUMN_NOT_FOUND', `${quotePath(name)} has no column ${quotePath(column)}.`);
  }
  const rows: Row[] = schema.fields.map(describedColumn);
  if (partitionBy.length > 0) {
    rows.push(['# Partition Information', '', ''], ['# col_name', 'data_type', 'comment']);
    rows.push(...partitionBy.map((key) => describedColumn(requireField(schema, key, context.settings))));
  }
  if (extended && target)
    rows.push(['', '', ''], ['# Detailed Table Information', '', ''], ...details(target, definition, context.settings));
  const defaulted = schema.fields.filter((field) => metadataText(field, CURRENT_DEFAULT) !== undefined);
  if (target && defaulted.length > 0) {
    rows.push(['', '', ''], ['# Column Default Values', '', '']);
    rows.push(
      ...defaulted.map((field) => [field.name, field.dataType.simpleString(), metadataText(field, CURRENT_DEFAULT)!]),
    );
  }
  return result(DESCRIPTION, rows);
}

export async function showColumns({ name }: StatementOf<'showColumns'>, context: TableContext): Promise<Plan> {
  const [{ schema }] = await described(name, context);
  return result(
    'col_name STRING NOT NULL',
    schema.fields.map((field) => [field.name]),
  );
}

export async function showProperties(
  { name, key }: StatementOf<'showProperties'>,
  context: TableContext,
): Promise<Plan> {
  const [{ properties }, target] = await described(name, context);
  const options = Object.entries(target?.entry?.options ?? {}).map(([option, value]) => [`option.${option}`, value]);
  const all = shownProperties({ ...properties, ...Object.fromEntries(options) });
  const absent = `Table ${target && plainName(target)} does not have property: ${key}`;
  const rows = key === undefined || !target ? all : [all.find(([name]) => name === key) ?? [key, absent]];
  return result('key STRING NOT NULL, value STRING NOT NULL', rows);
}

const block = (items: readonly string[]): string => `(\n${items.map((item) => `  ${item}`).join(',\n')})`;

const pairsClause = (word: string, pairs: Readonly<Record<string, string>>): string | false =>
  Object.keys(pairs).length > 0 &&
  `${word} ${block(shownProperties(pairs).map((pair) => pair.map(quotedText).join(' = ')))}`;

function columnClause(field: StructField, isView: boolean): string {
  const [comment, fallback] = [metadataText(field, 'comment'), metadataText(field, CURRENT_DEFAULT)];
  const type = declaredTypeOf(field);
  const parts = [
    quoteNameIfNeeded(field.name),
    !isView && type.sql(),
    !isView && type.kind === 'string' && 'COLLATE UTF8_BINARY',
    !isView && !field.nullable && 'NOT NULL',
    !isView && fallback !== undefined && `DEFAULT ${fallback}`,
    comment !== undefined && `COMMENT ${quotedText(comment)}`,
  ];
  return parts.filter(Boolean).join(' ');
}

export async function showCreate({ name }: StatementOf<'showCreate'>, context: TableContext): Promise<Plan> {
  if (context.isTemporary(name)) throw unsupported('SHOW CREATE TABLE of a temporary view');
  const target = await context.require(name);
  const { schema, partitionBy, properties, comment } = await context.definitionOf(target);
  const { entry, format, location } = target;
  const view = entry?.view;
  const columns = block(schema.fields.map((field) => columnClause(field, view !== undefined)));
  const lines = [
    view ? `CREATE VIEW ${entry.database}.${entry.name} ${columns}` : `CREATE TABLE ${plainName(target)} ${columns}`,
    !view && `USING ${format}`,
    pairsClause('OPTIONS', entry?.options ?? {}),
    partitionBy.length > 0 && `PARTITIONED BY (${partitionBy.map(quoteNameIfNeeded).join(', ')})`,
    comment !== undefined && `COMMENT ${quotedText(comment)}`,
    entry?.location !== undefined && `LOCATION ${quotedText(asUrl(location))}`,
    pairsClause('TBLPROPERTIES', properties),
    view &&
      context.settings.isLegacy('viewSchemaBindingMode', true) &&
      `WITH SCHEMA ${schemaModeOf(view, context.settings)}`,
    view && `AS ${view.text}`,
  ];
  return result('createtab_stmt STRING NOT NULL', [[`${lines.filter(Boolean).join('\n')}\n`]]);
}
