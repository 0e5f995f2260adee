import type { StoreContext } from '../../../connector/table-store.ts';
import { AnalysisError } from '../../../core/errors.ts';
import type { Settings } from '../../../core/settings.ts';
import { column, type Expr, mapChildren } from '../../../plan/expr.ts';
import type { Plan } from '../../../plan/plan.ts';
import { descendants } from '../../../plan/plan-expressions.ts';
import { mayDraw } from '../../../plan/seeds.ts';
import { parseExpression } from '../../../sql/index.ts';
import { IntegerType, StructField, StructType } from '../../../types/data-types.ts';
import type { AddFile } from '../log/actions.ts';
import { aliased, filter, localRows, project } from '../plans.ts';
import { partitionReader } from '../read/scan.ts';
import type { ReadPredicate } from './conflicts.ts';
import type { Transaction } from './transaction.ts';

/** A file's position in a list, beside the columns of its rows. */
export const FILE_NUMBER = new StructField('__delta_file', IntegerType);

const POSITIONAL = /^(monotonically_increasing_id|spark_partition_id|input_file_\w+)$/i;

/** The expression with all SQL text in it parsed. */
export const parsed = (expr: Expr, settings: Settings): Expr =>
  expr.kind === 'sql'
    ? parseExpression(expr.text, settings, expr.seed)
    : mapChildren(expr, (child) => parsed(child, settings));

export const conjunctsOf = (expr: Expr): Expr[] =>
  expr.kind === 'call' && expr.name === 'and' ? expr.args.flatMap(conjunctsOf) : [expr];

/** Whether a parsed expression gives the same for the same values, wherever and however often it runs. */
export const isDeterministic = (expr: Expr): boolean =>
  descendants(expr).every((part) =>
    part.kind === 'call'
      ? !mayDraw(part.name) && !POSITIONAL.test(part.name)
      : part.kind !== 'udf' || part.udf.deterministic,
  );

/** Whether a parsed condition can be decided from the columns of `rows` alone. */
export async function dependsOnlyOn(rows: Plan, condition: Expr, context: StoreContext): Promise<boolean> {
  if (!isDeterministic(condition) || descendants(condition).some(({ kind }) => kind === 'subquery')) return false;
  try {
    await context.schema(filter(rows, condition));
    return true;
  } catch (error) {
    if (error instanceof AnalysisError) return false;
    throw error;
  }
}

/** Picks the files whose rows all pass a condition. Undefined unless their partition values decide it. */
export async function partitionPredicate(
  { log, layout }: Transaction,
  condition: Expr | undefined,
  alias = 'table',
): Promise<ReadPredicate | undefined> {
  if (!condition) return (files) => files;
  const { context } = log;
  const schema = new StructType([
    ...layout.partitionFields.map(({ name, dataType }) => new StructField(name, dataType)),
    FILE_NUMBER,
  ]);
  const valuesOf = partitionReader(log, layout, context.job.settings);
  const rowsOf = (files: readonly AddFile[]): Plan =>
    aliased(
      localRows(
        schema,
        files.map((file, number) => [...valuesOf(file), number]),
      ),
      alias,
    );
  if (!(await dependsOnlyOn(rowsOf([]), parsed(condition, context.job.settings), context))) return undefined;
  return async (files) => {
    const passing = await context.rows(project(filter(rowsOf(files), condition), [column(FILE_NUMBER.name)]));
    return passing.map(([number]) => files[number as number]!);
  };
}

/** A condition as the history shows it: a JSON list of its text. */
export async function predicateText(rows: Plan, condition: Expr | undefined, context: StoreContext): Promise<string> {
  if (!condition || condition.kind === 'sql') return JSON.stringify(condition ? [condition.text] : []);
  return JSON.stringify((await context.schema(project(rows, [condition]))).fieldNames());
}
