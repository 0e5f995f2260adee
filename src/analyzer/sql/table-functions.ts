import { findFunction } from '../../functions/table.ts';
import type { CallExpr, Expr } from '../../plan/expr.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { findIn, newAttribute, operandsOf, type Resolved, type ResolvedOf } from '../../plan/resolved-expr.ts';
import { LongType } from '../../types/data-types.ts';
import { AnalysisError, SparkError } from '../../types/errors.ts';
import type { Value } from '../../types/values.ts';
import type { Analyzer } from '../analyzer.ts';
import { implicitType, widestType } from '../coercion.ts';
import { constantOf, implicitCast, isFoldable } from '../constants.ts';
import { requireRowWise, resolveExpr } from '../expressions.ts';
import { generate } from '../projection.ts';
import type { Relation } from '../relation.ts';
import { Scope } from '../scope.ts';

export const oneRow = (): Relation => ({ plan: { kind: 'local', rows: { length: 1, columns: [] }, output: [] } });

/** The value of an expression that `isFoldable`. */
export function foldedValue(constant: Resolved, analyzer: Analyzer): Value {
  const value = constantOf(constant, analyzer.settings);
  return value === undefined ? analyzer.evaluate(constant) : value;
}

export function isVolatile(part: Resolved): boolean {
  if (part.kind === 'udf') return !part.udf.deterministic;
  const definition = part.kind === 'call' ? findFunction(part.name) : undefined;
  return definition?.kind === 'scalar' && (definition.volatile === true || definition.perPartition === true);
}

function inlineValue(expr: Expr, scope: Scope): Resolved {
  const value = resolveExpr(expr, scope);
  const unfit = findIn(
    value,
    (part) => ['subquery', 'aggregate', 'window', 'generator'].includes(part.kind) || isVolatile(part),
  );
  if (!unfit) return value;
  const errorClass =
    unfit.kind === 'subquery'
      ? 'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.SCALAR_SUBQUERY_IN_VALUES'
      : 'INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE';
  throw new AnalysisError(errorClass, `VALUES takes constants, and "${value.label}" is none.`, {
    hint: 'Use SELECT and UNION ALL.',
  });
}

function cellValue(cell: Resolved, { settings }: Analyzer): Value | undefined {
  try {
    return constantOf(cell, settings);
  } catch (cause) {
    if (!(cause instanceof SparkError)) throw cause;
    const detail = `"${cell.label}" in VALUES fails: ${cause.detail}`;
    throw new AnalysisError('INVALID_INLINE_TABLE.FAILED_SQL_EXPRESSION_EVALUATION', detail, { cause });
  }
}

export function resolveValues(given: readonly (readonly Expr[])[], analyzer: Analyzer): Relation {
  const { settings } = analyzer;
  const scope = new Scope(analyzer, []);
  const width = given[0]!.length;
  const resolved = given.map((row, index) => {
    if (row.length === width) return row.map((expr) => inlineValue(expr, scope));
    const detail = `The first row of VALUES has ${width} columns, but row ${index + 1} has ${row.length}.`;
    throw new AnalysisError('INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH', detail);
  });
  const output = given[0]!.map((_, index) => {
    const cells = resolved.map((row) => row[index]!);
    const types = [...new Set(cells.map(({ type }) => type))];
    const type = widestType(types, settings, false);
    if (type) return newAttribute(`col${index + 1}`, { type, nullable: cells.some(({ nullable }) => nullable) });
    const detail = `Column ${index + 1} of VALUES mixes ${[...new Set(types.map((each) => each.sql()))].join(' and ')}.`;
    throw new AnalysisError('INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE', detail);
  });
  const rows = resolved.map((row) => row.map((cell, index) => implicitCast(cell, output[index]!.type, settings)));
  // Plain rows go to the engine as data, which costs far less than their text would.
  const columns = output.map((_, index) => rows.map((row) => cellValue(row[index]!, analyzer)));
  if (columns.some((column) => column.includes(undefined))) return { plan: { kind: 'values', rows, output } };
  return { plan: { kind: 'local', rows: { length: rows.length, columns: columns as Value[][] }, output } };
}

function resolveGenerator(call: CallExpr, scope: Scope, errorClass: string): ResolvedOf<'generator'> {
  const generator = resolveExpr(call, scope);
  if (generator.kind !== 'generator')
    throw new AnalysisError(errorClass, `\`${call.name}\` gives a value, and no rows.`);
  for (const operand of operandsOf(generator)) requireRowWise(operand, `the arguments of ${call.name}`);
  return generator as ResolvedOf<'generator'>;
}

export function resolveLateralView(node: PlanOf<'lateralView'>, input: Relation, scope: Scope): Relation {
  const generator = resolveGenerator(node.call, scope, 'UNSUPPORTED_GENERATOR.NOT_GENERATOR');
  return generate(input, generator, node.names, node.outer, node.table);
}

export function resolveTableFunction(call: CallExpr, analyzer: Analyzer): Relation {
  const scope = new Scope(analyzer, []);
  if (call.name === 'range') return resolveRange(call.args, scope);
  if (!findFunction(call.name)) {
    throw new AnalysisError(
      'UNRESOLVABLE_TABLE_VALUED_FUNCTION',
      `Could not resolve \`${call.name}\` to a table function.`,
      {
        hint: 'The table functions are range and the generators, such as explode, inline and stack.',
      },
    );
  }
  return generate(oneRow(), resolveGenerator(call, scope, 'NOT_A_TABLE_FUNCTION'), [], false);
}

function resolveRange(args: readonly Expr[], scope: Scope): Relation {
  const { analyzer, settings } = scope;
  if (args.length < 1 || args.length > 4) {
    throw new AnalysisError(
      'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
      `\`range\` requires 1 to 4 parameters but got ${args.length}.`,
    );
  }
  const numbers = args.map((arg) => {
    const given = resolveExpr(arg, scope);
    if (!isFoldable(given))
      throw new AnalysisError('NON_FOLDABLE_ARGUMENT', `range takes constants, and "${given.label}" is none.`);
    const value =
      implicitType(given.type, LongType, settings) && foldedValue(implicitCast(given, LongType, settings), analyzer);
    if (typeof value === 'bigint') return value;
    throw new AnalysisError('UNEXPECTED_INPUT_TYPE', `range takes whole numbers, and "${given.label}" is none.`);
  });
  const [start = 0n, end = 0n, step = 1n, partitions = settings.defaultParallelism] =
    numbers.length === 1 ? [0n, ...numbers] : numbers;
  if (step === 0n || partitions < 1)
    throw new AnalysisError('FAILED_FUNCTION_CALL', 'range needs a step other than 0, and at least one partition.');
  const output = [newAttribute('id', { type: LongType, nullable: false })];
  return { plan: { kind: 'range', start, end, step, partitions: Number(partitions), output } };
}
