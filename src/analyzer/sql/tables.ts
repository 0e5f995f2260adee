import { isDeepStrictEqual } from 'node:util';
import { AnalysisError, unsupported } from '../../core/errors.ts';
import { noEffect, noticeOnce } from '../../core/option-names.ts';
import { Options } from '../../core/options.ts';
import { changesMeaning, meaningOf, Settings } from '../../core/settings.ts';
import { nearest } from '../../core/suggest.ts';
import { IDENTIFIER } from '../../functions/identifier.ts';
import { call } from '../../plan/expr.ts';
import type { CommonTable } from '../../plan/parsed.ts';
import { type Catalog, DEFAULT_DATABASE, type NamedTable, type Plan, type PlanOf, viewKey } from '../../plan/plan.ts';
import { findIn, type Resolved, refer } from '../../plan/resolved-expr.ts';
import { computedNames, parseStatement } from '../../sql/index.ts';
import { quotePath, StringType, TimestampType } from '../../types/data-types.ts';
import { asNullable, isDatetime, sameShape } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { builder } from '../builder.ts';
import { checkCast } from '../cast-rules.ts';
import { implicitCast, isFoldable, isVolatile } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { resolveAlias, resolveToDF } from '../operators/columns.ts';
import { project } from '../projection.ts';
import { passedThrough, type Relation, schemaOf } from '../relation.ts';
import { Scope } from '../scope.ts';
import { resolveRecursive } from './recursion.ts';
import { findInPlan } from './subquery-places.ts';

/** A catalog, with the tables that the enclosing WITH clauses define. Each use of one resolves it anew. */
interface Names extends Catalog {
  readonly common?: ReadonlyMap<string, () => Relation>;
  /** In the body of a SQL function: its name, and the value of each parameter. */
  readonly call?: Readonly<{ name: string; isTable: boolean; arguments: ReadonlyMap<string, Resolved> }> | undefined;
}

const NO_NAMES: Names = { views: new Map(), functions: new Map() };

export const namesOf = (analyzer: Analyzer): Names => analyzer.catalog ?? NO_NAMES;

function withNames<Result>(analyzer: Analyzer, names: Names, resolve: () => Result): Result {
  const before = analyzer.catalog;
  analyzer.catalog = names;
  try {
    return resolve();
  } finally {
    analyzer.catalog = before;
  }
}

const defining = (names: Names, key: string, table: () => Relation): Names => ({
  ...names,
  common: new Map(names.common).set(key, table),
});

export const unsupportedStatement = (words: string): AnalysisError =>
  unsupported(`The statement ${words} on the embedded engine`, 'A cluster runs it.');

/** Each use of a view or WITH table is a copy of its query, so a chain in which each reads the last twice doubles. */
const MAX_TABLE_USES = 10_000;
const tableUses = new WeakMap<Analyzer, number>();

export function countUse(analyzer: Analyzer): number {
  const uses = (tableUses.get(analyzer) ?? 0) + 1;
  tableUses.set(analyzer, uses);
  if (uses <= MAX_TABLE_USES) return uses;
  throw new AnalysisError(
    'NESTING_TOO_DEEP',
    `Spelt out, the query reads views, WITH tables and SQL functions more than ${MAX_TABLE_USES} times.`,
    {
      hint: 'Make a view of a checkpoint() of the ones that are read most.',
    },
  );
}

/** A text is parsed once, so that its nodes keep their identity when analysis starts again. */
const parsedQueries = new WeakMap<Plan, Plan>();

function parsedQuery(node: PlanOf<'sql'>, analyzer: Analyzer): Plan {
  if (parsedQueries.has(node)) return parsedQueries.get(node)!;
  const names = computedNames(node, analyzer.settings);
  if (names) {
    const scope = new Scope(analyzer, []);
    const texts = names.expressions.map(
      (expr) => analyzer.folded(resolveExpr(call(IDENTIFIER, expr), scope)) as string,
    );
    return parsedQuery(
      analyzer.remember(JSON.stringify([node.id, texts]), () => names.fill(texts)),
      analyzer,
    );
  }
  const statement = parseStatement(node.text, node, analyzer.settings);
  if (statement.kind === 'other') throw unsupportedStatement(statement.words);
  if (statement.kind !== 'query') throw unsupported('A command in the place of a query');
  parsedQueries.set(node, statement.plan);
  return statement.plan;
}

