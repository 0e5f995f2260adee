import { balanced } from '../plan/balanced.ts';
import type { CommonTable } from '../plan/parsed.ts';
import { type Plan, type PlanOf, plan } from '../plan/plan.ts';
import { atPipe } from './expressions.ts';
import type { Parser } from './parser.ts';
import { pipeStep } from './pipes.ts';
import { fromClause, inlineTable, namedTable } from './relations.ts';
import { type Block, organized, planOf, selectBlock } from './select.ts';

type SetOperator = Readonly<{ operation: 'union' | 'intersect' | 'except'; all: boolean }>;

/** Spark widens types pair by pair from the left. Past this many equal unions, a shallow tree matters more. */
const LONGEST_LEFT_DEEP_UNION = 32;

export const query = (parser: Parser): Plan =>
  parser.accept('WITH') ? withClause(parser, () => piped(parser)) : piped(parser);

/** What follows WITH: its tables, and then the `body` that may read them. */
export function withClause(parser: Parser, body: () => Plan): PlanOf<'with'> {
  const recursive = !['AS', '('].includes(parser.peek(1).key) && parser.accept('RECURSIVE');
  const outer = parser.commonTables.length;
  const definitions = parser.list(() => {
    const token = parser.peek();
    const entry = { name: parser.name(), uses: 0 };
    if (parser.commonTables.slice(outer).some(({ name }) => name.toLowerCase() === entry.name.toLowerCase())) {
      throw parser.error('DUPLICATED_CTE_NAMES', `WITH defines ${entry.name} twice.`, token);
    }
    refuseOtherPrecedence(parser, entry.name, outer, recursive);
    if (recursive) parser.commonTables.push(entry);
    const definition = tableDefinition(parser);
    if (!recursive) parser.commonTables.push(entry);
    return definition;
  });
  const input = body();
  const tables = parser.commonTables.splice(outer).map((entry, index) => ({ ...entry, ...definitions[index]! }));
  return plan({ kind: 'with', tables, recursive, input });
}

/** The older policies read a WITH otherwise only if it is inside another, or recursive. */
function refuseOtherPrecedence(parser: Parser, name: string, outer: number, recursive: boolean): void {
  const key = 'spark.sql.legacy.ctePrecedencePolicy';
  const policy = parser.settings.conf.choice(key, ['CORRECTED', 'EXCEPTION', 'LEGACY'], 'CORRECTED');
  if (policy === 'CORRECTED') return;
  const hides = parser.commonTables.slice(0, outer).some((table) => parser.settings.sameName(table.name, name));
  if (policy === 'LEGACY' ? recursive || outer > 0 : hides)
    throw parser.unsupported(`With ${key}=${policy}, this WITH`);
}

function tableDefinition(parser: Parser): Omit<CommonTable, 'name' | 'uses'> {
  parser.refuseHyphen();
  const columns = parser.at('(') && !parser.atQuery(1) ? parser.names() : undefined;
  const maxRounds = parser.accept('MAX', 'RECURSION', 'LEVEL') ? parser.integer() : undefined;
  parser.accept('AS');
  return { columns, maxRounds, plan: parser.bracketed(() => parser.query()) };
}

function piped(parser: Parser): Plan {
  const firstUse = parser.windowUses.length;
  let input = organized(parser, unions(parser), firstUse);
  for (let length = 1; atPipe(parser); length++) {
    parser.chained(length);
    parser.next();
    const operator = setOperator(parser, 'UNION', 'EXCEPT', 'MINUS', 'INTERSECT');
    input = operator ? combine(operator, input, planOf(queryPrimary(parser))) : pipeStep(parser, input);
    if (!atPipe(parser)) input = organized(parser, input, parser.windowUses.length);
  }
  return input;
}

function setOperator(parser: Parser, ...words: string[]): SetOperator | undefined {
  const word = parser.acceptAny(...words);
  if (!word) return undefined;
  const operation = word === 'UNION' ? 'union' : word === 'INTERSECT' ? 'intersect' : 'except';
  return { operation, all: parser.acceptAny('ALL', 'DISTINCT') === 'ALL' };
}

function combine(operator: SetOperator, left: Plan, right: Plan): Plan {
  return plan({ kind: 'setOperation', ...operator, left, right });
}

function unions(parser: Parser): Block | Plan {
  const next = (): SetOperator | undefined => setOperator(parser, 'UNION', 'EXCEPT', 'MINUS', 'INTERSECT');
  let result = intersections(parser);
  for (let operator = next(), length = 1; operator; length++) {
    parser.chained(length);
    const current = operator;
    const run = [planOf(result)];
    do {
      run.push(planOf(intersections(parser)));
      operator = next();
    } while (current.operation === 'union' && operator?.operation === 'union' && operator.all === current.all);
    const pair = (left: Plan, right: Plan): Plan => combine(current, left, right);
    result = run.length > LONGEST_LEFT_DEEP_UNION ? balanced(run, pair) : run.reduce(pair);
  }
  return result;
}

function intersections(parser: Parser): Block | Plan {
  let result = queryPrimary(parser);
  if (parser.settings.isLegacy('setopsPrecedence.enabled')) return result;
  for (let length = 1; parser.at('INTERSECT'); length++) {
    parser.chained(length);
    result = combine(setOperator(parser, 'INTERSECT')!, planOf(result), planOf(queryPrimary(parser)));
  }
  return result;
}

function queryPrimary(parser: Parser): Block | Plan {
  if (parser.at('SELECT')) return selectBlock(parser);
  if (parser.at('VALUES')) return inlineTable(parser);
  if (parser.at('(')) return parser.bracketed(() => parser.query());
  if (parser.accept('TABLE')) return namedTable(parser, parser.qualifiedName());
  if (parser.at('MAP') || parser.at('REDUCE')) throw parser.unsupported(`${parser.peek().key} with a script`);
  if (!parser.accept('FROM')) throw parser.unexpected('a query');
  const input = fromClause(parser);
  if (!parser.at('SELECT')) return input;
  // The rows of several SELECTs over one FROM are put together.
  let result: Block | Plan = selectBlock(parser, input);
  for (let length = 1; parser.at('SELECT'); length++) {
    parser.chained(length);
    result = combine({ operation: 'union', all: true }, planOf(result), planOf(selectBlock(parser, input)));
  }
  return result;
}
