// INSERT, UPDATE, DELETE and MERGE.

import { Options } from '../../core/options.ts';
import { type Expr, isDefaultMarker, mapChildren } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import type { Assignment, Assignments, MergeClause, RowChange } from '../../plan/table-changes.ts';
import type { StatementOf, TableStatement } from '../../plan/table-statement.ts';
import { optionalTableAlias } from '../aliases.ts';
import type { Parser } from '../parser.ts';
import { properties } from '../properties.ts';
import { withClause } from '../queries.ts';
import { fromClause, relationPrimary } from '../relations.ts';
import { organized, selectBlock } from '../select.ts';
import { partitionSpec, tableName } from './clauses.ts';

const optionalOptions = (parser: Parser, word: string): Options =>
  parser.peek(1).key === '(' && parser.accept(word) ? properties(parser) : new Options();

export const optionalWhere = (parser: Parser): Expr | undefined =>
  parser.accept('WHERE') ? parser.expression() : undefined;

function insertDirectory(parser: Parser, rows: () => Plan): StatementOf<'insertDirectory'> {
  const given = parser.peek().kind === 'string' || parser.atParameter() ? parser.string() : undefined;
  if (!parser.accept('USING')) throw parser.unsupported("Writing a directory with Hive's formats, without USING,");
  const format = parser.qualifiedName().join('.').toLowerCase();
  const options = optionalOptions(parser, 'OPTIONS');
  if ((given === undefined) !== options.has('path'))
    throw parser.error('INVALID_SQL_SYNTAX', "Give the directory once: after DIRECTORY, or as the option 'path'.");
  const path = given ?? options.get('path')!;
  return { kind: 'insertDirectory', format, path, options: options.without('path'), query: rows() };
}

export function insert(parser: Parser, rows = (): Plan => parser.query()): StatementOf<'insert' | 'insertDirectory'> {
  if (parser.at('WITH', 'SCHEMA')) throw parser.unsupported('INSERT WITH SCHEMA EVOLUTION');
  const overwrite = parser.expectAny('INTO', 'OVERWRITE') === 'OVERWRITE';
  if (overwrite && (parser.accept('LOCAL', 'DIRECTORY') || parser.accept('DIRECTORY')))
    return insertDirectory(parser, rows);
  parser.accept('TABLE');
  const name = tableName(parser);
  const options = optionalOptions(parser, 'WITH');
  const partition = partitionSpec(parser);
  const ifNotExists = overwrite && parser.accept('IF', 'NOT', 'EXISTS');
  if (ifNotExists && (partition.length === 0 || partition.some(({ value }) => !value)))
    throw parser.error('INVALID_SQL_SYNTAX', 'IF NOT EXISTS needs a value for each column of the PARTITION.');
  const listed = parser.at('(') && !parser.atQuery(1) ? parser.names() : undefined;
  const columns = !listed && parser.accept('BY', 'NAME') ? ('byName' as const) : listed;
  const replaceWhere = !overwrite && parser.accept('REPLACE', 'WHERE') ? parser.expression() : undefined;
  if (parser.at('REPLACE')) throw parser.unsupported(`INSERT ... REPLACE ${parser.peek(1).key}`);
  const target = { name, options, partition, ifNotExists, columns, replaceWhere };
  return { kind: 'insert', ...target, overwrite: overwrite || replaceWhere !== undefined, query: rows() };
}

/** `FROM source INSERT INTO target SELECT ...` */
export function insertFrom(parser: Parser): StatementOf<'insert' | 'insertDirectory'> {
  const source = fromClause(parser);
  parser.expect('INSERT');
  const statement = insert(parser, () => organized(parser, selectBlock(parser, source), 0));
  if (parser.at('INSERT')) throw parser.unsupported('A statement with several INSERTs');
  return statement;
}

/** The change, with `inScope` applied to its source and to each of its subqueries. */
function mapQueries(change: RowChange<Assignments>, inScope: (query: Plan) => Plan): RowChange<Assignments> {
  const deep = (expr: Expr): Expr =>
    mapChildren(expr.kind === 'subquery' ? { ...expr, plan: inScope(expr.plan) } : expr, deep);
  const assigned = (values: Assignments): Assignments =>
    values === 'all' ? values : values.map(({ path, value }) => ({ path, value: value && deep(value) }));
  const clauses = (all: readonly MergeClause<Assignments>[]): MergeClause<Assignments>[] =>
    all.map(({ condition, values }) => ({
      condition: condition && deep(condition),
      values: values && assigned(values),
    }));
  if (change.kind !== 'merge') {
    const condition = change.condition && deep(change.condition);
    return change.kind === 'update'
      ? { ...change, condition, values: assigned(change.values) }
      : { ...change, condition };
  }
  return {
    ...change,
    source: inScope(change.source),
    condition: deep(change.condition),
    matched: clauses(change.matched),
    notMatched: clauses(change.notMatched),
    notMatchedBySource: clauses(change.notMatchedBySource),
  };
}