export function resolveSqlText(node: PlanOf<'sql'>, analyzer: Analyzer): Relation {
  const { declared = namesOf(analyzer).declared } = node.catalog;
  return withNames(analyzer, { ...node.catalog, declared }, () => analyzer.resolve(parsedQuery(node, analyzer)));
}

export function tableNotFound(name: readonly string[], known: Iterable<string>): AnalysisError {
  const similar = nearest(name.join('.'), known, 3);
  const hint =
    similar.length > 0
      ? `The nearest views are ${similar.join(', ')}.`
      : 'SHOW TABLES lists the tables. Name a frame with createOrReplaceTempView, or read files directly, as in parquet.`path`.';
  return new AnalysisError('TABLE_OR_VIEW_NOT_FOUND', `The table or view ${quotePath(name)} cannot be found.`, {
    hint,
  });
}

export function resolveTable(node: PlanOf<'table'>, analyzer: Analyzer): Relation {
  const { name, catalog, options, asOf } = node;
  countUse(analyzer);
  const read = analyzer.environment.readOf?.(node);
  const { common, call: _, ...names }: Names = catalog ?? namesOf(analyzer);
  const table = name.length === 1 ? common?.get(analyzer.settings.nameKey(name[0]!)) : undefined;
  const view = names.views.get(viewKey(name).replace(/^(?:system\.)?session\./, ''));
  if (!read && !table && !view) {
    const found = lookUp(node, names, analyzer);
    if (found) return resolveNamed(name.at(-1)!, found, names, analyzer);
    throw tableNotFound(name, [...Array.from(names.views.values(), (known) => known.name), ...(common?.keys() ?? [])]);
  }
  if (asOf) throw noTimeTravel(name);
  if (read) return resolveAlias(name.at(-1)!, analyzer.resolve(read));
  for (const key of options?.keys() ?? []) noticeOnce(noEffect(key, 'a view', 'It is read as it was defined.'));
  const namespace =
    name.length === 2 && name[0]!.toLowerCase() === 'global_temp' ? ['global_temp'] : ['system', 'session'];
  return table ? table() : resolveNamed(name.at(-1)!, { ...view!, namespace }, names, analyzer);
}

export const noTimeTravel = (name: readonly string[]): AnalysisError =>
  new AnalysisError('UNSUPPORTED_FEATURE.TIME_TRAVEL', `${quotePath(name)} has no earlier versions to read.`);

function timeTravelOption(
  { option, value }: NonNullable<PlanOf<'table'>['asOf']>,
  analyzer: Analyzer,
): Record<string, string> {
  const invalid = (subClass: string, what: string): AnalysisError =>
    new AnalysisError(`INVALID_TIME_TRAVEL_TIMESTAMP_EXPR.${subClass}`, `The time after AS OF is not ${what}.`);
  const given = resolveExpr(value, new Scope(analyzer, []));
  if (option === 'versionAsOf') return { [option]: String(analyzer.folded(given)) };
  if (findIn(given, isVolatile)) throw invalid('NON_DETERMINISTIC', 'deterministic');
  if (!isFoldable(given)) throw invalid('UNEVALUABLE', 'a constant');
  const { cast } = builder(analyzer);
  const isTime = given.type.kind === 'string' || isDatetime(given.type);
  const text = isTime ? analyzer.folded(cast(cast(given, TimestampType, 'try'), StringType)) : null;
  if (text === null) throw invalid('INPUT', 'a timestamp');
  return { [option]: String(text) };
}

