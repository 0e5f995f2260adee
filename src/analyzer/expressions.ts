import type { FunctionDefinition } from '../functions/definition.ts';
import { type CallExpr, type Expr, literal, mapSortKeys, type SortKey, type SubqueryExpr } from '../plan/expr.ts';
import { type AggregateModifiers, findIn, newAttribute, type Resolved } from '../plan/resolved-expr.ts';
import { type ResolvedPlan, resolvedInputsOf } from '../plan/resolved-plan.ts';
import { parseExpression } from '../sql/index.ts';
import { BooleanType, IntegerType, LongType, StringType } from '../types/data-types.ts';
import { AnalysisError, unsupported } from '../types/errors.ts';
import { isOrderable } from '../types/type-traits.ts';
import { applyFunction, CallAnalysis, checkArity, defaultArgument, requireFunction } from './calls.ts';
import { castNullable, checkCast } from './cast-rules.ts';
import { implicitCast, resolvedLiteral, sessionCastMode } from './constants.ts';
import { columnName, expandStar } from './items.ts';
import { extractValue, updateField } from './nested.ts';
import { type Scope, unresolvedColumn } from './scope.ts';
import { resolveSubquery } from './sql/subqueries.ts';
import { asFilter, underNot } from './sql/subquery-places.ts';
import { resolveWindow } from './windows.ts';

const MAX_EXPRESSION_DEPTH = 500;

let depth = 0;

/** Binds an expression's names, inserts its casts and finds its type. */
export function resolveExpr(expr: Expr, scope: Scope): Resolved {
  if (depth >= MAX_EXPRESSION_DEPTH) {
    throw new AnalysisError('NESTING_TOO_DEEP', `An expression nests deeper than ${MAX_EXPRESSION_DEPTH} levels.`, {
      hint: 'Compute it in steps, with a withColumn for each.',
    });
  }
  depth++;
  try {
    return resolveNode(expr, scope);
  } finally {
    depth--;
  }
}

/** The expression that SQL text stands for: the same object each time, so that what was looked up for it is kept. */
export function parsed(expr: Expr, { analyzer, settings }: Scope): Expr {
  return expr.kind === 'sql' ? analyzer.remember(expr, () => parseExpression(expr.text, settings)) : expr;
}

function resolveNode(expr: Expr, scope: Scope): Resolved {
  const { analyzer, settings } = scope;
  switch (expr.kind) {
    case 'literal':
      return resolvedLiteral(expr.value, expr.type, settings);
    case 'column':
      return scope.resolve(expr);
    case 'sql':
      return resolveExpr(parsed(expr, scope), scope);
    case 'alias': {
      const child = resolveExpr(expr.child, scope);
      return { ...child, label: `${child.label} AS ${expr.names.join(', ')}` };
    }
    case 'cast': {
      const child = resolveExpr(expr.child, scope);
      const mode = expr.try ? 'try' : sessionCastMode(settings);
      const isShown = !['array', 'map', 'struct'].includes(expr.type.kind);
      const label = isShown ? `${expr.try ? 'TRY_CAST' : 'CAST'}(${child.label} AS ${expr.type.sql()})` : child.label;
      checkCast(child.type, expr.type, mode, label);
      const nullable = castNullable(child, expr.type, mode);
      return { kind: 'cast', child, type: expr.type, mode, nullable, label, isWritten: true };
    }
    case 'extract':
      return extractValue(resolveExpr(expr.child, scope), resolveExpr(expr.key, scope), analyzer);
    case 'updateField':
      return updateField(
        resolveExpr(expr.child, scope),
        expr.path,
        expr.value && resolveExpr(expr.value, scope),
        analyzer,
      );
    case 'call':
      return resolveCall(expr, scope);
    case 'udf': {
      const args = resolveArguments(expr.args, scope);
      const { udf } = expr;
      const label = `${udf.name}(${args.map((arg) => arg.label).join(', ')})`;
      return { kind: 'udf', udf, args, type: udf.returnType, nullable: udf.nullable, label };
    }
    case 'window':
      return resolveWindow(expr.child, expr.window, scope);
    case 'subquery':
      return resolveSubquery(expr as SubqueryExpr, scope);
    case 'outer': {
      const child = parsed(expr.child, scope);
      if (child.kind !== 'column') return resolveExpr(child, scope);
      const found = scope.find(child) ?? analyzer.findOuter(child);
      if (found) return found;
      throw unresolvedColumn(child.parts, scope.columns);
    }
    case 'star':
    case 'regex':
      throw new AnalysisError('INVALID_USAGE_OF_STAR_OR_REGEX', 'A * or a column pattern cannot stand here.');
    case 'lambda':
      throw new AnalysisError(
        'INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION',
        'A lambda can only be given to a higher-order function.',
      );
    case 'namedArgument':
      throw new AnalysisError(
        'NAMED_PARAMETERS_NOT_SUPPORTED',
        `This function has no named parameters, but got \`${expr.name}\`.`,
      );
    case 'sort':
      throw new AnalysisError(
        'UNSUPPORTED_EXPR_FOR_OPERATOR',
        'asc() and desc() belong in orderBy, and are no values.',
      );
  }
}

