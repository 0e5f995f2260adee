import { AnalysisError } from '../core/errors.ts';
import type { FunctionDefinition } from '../functions/definition.ts';
import { seeded } from '../functions/random/draws.ts';
import { balanced } from '../plan/balanced.ts';
import { type CallExpr, type Expr, mapSortKeys, type SortKey } from '../plan/expr.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import { registeredCall, withoutList } from '../plan/user-functions.ts';
import { parseExpression } from '../sql/index.ts';
import { parseDataType } from '../sql/types.ts';
import { quoteNameIfNeeded, StringType } from '../types/data-types.ts';
import { isNested } from '../types/type-traits.ts';
import { argumentsOf, modifiersOf, resolveArguments } from './call-arguments.ts';
import type { CallEnvironment } from './calls.ts';
import { applyFunction, requireFunction } from './calls.ts';
import { castNullable, checkCast } from './cast-rules.ts';
import { paddedForComparison } from './char-padding.ts';
import { nestedGenerator, requireOrderable } from './checks.ts';
import { resolvedLiteral, sessionCastMode } from './constants.ts';
import { resolveFieldUpdates } from './field-updates.ts';
import { inputFile, isInputFileCall } from './input-file.ts';
import { extractValue } from './nested.ts';
import { type Scope, unresolvedColumn } from './scope.ts';
import { atSiteOf, provenance } from './sites.ts';
import { findSqlFunction, resolveScalarCall } from './sql/functions.ts';
import { resolveSubquery } from './sql/subqueries.ts';
import { underNot } from './sql/subquery-places.ts';
import { resolveStored } from './store-assignment.ts';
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
    return atSiteOf(expr, () => resolveNode(expr, scope));
  } finally {
    depth--;
  }
}

/** The expression that SQL text stands for: the same object each time, so that what was looked up for it is kept. */
export function parsed(expr: Expr, { analyzer, settings }: Scope): Expr {
  return expr.kind === 'sql' ? analyzer.remember(expr, () => parseExpression(expr.text, settings, expr.seed)) : expr;
}

function resolveNode(expr: Expr, scope: Scope): Resolved {
  const { analyzer, settings } = scope;
  const registered = registeredCall(expr, analyzer.catalog?.functions);
  if (registered) return resolveExpr(registered, scope);
  switch (expr.kind) {
    case 'literal':
      return resolvedLiteral(expr.value, expr.type, settings);
    case 'column':
      return scope.resolve(expr);
    case 'sql':
      return resolveExpr(parsed(expr, scope), scope);
    case 'alias': {
      const child = resolveExpr(expr.child, scope);
      return { ...child, label: `${child.label} AS ${expr.names.map(quoteNameIfNeeded).join(', ')}` };
    }
    case 'cast': {
      const child = resolveExpr(expr.child, scope);
      if (expr.into) return resolveStored(child, expr.into, analyzer);
      const type = expr.typeText && settings.prefersNtz ? parseDataType(expr.typeText, settings) : expr.type;
      const mode = expr.try ? 'try' : sessionCastMode(settings);
      const isShown = !isNested(type);
      const label = isShown ? `${expr.try ? 'TRY_CAST' : 'CAST'}(${child.label} AS ${type.sql()})` : child.label;
      checkCast(child.type, type, mode, label);
      const nullable = castNullable(child, type, mode);
      return { kind: 'cast', child, type, mode, nullable, label, isWritten: true, ...provenance(settings) };
    }
    case 'extract':
      return extractValue(resolveExpr(expr.child, scope), resolveExpr(expr.key, scope), analyzer);
    case 'updateField':
      return resolveFieldUpdates(expr, (part) => resolveExpr(part, scope), analyzer);
    case 'call':
      return resolveCall(expr, scope);
    case 'udf': {
      const args = resolveArguments(expr.args, scope);
      const { udf } = expr;
      const label = `${udf.name}(${args.map((arg) => (udf.aggregator ? withoutList(arg.label) : arg.label)).join(', ')})`;
      return { kind: 'udf', udf, args, type: udf.returnType, nullable: udf.nullable, label };
    }
    case 'window':
      return resolveWindow(expr.child, expr.window, scope);
    case 'subquery':
      return resolveSubquery(expr, scope);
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

function resolveCall(expr: CallExpr, scope: Scope): Resolved {
  const { analyzer } = scope;
  const name = expr.name.toLowerCase();
  if ((name === 'and' || name === 'or') && expr.args.length === 2) return resolveChain(name, expr, scope);
  if (isInputFileCall(name, expr.args)) return inputFile(name, scope);
  const database = analyzer.catalog?.database;
  if (database && (name === 'current_database' || name === 'current_schema') && expr.args.length === 0)
    return { ...resolvedLiteral(database, StringType, scope.settings), label: 'current_schema()' };
  const routine = findSqlFunction(expr, analyzer);
  if (routine) return resolveScalarCall(routine, expr, scope);
  const definition = requireFunction(name);
  const resolve = (): Resolved => resolveFunction(expr, definition, scope);
  const isInSelectList = scope.options.lateralAlias !== undefined;
  return definition.kind === 'aggregate' && !isInSelectList ? analyzer.aggregate(resolve) : resolve();
}

function resolveFunction(expr: CallExpr, definition: FunctionDefinition, scope: Scope): Resolved {
  const { analyzer } = scope;
  const name = expr.name.toLowerCase();
  if (definition.load) analyzer.fetch(definition.load, definition.load);
  const args = paddedForComparison(name, argumentsOf(expr, definition, scope), scope);
  const generator = args.find(({ kind }) => kind === 'generator');
  if (generator) throw nestedGenerator(generator);
  const applied = applyFunction(
    name,
    name === 'not' ? args.map(underNot) : args,
    analyzer,
    modifiersOf(expr, definition, scope),
  );
  const call = expr.seed === undefined ? applied : seeded(applied, expr.seed);
  if (expr.label === undefined) return call;
  return { ...call, label: expr.label.replace(/\{(\d+)\}/g, (_, index: string) => args[Number(index)]?.label ?? '') };
}

/** A long run of AND or OR, as `reduce` builds it, becomes a balanced tree: it is no deeper for being long. */
function resolveChain(name: 'and' | 'or', expr: CallExpr, scope: Scope): Resolved {
  const reversed: Expr[] = [];
  let head: Expr = expr;
  for (; head.kind === 'call' && head.name === name && head.args.length === 2; head = head.args[0]!)
    reversed.push(head.args[1]!);
  const terms = [head, ...reversed.reverse()].map((term) => resolveExpr(term, scope));
  const label = terms.map((term) => term.label).reduce((left, right) => `(${left} ${name.toUpperCase()} ${right})`);
  return { ...combine(name, terms, scope.analyzer), label };
}

export const combine = (name: 'and' | 'or', terms: readonly Resolved[], environment: CallEnvironment): Resolved =>
  balanced(terms, (left, right) => applyFunction(name, [left, right], environment));

export const resolveSortKeys = (keys: readonly SortKey[], scope: Scope): SortKey<Resolved>[] =>
  mapSortKeys(keys, (key) => requireOrderable(resolveExpr(key, scope)));
