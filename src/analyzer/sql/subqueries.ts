import { AnalysisError } from '../../core/errors.ts';
import type { SubqueryExpr } from '../../plan/expr.ts';
import { type Resolved, refer } from '../../plan/resolved-expr.ts';
import { BooleanType } from '../../types/data-types.ts';
import { isOrderable, sameShape } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { widerType } from '../coercion.ts';
import { implicitCast } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { project } from '../projection.ts';
import type { Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';

/** The time that DuckDB takes to plan doubles with each level. */
const MAX_SCALAR_NESTING = 16;

let scalarNesting = 0;

function resolveNested({ mode, plan }: SubqueryExpr, analyzer: Analyzer): Relation {
  if (mode !== 'scalar') return analyzer.resolve(plan);
  if (scalarNesting >= MAX_SCALAR_NESTING) {
    throw new AnalysisError('NESTING_TOO_DEEP', `Scalar subqueries nest deeper than ${MAX_SCALAR_NESTING} levels.`);
  }
  scalarNesting++;
  try {
    return analyzer.resolve(plan);
  } finally {
    scalarNesting--;
  }
}

export function refuseInLambda(scope: Scope): void {
  if (scope.options.parameters?.length) {
    throw new AnalysisError(
      'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.HIGHER_ORDER_FUNCTION',
      'A lambda cannot hold a subquery.',
    );
  }
}

export function resolveSubquery(expr: SubqueryExpr, scope: Scope): Resolved {
  const { analyzer } = scope;
  refuseInLambda(scope);
  const { result, outer } = analyzer.correlated(scope, () => resolveNested(expr, analyzer));
  const node = { kind: 'subquery', mode: expr.mode, plan: result.plan, values: [], outer } as const;
  const read = outer.map(({ label }) => label).join(', ');
  if (expr.mode === 'exists') return { ...node, type: BooleanType, nullable: false, label: `exists(${read})` };
  if (expr.mode === 'in') return { ...node, ...membership(expr, result, scope, read) };
  const [column, ...others] = result.plan.output;
  if (column && others.length === 0)
    return { ...node, type: column.type, nullable: true, label: `scalarsubquery(${read})` };
  throw new AnalysisError(
    'INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN',
    `A subquery that stands for a value must have one column, but has ${result.plan.output.length}.`,
  );
}

type Membership = Pick<
  Resolved & { kind: 'subquery' },
  'plan' | 'values' | 'type' | 'nullable' | 'label' | 'unknownIs'
>;

/** Both sides of `IN (subquery)`, cast to the types that they have in common. */
function membership(expr: SubqueryExpr, list: Relation, scope: Scope, read: string): Membership {
  const { analyzer, settings } = scope;
  const given = expr.values.map((value) => resolveExpr(value, scope));
  const { output } = list.plan;
  const fields = given.map(({ kind, label }, index) => `'${kind === 'attribute' ? label : `_${index}`}', ${label}`);
  const label = `(${given.length === 1 ? given[0]!.label : `named_struct(${fields.join(', ')})`} IN (listquery(${read})))`;
  if (given.length !== output.length) {
    const detail = `IN compares ${given.length} values with a subquery of ${output.length} columns.`;
    throw new AnalysisError('DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH', detail);
  }
  const types = given.map((value, index) => {
    const other = output[index]!.type;
    const type = widerType(value.type, other, settings) ?? (sameShape(value.type, other) ? other : undefined);
    if (type && isOrderable(type)) return type;
    const detail = `IN cannot compare "${value.label}", of the type "${value.type.sql()}", with "${other.sql()}".`;
    throw new AnalysisError(
      `DATATYPE_MISMATCH.${type ? 'INVALID_ORDERING_TYPE' : 'IN_SUBQUERY_DATA_TYPE_MISMATCH'}`,
      detail,
    );
  });
  const values = given.map((value, index) => implicitCast(value, types[index]!, settings));
  const items = output.map((column, index) => ({
    expr: implicitCast(refer(column), types[index]!, settings),
    names: [column.name],
  }));
  const nullable = [...values, ...items.map((item) => item.expr)].some((side) => side.nullable);
  return {
    plan: project(list, items, analyzer).plan,
    values,
    type: BooleanType,
    nullable,
    label,
    unknownIs: nullable ? false : undefined,
  };
}
