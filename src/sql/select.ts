import { type Expr, type SortKey, sortKeyOf } from '../plan/expr.ts';
import { type Plan, type PlanOf, plan } from '../plan/plan.ts';
import { namedExpression } from './aliases.ts';
import { groupBy } from './grouping.ts';
import type { Parser } from './parser.ts';
import { fromClause, lateralViews } from './relations.ts';
import { bindWindows, type NamedWindows, sortKeys, windowClause } from './windows.ts';

export type Hint = Readonly<{ name: string; parameters: readonly Expr[] }>;

/** A query block whose ORDER BY, which may name its input's columns, is still to come. */
export interface Block {
  readonly select: PlanOf<'select'>;
  readonly hints: readonly Hint[];
  readonly windows: NamedWindows;
}

export const planOf = (term: Block | Plan): Plan =>
  'select' in term
    ? term.hints.reduceRight<Plan>((input, hint) => plan({ kind: 'hint', input, ...hint }), term.select)
    : term;

function hintsOf(parser: Parser): Hint[] {
  const hints: Hint[] = [];
  while (parser.accept('/*+')) {
    do {
      if (parser.at('IDENTIFIER', '(')) throw parser.unexpected('the name of a hint');
      const name = parser.name();
      hints.push({ name, parameters: parser.at('(') ? parser.bracketed(() => parser.expressions()) : [] });
      parser.chained(hints.length);
      parser.accept(',');
    } while (!parser.accept('*/'));
  }
  return hints;
}

function selectList(parser: Parser): Expr[] {
  return parser.list(() => {
    if (parser.peek(-1).key === ',' && parser.at('FROM') && !parser.endsValue(1) && parser.peek(1).key !== 'FROM') {
      throw parser.error('TRAILING_COMMA_IN_SELECT', 'Remove the comma before FROM.', parser.peek(-1));
    }
    return namedExpression(parser);
  });
}

const atScript = (parser: Parser, ahead: number): boolean =>
  parser.peek(ahead).key === 'USING' ||
  (['ROW', 'RECORDWRITER'].includes(parser.peek(ahead).key) &&
    parser.peek(ahead + 1).key !== 'FROM' &&
    !parser.endsValue(ahead + 1));

/** SELECT and its clauses. In a pipe, or after a leading FROM, the input is given. */
export function selectBlock(parser: Parser, given?: Plan): Block {
  const firstUse = parser.windowUses.length;
  parser.expect('SELECT');
  if (parser.at('TRANSFORM', '(') && atScript(parser, parser.closerAhead(1) + 1)) {
    throw parser.unsupported('TRANSFORM with a script');
  }
  const hints = hintsOf(parser);
  const distinct = !parser.endsValue(1) && parser.acceptAny('DISTINCT', 'ALL') === 'DISTINCT';
  const columns = selectList(parser);
  let input = lateralViews(parser, given ?? (parser.accept('FROM') ? fromClause(parser) : plan({ kind: 'oneRow' })));
  if (parser.accept('WHERE')) input = plan({ kind: 'filter', input, condition: parser.expression() });
  const grouping = parser.accept('GROUP', 'BY') ? groupBy(parser) : undefined;
  let having = parser.accept('HAVING') ? parser.expression() : undefined;
  const filter = !grouping && parser.settings.isLegacy('parser.havingWithoutGroupByAsWhere') ? having : undefined;
  if (filter) having = undefined;
  const windows: NamedWindows = new Map();
  windowClause(parser, windows);
  const qualify = parser.accept('QUALIFY') ? parser.expression() : undefined;
  bindWindows(parser, windows, firstUse);
  const select = plan({ kind: 'select', input, columns, distinct, groupBy: grouping, having, qualify });
  if (!filter) return { select, hints, windows };
  const filtered = plan({ kind: 'filter', input: plan({ ...select, distinct: false }), condition: filter });
  return { select: plan({ kind: 'select', input: filtered, columns: [{ kind: 'star' }], distinct }), hints, windows };
}

function ordered(term: Block | Plan, keys: readonly SortKey[]): Plan {
  // The sort settles the partitions, so the block's hints have nothing left to decide.
  if ('select' in term) return plan({ ...term.select, orderBy: keys });
  return plan({ kind: 'orderBy', input: term, keys, global: true });
}

/** ORDER BY and its kin, WINDOW, LIMIT and OFFSET. `firstUse` is the count of window uses before the query. */
export function organized(parser: Parser, term: Block | Plan, firstUse: number): Plan {
  const token = parser.peek();
  const order = parser.accept('ORDER', 'BY') ? sortKeys(parser) : undefined;
  const cluster = parser.accept('CLUSTER', 'BY') ? parser.expressions() : undefined;
  const distribute = parser.accept('DISTRIBUTE', 'BY') ? parser.expressions() : undefined;
  const sort = parser.accept('SORT', 'BY') ? sortKeys(parser) : undefined;
  if ([order, cluster, distribute ?? sort].filter(Boolean).length > 1) {
    const detail = 'Of ORDER BY, CLUSTER BY, DISTRIBUTE BY and SORT BY, only the last two go together.';
    throw parser.error('UNSUPPORTED_FEATURE.COMBINATION_QUERY_RESULT_CLAUSES', detail, token);
  }
  let input = order ? ordered(term, order) : planOf(term);
  const keys = cluster ?? distribute;
  if (keys) input = plan({ kind: 'repartition', input, keys });
  const localKeys = sort ?? cluster?.map(sortKeyOf);
  if (localKeys) input = plan({ kind: 'orderBy', input, keys: localKeys, global: false });

  const windows: NamedWindows = 'select' in term ? term.windows : new Map();
  windowClause(parser, windows);
  bindWindows(parser, windows, firstUse);

  const limit = parser.accept('LIMIT') && !parser.accept('ALL') ? parser.expression() : undefined;
  if (parser.accept('OFFSET')) input = plan({ kind: 'offsetBy', input, count: parser.expression() });
  return limit ? plan({ kind: 'limitBy', input, count: limit }) : input;
}