function resolveArguments(args: readonly Expr[], scope: Scope): Resolved[] {
  return args.flatMap((given) => {
    const arg = parsed(given, scope);
    if (arg.kind === 'star' || arg.kind === 'regex') {
      return expandStar(arg, scope).map((item) => ({ ...item.expr, columnName: item.names[0] }));
    }
    const value = resolveExpr(arg, scope);
    const isNamed = arg.kind === 'alias' || arg.kind === 'column' || value.kind === 'field';
    return isNamed || value.columnName !== undefined
      ? { ...value, columnName: isNamed ? columnName(arg, value, scope) : undefined }
      : value;
  });
}

function resolveCall(expr: CallExpr, scope: Scope): Resolved {
  const { analyzer } = scope;
  const name = expr.name.toLowerCase();
  const udf = analyzer.catalog?.functions.get(name);
  if (udf) return resolveExpr({ kind: 'udf', udf, args: expr.args }, scope);
  if ((name === 'and' || name === 'or') && expr.args.length === 2) return resolveChain(name, expr, scope);
  if (INPUT_FILE.has(name) && expr.args.length === 0) return inputFile(name, scope);
  const definition = requireFunction(name);
  const args = argumentsOf(expr, definition, scope);
  const generator = args.find(({ kind }) => kind === 'generator');
  if (generator) throw nestedGenerator(generator);
  const call = applyFunction(
    name,
    name === 'not' ? args.map(underNot) : args,
    analyzer,
    modifiersOf(expr, definition, scope),
  );
  if (expr.label === undefined) return call;
  return { ...call, label: expr.label.replace(/\{(\d+)\}/g, (_, index: string) => args[Number(index)]?.label ?? '') };
}

/** The hidden column that each of these functions reads. */
const INPUT_FILE: ReadonlyMap<string, readonly string[]> = new Map([
  ['input_file_name', ['_input_file_name']],
  ['input_file_block_start', ['_metadata', 'file_block_start']],
  ['input_file_block_length', ['_metadata', 'file_block_length']],
]);

function inputFile(name: string, scope: Scope): Resolved {
  const isKnown = scope.match({ kind: 'column', parts: ['_input_file_name'] }) !== undefined;
  if (!isKnown && scope.inputs.some(({ plan }) => readsFiles(plan)))
    throw unsupported(`${name}() after this step`, 'Make it a column right after the read.');
  const none = name === 'input_file_name' ? literal('', StringType) : literal(-1n, LongType);
  const value = resolveExpr(isKnown ? { kind: 'column', parts: INPUT_FILE.get(name)! } : none, scope);
  return { ...value, nullable: false, label: `${name}()` };
}

const readsFiles = (plan: ResolvedPlan): boolean =>
  plan.kind === 'scan' ? plan.source.metadataColumns !== undefined : resolvedInputsOf(plan).some(readsFiles);

/** A long run of AND or OR, as `reduce` builds it, becomes a balanced tree: it is no deeper for being long. */
function resolveChain(name: 'and' | 'or', expr: CallExpr, scope: Scope): Resolved {
  const reversed: Expr[] = [];
  let head: Expr = expr;
  for (; head.kind === 'call' && head.name === name && head.args.length === 2; head = head.args[0]!)
    reversed.push(head.args[1]!);
  const terms = [head, ...reversed.reverse()].map((term) => resolveExpr(term, scope));
  const label = terms.map((term) => term.label).reduce((left, right) => `(${left} ${name.toUpperCase()} ${right})`);
  return { ...combine(name, terms, scope), label };
}

