// The statements about tables and databases. Only the embedded engine reads them, when it first meets one.

import type { Settings } from '../../core/settings.ts';
import type { PlanOf } from '../../plan/plan.ts';
import type { TableStatement } from '../../plan/table-statement.ts';
import { readerAmong } from '../commands.ts';
import { parseWith } from '../index.ts';
import type { Parser } from '../parser.ts';
import { propertyKey } from '../properties.ts';
import { alterDatabase, alterTable, commentOn } from './alter.ts';
import { partitionSpec, tableName } from './clauses.ts';
import { createDatabase, createTable, createView } from './create.ts';
import { detail, history, optimize, restore, vacuum } from './maintain.ts';
import { afterWith, deleteFrom, insert, insertFrom, merge, update } from './modify.ts';

type Reader = (parser: Parser) => TableStatement;

/** The table's name, after so many more words. */
function nameAfter(parser: Parser, words: number): string[] {
  parser.position += words;
  return tableName(parser);
}

function drop(parser: Parser): TableStatement {
  const what = parser.next().key;
  const [ifExists, name] = [parser.accept('IF', 'EXISTS'), tableName(parser)];
  if (what !== 'TABLE' && what !== 'VIEW')
    return { kind: 'dropDatabase', name, ifExists, cascade: parser.acceptAny('CASCADE', 'RESTRICT') === 'CASCADE' };
  parser.accept('PURGE');
  return { kind: 'drop', name, ifExists, isView: what === 'VIEW' };
}

function repair(parser: Parser): TableStatement {
  parser.accept('REPAIR');
  const name = nameAfter(parser, 1);
  const action = parser.acceptAny('ADD', 'DROP', 'SYNC');
  if (action) parser.expect('PARTITIONS');
  return { kind: 'repair', name, adds: action !== 'DROP', drops: action === 'DROP' || action === 'SYNC' };
}

function analyze(parser: Parser): TableStatement {
  const name = nameAfter(parser, 1);
  partitionSpec(parser);
  parser.expect('COMPUTE', 'STATISTICS');
  if (parser.accept('FOR', 'COLUMNS')) parser.list(() => parser.name());
  else if (!parser.accept('NOSCAN')) parser.accept('FOR', 'ALL', 'COLUMNS');
  return { kind: 'analyze', name };
}

const listing =
  (kind: 'showDatabases' | 'showCatalogs'): Reader =>
  (parser) => {
    parser.next();
    if (parser.acceptAny('IN', 'FROM')) parser.expect('SPARK_CATALOG');
    const hasPattern = parser.accept('LIKE') || parser.peek().kind === 'string';
    return { kind, pattern: hasPattern ? parser.string() : undefined };
  };

function showCurrent(parser: Parser): TableStatement {
  parser.next();
  parser.expectAny('NAMESPACE', 'SCHEMA', 'DATABASE');
  return { kind: 'showCurrent' };
}

function showProperties(parser: Parser): TableStatement {
  const name = nameAfter(parser, 1);
  return {
    kind: 'showProperties',
    name,
    key: parser.at('(') ? parser.bracketed(() => propertyKey(parser)) : undefined,
  };
}

function showCreate(parser: Parser): TableStatement {
  const name = nameAfter(parser, 2);
  if (parser.at('AS', 'SERDE')) throw parser.unsupported("Hive's form of SHOW CREATE TABLE");
  return { kind: 'showCreate', name };
}

function showColumns(parser: Parser): TableStatement {
  const name = nameAfter(parser, 2);
  const database = parser.acceptAny('IN', 'FROM') ? tableName(parser) : [];
  if (name.length === 1 || database.length === 0) return { kind: 'showColumns', name: [...database, ...name] };
  if (parser.settings.sameName(database.at(-1)!, name.at(-2)!)) return { kind: 'showColumns', name };
  throw parser.error('SHOW_COLUMNS_WITH_CONFLICT_NAMESPACE', 'SHOW COLUMNS is given two databases.');
}

function describeDatabase(parser: Parser): TableStatement {
  parser.next();
  const extended = !parser.endsValue(1) && parser.accept('EXTENDED');
  return { kind: 'describeDatabase', extended, name: tableName(parser) };
}

function describe(parser: Parser): TableStatement {
  if (!parser.endsValue(1)) parser.accept('TABLE');
  const extended = !parser.endsValue(1) && parser.acceptAny('EXTENDED', 'FORMATTED') !== undefined;
  const name = tableName(parser);
  if (parser.at('PARTITION', '(')) throw parser.unsupported('Describing one partition');
  const column = parser.atName() && !parser.at('AS', 'JSON') ? parser.path() : undefined;
  if (parser.at('AS', 'JSON')) throw parser.unsupported('DESCRIBE ... AS JSON');
  return { kind: 'describe', name, extended, column };
}

/** Each reader starts after the first word, and is chosen by the first few. */
const STATEMENTS: readonly (readonly [RegExp, Reader])[] = [
  [/^(CREATE (OR REPLACE )?(EXTERNAL )?|REPLACE )TABLE /, createTable],
  [/^CREATE (OR REPLACE )?VIEW /, createView],
  [/^CREATE (DATABASE|SCHEMA|NAMESPACE) /, createDatabase],
  [/^ALTER (TABLE|VIEW) /, alterTable],
  [/^ALTER (DATABASE|SCHEMA|NAMESPACE) /, alterDatabase],
  [/^COMMENT ON (TABLE|DATABASE|SCHEMA|NAMESPACE) /, commentOn],
  [/^DROP (TABLE|VIEW|DATABASE|SCHEMA|NAMESPACE) /, drop],
  [/^INSERT /, (parser) => insert(parser)],
  [/^FROM /, insertFrom],
  [/^WITH /, afterWith],
  [/^UPDATE /, update],
  [/^DELETE /, deleteFrom],
  [/^MERGE /, merge],
  [
    /^TRUNCATE TABLE /,
    (parser) => ({ kind: 'truncate', name: nameAfter(parser, 1), partition: partitionSpec(parser) }),
  ],
  [/^(MSCK )?REPAIR TABLE /, repair],
  [/^ANALYZE TABLE /, analyze],
  [/^OPTIMIZE /, optimize],
  [/^VACUUM /, vacuum],
  [/^RESTORE /, restore],
  [/^DESC(RIBE)? HISTORY \w/, history],
  [/^DESC(RIBE)? DETAIL \w/, detail],
  [/^DESC(RIBE)? (DATABASE|SCHEMA|NAMESPACE) \w/, describeDatabase],
  [/^DESC(RIBE)? (?!(FUNCTION|CATALOG|PROCEDURE) \w)/, describe],
  [/^SHOW (DATABASES|SCHEMAS|NAMESPACES) /, listing('showDatabases')],
  [/^SHOW CATALOGS /, listing('showCatalogs')],
  [/^SHOW CURRENT /, showCurrent],
  [/^SHOW COLUMNS (IN|FROM) /, showColumns],
  [/^SHOW TBLPROPERTIES /, showProperties],
  [/^SHOW CREATE TABLE /, showCreate],
  [
    /^SHOW PARTITIONS /,
    (parser) => ({ kind: 'showPartitions', name: nameAfter(parser, 1), partition: partitionSpec(parser) }),
  ],
];

/** Undefined if the text is none of these statements. */
export function parseTableStatement(query: PlanOf<'sql'>, settings: Settings): TableStatement | undefined {
  return parseWith(query, settings, (parser) => readerAmong(STATEMENTS, parser));
}
