// The operators that may follow `|>`, but for the set operations.

import type { Expr } from '../plan/expr.ts';
import { type Plan, plan } from '../plan/plan.ts';
import { descendants } from '../plan/plan-expressions.ts';
import { namedExpression } from './aliases.ts';
import type { Parser } from './parser.ts';
import { join, pivot, sampled, unpivot } from './relations.ts';
import { organized, planOf, selectBlock } from './select.ts';

export function pipeStep(parser: Parser, input: Plan): Plan {
  if (parser.at('SELECT')) return planOf(selectBlock(parser, input));
  if (parser.accept('EXTEND')) return plan({ kind: 'extend', input, columns: namedExpressions(parser) });
  if (parser.accept('DROP')) {
    const except = parser.list(() => parser.qualifiedName());
    return plan({ kind: 'select', input, columns: [{ kind: 'star', except }], distinct: false });
  }
  if (parser.accept('AS')) return plan({ kind: 'alias', input, name: unhyphenatedName(parser) });
  if (parser.accept('WHERE')) return where(parser, input);
  if (parser.accept('SET')) return assignments(parser, input);
  if (parser.accept('AGGREGATE')) return aggregate(parser, input);
  if (parser.at('TABLESAMPLE')) return sampled(parser, input);
  return join(parser, input) ?? reshaped(parser, input) ?? resultClause(parser, input);
}

const namedExpressions = (parser: Parser): Expr[] => parser.list(() => namedExpression(parser));

function unhyphenatedName(parser: Parser): string {
  const name = parser.name();
  parser.refuseHyphen();
  return name;
}

function where(parser: Parser, input: Plan): Plan {
  const condition = parser.expression();
  if (parser.at('WINDOW'))
    throw parser.error('NOT_ALLOWED_IN_PIPE_OPERATOR_WHERE.WINDOW_CLAUSE', '|> WHERE takes no WINDOW clause.');
  return plan({ kind: 'filter', input: plan({ kind: 'piped', input }), condition });
}

function reshaped(parser: Parser, input: Plan): Plan | undefined {
  const result = pivot(parser, input) ?? unpivot(parser, input);
  if (result && parser.at(result.kind === 'pivotClause' ? 'UNPIVOT' : 'PIVOT'))
    throw parser.error('NOT_ALLOWED_IN_FROM.UNPIVOT_WITH_PIVOT', 'PIVOT and UNPIVOT each need a |> of their own.');
  return result;
}

/** An ordering, or else LIMIT and OFFSET. */
function resultClause(parser: Parser, input: Plan): Plan {
  const token = parser.peek();
  const piped = plan({ kind: 'piped', input });
  const result = organized(parser, piped, parser.windowUses.length);
  if (parser.peek() === token) throw parser.unexpected('a pipe operator such as SELECT or WHERE');
  const isSlice = result.kind === 'limitBy' || result.kind === 'offsetBy';
  if (!isSlice || token.key === 'LIMIT' || token.key === 'OFFSET') return result;
  const detail = 'An ordering and a LIMIT or an OFFSET each need a |> of their own.';
  throw parser.error('MULTIPLE_QUERY_RESULT_CLAUSES_WITH_PIPE_OPERATORS', detail, token);
}

function assignments(parser: Parser, first: Plan): Plan {
  let input = first;
  let length = 0;
  parser.list(() => {
    parser.chained(++length);
    const name = unhyphenatedName(parser);
    if (parser.at('.')) throw parser.error('_LEGACY_ERROR_TEMP_0035', '|> SET takes a column, and not a field of one.');
    parser.expect('=');
    input = plan({ kind: 'setColumn', input, name, value: parser.expression() });
  });
  return input;
}

/** What the expression has that |> AGGREGATE does not take. */
function refusedPart(expr: Expr): string | undefined {
  if (expr.kind === 'window') return 'a window function';
  const isGrouping = expr.kind === 'call' && /^(rollup|cube|grouping|grouping_id)$/i.test(expr.name);
  return isGrouping ? expr.name.toUpperCase() : undefined;
}

function aggregate(parser: Parser, input: Plan): Plan {
  const token = parser.peek(-1);
  const refusal = (what: string): Error =>
    parser.error(
      'UNSUPPORTED_FEATURE.PIPE_OPERATOR_AGGREGATE_UNSUPPORTED_CASE',
      `|> AGGREGATE does not take ${what}.`,
      token,
    );
  if (parser.peek().kind === 'end')
    throw parser.error('_LEGACY_ERROR_TEMP_0035', '|> AGGREGATE needs aggregates, a GROUP BY, or both.', token);
  const aggregates = parser.at('GROUP', 'BY') ? [] : namedExpressions(parser);
  const keys = parser.accept('GROUP', 'BY') ? namedExpressions(parser) : [];
  if (parser.at('SETS') || parser.at('GROUPING', 'SETS')) throw refusal('GROUPING SETS');
  const [only] = keys;
  if (keys.length === 1 && only?.kind === 'column' && /^all$/i.test(only.parts.join('.')))
    throw refusal('GROUP BY ALL');
  const refused = [...keys, ...aggregates].flatMap(descendants).map(refusedPart).find(Boolean);
  if (refused) throw refusal(refused);
  return plan({ kind: 'pipedAggregate', input, keys, aggregates });
}
