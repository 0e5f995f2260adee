// A call's arguments as the user wrote them: stars, names, lambdas and SQL's clauses.

import { AnalysisError } from '../core/errors.ts';
import { wrongLambdaArity } from '../functions/arguments.ts';
import type { FunctionDefinition } from '../functions/definition.ts';
import type { CallExpr, Expr } from '../plan/expr.ts';
import type { AggregateModifiers, Resolved, Typed } from '../plan/resolved-expr.ts';
import { findIn, newAttribute } from '../plan/resolved-expr.ts';
import { IntegerType } from '../types/data-types.ts';
import { CallAnalysis, checkArity, defaultArgument } from './calls.ts';
import { asCondition } from './checks.ts';
import { isVolatile, resolvedLiteral } from './constants.ts';
import { parsed, resolveExpr, resolveSortKeys } from './expressions.ts';
import { columnName, expandStar } from './items.ts';
import { containsKind } from './projection.ts';
import type { Scope } from './scope.ts';

export function resolveArguments(args: readonly Expr[], scope: Scope): Resolved[] {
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

export function argumentsOf(expr: CallExpr, definition: FunctionDefinition, scope: Scope): Resolved[] {
  const [first] = expr.args;
  const isBareStar = expr.args.length === 1 && first?.kind === 'star' && !first.target && !first.except;
  if (definition.name === 'count' && isBareStar && !expr.distinct)
    return [resolvedLiteral(1, IntegerType, scope.settings)];
  if (definition.parameterNames && expr.args.some(({ kind }) => kind === 'namedArgument'))
    return inParameterOrder(expr, definition.parameterNames, scope, (index) =>
      defaultArgument(definition, index, scope.settings),
    );
  return definition.lambda ? argumentsWithLambdas(expr, definition, scope) : resolveArguments(expr.args, scope);
}

/** A lambda's parameters take their types from the arguments before it, so those are resolved and cast first. */
function argumentsWithLambdas(expr: CallExpr, definition: FunctionDefinition, scope: Scope): Resolved[] {
  checkArity(expr.name, definition, expr.args.length);
  const call = new CallAnalysis(expr.name, [], scope.analyzer);
  for (const [index, given] of expr.args.entries()) {
    const arg = parsed(given, scope);
    if (arg.kind !== 'lambda' && index < firstLambdaOf(definition)) {
      call.args = [...call.args, resolveExpr(arg, scope)];
      continue;
    }
    call.castArguments(definition);
    const lambda = arg.kind === 'lambda' ? arg : constantLambda(arg, definition, index);
    const parameterTypes = definition.lambda!(call, index, lambda.parameters.length);
    call.args = [...call.args, resolveLambda(lambda, parameterTypes, scope)];
  }
  return [...call.args];
}

/** The collections come first, and then `aggregate` has its initial value. */
const firstLambdaOf = ({ name, args }: FunctionDefinition): number =>
  name === 'aggregate' ? 2 : args.findLastIndex((expected) => expected !== 'any') + 1;

/** Where a function belongs, Spark takes any expression for one that ignores its parameters. */
function constantLambda(body: Expr, { name, args }: FunctionDefinition, index: number): Expr & { kind: 'lambda' } {
  const finishesAggregate = index === 3;
  let arity = args[1] === 'map' ? 3 : 2;
  if (['transform', 'filter', 'exists', 'forall'].includes(name) || finishesAggregate) arity = 1;
  return { kind: 'lambda', parameters: Array.from({ length: arity }, (_, place) => ` unused ${place}`), body };
}

function resolveLambda(lambda: Expr & { kind: 'lambda' }, types: readonly Typed[], scope: Scope): Resolved {
  if (lambda.parameters.length > types.length) throw wrongLambdaArity(lambda.parameters.length, types.length);
  const parameters = lambda.parameters.map((name, index) => newAttribute(name, types[index]!));
  const body = resolveExpr(
    lambda.body,
    scope.with({ parameters: [...(scope.options.parameters ?? []), ...parameters], inCallback: lambda.isCallback }),
  );
  const label = `lambdafunction(${[body.label, ...parameters.map(() => 'namedlambdavariable()')].join(', ')})`;
  return { kind: 'lambda', parameters, body, type: body.type, nullable: body.nullable, label };
}

/** The arguments of a call that names some of them. */
export function inParameterOrder(
  expr: CallExpr,
  names: readonly string[],
  scope: Scope,
  defaultAt: (index: number) => Resolved | undefined,
): Resolved[] {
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
    (arg, index) => arg ?? defaultAt(index) ?? fail('REQUIRED_PARAMETER_NOT_FOUND', `\`${names[index]}\` is missing`),
  );
}

function aggregateFilter(condition: Resolved, scope: Scope): Resolved {
  const refusal = (subClass: string, what: string): AnalysisError =>
    new AnalysisError(`INVALID_AGGREGATE_FILTER.${subClass}`, `The FILTER "${condition.label}" cannot hold ${what}.`);
  if (findIn(condition, isVolatile)) throw refusal('NON_DETERMINISTIC', 'a value that may differ each time');
  if (containsKind(condition, 'aggregate')) throw refusal('CONTAINS_AGGREGATE', 'an aggregate');
  if (containsKind(condition, 'window')) throw refusal('CONTAINS_WINDOW_FUNCTION', 'a window function');
  return asCondition(condition, scope, 'INVALID_AGGREGATE_FILTER.NOT_BOOLEAN');
}

export function modifiersOf(
  expr: CallExpr,
  definition: FunctionDefinition,
  scope: Scope,
): AggregateModifiers | undefined {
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
    filter: expr.filter && aggregateFilter(resolveExpr(expr.filter, scope), scope),
    ignoreNulls: expr.ignoreNulls,
    withinGroup: expr.withinGroup && resolveSortKeys(expr.withinGroup, scope),
  };
}
