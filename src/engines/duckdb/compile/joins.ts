import type { Operand } from '../../../functions/definition.ts';
import type { JoinType } from '../../../plan/plan.ts';
import { conjunctsOf, findIn, isOuterColumn, type Resolved, type ResolvedOf } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan, ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { ascending, deepest, Select } from './select.ts';
import { mayFail, operand } from './sql-text.ts';
import type { Step } from './step.ts';

const KEYWORDS: Readonly<Record<JoinType, string>> = {
  inner: 'JOIN',
  cross: 'JOIN',
  left: 'LEFT JOIN',
  right: 'RIGHT JOIN',
  full: 'FULL JOIN',
  semi: 'SEMI JOIN',
  anti: 'ANTI JOIN',
};

/** The FROM clause that each join was written with. */
const joinSources = new WeakMap<Select, string>();
const isOpenJoin = (select: Select): boolean => joinSources.get(select) === select.source && select.isPlain;

export function compileJoin(plan: ResolvedPlanOf<'join'>, left: Select, right: Select, step: Step): Select {
  const keepsRight = plan.type !== 'semi' && plan.type !== 'anti';
  const compiler = step.plainCompiler();
  const conjuncts = plan.condition ? conjunctsOf(plan.condition) : [];
  // One by one, so that DuckDB sees the equalities that it can hash on.
  const terms = conjuncts.map((term) => (isKeyOf(plan, term) ? compiler.joinKeys(term) : compiler.sql(term)));
  // A key that can fail must not meet the rows that an earlier join drops.
  const keepsItsTurn = conjuncts.some((term, index) => mayFail(terms[index]!) && isKeyOf(plan, term));
  for (const side of [left, right]) {
    if (step.order === 'fixed' && (side === left || keepsRight)) side.arrivalOrder();
    else side.order = [];
    // This tells a side whose keys are null from one that is missing.
    if (step.order === 'fixed' && plan.type === 'full') side.order = [ascending(side.add('true')), ...side.order];
    // DuckDB reorders the joins of one FROM clause only.
    if (plan.outer || keepsItsTurn || !isOpenJoin(side)) side.close(step.isRead);
  }
  const rightSource = isOpenJoin(right) ? `(${right.source})` : right.source;
  const condition = terms.join(' AND ') || 'true';
  const from = `${left.source} ${KEYWORDS[plan.type]} ${plan.outer ? 'LATERAL ' : ''}${rightSource} ON ${condition}`;
  const select = new Select(
    from,
    new Map([...left.columns, ...(keepsRight ? right.columns : [])]),
    deepest([left, right]) + 1,
  );
  if (!plan.outer) joinSources.set(select, from);
  select.order = plan.type === 'right' ? [...right.order, ...left.order] : [...left.order, ...right.order];
  const keySide = plan.type === 'right' ? right : left;
  const isOfKeySide = (expr: Resolved): boolean =>
    !findIn(expr, (part) => part.kind === 'attribute' && !keySide.columns.has(part.id));
  select.shuffleKeys = equalities(plan).flatMap((sides): Operand[] => {
    const key = sides.find(isOfKeySide);
    // Written only if the partitions are asked for.
    return key && !sides.every(isOfKeySide) ? [{ ...operand('', key), toString: () => compiler.sql(key) }] : [];
  });
  return select;
}

const sidesOf = (term: Resolved): readonly Resolved[] | undefined =>
  term.kind === 'call' && ['=', '==', '<=>'].includes(term.name) ? term.args : undefined;

/** The two sides of each equality in a join's condition. */
export function equalities({ condition }: ResolvedPlanOf<'join'>): (readonly Resolved[])[] {
  return (condition ? conjunctsOf(condition) : []).map(sidesOf).filter((sides) => sides !== undefined);
}

type ColumnTest = (column: ResolvedOf<'attribute'>) => boolean;

const readsOnly = (expr: Resolved, test: ColumnTest): boolean =>
  findIn(expr, ({ kind }) => kind === 'attribute') !== undefined &&
  !findIn(expr, (part) => part.kind === 'subquery' || (part.kind === 'attribute' && !test(part)));

/** Whether the term is an equality between columns of one kind and columns of the other. */
function equates(term: Resolved, one: ColumnTest, other: ColumnTest): boolean {
  const [a, b] = sidesOf(term) ?? [];
  if (!a || !b) return false;
  return (readsOnly(a, one) && readsOnly(b, other)) || (readsOnly(a, other) && readsOnly(b, one));
}

const isFrom =
  ({ output }: ResolvedPlan): ColumnTest =>
  ({ id }) =>
    output.some((column) => column.id === id);

const isKeyOf = ({ left, right }: ResolvedPlanOf<'join'>, term: Resolved): boolean =>
  equates(term, isFrom(left), isFrom(right));

/** Whether Spark hashes on this term of a filter, in one of the joins that the rows come from. */
export const isJoinKey = (term: Resolved, source: ResolvedPlan): boolean =>
  source.kind === 'join' && (isKeyOf(source, term) || isJoinKey(term, source.left) || isJoinKey(term, source.right));

/** Whether the term matches a subquery's rows with the enclosing query's, by a value that has to be computed. */
export const isComputedCorrelation = (term: Resolved): term is ResolvedOf<'call'> =>
  equates(term, isOuterColumn, (column) => !isOuterColumn(column)) &&
  sidesOf(term)!.some(({ kind }) => kind !== 'attribute');
