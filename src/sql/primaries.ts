import { alias, call, type Expr, labelled, textLiteral } from '../plan/expr.ts';
import { namedExpression } from './aliases.ts';
import { functionCall } from './calls.ts';
import { constant } from './literals.ts';
import type { Parser } from './parser.ts';
import { dataType } from './types.ts';

/** An operand, with the subscripts, fields and casts that follow it. */
export function primary(parser: Parser): Expr {
  let expr = atom(parser);
  for (let length = 1; ; length++) {
    parser.chained(length);
    if (parser.accept('[')) {
      expr = { kind: 'extract', child: expr, key: parser.value() };
      parser.expect(']');
    } else if (parser.accept('.')) {
      const name = parser.name();
      expr =
        expr.kind === 'column'
          ? { ...expr, parts: [...expr.parts, name] }
          : { kind: 'extract', child: expr, key: textLiteral(name) };
    } else if (parser.accept('::')) expr = { kind: 'cast', child: expr, type: dataType(parser), try: false };
    else if (parser.at('COLLATE') && parser.atName(1) && parser.peek(1).key !== 'FROM') {
      parser.next();
      expr = call('collate', expr, textLiteral(parser.name()));
    } else if (parser.at(':')) expr = variantPath(parser, expr);
    else return expr;
  }
}

function atom(parser: Parser): Expr {
  // Before the literals, since any word with a string after it would be the type of one.
  if (parser.at('CASE') && !parser.endsValue(1) && parser.peek(1).key !== 'FROM') return caseWhen(parser);
  const literal = constant(parser);
  if (literal) return literal;
  if (parser.at('(')) return inBrackets(parser);
  if (parser.accept('*')) return star(parser);
  if (!parser.atName()) throw parser.unexpected('an expression');
  if (parser.at('EXISTS', '(') && parser.atQuery(2)) {
    parser.next();
    return { kind: 'subquery', mode: 'exists', plan: parser.bracketed(() => parser.query()), values: [] };
  }
  const isSpelt =
    parser.at('IDENTIFIER', '(') &&
    parser.peek(parser.closerAhead(1) + 1).key === '.' &&
    parser.atName(parser.closerAhead(1) + 2);
  const parts = parser.qualifiedName();
  // A name that IDENTIFIER spells is a column's, so what follows it is a field.
  if (isSpelt && !parser.at('(')) {
    if (parser.accept('.')) parts.push(parser.name());
    return { kind: 'extract', child: { kind: 'column', parts: parts.slice(0, -1) }, key: textLiteral(parts.at(-1)!) };
  }
  if (parser.isAfterPattern && parts.length <= 2)
    return { kind: 'regex', pattern: parts.at(-1)!, table: parts.length === 2 ? parts[0] : undefined };
  if (parts.length === 1 && parser.accept('->'))
    return { kind: 'lambda', parameters: parts, body: parser.expression() };
  if (parser.accept('.', '*')) return star(parser, parts);
  return parser.at('(') ? functionCall(parser, parts) : { kind: 'column', parts };
}

function star(parser: Parser, target?: string[]): Expr {
  if (!parser.at('EXCEPT', '(') || parser.atQuery(2)) return { kind: 'star', target };
  parser.next();
  return { kind: 'star', target, except: parser.bracketed(() => parser.list(() => parser.qualifiedName())) };
}

function inBrackets(parser: Parser): Expr {
  if (parser.atQuery(1)) {
    return { kind: 'subquery', mode: 'scalar', plan: parser.bracketed(() => parser.query()), values: [] };
  }
  if (parser.peek(parser.closerAhead() + 1).key === '->') {
    const parameters = parser.names();
    parser.next();
    return { kind: 'lambda', parameters, body: parser.expression() };
  }
  parser.next();
  const named = parser.holdsComma(-1);
  const items = named ? parser.list(() => namedExpression(parser)) : [parser.expression()];
  parser.expect(')');
  return items.length > 1 ? row(items) : items[0]!;
}

/** `(a, b)` */
function row(items: readonly Expr[]): Expr {
  const nameOf = (item: Expr): string | undefined => {
    if (item.kind === 'alias') return item.names[0];
    return item.kind === 'column' ? item.parts.at(-1) : undefined;
  };
  const fields = items.map((item, index) => `${nameOf(item) ?? `col${index + 1}`}, {${index}}`);
  return labelled(`named_struct(${fields.join(', ')})`, { kind: 'call', name: 'struct', args: items });
}

/** The values of a row, or the one value. */
export const valuesOf = (expr: Expr): readonly Expr[] =>
  expr.kind === 'call' && expr.name === 'struct' ? expr.args : [expr];

function caseWhen(parser: Parser): Expr {
  parser.next();
  const subject = parser.at('WHEN') ? undefined : parser.expression();
  const args: Expr[] = [];
  do {
    parser.expect('WHEN');
    const test = parser.expression();
    parser.expect('THEN');
    args.push(subject ? call('=', subject, test) : test, parser.expression());
  } while (parser.at('WHEN'));
  if (parser.accept('ELSE')) args.push(parser.expression());
  parser.expect('END');
  return { kind: 'call', name: 'when', args };
}

function pathStep(name: string): string {
  if (/^\w+$/.test(name)) return `.${name}`;
  return name.includes("'") ? `["${name}"]` : `['${name}']`;
}

/** `v:a.b[0]['c']`, named after its last field. */
function variantPath(parser: Parser, variant: Expr): Expr {
  parser.next();
  let path = '$';
  let name = '';
  do {
    if (parser.at('[') && parser.peek(1).kind === 'number') {
      parser.next();
      path += `[${parser.integer()}]`;
      parser.expect(']');
      continue;
    }
    const inBrackets = parser.accept('[');
    if (!inBrackets && path !== '$') parser.expect('.');
    // Backticks do not keep a dot from starting the next step.
    const names = inBrackets ? [parser.string()] : parser.name().split('.');
    if (inBrackets) parser.expect(']');
    path += names.map(pathStep).join('');
    name = names.at(-1)!;
  } while (parser.at('[') || parser.at('.'));
  const value = call('variant_get', variant, textLiteral(path));
  return name === '' ? value : alias(value, name);
}
