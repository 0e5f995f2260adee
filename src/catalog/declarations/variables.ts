import { checkCast } from '../../analyzer/cast-rules.ts';
import type { StoreContext } from '../../connector/table-store.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { type Declared, temporaryName, type Variable, type VariableStatement } from '../../plan/declarations.ts';
import { cast, type Expr } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import { descendants } from '../../plan/plan-expressions.ts';
import type { DataType } from '../../types/data-types.ts';
import { quotePath } from '../../types/data-types.ts';
import { castConstant } from '../../types/text/cast-value.ts';
import type { Value } from '../../types/values.ts';
import { selecting, withDefaults } from '../tables/columns.ts';

type Name = readonly string[];
type StatementOf<Kind> = Extract<VariableStatement, { kind: Kind }>;

export const holdsSubquery = (expr: Expr): boolean => descendants(expr).some(({ kind }) => kind === 'subquery');

/** The values of expressions that read no rows, with their types. */
export async function constantsOf(
  exprs: readonly Expr[],
  queries: StoreContext,
): Promise<{ value: Value; type: DataType }[]> {
  const row = selecting(plan({ kind: 'oneRow' }), exprs);
  const [{ fields }, [values]] = [await queries.schema(row), await queries.rows(row)];
  return fields.map(({ dataType }, index) => ({ value: values![index]!, type: dataType }));
}

const unresolved = (name: Name): AnalysisError =>
  new AnalysisError('UNRESOLVED_VARIABLE', `${quotePath(name)} is no variable of the session.`, {
    hint: 'DECLARE makes one. Its name has no prefix other than session or system.session.',
  });

function keyOf(name: Name, settings: Settings): string {
  const bare = temporaryName(name);
  if (bare === undefined) throw unresolved(name);
  return settings.nameKey(bare);
}

function distinctKeys(names: readonly Name[], errorClass: string, settings: Settings): string[] {
  const keys = names.map((name) => keyOf(name, settings));
  const twice = keys.find((key, index) => keys.indexOf(key) !== index);
  if (twice === undefined) return keys;
  throw new AnalysisError(errorClass, `The variable ${quotePath([twice])} is named twice.`);
}

export async function declare(
  { names, type, initial, replace }: StatementOf<'declare'>,
  declared: Declared,
  queries: StoreContext,
): Promise<void> {
  const keys = distinctKeys(names, 'DUPLICATE_VARIABLE_NAME_INSIDE_DECLARE', queries.job.settings);
  if (holdsSubquery(initial)) {
    throw new AnalysisError(
      'INVALID_DEFAULT_VALUE.SUBQUERY_EXPRESSION',
      "A variable's default cannot hold a subquery.",
      {
        hint: 'Declare it, and then use SET VAR.',
      },
    );
  }
  const variables = new Map(declared.current.variables);
  const taken = replace ? undefined : keys.find((key) => variables.has(key));
  if (taken !== undefined) {
    throw new AnalysisError('VARIABLE_ALREADY_EXISTS', `The variable ${quotePath([taken])} exists already.`, {
      hint: 'Use DECLARE OR REPLACE.',
    });
  }
  const [first] = await constantsOf([type ? cast(initial, type) : initial], queries);
  for (const name of keys) variables.set(name, { name, value: first!.value, type: first!.type, initial });
  declared.settle({ variables });
}

/** The query, in which DEFAULT is the variable's unless it is a column's name. */
async function withInitialValues(row: Plan, targets: readonly Variable[], queries: StoreContext): Promise<Plan> {
  try {
    await queries.schema(row);
    return row;
  } catch (error) {
    if (!(error instanceof SparkError && error.errorClass.startsWith('UNRESOLVED_COLUMN'))) throw error;
    return withDefaults(row, (index) => targets[index]?.initial, true);
  }
}

/** Gives the variables the values of the query's one row, or null if it has none. */
export async function assign(
  names: readonly Name[],
  query: Plan,
  declared: Declared,
  queries: StoreContext,
): Promise<void> {
  const { settings } = queries.job;
  const variables = new Map(declared.current.variables);
  const targets = distinctKeys(names, 'DUPLICATE_ASSIGNMENTS', settings).map((key, index) => {
    if (variables.has(key)) return variables.get(key)!;
    throw unresolved(names[index]!);
  });
  const input = await withInitialValues(query, targets, queries);
  const { fields } = await queries.schema(input);
  if (fields.length !== targets.length) {
    const detail = `The query has ${fields.length} columns for ${targets.length} variables.`;
    throw new AnalysisError('ASSIGNMENT_ARITY_MISMATCH', detail);
  }
  for (const [index, { name, type }] of targets.entries()) checkCast(fields[index]!.dataType, type, 'ansi', name);
  const [row, another] = await queries.rows(plan({ kind: 'limit', input, count: 2 }));
  if (another) throw new SparkError('ROW_SUBQUERY_TOO_MANY_ROWS', 'The query for the variables has more than one row.');
  for (const [index, target] of targets.entries()) {
    const value = castConstant(row?.[index] ?? null, fields[index]!.dataType, target.type, 'ansi', settings);
    variables.set(target.name, { ...target, value });
  }
  declared.settle({ variables });
}

export function dropVariable(
  { name, ifExists }: StatementOf<'dropVariable'>,
  declared: Declared,
  settings: Settings,
): void {
  const variables = new Map(declared.current.variables);
  if (!variables.delete(keyOf(name, settings)) && !ifExists)
    throw new AnalysisError('VARIABLE_NOT_FOUND', `The variable ${quotePath(name)} cannot be found.`);
  declared.settle({ variables });
}
