import { alias, type Expr } from '../plan/expr.ts';
import type { Parser } from './parser.ts';

const words = (text: string): Set<string> => new Set(text.split(' '));

const NEVER_A_TABLE_ALIAS = words(
  'ANTI CROSS EXCEPT FULL INNER INTERSECT JOIN LATERAL LEFT MINUS NATURAL ON RIGHT SEMI UNION USING',
);
const BEFORE_BY = words('GROUP ORDER SORT CLUSTER DISTRIBUTE');
const BEFORE_A_CLAUSE = words('FROM WHERE HAVING QUALIFY LIMIT OFFSET UNION EXCEPT MINUS INTERSECT SELECT FOR');

/** Spark reserves no word, so what follows one tells a clause from an alias. */
function atClause(parser: Parser): boolean {
  const { key } = parser.peek();
  const after = parser.peek(1).key;
  if (BEFORE_BY.has(key)) return after === 'BY';
  if (BEFORE_A_CLAUSE.has(key)) return !parser.endsValue(1) && after !== 'FROM';
  if (key === 'PIVOT' || key === 'TABLESAMPLE') return after === '(';
  if (key === 'UNPIVOT') return after === '(' || parser.peek(2).key === 'NULLS';
  if (key === 'APPROX' || key === 'EXACT') return after === 'NEAREST';
  if (key === 'INSERT') return after === 'INTO' || after === 'OVERWRITE';
  if (key === 'WINDOW') return parser.peek(2).key === 'AS';
  return key === 'LATERAL' && after === 'VIEW';
}

/** Whether a name comes next that is an alias, though it has no AS. */
const atBareAlias = (parser: Parser): boolean => parser.atName() && !atClause(parser);

export const atBareTableAlias = (parser: Parser): boolean =>
  atBareAlias(parser) && !NEVER_A_TABLE_ALIAS.has(parser.peek().key);

function givenName(parser: Parser): string {
  const name = parser.name();
  parser.refuseHyphen();
  return name;
}

export const optionalAlias = (parser: Parser): string | undefined =>
  parser.accept('AS') || atBareAlias(parser) ? givenName(parser) : undefined;

/** In `AS (a, b)`, the word AS is itself the table's name. */
export const optionalTableAlias = (parser: Parser): string | undefined =>
  (parser.peek(1).key !== '(' && parser.accept('AS')) || atBareTableAlias(parser) ? givenName(parser) : undefined;

/** An expression with the name, or the names in brackets, that may follow it. */
export function namedExpression(parser: Parser): Expr {
  const child = parser.item();
  if (parser.at('AS', '(') || (parser.at('(') && parser.atName(1))) {
    parser.accept('AS');
    return { kind: 'alias', child, names: parser.names() };
  }
  const name = optionalAlias(parser);
  if (name === undefined) return child;
  return alias(child.kind === 'alias' ? child.child : child, name);
}
