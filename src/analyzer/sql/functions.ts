// Session variables, and calls of SQL functions. A call is replaced by the function's body.

import { AnalysisError, unsupported } from '../../core/errors.ts';
import { wrongArgumentCount } from '../../functions/arguments.ts';
import { sharing } from '../../functions/sharing.ts';
import { findFunction } from '../../functions/table.ts';
import { Declared, type SqlFunction, sessionPrefixLength } from '../../plan/declarations.ts';
import type { CallExpr, ColumnExpr, Expr, SubqueryExpr } from '../../plan/expr.ts';
import { DEFAULT_DATABASE, EMPTY_CATALOG } from '../../plan/plan.ts';
import { findIn, newAttribute, type Resolved, refer, rewrite, visitReferences } from '../../plan/resolved-expr.ts';
import { mayDraw } from '../../plan/seeds.ts';
import { parseFunctionBody } from '../../sql/index.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, metadataText } from '../../types/declared-types.ts';
import { literalSql } from '../../types/text/literal-text.ts';
import type { Analyzer } from '../analyzer.ts';
import { inParameterOrder, resolveArguments } from '../call-arguments.ts';
import { checkCast } from '../cast-rules.ts';
import { implicitCast, isFoldable, isVolatile, sessionCastMode } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { extractField } from '../nested.ts';
import { resolveAlias } from '../operators/columns.ts';
import { containsKind, project } from '../projection.ts';
import type { Relation } from '../relation.ts';
import { Scope } from '../scope.ts';
import { refuseInLambda } from './subqueries.ts';
import { asDefined, countUse, namesOf } from './tables.ts';

/** The functions whose bodies are being resolved, the outermost first. */
const calling: string[] = [];

/** The value, or the field of it that the parts after the one `at` name. */
const withFields = (value: Resolved, { parts }: ColumnExpr, at: number, analyzer: Analyzer): Resolved =>
  parts.slice(at + 1).reduce((struct, field) => extractField(struct, field, analyzer), value);

/** The parameter of the enclosing SQL function that a name stands for. It may have the function's name in front. */
function findParameter(column: ColumnExpr, analyzer: Analyzer): Resolved | undefined {
  const [{ settings }, { parts }, { call }] = [analyzer, column, namesOf(analyzer)];
  for (const at of call && parts.length > 1 && settings.sameName(parts[0]!, call.name) ? [1, 0] : [0]) {
    const value = call?.arguments.get(settings.nameKey(parts[at]!));
    if (value) return withFields({ ...analyzer.fromOutside(value), label: parts[at]! }, column, at, analyzer);
  }
  return undefined;
}

/** With a legacy flag, a scalar function's parameter hides a function such as `current_user`. */
export function findShadowingParameter(column: ColumnExpr, analyzer: Analyzer): Resolved | undefined {
  const mayShadow =
    namesOf(analyzer).call?.isTable === false &&
    analyzer.settings.isLegacy('allowUdfParameterToShadowParameterlessFunction');
  return mayShadow ? findParameter(column, analyzer) : undefined;
}

/** A parameter, or else the session's variable. */
export function findVariable(column: ColumnExpr, analyzer: Analyzer): Resolved | undefined {
  const parameter = findParameter(column, analyzer);
  if (parameter) return parameter;
  const { settings } = analyzer;
  for (const at of [sessionPrefixLength(column.parts), 0]) {
    const variable = namesOf(analyzer).declared?.current.variables.get(settings.nameKey(column.parts[at]!));
    if (!variable) continue;
    const { name, type, value } = variable;
    const label = `variablereference(system.session.${name}=${literalSql(value, type, settings)})`;
    return withFields({ kind: 'literal', value, type, nullable: value === null, label }, column, at, analyzer);
  }
  return undefined;
}

