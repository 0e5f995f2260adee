import { Options } from '../core/options.ts';
import type { Command, CommandOf } from '../plan/command.ts';
import { temporaryName } from '../plan/declarations.ts';
import type { PlanOf, ReadRequest } from '../plan/plan.ts';
import { StructType } from '../types/data-types.ts';
import { MICROS_PER_SECOND } from '../types/temporal.ts';
import type { Cursor } from './cursor.ts';
import { interval } from './intervals.ts';
import type { Parser } from './parser.ts';
import { properties } from './properties.ts';
import { field } from './types.ts';

const TIME_ZONE = 'spark.sql.session.timeZone';
const MAX_OFFSET_SECONDS = 18 * 3600;

/** The rest of the text, with blanks for what came before, so that an error's line and column stay true. */
function remainingQuery(parser: Parser): PlanOf<'sql'> {
  const { start, kind } = parser.peek();
  if (kind === 'end') throw parser.unexpected('a query');
  parser.position = parser.tokens.length - 1;
  return parser.unparsed(parser.text.slice(0, start).replace(/[^\n]/g, ' ') + parser.text.slice(start));
}

const whole = (parser: Parser): CommandOf<'other'> => ({
  kind: 'other',
  words: parser.tokens[0]!.key,
  query: parser.unparsed(parser.text),
});

/** Leaves the whole statement for the metastore to read. */
function forMetastore(parser: Parser): Command {
  parser.position = parser.tokens.length - 1;
  return whole(parser);
}

function createView(parser: Parser): Command {
  const replace = parser.accept('OR', 'REPLACE');
  const global = parser.accept('GLOBAL');
  parser.position += 2;
  if (parser.at('IF', 'NOT', 'EXISTS')) {
    const detail = 'A temporary view has no IF NOT EXISTS.';
    throw parser.error('INVALID_SQL_SYNTAX', detail, parser.peek(), 'Use CREATE OR REPLACE.');
  }
  const token = parser.peek();
  const parts = parser.qualifiedName();
  parser.refuseHyphen();
  const name = temporaryName(parts);
  if (name === undefined)
    throw parser.error('INVALID_TEMP_OBJ_QUALIFIER', 'A temporary view is in no database.', token);
  const command = { kind: 'createView', view: { name, global }, replace } as const;
  if (parser.peek(parser.at('(') ? parser.closerAhead() + 1 : 0).key === 'USING') {
    return { ...command, source: { read: readRequest(parser) } };
  }
  const column = (): string => {
    const columnName = parser.name();
    if (parser.accept('COMMENT')) parser.string();
    return columnName;
  };
  const columns = parser.at('(') ? parser.bracketed(() => parser.list(column)) : undefined;
  if (parser.accept('COMMENT')) parser.string();
  if (parser.at('DEFAULT', 'COLLATION')) throw parser.unsupported('A default collation');
  if (parser.at('WITH', 'SCHEMA'))
    throw parser.error(
      'UNSUPPORTED_FEATURE.TEMPORARY_VIEW_WITH_SCHEMA_BINDING_MODE',
      'A temporary view has no WITH SCHEMA.',
    );
  parser.expect('AS');
  return { ...command, columns, source: { query: remainingQuery(parser) } };
}

function readRequest(parser: Parser): ReadRequest {
  const schema = parser.at('(') ? new StructType(parser.bracketed(() => parser.list(() => field(parser)))) : undefined;
  parser.expect('USING');
  const format = parser.qualifiedName().join('.').toLowerCase();
  const options = parser.accept('OPTIONS') ? properties(parser) : new Options();
  const path = options.get('path');
  return { format, schema, paths: path === undefined ? [] : [path], options: options.without('path') };
}

/** Keys and values are not tokens: they run to the end of the text. */
function remainingText(parser: Parser): string {
  const { start } = parser.peek();
  parser.position = parser.tokens.length - 1;
  let end = parser.text.length;
  while (end > start && /[\s;]/.test(parser.text[end - 1]!)) end--;
  return parser.text.slice(start, end);
}