/** A statement whose queries may read the tables of a WITH clause before it. */
export function afterWith(parser: Parser): TableStatement {
  const readers = { INSERT: insert, FROM: insertFrom, UPDATE: update, DELETE: deleteFrom, MERGE: merge };
  let statement!: StatementOf<'insert' | 'insertDirectory' | 'changeRows'>;
  const scope = withClause(parser, () => {
    statement = readers[parser.expectAny('INSERT', 'FROM', 'UPDATE', 'DELETE', 'MERGE')](parser);
    return plan({ kind: 'oneRow' });
  });
  const inScope = (input: Plan): Plan => plan({ ...scope, input });
  return statement.kind === 'changeRows'
    ? { ...statement, change: mapQueries(statement.change, inScope) }
    : { ...statement, query: inScope(statement.query) };
}

function target(parser: Parser): { name: string[]; alias: string } {
  const name = tableName(parser);
  const alias = parser.at('SET') || parser.at('WHERE') ? undefined : optionalTableAlias(parser);
  if (parser.at('('))
    throw parser.error('COLUMN_ALIASES_NOT_ALLOWED', 'The target of a change takes no column aliases.');
  return { name, alias: alias ?? name.at(-1)! };
}

function valueOrDefault(parser: Parser): Expr | undefined {
  const value = parser.expression();
  return isDefaultMarker(value) ? undefined : value;
}

function assignments(parser: Parser): Assignment[] {
  return parser.list(() => {
    const path = parser.qualifiedName();
    parser.expect('=');
    return { path, value: valueOrDefault(parser) };
  });
}

export function update(parser: Parser): StatementOf<'changeRows'> {
  const { name, alias } = target(parser);
  parser.expect('SET');
  const values = assignments(parser);
  return { kind: 'changeRows', name, change: { kind: 'update', alias, values, condition: optionalWhere(parser) } };
}

export function deleteFrom(parser: Parser): StatementOf<'changeRows'> {
  parser.expect('FROM');
  const { name, alias } = target(parser);
  return { kind: 'changeRows', name, change: { kind: 'delete', alias, condition: optionalWhere(parser) } };
}

function insertedValues(parser: Parser): Assignments {
  parser.expect('INSERT');
  if (parser.accept('*')) return 'all';
  const paths = parser.bracketed(() => parser.list(() => parser.qualifiedName()));
  parser.expect('VALUES');
  const values = parser.bracketed(() => parser.list(() => valueOrDefault(parser)));
  if (paths.length === values.length) return paths.map((path, index) => ({ path, value: values[index] }));
  throw parser.error(
    'MERGE_INSERT_VALUE_COUNT_MISMATCH',
    `INSERT has ${paths.length} columns and ${values.length} values.`,
  );
}

function updatedValues(parser: Parser, allowsAll: boolean): Assignments | undefined {
  if (parser.expectAny('UPDATE', 'DELETE') === 'DELETE') return undefined;
  parser.expect('SET');
  return allowsAll && parser.accept('*') ? 'all' : assignments(parser);
}

function mergeSource(parser: Parser): Plan {
  const source = relationPrimary(parser);
  return source.kind === 'read' ? plan({ kind: 'alias', input: source, name: source.request.paths[0]! }) : source;
}

export function merge(parser: Parser): StatementOf<'changeRows'> {
  const evolvesSchema = parser.accept('WITH', 'SCHEMA', 'EVOLUTION');
  parser.expect('INTO');
  const { name, alias } = target(parser);
  parser.expect('USING');
  const source = mergeSource(parser);
  parser.expect('ON');
  const condition = parser.expression();
  const clauses = (opens: () => boolean, action: () => Assignments | undefined): MergeClause<Assignments>[] => {
    const found: MergeClause<Assignments>[] = [];
    while (opens()) {
      const when = parser.accept('AND') ? parser.expression() : undefined;
      parser.expect('THEN');
      found.push({ condition: when, values: action() });
    }
    return found;
  };
  const matched = clauses(
    () => parser.accept('WHEN', 'MATCHED'),
    () => updatedValues(parser, true),
  );
  const notMatched = clauses(
    () =>
      parser.accept('WHEN', 'NOT', 'MATCHED', 'BY', 'TARGET') ||
      (parser.peek(3).key !== 'BY' && parser.accept('WHEN', 'NOT', 'MATCHED')),
    () => insertedValues(parser),
  );
  const notMatchedBySource = clauses(
    () => parser.accept('WHEN', 'NOT', 'MATCHED', 'BY', 'SOURCE'),
    () => updatedValues(parser, false),
  );
  const change = { alias, source, condition, matched, notMatched, notMatchedBySource, evolvesSchema };
  return { kind: 'changeRows', name, change: { kind: 'merge', ...change } };
}
