import { balanced } from '../plan/balanced.ts';
import { call, type Expr, labelled, literal, textLiteral } from '../plan/expr.ts';
import { BooleanType } from '../types/data-types.ts';
import type { Parser } from './parser.ts';
import { primary, valuesOf } from './primaries.ts';

interface Operator {
  /** The higher, the tighter it binds. */
  readonly level: number;
  readonly build: (left: Expr, right: Expr) => Expr;
}

const not = (expr: Expr): Expr => call('not', expr);
const calling = (level: number, name: string): Operator => ({ level, build: (a, b) => call(name, a, b) });
const shift = (symbol: string, name: string): [string, Operator] => [
  symbol,
  { level: 5, build: (a, b) => labelled(`({0} ${symbol} {1})`, call(name, a, b)) },
];
const differs: Operator = { level: 1, build: (a, b) => not(call('=', a, b)) };

const OPERATORS = new Map<string, Operator>([
  ...['=', '<=>', '<', '<=', '>', '>='].map((name) => [name, calling(1, name)] as const),
  ['==', calling(1, '=')],
  ['!>', calling(1, '<=')],
  ['!<', calling(1, '>=')],
  ['<>', differs],
  ['!=', differs],
  ['|', calling(2, '|')],
  ['^', calling(3, '^')],
  ['&', calling(4, '&')],
  shift('<<', 'shiftleft'),
  shift('>>', 'shiftright'),
  shift('>>>', 'shiftrightunsigned'),
  ['+', calling(6, '+')],
  ['-', calling(6, '-')],
  ['||', calling(6, 'concat')],
  ...['*', '/', '%', 'DIV'].map((name) => [name, calling(7, name.toLowerCase())] as const),
]);

const PREFIXES = new Map([
  ['-', 'negative'],
  ['+', 'positive'],
  ['~', '~'],
]);

const PIPE_STEPS = new Set(
  `SELECT EXTEND SET DROP AS WHERE PIVOT UNPIVOT TABLESAMPLE JOIN INNER CROSS LEFT RIGHT FULL NATURAL SEMI ANTI UNION
   EXCEPT MINUS INTERSECT ORDER CLUSTER DISTRIBUTE SORT LIMIT OFFSET WINDOW AGGREGATE`.split(/\s+/),
);

/** `|>`, or a single bar before the name of a step. */
export const atPipe = (parser: Parser): boolean =>
  parser.at('|>') ||
  (parser.at('|') &&
    PIPE_STEPS.has(parser.peek(1).key) &&
    !parser.endsValue(2) &&
    parser.settings.conf.boolean('spark.sql.parser.singleCharacterPipeOperator.enabled', true));

export function expression(parser: Parser): Expr {
  return junction(parser, 'OR', () => junction(parser, 'AND', () => negation(parser)));
}

function junction(parser: Parser, word: 'AND' | 'OR', operand: () => Expr): Expr {
  const operands = [operand()];
  while (parser.accept(word)) operands.push(operand());
  return balanced(operands, (left, right) => call(word.toLowerCase(), left, right));
}

function negation(parser: Parser): Expr {
  if (parser.endsValue(1) || !parser.acceptAny('NOT', '!')) return predicate(parser, value(parser));
  return not(parser.nested(() => negation(parser)));
}

/** Precedence climbing over the operators above `level`. */
export function value(parser: Parser, level = 0): Expr {
  let left = prefixed(parser);
  for (let length = 1; ; length++) {
    const symbol = operatorAhead(parser);
    const operator = OPERATORS.get(symbol);
    if (!operator || operator.level <= level || atPipe(parser)) return left;
    parser.chained(length);
    parser.position += symbol.startsWith('>>') ? symbol.length : 1;
    left = operator.build(left, value(parser, operator.level));
  }
}

function operatorAhead(parser: Parser): string {
  const { key, start } = parser.peek();
  if (key === 'DIV' && (parser.endsValue(1) || parser.peek(1).key === 'FROM')) return '';
  return key === '>' ? /^>+/.exec(parser.text.slice(start, start + 3))![0] : key;
}

