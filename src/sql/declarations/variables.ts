// DECLARE, SET VAR, DROP TEMPORARY VARIABLE and EXECUTE IMMEDIATE.

import type { VariableStatement } from '../../plan/declarations.ts';
import { alias, type Expr, literal } from '../../plan/expr.ts';
import { plan } from '../../plan/plan.ts';
import { NullType } from '../../types/data-types.ts';
import { namedExpression } from '../aliases.ts';
import type { Parser } from '../parser.ts';
import { dataType } from '../types.ts';

const names = (parser: Parser): string[][] => parser.list(() => parser.qualifiedName());

export function declare(parser: Parser): VariableStatement {
  const replace = parser.accept('OR', 'REPLACE');
  if (!parser.endsValue(1) && parser.peek(1).key !== 'DEFAULT') parser.acceptAny('VARIABLE', 'VAR');
  const declared = names(parser);
  if (['CURSOR', 'ASENSITIVE', 'INSENSITIVE'].includes(parser.peek().key)) throw parser.unsupported('A cursor');
  if (parser.at('NOT')) throw parser.unexpected('a data type');
  const type = parser.atName() && !parser.at('DEFAULT') ? dataType(parser) : undefined;
  const initial = parser.acceptAny('DEFAULT', '=') ? parser.expression() : undefined;
  if (type || initial)
    return { kind: 'declare', names: declared, type, initial: initial ?? literal(null, NullType), replace };
  throw parser.error('INVALID_SQL_SYNTAX.VARIABLE_TYPE_OR_DEFAULT_REQUIRED', 'A variable needs a type or a default.');
}

export function assign(parser: Parser): VariableStatement {
  parser.next();
  if (parser.at('(', ')')) throw parser.error('INVALID_SET_SYNTAX', 'SET VAR names at least one variable.');
  if (parser.at('(')) {
    const assigned = parser.bracketed(() => names(parser));
    parser.expect('=');
    return { kind: 'assign', names: assigned, row: parser.bracketed(() => parser.query()) };
  }
  const columns: Expr[] = [];
  const assigned = parser.list(() => {
    const name = parser.path();
    parser.expect('=');
    const value = parser.expression();
    // As in Spark, a computed value is an alias, so the values after it see it.
    columns.push(value.kind === 'column' ? value : alias(value, name.at(-1)!));
    return name;
  });
  const row = plan({ kind: 'select', input: plan({ kind: 'oneRow' }), columns, distinct: false });
  return { kind: 'assign', names: assigned, row };
}

export function dropVariable(parser: Parser): VariableStatement {
  parser.expectAny('TEMPORARY', 'TEMP');
  parser.next();
  return { kind: 'dropVariable', ifExists: parser.accept('IF', 'EXISTS'), name: parser.qualifiedName() };
}

export function executeImmediate(parser: Parser): VariableStatement {
  parser.expect('IMMEDIATE');
  const text = parser.expression();
  const into = parser.accept('INTO') ? names(parser) : undefined;
  if (!parser.accept('USING')) return { kind: 'execute', text, into, using: [] };
  const values = (): Expr[] => parser.list(() => namedExpression(parser));
  const after = parser.peek(parser.closerAhead() + 1);
  const isBracketed = parser.at('(') && !parser.atQuery(1) && (after.kind === 'end' || after.key === ';');
  return { kind: 'execute', text, into, using: isBracketed ? parser.bracketed(values) : values() };
}