export function combine(
  name: 'and' | 'or',
  terms: readonly Resolved[],
  { analyzer }: Pick<Scope, 'analyzer'>,
): Resolved {
  if (terms.length === 1) return terms[0]!;
  const middle = Math.ceil(terms.length / 2);
  return applyFunction(
    name,
    [terms.slice(0, middle), terms.slice(middle)].map((half) => combine(name, half, { analyzer })),
    analyzer,
  );
}

function argumentsOf(expr: CallExpr, definition: FunctionDefinition, scope: Scope): Resolved[] {
  const [first] = expr.args;
  const isBareStar = expr.args.length === 1 && first?.kind === 'star' && !first.target && !first.except;
  if (definition.name === 'count' && isBareStar && !expr.distinct)
    return [resolvedLiteral(1, IntegerType, scope.settings)];
  if (definition.parameterNames && expr.args.some(({ kind }) => kind === 'namedArgument'))
    return namedArguments(expr, definition, scope);
  if (!definition.lambda) return resolveArguments(expr.args, scope);
  checkArity(expr.name, definition, expr.args.length);
  const call = new CallAnalysis(expr.name, [], scope.analyzer);
  for (const [index, given] of expr.args.entries()) {
    const arg = parsed(given, scope);
    const takesLambda = arg.kind === 'lambda' || index >= firstLambdaOf(definition);
    if (takesLambda) call.castArguments(definition);
    const lambda = arg.kind === 'lambda' ? arg : constantLambda(arg, definition, index);
    const value = takesLambda
      ? resolveLambda(lambda, definition.lambda(call, index, lambda.parameters.length), scope)
      : resolveExpr(arg, scope);
    call.args = [...call.args, value];
  }
  return [...call.args];
}

/** The collections come first, and then `aggregate` has its initial value. */
const firstLambdaOf = ({ name, args }: FunctionDefinition): number =>
  name === 'aggregate' ? 2 : args.findLastIndex((expected) => expected !== 'any') + 1;

/** Where a function belongs, Spark takes any expression for one that ignores its parameters. */
function constantLambda(body: Expr, { name, args }: FunctionDefinition, index: number): Expr & { kind: 'lambda' } {
  const ofOne = ['transform', 'filter', 'exists', 'forall'].includes(name) || index === 3;
  const arity = ofOne ? 1 : args[1] === 'map' ? 3 : 2;
  return { kind: 'lambda', parameters: Array.from({ length: arity }, (_, place) => ` unused ${place}`), body };
}

function resolveLambda(
  lambda: Expr & { kind: 'lambda' },
  types: readonly Pick<Resolved, 'type' | 'nullable'>[],
  scope: Scope,
): Resolved {
  if (lambda.parameters.length > types.length) {
    throw new AnalysisError(
      'INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH',
      `The lambda has ${lambda.parameters.length} parameters, but is given ${types.length}.`,
    );
  }
  const parameters = lambda.parameters.map((name, index) => newAttribute(name, types[index]!));
  const body = resolveExpr(
    lambda.body,
    scope.with({ parameters: [...(scope.options.parameters ?? []), ...parameters] }),
  );
  const label = `lambdafunction(${[body.label, ...parameters.map(() => 'namedlambdavariable()')].join(', ')})`;
  return { kind: 'lambda', parameters, body, type: body.type, nullable: body.nullable, label };
}

