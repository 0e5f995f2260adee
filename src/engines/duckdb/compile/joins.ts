import type { Operand } from '../../../functions/definition.ts';
import type { JoinType } from '../../../plan/plan.ts';
import { conjunctsOf, findIn, type Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { ascending, deepest, Select } from './select.ts';
import { operand } from './sql-text.ts';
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
  for (const side of [left, right]) {
    if (step.order === 'fixed' && (side === left || keepsRight)) side.arrivalOrder();
    else side.order = [];
    // This tells a side whose keys are null from one that is missing.
    if (step.order === 'fixed' && plan.type === 'full') side.order = [ascending(side.add('true')), ...side.order];
    // DuckDB reorders the joins of one FROM clause only.
    if (plan.outer || !isOpenJoin(side)) side.close(step.isRead);
  }
  const rightSource = isOpenJoin(right) ? `(${right.source})` : right.source;
  const compiler = step.plainCompiler();
  const conjuncts = plan.condition ? conjunctsOf(plan.condition) : [];
  // One by one, so that DuckDB sees the equalities that it can hash on.
  const condition = conjuncts.map((conjunct) => compiler.sql(conjunct)).join(' AND ') || 'true';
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

/** The two sides of each equality in a join's condition. */
export function equalities({ condition }: ResolvedPlanOf<'join'>): (readonly Resolved[])[] {
  return (condition ? conjunctsOf(condition) : []).flatMap((term) =>
    term.kind === 'call' && ['=', '==', '<=>'].includes(term.name) ? [term.args] : [],
  );
}