/** The SQL function that a call names. As in Spark, a built-in one comes first, and a temporary one next. */
export function findSqlFunction({ name, routine }: CallExpr, analyzer: Analyzer): SqlFunction | undefined {
  const key = name.toLowerCase();
  if (routine || findFunction(key)) return routine;
  const { declared, database = DEFAULT_DATABASE } = namesOf(analyzer);
  const load = async (): Promise<SqlFunction | undefined> => analyzer.environment.routine?.(key.split('.'), database);
  return declared?.current.functions.get(key) ?? analyzer.fetch(JSON.stringify(['function', database, key]), load);
}

function castTo(value: Resolved, type: DataType, { settings }: Analyzer): Resolved {
  checkCast(value.type, type, sessionCastMode(settings), `CAST(${value.label} AS ${type.sql()})`);
  return implicitCast(value, type, settings);
}

/** Resolves one of the function's texts as it was meant when the function was made. `values` are its arguments. */
function inFunction<Result>(
  routine: SqlFunction,
  text: string,
  values: readonly Resolved[],
  analyzer: Analyzer,
  resolve: (parsed: Expr, scope: Scope) => Result,
): Result {
  const name = routine.name.join('.');
  if (calling.includes(name))
    throw new AnalysisError(
      'CYCLIC_FUNCTION_REFERENCE',
      `A function calls itself: ${[...calling, name].join(' -> ')}.`,
    );
  const use = countUse(analyzer);
  const { views, functions, declared } =
    routine.name.length === 1 ? namesOf(analyzer) : { ...EMPTY_CATALOG, declared: Declared.NOTHING };
  const keys = routine.parameters.fieldNames().map((parameter) => analyzer.settings.nameKey(parameter));
  const call = {
    name: routine.name.at(-1)!,
    isTable: routine.isTable,
    arguments: new Map(values.map((value, at) => [keys[at]!, value])),
  };
  calling.push(name);
  try {
    return asDefined(analyzer, { views, functions, declared, database: routine.database, call }, routine.conf, () => {
      // Each call that draws is parsed by itself, for seeds of its own.
      const key = JSON.stringify(['body', name, text, mayDraw(text) && use]);
      return resolve(
        analyzer.remember(key, () => parseFunctionBody(text, analyzer.settings)),
        new Scope(analyzer, []),
      );
    });
  } finally {
    calling.pop();
  }
}

/** A value of its type for each parameter, and the call's text. */
function bind(routine: SqlFunction, call: CallExpr, scope: Scope): { values: Resolved[]; label: string } {
  const { analyzer } = scope;
  const { fields } = routine.parameters;
  const name = routine.name.join('.');
  if (call.distinct || call.filter || call.ignoreNulls || call.withinGroup) {
    const detail = `The function \`${name}\` takes no DISTINCT, FILTER, IGNORE NULLS or WITHIN GROUP.`;
    throw new AnalysisError('INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX', detail);
  }
  const defaultAt = (index: number): Resolved | undefined => {
    const text = metadataText(fields[index]!, CURRENT_DEFAULT);
    return text === undefined ? undefined : inFunction(routine, text, [], analyzer, resolveExpr);
  };
  const given = call.args.some(({ kind }) => kind === 'namedArgument')
    ? inParameterOrder(call, routine.parameters.fieldNames(), scope, defaultAt)
    : resolveArguments(call.args, scope);
  const values = fields.map(({ dataType }, index) => {
    const value = given[index] ?? defaultAt(index);
    return value && castTo(value, dataType, analyzer);
  });
  if (given.length > fields.length || values.includes(undefined))
    throw wrongArgumentCount(name, String(fields.length), given.length);
  return { values: values as Resolved[], label: `${name}(${given.map(({ label }) => label).join(', ')})` };
}

/** A query reads an argument anew wherever it names the parameter, so that must give the row's one value. */
function refuseUnrepeatable(values: readonly Resolved[], { name }: SqlFunction): void {
  const isUnfit = (part: Resolved): boolean => part.kind === 'aggregate' || part.kind === 'window' || isVolatile(part);
  const unfit = values.find((value) => findIn(value, isUnfit));
  if (unfit)
    throw unsupported(
      `Passing "${unfit.label}" to ${name.join('.')}, which holds a query,`,
      'Compute it as a column first.',
    );
}

