import { AnalysisError } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { wrongArgumentCount } from '../../functions/arguments.ts';
import { findFunction } from '../../functions/table.ts';
import type { CallExpr, Expr } from '../../plan/expr.ts';
import { type PlanOf, plan } from '../../plan/plan.ts';
import { operandsOf, type ResolvedOf } from '../../plan/resolved-expr.ts';
import { parseTableName } from '../../sql/index.ts';
import { LongType, StringType } from '../../types/data-types.ts';
import { isIntegral } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { requireRowWise } from '../checks.ts';
import { implicitType } from '../coercion.ts';
import { implicitCast, isFoldable } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { generate } from '../projection.ts';
import type { Relation } from '../relation.ts';
import { oneRow, rangeRelation } from '../relation.ts';
import { Scope } from '../scope.ts';
import { findSqlFunction, resolveTableCall } from './functions.ts';
import { resolveTable } from './tables.ts';

const CHANGE_FUNCTIONS = ['table_changes', 'table_changes_by_path'];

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
  if (CHANGE_FUNCTIONS.includes(call.name.toLowerCase())) return resolveChanges(call, scope);
  const routine = findSqlFunction(call, analyzer);
  if (routine) return resolveTableCall(routine, call, scope);
  if (!findFunction(call.name) && !analyzer.catalog?.functions.has(call.name.toLowerCase())) {
    throw new AnalysisError(
      'UNRESOLVABLE_TABLE_VALUED_FUNCTION',
      `Could not resolve \`${call.name}\` to a table function.`,
      {
        hint: 'The table functions are range, table_changes and the generators, such as explode, inline and stack.',
      },
    );
  }
  return generate(oneRow(), resolveGenerator(call, scope, 'NOT_A_TABLE_FUNCTION'), [], false);
}

function resolveRange(args: readonly Expr[], scope: Scope): Relation {
  const { analyzer, settings } = scope;
  if (args.length < 1 || args.length > 4) throw wrongArgumentCount('range', '1 to 4', args.length);
  const numbers = args.map((arg) => {
    const given = resolveExpr(arg, scope);
    if (!isFoldable(given))
      throw new AnalysisError('NON_FOLDABLE_ARGUMENT', `range takes constants, and "${given.label}" is none.`);
    const value =
      implicitType(given.type, LongType, settings) && analyzer.folded(implicitCast(given, LongType, settings));
    if (typeof value === 'bigint') return value;
    throw new AnalysisError('UNEXPECTED_INPUT_TYPE', `range takes whole numbers, and "${given.label}" is none.`);
  });
  const [start = 0n, end = 0n, step = 1n, partitions = settings.leafParallelism] =
    numbers.length === 1 ? [0n, ...numbers] : numbers;
  if (step === 0n || partitions < 1)
    throw new AnalysisError('FAILED_FUNCTION_CALL', 'range needs a step other than 0, and at least one partition.');
  return rangeRelation(start, end, step, Number(partitions));
}

/** A Delta table's change feed, from a version or a time up to another. */
function resolveChanges({ name, args }: CallExpr, scope: Scope): Relation {
  const { analyzer, settings } = scope;
  if (args.length < 2 || args.length > 3) throw wrongArgumentCount(name, '2 or 3', args.length);
  const [table, ...bounds] = args.map((arg) => {
    const given = resolveExpr(arg, scope);
    const text = isFoldable(given) ? analyzer.folded(implicitCast(given, StringType, settings)) : undefined;
    if (typeof text === 'string') return { text, unit: isIntegral(given.type) ? 'Version' : 'Timestamp' };
    throw new AnalysisError('NON_FOLDABLE_ARGUMENT', `${name} takes constants, and "${given.label}" is none.`);
  });
  const range = bounds.map(({ text, unit }, index) => [`${index === 0 ? 'starting' : 'ending'}${unit}`, text] as const);
  const options = new Options([['readChangeFeed', true], ...range]);
  const parts = /path$/i.test(name) ? ['delta', table!.text] : parseTableName(table!.text);
  const changes = resolveTable(plan({ kind: 'table', name: parts, options }), analyzer);
  if (changes.plan.output.at(-1)?.name === '_commit_timestamp') return changes;
  throw new AnalysisError('DELTA_ONLY_OPERATION', `${table!.text} is no Delta table, so it has no change feed.`);
}