const unquoted = (text: string): string => (/^`.*`$/s.test(text) ? text.slice(1, -1).replaceAll('``', '`') : text);
const isKey = (text: string): boolean => /^(?:[\w.:]+|`[^`]+`)$/.test(text);

function set(parser: Parser): Command {
  if (parser.accept('TIME', 'ZONE')) return { kind: 'set', key: TIME_ZONE, value: timeZone(parser) };
  const token = parser.peek();
  const text = remainingText(parser);
  if (text === '' || text === '-v') return { kind: 'set' };
  const equals = text.indexOf('=', text.startsWith('`') ? text.indexOf('`', 1) : 0);
  const key = (equals < 0 ? text : text.slice(0, equals)).trim();
  if (!isKey(key)) throw parser.error('INVALID_SET_SYNTAX', "Expected 'SET', 'SET key' or 'SET key=value'.", token);
  return { kind: 'set', key: unquoted(key), value: equals < 0 ? undefined : unquoted(text.slice(equals + 1).trim()) };
}

function timeZone(parser: Parser): string {
  const token = parser.peek();
  if (parser.accept('LOCAL')) return new Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (!parser.at('INTERVAL')) return parser.string();
  const { value } = interval(parser);
  const seconds = typeof value === 'bigint' ? Number(value) / Number(MICROS_PER_SECOND) : Number.NaN;
  if (!Number.isInteger(seconds) || Math.abs(seconds) > MAX_OFFSET_SECONDS) {
    const detail = 'The offset of a time zone is whole seconds, within 18 hours.';
    throw parser.error('INVALID_INTERVAL_FORMAT.TIMEZONE_INTERVAL_OUT_OF_RANGE', detail, token);
  }
  const clock = new Date(Math.abs(seconds) * 1000).toISOString().slice(11, seconds % 60 === 0 ? 16 : 19);
  return seconds === 0 ? 'Z' : `${seconds < 0 ? '-' : '+'}${clock}`;
}

function reset(parser: Parser): Command {
  const token = parser.peek();
  const key = remainingText(parser);
  if (key !== '' && !isKey(key)) {
    throw parser.error('INVALID_RESET_COMMAND_FORMAT', "Expected 'RESET' or 'RESET key'.", token);
  }
  return { kind: 'reset', key: key === '' ? undefined : unquoted(key) };
}

function show(parser: Parser): Command {
  const scope = parser.acceptAny('ALL', 'USER', 'SYSTEM') ?? 'ALL';
  const what = parser.expectAny('VIEWS', 'TABLES', 'FUNCTIONS', 'COLUMNS');
  const name = parser.acceptAny('FROM', 'IN') ? parser.qualifiedName() : undefined;
  if (what === 'COLUMNS') {
    if (!name) throw parser.unexpected("'FROM'");
    return parser.acceptAny('FROM', 'IN') ? forMetastore(parser) : { kind: 'showColumns', name, whole: whole(parser) };
  }
  parser.accept('LIKE');
  const pattern = parser.peek().kind === 'string' || parser.atParameter() ? parser.string() : undefined;
  if (what !== 'FUNCTIONS') {
    return { kind: 'show', what: what === 'VIEWS' ? 'views' : 'tables', database: name, pattern };
  }
  const bare = parser.atName() ? parser.name() : undefined;
  return { kind: 'showFunctions', scope: scope.toLowerCase() as Lowercase<typeof scope>, pattern: pattern ?? bare };
}

function describe(parser: Parser): Command {
  const isQuery = (!parser.endsValue(1) && parser.accept('QUERY')) || (parser.atQuery() && !parser.at('TABLE'));
  if (isQuery) return { kind: 'describeQuery', query: remainingQuery(parser) };
  if (!parser.endsValue(1)) parser.accept('TABLE');
  if (!parser.endsValue(1)) parser.acceptAny('EXTENDED', 'FORMATTED');
  const name = parser.qualifiedName();
  return parser.atName() ? forMetastore(parser) : { kind: 'describeTable', name, whole: whole(parser) };
}

function explain(parser: Parser): Command {
  const mode = parser.acceptAny('EXTENDED', 'FORMATTED', 'COST', 'CODEGEN') ?? 'simple';
  return { kind: 'explain', mode: mode.toLowerCase(), query: remainingQuery(parser) };
}

function cache(parser: Parser): Command {
  const lazy = parser.accept('LAZY');
  parser.expect('TABLE');
  const name = parser.qualifiedName();
  if (parser.accept('OPTIONS')) properties(parser);
  const query = parser.accept('AS') || parser.atQuery() ? remainingQuery(parser) : undefined;
  return { kind: 'cache', name, lazy, query };
}

function drop(parser: Parser): Command {
  const isView = parser.next().key === 'VIEW';
  const ifExists = parser.accept('IF', 'EXISTS');
  const name = parser.qualifiedName();
  parser.refuseHyphen();
  if (!isView) parser.accept('PURGE');
  return { kind: 'drop', name, isView, ifExists, whole: whole(parser) };
}

function uncache(parser: Parser): Command {
  parser.next();
  return { kind: 'uncache', ifExists: parser.accept('IF', 'EXISTS'), name: parser.qualifiedName() };
}

function use(parser: Parser): Command {
  if (!parser.endsValue(1)) parser.acceptAny('DATABASE', 'SCHEMA', 'NAMESPACE');
  return { kind: 'use', name: parser.qualifiedName(), whole: whole(parser) };
}

function clearCache(parser: Parser): Command {
  parser.next();
  return { kind: 'clearCache' };
}

function refresh(parser: Parser): Command {
  if (parser.accept('TABLE')) return { kind: 'refreshTable', name: parser.qualifiedName() };
  const token = parser.peek();
  const isQuoted = token.kind === 'string';
  const path = isQuoted ? parser.string() : remainingText(parser);
  if (path !== '' && (isQuoted || !/\s/.test(path))) return { kind: 'refreshPath', path };
  throw parser.error('INVALID_SQL_SYNTAX', 'REFRESH takes a path, in quotes if it has spaces.', token);
}

/** Each reader starts after the first word, and is chosen by the first few. */
const COMMANDS: readonly (readonly [RegExp, (parser: Parser) => Command])[] = [
  [/^CREATE (OR REPLACE )?(GLOBAL )?TEMP(ORARY)? VIEW /, createView],
  [/^DROP (VIEW|TABLE) /, drop],
  [/^USE (?!CATALOG \w)/, use],
  [/^SET (?!(VAR|VARIABLE|CATALOG|ROLE) [^.=]|PATH = )/, set],
  [/^RESET /, reset],
  [/^SHOW (VIEWS|TABLES|COLUMNS|((ALL|USER|SYSTEM) )?FUNCTIONS) /, show],
  [/^DESC(RIBE)? (?!(FUNCTION|DATABASE|SCHEMA|NAMESPACE|CATALOG|PROCEDURE|HISTORY|DETAIL) \w)/, describe],
  [/^EXPLAIN /, explain],
  [/^CACHE /, cache],
  [/^UNCACHE TABLE /, uncache],
  [/^CLEAR CACHE /, clearCache],
  [/^REFRESH (?!(FUNCTION|MATERIALIZED) )/, refresh],
];

/** The first reader whose pattern matches the words that the text starts with. */
export function readerAmong<Reader>(
  readers: readonly (readonly [RegExp, Reader])[],
  cursor: Cursor,
): Reader | undefined {
  const opening = cursor.tokens.slice(0, 7).map(({ kind, key }) => `${kind === 'end' ? '' : key || 'x'} `);
  return readers.find(([pattern]) => pattern.test(opening.join('')))?.[1];
}

/** The reader of the command that the text starts with, if it is one of the session's. */
export const commandReader = (cursor: Cursor): ((parser: Parser) => Command) | undefined =>
  readerAmong(COMMANDS, cursor);