/** `SELECT value` with no other clause is that value. */
function withoutQuery(body: Expr): Expr {
  if (body.kind !== 'subquery' || body.mode !== 'scalar' || body.plan.kind !== 'select') return body;
  const { input, columns, groupBy, having, qualify } = body.plan;
  const [only] = columns;
  const isBare = input.kind === 'oneRow' && columns.length === 1 && !groupBy && !having && !qualify;
  return isBare && only?.kind === 'column' ? only : body;
}

export function resolveScalarCall(routine: SqlFunction, call: CallExpr, scope: Scope): Resolved {
  const { analyzer } = scope;
  if (routine.isTable)
    throw new AnalysisError('NOT_A_SCALAR_FUNCTION', `\`${call.name}\` gives a table. Call it after FROM.`);
  const { values, label } = bind(routine, call, scope);
  const resolveWith = (args: readonly Resolved[]): Resolved =>
    inFunction(routine, routine.body, args, analyzer, (body, inside) => {
      const result = resolveExpr(withoutQuery(body), inside);
      return routine.returns ? castTo(result, routine.returns, analyzer) : result;
    });

  const standIns = values.map((value) => newAttribute(value.label, value));
  const body = resolveWith(standIns.map(refer));
  const complex = findIn(body, ({ kind }) => kind === 'aggregate' || kind === 'window' || kind === 'generator');
  if (complex) {
    const detail = `The body of a scalar function cannot hold "${complex.label}", other than in a subquery.`;
    throw new AnalysisError('USER_DEFINED_FUNCTIONS.CANNOT_CONTAIN_COMPLEX_FUNCTIONS', detail);
  }
  if (containsKind(body, 'subquery')) {
    refuseInLambda(scope);
    refuseUnrepeatable(values, routine);
    return { ...resolveWith(values), label };
  }
  const mentions: number[] = [];
  visitReferences(body, ({ id }) => mentions.push(id));
  const result = sharing((share) => {
    const replacements = new Map(
      standIns.map(({ id }, index) => {
        const value = values[index]!;
        const isRepeated = mentions.indexOf(id) !== mentions.lastIndexOf(id) && !isFoldable(value);
        return [id, isRepeated || findIn(value, isVolatile) ? share(value) : value];
      }),
    );
    return rewrite(body, (part) => (part.kind === 'attribute' ? replacements.get(part.id) : undefined));
  });
  return { ...result, label };
}

export function resolveTableCall(routine: SqlFunction, call: CallExpr, scope: Scope): Relation {
  const { analyzer } = scope;
  if (!routine.isTable) throw new AnalysisError('NOT_A_TABLE_FUNCTION', `\`${call.name}\` gives a value, and no rows.`);
  const { values } = bind(routine, call, scope);
  refuseUnrepeatable(values, routine);
  const rows = inFunction(routine, routine.body, values, analyzer, (body, inside) => {
    const { result } = analyzer.correlated(inside, () => analyzer.resolve((body as SubqueryExpr).plan));
    const { output } = result.plan;
    const { fields } = (routine.returns as StructType | undefined) ?? {};
    if (!fields) return result;
    if (fields.length !== output.length) {
      const detail = `${call.name} returns ${fields.length} columns, but its query has ${output.length}.`;
      throw new AnalysisError('USER_DEFINED_FUNCTIONS.RETURN_COLUMN_COUNT_MISMATCH', detail);
    }
    const items = fields.map(({ name, dataType }, index) => ({
      expr: castTo(refer(output[index]!), dataType, analyzer),
      names: [name],
    }));
    return project(result, items, analyzer);
  });
  return resolveAlias(routine.name.at(-1)!, rows);
}
