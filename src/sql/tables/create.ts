import { Options } from '../../core/options.ts';
import type { OnConflict, SchemaMode, StatementOf, TableStatement } from '../../plan/table-statement.ts';
import type { StructField } from '../../types/data-types.ts';
import type { Parser } from '../parser.ts';
import { properties } from '../properties.ts';
import { anyOrder, columnDefinition, tableName, tableOperation, tableProperties, withText } from './clauses.ts';

type Draft<Kind extends TableStatement['kind']> = {
  -readonly [Key in keyof StatementOf<Kind>]: StatementOf<Kind>[Key];
};

/** Clauses of Spark's that the embedded engine lacks, by their first words. */
const LACKING = {
  CLUSTERED: 'A bucketed table',
  CLUSTER: 'CLUSTER BY',
  STORED: "Hive's STORED AS",
  ROW: "Hive's ROW FORMAT",
  SKEWED: 'SKEWED BY',
  DEFAULT: 'A default collation',
};

const refusals = (parser: Parser): Record<string, () => never> =>
  Object.fromEntries(
    Object.entries(LACKING).map(([word, what]) => [
      word,
      () => {
        throw parser.unsupported(what, parser.peek(-1));
      },
    ]),
  );

/** Reads `[OR REPLACE] words [IF NOT EXISTS]`, after CREATE. */
function conflictRule(parser: Parser, words: () => void): OnConflict {
  const replaces = parser.accept('OR', 'REPLACE');
  words();
  if (!replaces) return parser.accept('IF', 'NOT', 'EXISTS') ? 'skip' : 'fail';
  if (parser.at('IF', 'NOT', 'EXISTS')) throw parser.unexpected('a name, since OR REPLACE has no IF NOT EXISTS');
  return 'replace';
}

function column(parser: Parser): StructField {
  if (parser.at('PRIMARY', 'KEY') || parser.at('FOREIGN', 'KEY') || parser.at('CHECK', '(') || parser.at('UNIQUE', '('))
    throw tableOperation(parser, 'A constraint among the columns');
  if (parser.at('CONSTRAINT') && ['CHECK', 'PRIMARY', 'FOREIGN', 'UNIQUE'].includes(parser.peek(2).key))
    throw tableOperation(parser, 'A constraint among the columns');
  const name = parser.name();
  parser.refuseHyphen();
  return columnDefinition(parser, name);
}

/** A column that is given a type here is one more of the table's. */
function partitionedBy(parser: Parser, table: Draft<'createTable'>): void {
  parser.expect('BY');
  const entry = (): string => {
    if (parser.peek(1).key === '(')
      throw parser.error('UNSUPPORTED_PARTITION_TRANSFORM', 'A table is partitioned by plain columns.');
    if (parser.endsValue(1)) return parser.name();
    const field = column(parser);
    table.columns = [...(table.columns ?? []), field];
    return field.name;
  };
  table.partitionBy = parser.bracketed(() => parser.list(entry));
}

export function createTable(parser: Parser): TableStatement {
  const start = parser.peek(-1);
  let isExternal = false;
  const rule = conflictRule(parser, () => {
    isExternal = parser.accept('EXTERNAL');
    parser.expect('TABLE');
  });
  const table: Draft<'createTable'> = {
    kind: 'createTable',
    name: tableName(parser),
    onConflict: start.key === 'REPLACE' ? 'mustReplace' : rule,
    options: new Options(),
    partitionBy: [],
    properties: {},
  };
  if (parser.accept('LIKE')) table.like = tableName(parser);
  else if (parser.at('(') && !parser.atQuery())
    table.columns = parser.bracketed(() => parser.list(() => column(parser)));
  if (parser.peek(1).key === 'CLONE' || parser.at('CLONE')) throw parser.unsupported('CLONE');
  anyOrder(parser, {
    ...refusals(parser),
    USING: () => (table.format = parser.qualifiedName().join('.').toLowerCase()),
    OPTIONS: () => (table.options = properties(parser)),
    PARTITIONED: () => partitionedBy(parser, table),
    LOCATION: () => (table.location = parser.string()),
    COMMENT: () => (table.comment = parser.string()),
    TBLPROPERTIES: () => (table.properties = tableProperties(parser)),
  });
  if (!table.like && (parser.accept('AS') || parser.atQuery())) table.query = parser.query();

  const misfit = (detail: string): Error => parser.error('INVALID_SQL_SYNTAX', detail, start);
  const path = table.options.get('path');
  if (table.query && table.columns) throw misfit('A table that is made from a query takes its columns from there.');
  if (path !== undefined && (table.location ?? path) !== path)
    throw misfit("LOCATION and the option 'path' are one thing. Give only one of them.");
  if (isExternal && (table.location ?? path) === undefined) throw misfit('An external table needs a LOCATION.');
  return { ...table, location: table.location ?? path, options: table.options.without('path') };
}

/** `AS query`, for the view of this name. */
export function viewQuery(parser: Parser, name: readonly string[], onConflict: OnConflict): StatementOf<'createView'> {
  if (onConflict !== 'mustReplace' || parser.at('AS')) parser.expect('AS');
  const [query, text] = withText(parser, () => parser.query());
  return { kind: 'createView', name, onConflict, query, text, properties: {} };
}

/** What follows a view's WITH. */
export function schemaMode(parser: Parser): SchemaMode {
  if (parser.at('METRICS')) throw parser.unsupported('A metric view');
  parser.expect('SCHEMA');
  if (!parser.settings.isLegacy('viewSchemaBindingMode', true))
    throw parser.error('FEATURE_NOT_ENABLED', 'WITH SCHEMA needs spark.sql.legacy.viewSchemaBindingMode=true.');
  return parser.accept('TYPE', 'EVOLUTION')
    ? 'TYPE EVOLUTION'
    : parser.expectAny('BINDING', 'COMPENSATION', 'EVOLUTION');
}

export function createView(parser: Parser): TableStatement {
  const onConflict = conflictRule(parser, () => parser.expect('VIEW'));
  const name = tableName(parser);
  const entry = (): { name: string; comment: string | undefined } => ({
    name: parser.name(),
    comment: parser.accept('COMMENT') ? parser.string() : undefined,
  });
  const view: Partial<Draft<'createView'>> = {};
  if (parser.at('(')) view.columns = parser.bracketed(() => parser.list(entry));
  anyOrder(parser, {
    ...refusals(parser),
    COMMENT: () => (view.comment = parser.string()),
    TBLPROPERTIES: () => (view.properties = tableProperties(parser)),
    WITH: () => (view.schemaMode = schemaMode(parser)),
  });
  return { ...viewQuery(parser, name, onConflict), ...view };
}

export function createDatabase(parser: Parser): TableStatement {
  parser.next();
  const ifNotExists = parser.accept('IF', 'NOT', 'EXISTS');
  const database: Draft<'createDatabase'> = {
    kind: 'createDatabase',
    ifNotExists,
    name: tableName(parser),
    properties: {},
  };
  anyOrder(parser, {
    ...refusals(parser),
    COMMENT: () => (database.comment = parser.string()),
    WITH() {
      parser.expectAny('DBPROPERTIES', 'PROPERTIES');
      database.properties = tableProperties(parser);
    },
    LOCATION() {
      throw parser.unsupported("A database's own LOCATION", parser.peek(-1));
    },
  });
  return database;
}