function lookUp(
  node: PlanOf<'table'>,
  { database = DEFAULT_DATABASE }: Catalog,
  analyzer: Analyzer,
): NamedTable | undefined {
  const { name, asOf, options: given = new Options() } = node;
  const options = asOf ? given.with(timeTravelOption(asOf, analyzer)) : given;
  const key = JSON.stringify([database, name, [...options]]);
  return analyzer.fetch(key, async () => analyzer.environment.table?.({ name, database, options }));
}

/** A permanent view keeps its columns' names and types, whatever has become of the tables beneath it. */
function reshaped(input: Relation, reshape: NonNullable<NamedTable['reshape']>, analyzer: Analyzer): Relation {
  const { output } = input.plan;
  const items = reshape(schemaOf(output)).map(({ position, field: { name, dataType, metadata } }) => {
    const value = refer(output[position]!);
    if (sameShape(value.type, dataType)) return { expr: value, names: [name], metadata };
    checkCast(value.type, asNullable(dataType), 'ansi', value.label);
    return { expr: implicitCast(value, asNullable(dataType), analyzer.settings, 'ansi'), names: [name], metadata };
  });
  return project(input, items, analyzer);
}

/** The session's settings, with those that say what a text means as they were when it was stored. */
function asMade(made: Readonly<Record<string, string>>, session: Settings): Settings {
  const others = [...session.conf].filter(([key]) => !changesMeaning(key));
  const settings = new Settings(new Options(others).with(made), session.cores, session);
  return isDeepStrictEqual(meaningOf(settings), meaningOf(session)) ? session : settings;
}

/** Resolves the text of a view or a function with the names and settings of its own, and no enclosing query. */
export function asDefined<Result>(
  analyzer: Analyzer,
  names: Names,
  conf: NamedTable['conf'],
  resolve: () => Result,
): Result {
  const { settings } = analyzer;
  if (conf) analyzer.settings = analyzer.remember(conf, () => asMade(conf, analyzer.environment.settings));
  try {
    return withNames(analyzer, names, () => analyzer.uncorrelated(resolve));
  } finally {
    analyzer.settings = settings;
  }
}

function resolveNamed(
  name: string,
  { plan, namespace, conf, reshape }: NamedTable,
  names: Catalog,
  analyzer: Analyzer,
): Relation {
  return asDefined(analyzer, names, conf, () => {
    const relation = analyzer.resolve(plan);
    return resolveAlias(name, reshape ? reshaped(relation, reshape, analyzer) : relation, namespace);
  });
}

export function resolveWith({ tables, recursive, input }: PlanOf<'with'>, analyzer: Analyzer): Relation {
  const atDefinition = analyzer.captured();
  const unused = new Map<CommonTable, () => Relation>();
  let names = namesOf(analyzer);
  for (const table of tables) {
    const visible = names;
    const key = analyzer.settings.nameKey(table.name);
    const named = (relation: Relation): Relation =>
      resolveAlias(table.name, table.columns ? resolveToDF(table.columns, relation) : relation);
    const resolve = (plan: Plan, itself?: () => Relation): Relation =>
      withNames(analyzer, itself ? defining(visible, key, () => named(itself())) : visible, () =>
        analyzer.resolve(plan),
      );
    const use = (): Relation => {
      unused.delete(table);
      const relation = atDefinition(() =>
        recursive ? resolveRecursive(table, resolve, analyzer) : resolve(table.plan),
      );
      return named(table.uses > 1 ? computedOnce(relation, table.plan, analyzer) : relation);
    };
    unused.set(table, use);
    names = defining(names, key, use);
  }
  const result = withNames(analyzer, names, () => analyzer.resolve(input));
  // A table that nothing reads must still be right. The last ones go first, since they may read the others.
  for (const table of tables.toReversed()) unused.get(table)?.();
  return result;
}

/** All uses of a table must see the same rows, so one that depends on chance is stored. */
function computedOnce(relation: Relation, source: Plan, analyzer: Analyzer): Relation {
  return findInPlan(relation.plan, isVolatile) && !analyzer.readsOuter(relation.plan)
    ? passedThrough(relation, { kind: 'cache', key: `with ${source.id}` })
    : relation;
}
