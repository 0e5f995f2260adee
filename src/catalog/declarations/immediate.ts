import type { StoreContext } from '../../connector/table-store.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { VariableStatement } from '../../plan/declarations.ts';
import { type Expr, literal } from '../../plan/expr.ts';
import { type Catalog, type PlanOf, plan } from '../../plan/plan.ts';
import { Cursor } from '../../sql/cursor.ts';
import { constantsOf, holdsSubquery } from './variables.ts';

function parameterName(expr: Expr): string | undefined {
  if (expr.kind === 'alias') return expr.names[0];
  return expr.kind === 'column' ? expr.parts.at(-1) : undefined;
}

/** The statement that an EXECUTE IMMEDIATE stands for, with the values of its parameters. */
export async function immediateStatement(
  { text, using }: Extract<VariableStatement, { kind: 'execute' }>,
  catalog: Catalog,
  queries: StoreContext,
): Promise<PlanOf<'sql'>> {
  if ([text, ...using].some(holdsSubquery)) {
    throw new AnalysisError('UNSUPPORTED_EXPR_FOR_PARAMETER', 'EXECUTE IMMEDIATE takes no subquery.', {
      hint: 'Put its value into a variable first, with SET VAR.',
    });
  }
  const [given, ...values] = await constantsOf([text, ...using], queries);
  if (given!.type.kind !== 'string') {
    const detail = `EXECUTE IMMEDIATE takes a string, and not the type "${given!.type.sql()}".`;
    throw new AnalysisError('INVALID_EXPR_TYPE_FOR_QUERY_EXECUTE_IMMEDIATE', detail);
  }
  const statement = given!.value as string | null;
  if (statement === null)
    throw new AnalysisError('NULL_QUERY_STRING_EXECUTE_IMMEDIATE', 'The text to execute is null.');

  const positional = values.map(({ value, type }) => literal(value, type));
  const markers = new Cursor(statement).parameterMarkers();
  const query = { kind: 'sql', text: statement, named: {}, positional, catalog } as const;
  if (markers.length === 0 || markers.some(({ key }) => key === '?')) return plan(query);
  const names = using.map(parameterName);
  if (names.includes(undefined))
    throw new AnalysisError(
      'ALL_PARAMETERS_MUST_BE_NAMED',
      'The text has named parameters, so each value needs AS name.',
    );
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) throw new AnalysisError('EXEC_IMMEDIATE_DUPLICATE_ARGUMENT_ALIASES', `USING names ${twice} twice.`);
  return plan({ ...query, positional: [], named: Object.fromEntries(names.map((name, at) => [name, positional[at]])) });
}
