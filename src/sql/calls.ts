import { type CallExpr, call, column, type Expr, labelled, literal, textLiteral } from '../plan/expr.ts';
import { withSeed } from '../plan/seeds.ts';
import { IntegerType } from '../types/data-types.ts';
import { namedExpression } from './aliases.ts';
import { stringOf } from './lexer.ts';
import type { Parser } from './parser.ts';
import { dataType } from './types.ts';
import { sortKeys, windowSpecification } from './windows.ts';

const DATETIME_UNITS = new Set(
  'YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND'.split(' '),
);
const TRIMS = { BOTH: 'trim', LEADING: 'ltrim', TRAILING: 'rtrim' } as const;

/** Reads what stands between the brackets, or nothing if it is an ordinary list of arguments. */
type SpecialForm = (parser: Parser, word: string) => Expr | undefined;

/** Whether the keyword stands in the open brackets, outside any inner ones and before the first comma. */
function holds(parser: Parser, key: string): boolean {
  for (let ahead = 0; ; ahead++) {
    const token = parser.peek(ahead);
    if (token.key === key && !parser.endsValue(ahead + 1) && parser.peek(ahead - 1).key !== '.') return true;
    if (token.kind === 'end' || token.key === ')' || token.key === ',') return false;
    if (token.key === '(') ahead = parser.closerAhead(ahead);
  }
}

const castForm: SpecialForm = (parser, word) => {
  const child = parser.expression();
  parser.expect('AS');
  return { kind: 'cast', child, type: dataType(parser), try: word === 'TRY_CAST' };
};

const extractForm: SpecialForm = (parser) => {
  if (!parser.atName() || parser.peek(1).key !== 'FROM') return undefined;
  const field = textLiteral(parser.name());
  parser.next();
  return labelled('extract({0} FROM {1})', call('extract', field, parser.value()));
};

const positionForm: SpecialForm = (parser) => {
  if (!holds(parser, 'IN')) return undefined;
  const part = parser.value();
  parser.expect('IN');
  return call('locate', part, parser.value());
};

const substringForm: SpecialForm = (parser) => {
  if (!holds(parser, 'FROM')) return undefined;
  const args = [parser.value()];
  parser.expect('FROM');
  args.push(parser.value());
  if (parser.acceptAny('FOR', ',')) args.push(parser.value());
  return call('substring', ...args);
};

const overlayForm: SpecialForm = (parser) => {
  if (!holds(parser, 'PLACING')) return undefined;
  const args = [parser.value()];
  for (const key of ['PLACING', 'FROM']) {
    parser.expect(key);
    args.push(parser.value());
  }
  if (parser.accept('FOR')) args.push(parser.value());
  return call('overlay', ...args);
};

const trimForm: SpecialForm = (parser) => {
  if (!holds(parser, 'FROM')) return undefined;
  const side = parser.acceptAny('BOTH', 'LEADING', 'TRAILING') ?? 'BOTH';
  if (parser.accept('FROM')) return call(TRIMS[side], parser.value());
  const characters = parser.value();
  parser.expect('FROM');
  return labelled(`TRIM(${side} {0} FROM {1})`, call(TRIMS[side], characters, parser.value()));
};

/** `dateadd(DAY, 1, t)`. With two arguments it is another function, whose first may be a column named `day`. */
const unitForm: SpecialForm = (parser, word) => {
  const token = parser.peek();
  if (parser.peek(1).key !== ',' || !(DATETIME_UNITS.has(token.key) || token.kind === 'string')) return undefined;
  parser.position += 2;
  const first = parser.expression();
  if (!parser.accept(',')) {
    const leading: Expr = token.kind === 'string' ? textLiteral(stringOf(token)) : column(token.text);
    return call(word.toLowerCase(), leading, first);
  }
  if (token.kind === 'string') {
    const detail = `The unit of ${word.toLowerCase()} has no quotes, and is one of ${[...DATETIME_UNITS].join(', ')}.`;
    throw parser.error('INVALID_PARAMETER_VALUE.DATETIME_UNIT', detail, token);
  }
  const name = word.endsWith('ADD') ? 'timestampadd' : 'timestampdiff';
  return call(name, textLiteral(token.text), first, parser.expression());
};

const structForm: SpecialForm = (parser) => ({
  ...call('struct'),
  args: parser.at(')') ? [] : parser.list(() => namedExpression(parser)),
});

