import { SparkError } from '../core/errors.ts';
import { Settings } from '../core/settings.ts';
import type { Command } from '../plan/command.ts';
import type { Expr } from '../plan/expr.ts';
import type { Plan, PlanOf } from '../plan/plan.ts';
import { namedExpression } from './aliases.ts';
import { commandReader } from './commands.ts';
import { type ComputedNames, computedNamesIn } from './computed-names.ts';
import { Cursor } from './cursor.ts';
import { expression, value } from './expressions.ts';
import { nameOf, stringOf, tokenize } from './lexer.ts';
import { type Grammar, type Parameters, Parser } from './parser.ts';
import { query } from './queries.ts';
import { requireWindowsBound } from './windows.ts';

export type Statement = Readonly<{ kind: 'query'; plan: Plan }> | Command;

const GRAMMAR: Grammar = { expression, value, query };
const NO_PARAMETERS: Parameters = { named: {}, positional: [] };

const OTHER_STATEMENTS = new Set(
  `ADD ALTER ANALYZE BEGIN CALL CLOSE COMMENT COMMIT CONVERT CREATE DECLARE DELETE DESC DESCRIBE DFS DROP EXECUTE
   EXPORT FETCH GENERATE GRANT IMPORT INSERT LIST LOAD LOCK MERGE MSCK OPEN OPTIMIZE REFRESH REORG REPAIR REPLACE
   RESTORE REVOKE ROLLBACK SET SHOW START TRUNCATE UNLOCK UPDATE USE VACUUM`.split(/\s+/),
);
const OBJECT_WORDS = new Set(
  `OR REPLACE GLOBAL TEMP TEMPORARY EXTERNAL MATERIALIZED TABLE VIEW FUNCTION DATABASE DATABASES SCHEMA SCHEMAS NAMESPACE
   PATH PROCEDURE PROCEDURES COLLATIONS EXTENDED TABLES STREAMING FLOW ROLE CATALOG CATALOGS INDEX INTO OVERWRITE FROM VARIABLE VAR IMMEDIATE PARTITIONS CREATE JAR FILE DATA`.split(
    /\s+/,
  ),
);

function whole<Result>(parser: Parser, rule: () => Result): Result {
  if (parser.tokens.length === 1) throw parser.error('PARSE_EMPTY_STATEMENT', 'The text is empty.');
  const result = rule();
  while (parser.accept(';'));
  parser.expectEnd();
  requireWindowsBound(parser);
  return result;
}

/** One expression, which may have an alias or be a star. The settings give typed literals their time zone. */
export function parseExpression(text: string, settings = new Settings(), seed?: bigint): Expr {
  const parser = new Parser(text, GRAMMAR, { ...NO_PARAMETERS, seed }, settings);
  return whole(parser, () => namedExpression(parser));
}

/** What follows RETURN in a function. */
export function parseFunctionBody(text: string, settings: Settings): Expr {
  const parser = new Parser(text, GRAMMAR, NO_PARAMETERS, settings);
  return whole(parser, () => parser.queryOrExpression());
}

/** Undefined if the statement can be parsed as it is. */
export const computedNames = (query: PlanOf<'sql'>, settings: Settings): ComputedNames | undefined =>
  /identifier/i.test(query.text) ? computedNamesIn(new Parser(query.text, GRAMMAR, query, settings), query) : undefined;

/** A view's name, such as `global_temp.sales`. */
export function parseTableName(text: string): string[] {
  const parser = new Parser(text, GRAMMAR, NO_PARAMETERS, new Settings());
  return whole(parser, () => {
    const name = parser.qualifiedName();
    parser.refuseHyphen();
    return name;
  });
}

export function parseStatement(text: string, parameters = NO_PARAMETERS, settings = new Settings()): Statement {
  const parser = new Parser(text, GRAMMAR, parameters, settings);
  const command = commandReader(parser);
  const words = command ? undefined : otherStatement(parser);
  if (words) return { kind: 'other', words, query: parser.unparsed(text) };
  return whole<Statement>(parser, () => {
    if (command) {
      parser.next();
      return command(parser);
    }
    return { kind: 'query', plan: parser.query() };
  });
}

/** Reads a statement with the reader that `choose` gives, which starts after the first word. */
export function parseWith<Result>(
  { text, ...parameters }: PlanOf<'sql'>,
  settings: Settings,
  choose: (parser: Parser) => ((parser: Parser) => Result) | undefined,
): Result | undefined {
  const parser = new Parser(text, GRAMMAR, parameters, settings);
  const read = choose(parser);
  parser.next();
  return read && whole(parser, () => read(parser));
}

/** The views and tables that a query or an expression names, as far as it can be read: a cluster may read more. */
export function tablesIn(text: string, parameters: Parameters, settings: Settings): (readonly string[])[] {
  const parser = new Parser(text, GRAMMAR, parameters, settings);
  try {
    parser.queryOrExpression();
  } catch (error) {
    if (!(error instanceof SparkError)) throw error;
  }
  return parser.tables;
}

/** The first words of a statement that is no query. A WITH or FROM may lead to an INSERT. */
function otherStatement(cursor: Cursor): string | undefined {
  const { key } = cursor.peek();
  if (cursor.peek(1).key === ':' && cursor.peek(2).key === 'BEGIN') return 'BEGIN';
  if (OTHER_STATEMENTS.has(key)) {
    let count = 1;
    while (count < 6 && OBJECT_WORDS.has(cursor.peek(count).key)) count++;
    return cursor.tokens
      .slice(0, count)
      .map((token) => token.key)
      .join(' ');
  }
  if (key !== 'WITH' && key !== 'FROM') return undefined;
  const body = key === 'WITH' ? wordAfterWith(cursor) : undefined;
  if (body === 'UPDATE' || body === 'DELETE') return body;
  const pairs = cursor.tokens.map((token, index) => `${token.key} ${cursor.peek(index + 1).key}`);
  return pairs.find((pair) => /^(?:INSERT (?:INTO|OVERWRITE)|MERGE (?:INTO|WITH))$/.test(pair));
}

/** The first word after the tables that a WITH defines. */
function wordAfterWith({ tokens }: Cursor): string | undefined {
  let depth = 0;
  return tokens.find(({ key }, index) => {
    const followsTable = depth === 0 && tokens[index - 1]?.key === ')' && ![',', '(', 'AS', 'MAX'].includes(key);
    depth += Number(key === '(') - Number(key === ')');
    return followsTable;
  })?.key;
}

/** Who should run the text, judged by its first words alone. It never fails: nonsense is a `query`. */
export function classify(text: string): 'query' | 'session' | 'other' {
  const cursor = new Cursor(text);
  if (commandReader(cursor)) return 'session';
  return otherStatement(cursor) ? 'other' : 'query';
}

/**
 * Every name in the text, in lower case: a superset of the views and functions that it uses. Where it has an
 * IDENTIFIER clause, the names in its strings count too; those in its parameters are for the caller to add.
 */
export function identifiersIn(text: string): Set<string> {
  const tokens = tokenize(text);
  const spelt = tokens.some(({ key }) => key === 'IDENTIFIER')
    ? tokens.filter(({ kind }) => kind === 'string').flatMap((token) => tokenize(stringOf(token)))
    : [];
  const names = [...tokens, ...spelt].filter(({ kind }) => kind === 'word' || kind === 'quoted');
  return new Set(names.map((token) => nameOf(token).toLowerCase()));
}