function namedArguments(expr: CallExpr, definition: FunctionDefinition, scope: Scope): Resolved[] {
  const names = definition.parameterNames ?? [];
  const fail = (errorClass: string, detail: string): never => {
    throw new AnalysisError(
      errorClass,
      `In the call of \`${expr.name}\`, ${detail}. Its parameters are ${names.join(', ')}.`,
    );
  };
  const args: (Resolved | undefined)[] = [];
  expr.args.forEach((arg, position) => {
    if (arg.kind !== 'namedArgument') {
      if (expr.args[position - 1]?.kind === 'namedArgument')
        fail('UNEXPECTED_POSITIONAL_ARGUMENT', 'a positional argument follows a named one');
      args[position] = resolveExpr(arg, scope);
      return;
    }
    const index = names.findIndex((name) => scope.settings.sameName(name, arg.name));
    if (index < 0) fail('UNRECOGNIZED_PARAMETER_NAME', `there is no parameter \`${arg.name}\``);
    const twice =
      expr.args[index]?.kind === 'namedArgument' ? 'DOUBLE_NAMED_ARGUMENT_REFERENCE' : 'BOTH_POSITIONAL_AND_NAMED';
    if (args[index]) fail(`DUPLICATE_ROUTINE_PARAMETER_ASSIGNMENT.${twice}`, `\`${arg.name}\` is given twice`);
    args[index] = resolveExpr(arg.value, scope);
  });
  return Array.from(
    args,
    (arg, index) =>
      arg ??
      defaultArgument(definition, index, scope.settings) ??
      fail('REQUIRED_PARAMETER_NOT_FOUND', `\`${names[index]}\` is missing`),
  );
}

function modifiersOf(expr: CallExpr, definition: FunctionDefinition, scope: Scope): AggregateModifiers | undefined {
  const clauses = 'clauses' in definition ? (definition.clauses ?? []) : [];
  const isAggregate = definition.kind === 'aggregate';
  const refused = [
    expr.distinct && !isAggregate && 'DISTINCT',
    expr.filter && !isAggregate && 'FILTER',
    expr.ignoreNulls && !clauses.includes('ignoreNulls') && 'IGNORE NULLS',
    expr.withinGroup && !clauses.includes('withinGroup') && 'WITHIN GROUP',
  ].find(Boolean);
  if (refused)
    throw new AnalysisError(
      'INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX',
      `The function \`${expr.name}\` does not support ${refused}.`,
    );
  if (!isAggregate && definition.kind !== 'window') return undefined;
  return {
    distinct: expr.distinct ?? false,
    filter: expr.filter && asCondition(resolveExpr(expr.filter, scope), scope, 'INVALID_AGGREGATE_FILTER.NOT_BOOLEAN'),
    ignoreNulls: expr.ignoreNulls,
    withinGroup: expr.withinGroup && resolveSortKeys(expr.withinGroup, scope),
  };
}

export function asCondition(
  value: Resolved,
  { settings }: Scope,
  errorClass = 'DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN',
): Resolved {
  if (value.type.kind === 'boolean' || value.type.kind === 'void')
    return implicitCast(asFilter(value), BooleanType, settings);
  throw new AnalysisError(
    errorClass,
    `The condition "${value.label}" has the type "${value.type.sql()}", and not "BOOLEAN".`,
  );
}

export function requireOrderable(value: Resolved): Resolved {
  if (isOrderable(value.type)) return value;
  throw new AnalysisError(
    'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE',
    `Cannot order by "${value.label}": values of the type "${value.type.sql()}" have no order.`,
  );
}

export const resolveSortKeys = (keys: readonly SortKey[], scope: Scope): SortKey<Resolved>[] =>
  mapSortKeys(keys, (key) => requireOrderable(resolveExpr(key, scope)));

/** Refuses aggregates, windows and generators where each row must give one value by itself. */
export function requireRowWise(value: Resolved, place: string, errorClass = 'UNSUPPORTED_EXPR_FOR_OPERATOR'): Resolved {
  const found = findIn(value, ({ kind }) => kind === 'aggregate' || kind === 'window' || kind === 'generator');
  if (!found) return value;
  throw new AnalysisError(
    found.kind === 'generator' ? 'UNSUPPORTED_GENERATOR.OUTSIDE_SELECT' : errorClass,
    `"${found.label}" cannot stand in ${place}.`,
    {
      hint: 'Compute it as a column first.',
    },
  );
}

export const nestedGenerator = ({ label }: Resolved): AnalysisError =>
  new AnalysisError(
    'UNSUPPORTED_GENERATOR.NESTED_IN_EXPRESSIONS',
    `A generator cannot be part of an expression: "${label}".`,
    {
      hint: 'Select the generator alone, and use its column in a next step.',
    },
  );
