import { AnalysisError, unsupported } from '../../core/errors.ts';
import type { CommonTable } from '../../plan/parsed.ts';
import type { Plan } from '../../plan/plan.ts';
import { newAttribute, refer, visitParts } from '../../plan/resolved-expr.ts';
import { expressionsOf, type ResolvedPlan, resolvedInputsOf, type Source } from '../../plan/resolved-plan.ts';
import { sameShape } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { implicitCast } from '../constants.ts';
import { resolveSetOperation } from '../operators/set-operations.ts';
import { project } from '../projection.ts';
import { type Relation, schemaOf } from '../relation.ts';

const DEFAULT_MAX_ROUNDS = 100;

/** Resolves a plan in which the table's own name stands for `itself`. */
type Resolver = (plan: Plan, itself: () => Relation) => Relation;

/** A table of WITH RECURSIVE, which need not name itself. */
export function resolveRecursive(
  { name, plan: body, maxRounds }: CommonTable,
  resolve: Resolver,
  analyzer: Analyzer,
): Relation {
  const misplaced = (): never => {
    throw new AnalysisError(
      'INVALID_RECURSIVE_CTE',
      `${name} must be a UNION ALL of which only the last part names ${name}.`,
    );
  };
  // An inner WITH serves both parts.
  const plan = body.kind === 'with' ? body.input : body;
  const part = (input: Plan): Plan => (body.kind === 'with' ? { ...body, input } : input);
  if (plan.kind !== 'setOperation' || plan.operation !== 'union') return resolve(body, misplaced);
  const anchor = resolve(part(plan.left), misplaced);
  const fresh = (): ResolvedPlan['output'] =>
    anchor.plan.output.map((column) => newAttribute(column.name, { type: column.type, nullable: true }));
  const previous: Source = { schema: schemaOf(fresh()), description: name };
  let uses = 0;
  const step = resolve(part(plan.right), () => {
    uses++;
    return { plan: { kind: 'scan', source: previous, output: fresh() } };
  });
  const union = resolveSetOperation(plan, anchor, step, analyzer);
  if (uses === 0) return union;
  if (!plan.all)
    throw new AnalysisError('UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE', `${name} names itself, so it needs UNION ALL.`);
  if (uses > 1) throw unsupported(`A recursive table that names itself twice (${name})`);
  if (analyzer.readsOuter(union.plan)) {
    throw new AnalysisError(
      'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.ACCESSING_OUTER_QUERY_COLUMN_IS_NOT_ALLOWED',
      `The recursive table ${name} cannot read the columns of an enclosing query.`,
    );
  }
  checkPlace(step.plan, previous, true);
  const items = step.plan.output.map((column, index) => {
    const { type } = anchor.plan.output[index]!;
    if (sameShape(union.plan.output[index]!.type, type)) {
      return { expr: implicitCast(refer(column), type, analyzer.settings), names: [column.name] };
    }
    const detail = `Column ${index + 1} of ${name} starts as "${type.sql()}" and goes on as "${column.type.sql()}".`;
    throw new AnalysisError('CANNOT_MERGE_INCOMPATIBLE_DATA_TYPE', detail, {
      hint: 'Cast the first part to the wider type.',
    });
  });
  return {
    plan: {
      kind: 'recursion',
      anchor: anchor.plan,
      step: project(step, items, analyzer).plan,
      previous,
      maxRounds: maxRounds ?? analyzer.settings.conf.integer('spark.sql.cteRecursionLevelLimit', DEFAULT_MAX_ROUNDS),
      output: union.plan.output.map((column) => newAttribute(column.name, column)),
    },
  };
}

/** No rows in must give no rows out, or the rounds would never end. */
function checkPlace(plan: ResolvedPlan, previous: Source, allowed: boolean): void {
  if (plan.kind === 'scan' && plan.source === previous && !allowed) {
    const detail = `${previous.description} cannot name itself beneath an aggregate, a window or a sort, or on the optional side of a join.`;
    throw new AnalysisError('INVALID_RECURSIVE_REFERENCE.PLACE', detail);
  }
  const optional = (side: number): boolean =>
    plan.kind === 'join' &&
    (plan.type === 'full' || (side === 0 ? plan.type === 'right' : ['left', 'semi', 'anti'].includes(plan.type)));
  const needsAllRows =
    plan.kind === 'aggregate' ? plan.aggregates.length > 0 : plan.kind === 'window' || plan.kind === 'sort';
  for (const expr of expressionsOf(plan))
    visitParts(expr, (part) => part.kind === 'subquery' && checkPlace(part.plan, previous, allowed && !needsAllRows));
  for (const [side, input] of resolvedInputsOf(plan).entries())
    checkPlace(input, previous, allowed && !needsAllRows && !optional(side));
}
