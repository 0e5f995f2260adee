import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MAX_NESTING } from '../../src/sql/cursor.ts';
import { classify, identifiersIn, parseExpression, parseStatement } from '../../src/sql/index.ts';
import { MAX_CHAIN } from '../../src/sql/parser.ts';
import { sharedPath } from '../support/shared-data.ts';

const times = (count, item, separator = '') => Array.from({ length: count }, (_, index) => item(index)).join(separator);

describe('errors', () => {
  test('point at the line and column', () => {
    expect(() => parseStatement('SELECT a,\n  b +* FROM t\nWHERE (')).toThrow(
      '[PARSE_SYNTAX_ERROR] Syntax error at or near end of input: expected an expression. (line 3, column 8)\nWHERE (\n       ^',
    );
  });

  test('show only the nearby part of a long line', () => {
    expect(() => parseStatement(`SELECT ${'a + '.repeat(500)})`)).toThrow(/column 2008\)\n\.\.\.[a+ ]{60}\)\n {63}\^$/);
  });

  test.each([
    ["SELECT 'a", 'PARSE_SYNTAX_ERROR'],
    ['SELECT 1 /* a /* b */', 'UNCLOSED_BRACKETED_COMMENT'],
    [' -- nothing', 'PARSE_EMPTY_STATEMENT'],
    ['SELECT 1; DROP VIEW t', 'PARSE_SYNTAX_ERROR'],
    ['SELECT :constructor', 'UNBOUND_SQL_PARAMETER'],
    ["SELECT * FROM IDENTIFIER('t; DROP VIEW t')", 'PARSE_SYNTAX_ERROR'],
  ])('%s is %s', (text, errorClass) => {
    expect(() => parseStatement(text)).toThrow(expect.objectContaining({ errorClass }));
  });
});

describe('limits', () => {
  const shapes = {
    brackets: (n) => `SELECT ${'('.repeat(n)}1${')'.repeat(n)}`,
    calls: (n) => `SELECT ${'abs('.repeat(n)}1${')'.repeat(n)}`,
    negations: (n) => `SELECT ${'NOT '.repeat(n)}true`,
    signs: (n) => `SELECT ${'- '.repeat(n)}a`,
    cases: (n) => `SELECT ${'CASE WHEN a THEN '.repeat(n)}1${' END'.repeat(n)}`,
    subqueries: (n) => `${'SELECT * FROM ('.repeat(n)}SELECT 1${')'.repeat(n)}`,
    queries: (n) => `${'('.repeat(n)}SELECT 1${')'.repeat(n)}`,
    relations: (n) => `FROM ${'('.repeat(n)}t${')'.repeat(n)}`,
    'mixed operators': (n) => `SELECT ${'a OR b AND c = d | e ^ f & g << h + i * f('.repeat(n)}1${')'.repeat(n)}`,
  };

  test.each(Object.entries(shapes))('%s nest up to the limit, and no further', (_, shape) => {
    expect(parseStatement(shape(MAX_NESTING - 2)).kind).toBe('query');
    expect(() => parseStatement(shape(MAX_NESTING + 1))).toThrow('FAILED_TO_PARSE_TOO_COMPLEX');
    expect(() => parseStatement(shape(5000))).toThrow('FAILED_TO_PARSE_TOO_COMPLEX');
  });

  test.each([' + 1', '[0]', '::int'])('a chain of %s has a limit', (link) => {
    expect(parseExpression(`a${link.repeat(MAX_CHAIN - 1)}`).kind).not.toBe('column');
    expect(() => parseExpression(`a${link.repeat(MAX_CHAIN + 1)}`)).toThrow('FAILED_TO_PARSE_TOO_COMPLEX');
  });

  test('lists have none', () => {
    const depthOf = (node) => (node.left ? 1 + Math.max(depthOf(node.left), depthOf(node.right)) : 0);
    expect(depthOf(parseStatement(times(8192, (n) => `SELECT ${n}`, ' UNION ALL ')).plan)).toBe(13);
    expect(parseExpression(`a IN (${times(20_000, String, ',')})`).args).toHaveLength(20_001);
  });
});

describe('statements', () => {
  test.each([
    ['/* c */ select 1', 'query'],
    ["nonsense ' (", 'query'],
    ['', 'query'],
    ['with a as (select 1) insert into t select * from a', 'other'],
    ['create or replace global temp view v as select unreadable ! syntax', 'session'],
    ['create view v as select 1', 'other'],
    ['set var x = 1', 'other'],
    ['set catalog.name = x', 'session'],
    ['show databases', 'other'],
    ['desc function abs', 'other'],
    ['desc function', 'session'],
  ])('%s is for: %s', (text, kind) => {
    expect(classify(text)).toBe(kind);
  });

  test.each([
    ['create table t (a int)', { kind: 'other', words: 'CREATE TABLE' }],
    ["SET a.b = it's -- all; of it;", { kind: 'set', key: 'a.b', value: "it's -- all; of it" }],
    ['SET `a=b`=`c;`', { kind: 'set', key: 'a=b', value: 'c;' }],
    ["SET TIME ZONE INTERVAL '-8:30' HOUR TO MINUTE", { value: '-08:30' }],
    ['RESET', { kind: 'reset', key: undefined }],
    ['EXPLAIN\nEXTENDED select 1', { mode: 'extended', query: { text: '       \n         select 1' } }],
    ['DROP VIEW IF EXISTS global_temp.v;', { name: ['global_temp', 'v'], ifExists: true }],
  ])('reads %s', (text, statement) => {
    expect(parseStatement(text)).toMatchObject(statement);
  });

  test('lists the names in a text', () => {
    expect([...identifiersIn("select 'no' from `A b`, identifier('db.T') -- c")]).toEqual(
      expect.arrayContaining(['a b', 'db', 't']),
    );
    expect([...identifiersIn("select 'no' from T -- c")]).toEqual(['select', 'from', 't']);
  });
});

const examples = sharedPath('formats/spark-examples.jsonl');

test.skipIf(!examples)("reads every example of Spark's function reference", () => {
  const lines = readFileSync(examples, 'utf8').trim().split('\n');
  const kinds = lines.map((line) => parseStatement(JSON.parse(line).query).kind);
  expect(new Set(kinds)).toEqual(new Set(['query', 'set']));
});
