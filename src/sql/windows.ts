import {
  call,
  type FrameBound,
  labelled,
  type SortKey,
  type WindowDefinition,
  type WindowFrame,
} from '../plan/expr.ts';
import type { Parser, WindowUse } from './parser.ts';

export type NamedWindows = Map<string, WindowDefinition>;

export function sortKeys(parser: Parser): SortKey[] {
  return parser.list(() => {
    const child = parser.expression();
    const descending = parser.acceptAny('ASC', 'DESC') === 'DESC';
    const nullsFirst = parser.accept('NULLS') ? parser.expectAny('FIRST', 'LAST') === 'FIRST' : !descending;
    return { child, descending, nullsFirst };
  });
}

/** What follows OVER. */
export function windowSpecification(parser: Parser): WindowDefinition {
  const inBrackets = parser.at('(') && parser.atName(1) && parser.peek(2).key === ')';
  if (parser.at('(') && !inBrackets) return parser.bracketed(() => definition(parser));
  const token = parser.peek();
  const name = inBrackets ? parser.bracketed(() => parser.name()) : parser.name();
  const window = { partitionBy: [], orderBy: [] };
  parser.windowUses.push({ name, token, window });
  return window;
}

function definition(parser: Parser): WindowDefinition {
  const clustered = parser.accept('CLUSTER', 'BY');
  const partitioned = clustered || parser.accept('PARTITION', 'BY') || parser.accept('DISTRIBUTE', 'BY');
  const partitionBy = partitioned ? parser.expressions() : [];
  const ordered = !clustered && (parser.accept('ORDER', 'BY') || parser.accept('SORT', 'BY'));
  return { partitionBy, orderBy: ordered ? sortKeys(parser) : [], frame: frame(parser) };
}

function frame(parser: Parser): WindowFrame | undefined {
  const word = parser.acceptAny('ROWS', 'RANGE');
  if (!word) return undefined;
  const unit = word === 'ROWS' ? 'rows' : 'range';
  const between = parser.accept('BETWEEN');
  const lower = bound(parser, 'PRECEDING');
  if (!between) return { unit, lower, upper: 'current' };
  parser.expect('AND');
  return { unit, lower, upper: bound(parser, 'FOLLOWING') };
}

function bound(parser: Parser, openSide: 'PRECEDING' | 'FOLLOWING'): FrameBound {
  const token = parser.peek();
  if (parser.accept('CURRENT', 'ROW')) return 'current';
  const offset = parser.accept('UNBOUNDED') ? undefined : parser.expression();
  const side = parser.expectAny('PRECEDING', 'FOLLOWING');
  if (offset) return side === 'PRECEDING' ? labelled('(- {0})', call('negative', offset)) : offset;
  if (side === openSide) return 'unbounded';
  const detail = `A window frame cannot ${openSide === 'PRECEDING' ? 'start' : 'end'} at UNBOUNDED ${side}.`;
  throw parser.error('DATATYPE_MISMATCH.SPECIFIED_WINDOW_FRAME_INVALID_BOUND', detail, token);
}

/** Reads a WINDOW clause into `windows`, if one comes next. */
export function windowClause(parser: Parser, windows: NamedWindows): void {
  if (!parser.accept('WINDOW')) return;
  const own = new Set<string>();
  parser.list(() => {
    const token = parser.peek();
    const name = parser.name().toLowerCase();
    if (own.has(name)) {
      throw parser.error(
        'INVALID_SQL_SYNTAX.REPETITIVE_WINDOW_DEFINITION',
        `The window ${name} is defined twice.`,
        token,
      );
    }
    own.add(name);
    parser.expect('AS');
    windows.set(name, windowSpecification(parser));
  });
}

/** Fills in the uses, from the `first` on, that name one of these windows. The others stay open. */
export function bindWindows(parser: Parser, windows: NamedWindows, first: number): void {
  if (windows.size === 0) return;
  // The last uses are those in the WINDOW clause itself, which the others may go through.
  const open: WindowUse[] = [];
  for (const use of parser.windowUses.splice(first).reverse()) {
    const named = windows.get(use.name.toLowerCase());
    if (named && named !== use.window) Object.assign(use.window, named);
    else open.push(use);
  }
  parser.windowUses = parser.windowUses.concat(open.reverse());
}

export function requireWindowsBound(parser: Parser): void {
  const [use] = parser.windowUses;
  if (use) throw parser.error('MISSING_WINDOW_SPECIFICATION', `No WINDOW clause defines ${use.name}.`, use.token);
}