const SPECIAL_FORMS = new Map<string, SpecialForm>([
  ['CAST', castForm],
  ['TRY_CAST', castForm],
  ['EXTRACT', extractForm],
  ['POSITION', positionForm],
  ['SUBSTR', substringForm],
  ['SUBSTRING', substringForm],
  ['OVERLAY', overlayForm],
  ['TRIM', trimForm],
  ['STRUCT', structForm],
  ...['TIMESTAMPADD', 'DATEADD', 'DATE_ADD', 'TIMESTAMPDIFF', 'DATEDIFF', 'DATE_DIFF', 'TIMEDIFF'].map(
    (word) => [word, unitForm] as const,
  ),
]);

function argument(parser: Parser): Expr {
  if (parser.at('TABLE') && !parser.endsValue(1)) throw parser.unsupported('A TABLE argument');
  if (!parser.atName() || parser.peek(1).key !== '=>') return parser.expression();
  const name = parser.name();
  parser.next();
  return { kind: 'namedArgument', name, value: parser.expression() };
}

/** A function's name as the table has it: the built-in ones may be qualified. */
function functionName(parts: readonly string[]): string {
  return parts.join('.').replace(/^(?:system\.)?(?:builtin|session)\./i, '');
}

/** The arguments in brackets of a call with no clauses, as in FROM. */
export function plainCall(parser: Parser, name: readonly string[]): CallExpr {
  const args = parser.bracketed(() => (parser.at(')') ? [] : parser.list(() => argument(parser))));
  return { kind: 'call', name: functionName(name).toLowerCase(), args };
}

function nullTreatment(parser: Parser): boolean | undefined {
  if (parser.accept('IGNORE', 'NULLS')) return true;
  return parser.accept('RESPECT', 'NULLS') ? false : undefined;
}

/** A call, from its opening bracket to the end of its clauses. */
export function functionCall(parser: Parser, nameParts: readonly string[]): Expr {
  const name = functionName(nameParts).toLowerCase();
  const nameToken = parser.peek(-1);
  parser.expect('(');
  const special = SPECIAL_FORMS.get(name.toUpperCase())?.(parser, name.toUpperCase());
  if (special) {
    parser.expect(')');
    return special;
  }
  const distinct = !parser.endsValue(1) && parser.acceptAny('DISTINCT', 'ALL') === 'DISTINCT';
  let args = parser.at(')') ? [] : parser.list(() => argument(parser));
  const innerNulls = ['first', 'last', 'any_value'].includes(name) && parser.accept('IGNORE', 'NULLS');
  parser.expect(')');
  if (innerNulls) return { kind: 'call', name, args, distinct, ignoreNulls: true };
  const [only] = args;
  if (name === 'count' && !distinct && args.length === 1 && only?.kind === 'star' && !only.except) {
    if (only.target && !parser.settings.isLegacy('allowStarWithSingleTableIdentifierInCount')) {
      const detail = 'count(table.*) is not allowed. Use count(*), or name the columns.';
      throw parser.error('INVALID_USAGE_OF_STAR_WITH_TABLE_IDENTIFIER_IN_COUNT', detail, parser.peek(-2));
    }
    if (!only.target) args = [literal(1, IntegerType)];
  }
  // Spark 2 counted no rows for it.
  if (name === 'count' && args.length === 0 && parser.settings.isLegacy('allowParameterlessCount'))
    return labelled('count()', call('count', literal(null, IntegerType)));
  const clause = <Result>(opening: string[], inside: () => Result): Result | undefined => {
    if (!parser.accept(...opening)) return undefined;
    const result = inside();
    parser.expect(')');
    return result;
  };
  const withinGroup = clause(['WITHIN', 'GROUP', '(', 'ORDER', 'BY'], () => sortKeys(parser));
  const filter = clause(['FILTER', '(', 'WHERE'], () => parser.expression());
  const ignoreNulls = nullTreatment(parser);
  const child = withSeed({ kind: 'call', name, args, distinct, withinGroup, filter, ignoreNulls }, () =>
    parser.seedAt(nameToken),
  );
  if (!parser.at('OVER') || parser.endsValue(1) || parser.peek(1).key === 'FROM') return child;
  parser.next();
  return { kind: 'window', child, window: windowSpecification(parser) };
}
