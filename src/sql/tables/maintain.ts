// Delta's statements about a table's files and history.

import type { Maintenance } from '../../plan/table-changes.ts';
import type { TableStatement } from '../../plan/table-statement.ts';
import type { Parser } from '../parser.ts';
import { tableName } from './clauses.ts';
import { optionalWhere } from './modify.ts';

/** Reads the table, which may be a path in quotes, and then the rest. */
const statement =
  (rest: (parser: Parser) => Maintenance, ...words: string[]) =>
  (parser: Parser): TableStatement => {
    if (!parser.endsValue(1)) parser.acceptAny(...words);
    const name = parser.peek().kind === 'string' ? ['delta', parser.string()] : tableName(parser);
    return { kind: 'maintain', name, command: rest(parser) };
  };

export const optimize = statement((parser) => {
  const condition = optionalWhere(parser);
  const columns = (): string[][] => parser.list(() => parser.qualifiedName());
  if (!parser.accept('ZORDER', 'BY')) return { kind: 'optimize', condition, zOrderBy: [] };
  return { kind: 'optimize', condition, zOrderBy: parser.at('(') ? parser.bracketed(columns) : columns() };
});

export const vacuum = statement((parser) => {
  let retainHours: number | undefined;
  parser.accept('FULL');
  if (parser.accept('RETAIN')) {
    retainHours = Number(parser.peek().kind === 'number' ? parser.peek().text : Number.NaN);
    if (!Number.isFinite(retainHours)) throw parser.unexpected('a number of hours');
    parser.next();
    parser.expect('HOURS');
  }
  return { kind: 'vacuum', retainHours, dryRun: parser.accept('DRY', 'RUN') };
});

export const restore = statement((parser) => {
  parser.accept('TO');
  parser.accept('FOR');
  const isVersion = parser.expectAny('VERSION', 'SYSTEM_VERSION', 'TIMESTAMP', 'SYSTEM_TIME').endsWith('VERSION');
  parser.expect('AS', 'OF');
  if (!isVersion) return { kind: 'restore', timestamp: parser.string() };
  return { kind: 'restore', version: parser.integer() };
}, 'TABLE');

export const history = statement(
  (parser) => ({ kind: 'history', limit: parser.accept('LIMIT') ? parser.integer() : undefined }),
  'HISTORY',
);

export const detail = statement(() => ({ kind: 'detail' }), 'DETAIL');
