// `IDENTIFIER(prefix || year)` takes an engine to evaluate, so its value is written into the text before that is parsed.

import type { Expr } from '../plan/expr.ts';
import { type PlanOf, plan } from '../plan/plan.ts';
import { quotedText } from './lexer.ts';
import { constantTextOf, type Parser } from './parser.ts';

export interface ComputedNames {
  /** The arguments of IDENTIFIER that are more than strings. */
  readonly expressions: readonly Expr[];
  /** The statement with their values in their places. */
  fill(values: readonly string[]): PlanOf<'sql'>;
}

export function computedNamesIn(parser: Parser, query: PlanOf<'sql'>): ComputedNames | undefined {
  const found: { expr: Expr; start: number; end: number }[] = [];
  while (parser.peek().kind !== 'end') {
    if (!parser.accept('IDENTIFIER', '(')) parser.next();
    else {
      const [start, expr, end] = [parser.peek().start, parser.expression(), parser.peek().start];
      if (constantTextOf(expr) === undefined) found.push({ expr, start, end });
    }
  }
  if (found.length === 0) return undefined;
  const marks = parser.tokens.filter(({ key }) => key === '?').map(({ start }) => start);
  const isKept = (_: Expr, index: number): boolean =>
    !found.some(({ start, end }) => start <= marks[index]! && marks[index]! < end);
  return {
    expressions: found.map(({ expr }) => expr),
    fill: (values) =>
      plan({
        ...query,
        positional: query.positional.filter(isKept),
        text: found.reduceRight(
          (text, { start, end }, index) => text.slice(0, start) + quotedText(values[index]!) + text.slice(end),
          parser.text,
        ),
      }),
  };
}