function prefixed(parser: Parser): Expr {
  const { key } = parser.peek();
  const name = PREFIXES.get(key);
  if (!name || (key === '-' && parser.peek(1).kind === 'number')) return primary(parser);
  parser.next();
  const operand = parser.nested(() => prefixed(parser));
  return key === '~' ? call(name, operand) : labelled(`(${key} {0})`, call(name, operand));
}

function predicate(parser: Parser, subject: Expr): Expr {
  if (parser.accept('IS')) return isTest(parser, subject);
  const start = parser.position;
  const negated = parser.acceptNot();
  const word = parser.acceptAny('BETWEEN', 'IN', 'LIKE', 'ILIKE', 'RLIKE', 'REGEXP');
  if (!word) {
    parser.position = start;
    return subject;
  }
  const isLike = word === 'LIKE' || word === 'ILIKE';
  if (isLike && ['ANY', 'SOME', 'ALL'].some((quantifier) => parser.at(quantifier, '(')))
    return likeMany(parser, word.toLowerCase(), subject, negated);
  const test = testAfter(parser, word, subject);
  return negated ? not(test) : test;
}

function testAfter(parser: Parser, word: string, subject: Expr): Expr {
  if (word === 'IN') return membership(parser, subject);
  if (word === 'RLIKE' || word === 'REGEXP') return call('rlike', subject, parser.value());
  if (word !== 'BETWEEN') return like(parser, word.toLowerCase(), subject);
  const lower = parser.value();
  parser.expect('AND');
  return call('between', subject, lower, parser.value());
}

function isTest(parser: Parser, subject: Expr): Expr {
  const negated = parser.acceptNot();
  const word = parser.expectAny('NULL', 'TRUE', 'FALSE', 'UNKNOWN', 'DISTINCT');
  const nullTest = negated ? 'isnotnull' : 'isnull';
  if (word === 'NULL') return call(nullTest, subject);
  if (word === 'UNKNOWN') return labelled(`({0} IS ${negated ? 'NOT ' : ''}UNKNOWN)`, call(nullTest, subject));
  if (word === 'DISTINCT') parser.expect('FROM');
  const same = call('<=>', subject, word === 'DISTINCT' ? parser.value() : literal(word === 'TRUE', BooleanType));
  // IS DISTINCT FROM is itself the negation of sameness.
  const wantsSame = word === 'DISTINCT' ? negated : !negated;
  return wantsSame ? same : not(same);
}

function membership(parser: Parser, subject: Expr): Expr {
  if (parser.at('(', ')')) throw parser.error('INVALID_SQL_SYNTAX.EMPTY_IN_PREDICATE', 'IN takes at least one value.');
  return parser.bracketed(() =>
    parser.atQuery()
      ? { kind: 'subquery', mode: 'in', plan: parser.query(), values: valuesOf(subject) }
      : { kind: 'call', name: 'in', args: [subject, ...parser.expressions()] },
  );
}

function like(parser: Parser, name: string, subject: Expr): Expr {
  const pattern = parser.value();
  if (!parser.accept('ESCAPE')) return call(name, subject, pattern);
  const token = parser.peek();
  const character = parser.string();
  if (character.length !== 1) throw parser.error('INVALID_ESC', 'An ESCAPE is exactly one character.', token);
  return call(name, subject, pattern, textLiteral(character));
}

/** `LIKE ANY (...)`. A NOT before it negates each test. */
function likeMany(parser: Parser, name: string, subject: Expr, negated: boolean): Expr {
  const all = parser.next().key === 'ALL';
  const patterns = parser.bracketed(() => parser.expressions());
  const tests = patterns.map((pattern) => call(name, subject, pattern)).map((test) => (negated ? not(test) : test));
  const joined = balanced(tests, (left, right) => call(all ? 'and' : 'or', left, right));
  if (!patterns.every((pattern) => pattern.kind === 'literal' && pattern.type.kind === 'string')) return joined;
  // Spark has an operator for constant patterns, with a name of its own. Its result may always be null.
  const label = `${negated ? 'not' : ''}like${all ? 'all' : 'any'}(${name === 'ilike' ? 'lower({0})' : '{0}'})`;
  return labelled(label, call('nvl2', subject, joined, literal(null, BooleanType)));
}
