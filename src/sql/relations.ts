import { Options } from '../core/options.ts';
import { alias, column, type Expr, textLiteral } from '../plan/expr.ts';
import { type JoinType, type Plan, type PlanOf, plan } from '../plan/plan.ts';
import { atBareTableAlias, namedExpression, optionalAlias, optionalTableAlias } from './aliases.ts';
import { plainCall } from './calls.ts';
import type { Parser } from './parser.ts';
import { valuesOf } from './primaries.ts';
import { properties } from './properties.ts';

const FILE_FORMATS = new Set(['csv', 'json', 'parquet', 'orc', 'avro', 'text', 'xml', 'binaryfile']);
const JOIN_WORDS = new Set(['JOIN', 'NATURAL', 'INNER', 'CROSS', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI']);

const MAX_NEAREST = 100_000;

/** Spark's name for a subquery that has none. It hides the names of the tables inside. */
const UNNAMED_SUBQUERY = '__auto_generated_subquery_name';

/** What follows FROM. A comma binds as tightly as JOIN does, as it does in Spark by default. */
export function fromClause(parser: Parser): Plan {
  const { ansi, conf } = parser.settings;
  const joinsFirst = ansi && conf.boolean('spark.sql.ansi.relationPrecedence', false);
  parser.accept('LATERAL');
  let input = extended(parser, relationPrimary(parser));
  for (let length = 1; parser.accept(','); length++) {
    parser.chained(length);
    const lateral = parser.accept('LATERAL');
    const first = joined(parser, lateral);
    const right = joinsFirst ? extended(parser, first) : first;
    input = extended(parser, plan({ kind: 'join', type: 'inner', left: input, right, lateral }));
  }
  return reshaped(parser, lateralViews(parser, input));
}

function extended(parser: Parser, first: Plan): Plan {
  let input = first;
  for (let length = 1; ; length++) {
    parser.chained(length);
    const next = join(parser, input) ?? pivot(parser, input) ?? unpivot(parser, input);
    if (!next) return input;
    input = next;
  }
}

const reshaped = (parser: Parser, input: Plan): Plan => pivot(parser, input) ?? unpivot(parser, input) ?? input;

function joinType(parser: Parser): JoinType {
  const side = parser.acceptAny('INNER', 'CROSS', 'LEFT', 'RIGHT', 'FULL') ?? '';
  const filtering = side === '' || side === 'LEFT' ? parser.acceptAny('SEMI', 'ANTI') : undefined;
  if (!filtering && ['LEFT', 'RIGHT', 'FULL'].includes(side)) parser.accept('OUTER');
  parser.expect('JOIN');
  return (filtering ?? (side || 'INNER')).toLowerCase() as JoinType;
}

function joined(parser: Parser, lateral: boolean): Plan {
  const token = parser.peek();
  if (lateral && !parser.at('(') && !parser.at('VALUES') && parser.peek(1).key !== '(') {
    const detail = 'LATERAL can only be used with a subquery or a table function.';
    throw parser.error('INVALID_SQL_SYNTAX.LATERAL_WITHOUT_SUBQUERY_OR_TABLE_VALUED_FUNC', detail, token);
  }
  return relationPrimary(parser);
}

export function join(parser: Parser, left: Plan): Plan | undefined {
  const token = parser.peek();
  if (!JOIN_WORDS.has(token.key)) return undefined;
  const natural = parser.accept('NATURAL');
  const type = joinType(parser);
  const lateral = parser.accept('LATERAL');
  if (natural && (lateral || type === 'cross')) {
    const detail = `The join types NATURAL and ${lateral ? 'LATERAL' : 'CROSS'} are incompatible.`;
    throw parser.error('INCOMPATIBLE_JOIN_TYPES', detail, token);
  }
  if (lateral && !['inner', 'cross', 'left'].includes(type)) {
    throw parser.error('INVALID_LATERAL_JOIN_TYPE', 'A LATERAL join is INNER, CROSS or LEFT OUTER.', token);
  }
  const node = { kind: 'join', type, left, right: joined(parser, lateral), lateral } as const;
  if (!natural && parser.peek(1).key === 'NEAREST') return nearestJoin(parser, node);
  if (natural) return plan({ ...node, using: 'natural' });
  if (parser.accept('ON')) return plan({ ...node, condition: parser.expression() });
  if (!parser.accept('USING')) return plan(node);
  if (lateral) throw parser.error('UNSUPPORTED_FEATURE.LATERAL_JOIN_USING', 'A LATERAL join has no USING.', token);
  return plan({ ...node, using: parser.names() });
}

/** `APPROX NEAREST 3 BY DISTANCE x`. Both kinds are exact here, as they are in Spark. */
function nearestJoin(parser: Parser, { type, left, right, lateral }: Omit<PlanOf<'join'>, 'id'>): Plan {
  const token = parser.peek();
  parser.expectAny('APPROX', 'EXACT');
  parser.expect('NEAREST');
  if (lateral)
    throw parser.error('UNSUPPORTED_FEATURE.LATERAL_JOIN_NEAREST_BY', 'A NEAREST join cannot be LATERAL.', token);
  if (type !== 'inner' && type !== 'left')
    throw parser.error('NEAREST_BY_JOIN.UNSUPPORTED_JOIN_TYPE', 'A NEAREST join is INNER or LEFT OUTER.', token);
  const count = parser.at('BY') ? 1 : parser.integer();
  if (count < 1 || count > MAX_NEAREST)
    throw parser.error('NEAREST_BY_JOIN.NUM_RESULTS_OUT_OF_RANGE', `NEAREST takes 1 to ${MAX_NEAREST} rows.`, token);
  parser.expect('BY');
  const by = parser.expectAny('DISTANCE', 'SIMILARITY') === 'DISTANCE' ? 'distance' : 'similarity';
  return plan({ kind: 'nearestJoin', left, right, type, count, by, ranking: parser.expression() });
}

export function relationPrimary(parser: Parser): Plan {
  if (parser.at('(')) {
    const isQuery = parser.atQuery(1);
    const inside = parser.bracketed(() =>
      isQuery ? parser.query() : parser.nested(() => extended(parser, relationPrimary(parser))),
    );
    return aliased(parser, sampled(parser, inside), isQuery ? UNNAMED_SUBQUERY : undefined);
  }
  if (parser.at('VALUES') && !parser.endsValue(1)) return inlineTable(parser);
  if (parser.at('STREAM') && (parser.peek(1).key === '(' || ['.', '(', 'WATERMARK'].includes(parser.peek(2).key)))
    throw parser.unsupported('STREAM in SQL');
  const name = parser.qualifiedName();
  if (parser.at('(')) return aliased(parser, plan({ kind: 'tableFunction', call: plainCall(parser, name) }));
  return aliased(parser, sampled(parser, namedTable(parser, name)));
}

function timeTravel(parser: Parser): PlanOf<'table'>['asOf'] {
  const skip = parser.at('FOR') ? 1 : 0;
  if (parser.peek(skip + 1).key !== 'AS' || parser.peek(skip + 2).key !== 'OF') return undefined;
  parser.position += skip;
  const isVersion = parser.expectAny('VERSION', 'SYSTEM_VERSION', 'TIMESTAMP', 'SYSTEM_TIME').endsWith('VERSION');
  parser.position += 2;
  if (!isVersion) return { option: 'timestampAsOf', value: parser.value() };
  const isText = parser.peek().kind === 'string';
  return { option: 'versionAsOf', value: textLiteral(isText ? parser.string() : String(parser.integer())) };
}

/** A table or view, or files: csv.`/data/sales`. */
export function namedTable(parser: Parser, name: readonly string[]): Plan {
  parser.refuseHyphen();
  if (parser.at('CHANGES', 'FROM')) throw parser.unsupported('CHANGES FROM, which table_changes stands in for,');
  const asOf = timeTravel(parser);
  const options = parser.peek(1).key === '(' && parser.accept('WITH') ? properties(parser) : new Options();
  const format = name[0]!.toLowerCase();
  if (!asOf && name.length === 2 && (FILE_FORMATS.has(format) || name[1]!.includes('/'))) {
    return plan({ kind: 'read', request: { format, paths: [name[1]!], options } });
  }
  parser.noteTable(name);
  return plan({ kind: 'table', name, ...(asOf && { asOf }), ...(options.keys().length > 0 && { options }) });
}

export function inlineTable(parser: Parser): Plan {
  parser.expect('VALUES');
  return aliased(parser, plan({ kind: 'values', rows: parser.expressions().map(valuesOf) }));
}

function aliased(parser: Parser, table: Plan, fallback?: string): Plan {
  if (parser.at('WATERMARK') && parser.peek(2).key === 'DELAY') throw parser.unsupported('WATERMARK');
  const given = optionalTableAlias(parser);
  const input =
    given !== undefined && parser.at('(') ? plan({ kind: 'toDF', input: table, names: parser.names() }) : table;
  const name = given ?? fallback;
  return name === undefined ? table : plan({ kind: 'alias', input, name });
}

export function sampled(parser: Parser, input: Plan): Plan {
  const token = parser.peek();
  if (!parser.accept('TABLESAMPLE', '(')) return input;
  const size = sampleSize(parser);
  parser.expect(')');
  const seed = parser.accept('REPEATABLE') ? parser.bracketed(() => parser.integer()) : Number(parser.seedAt(token));
  if (typeof size !== 'number') return plan({ kind: 'limitBy', input, count: size });
  if (!(size >= 0 && size <= 1 + 1e-6) || !Number.isSafeInteger(seed)) {
    throw parser.error(
      '_LEGACY_ERROR_TEMP_0064',
      'A sample is 0 to 100 percent of the rows, with a seed below 2^53.',
      token,
    );
  }
  const bounds = { lower: 0, upper: size, seed: BigInt(seed) };
  return plan({ kind: 'sample', input, ...bounds, withReplacement: false, sorted: false });
}

/** A fraction, or the expression for a number of rows. */
function sampleSize(parser: Parser): number | Expr {
  if (parser.accept('BUCKET')) {
    const part = parser.integer();
    parser.expect('OUT', 'OF');
    const whole = parser.integer();
    if (parser.at('ON')) throw parser.unsupported('TABLESAMPLE (BUCKET ... ON)');
    return part / whole;
  }
  const size = parser.expression();
  if (parser.expectAny('PERCENT', 'ROWS') === 'ROWS') return size;
  return size.kind === 'literal' ? Number(String(size.value)) / 100 : Number.NaN;
}

export function lateralViews(parser: Parser, first: Plan): Plan {
  let input = first;
  for (let length = 1; parser.accept('LATERAL', 'VIEW'); length++) {
    parser.chained(length);
    const outer = parser.accept('OUTER');
    const call = plainCall(parser, parser.qualifiedName());
    const table = parser.at('AS') ? undefined : parser.name();
    const names = parser.accept('AS') || atBareTableAlias(parser) ? parser.list(() => parser.name()) : [];
    input = plan({ kind: 'lateralView', input, call, outer, table, names });
  }
  return input;
}

const oneOrMany = <Item>(parser: Parser, item: () => Item): Item[] =>
  parser.at('(') ? parser.bracketed(() => parser.list(item)) : [item()];

export function pivot(parser: Parser, input: Plan): Plan | undefined {
  if (!parser.accept('PIVOT', '(')) return undefined;
  const aggregates = parser.list(() => namedExpression(parser));
  parser.expect('FOR');
  const columns = oneOrMany(parser, () => column(parser.name()));
  parser.expect('IN');
  const value = (): Expr => {
    const child = parser.expression();
    const name = optionalAlias(parser);
    return name === undefined ? child : alias(child, name);
  };
  const values = parser.bracketed(() => parser.list(value));
  parser.expect(')');
  return withAlias(parser, plan({ kind: 'pivotClause', input, aggregates, columns, values }));
}

export function unpivot(parser: Parser, input: Plan): Plan | undefined {
  if (!parser.accept('UNPIVOT')) return undefined;
  const includeNulls = parser.accept('INCLUDE', 'NULLS');
  if (!includeNulls) parser.accept('EXCLUDE', 'NULLS');
  parser.expect('(');
  const valueNames = oneOrMany(parser, () => parser.name());
  parser.expect('FOR');
  const variable = parser.name();
  parser.expect('IN');
  const groups = parser.bracketed(() =>
    parser.list(() => ({
      columns: oneOrMany(parser, (): Expr => ({ kind: 'column', parts: parser.qualifiedName() })),
      name: optionalAlias(parser),
    })),
  );
  parser.expect(')');
  return withAlias(parser, plan({ kind: 'unpivotClause', input, valueNames, variable, groups, includeNulls }));
}

function withAlias(parser: Parser, node: Plan): Plan {
  const name = optionalTableAlias(parser);
  return name === undefined ? node : plan({ kind: 'alias', input: node, name });
}
