import type { Operand } from '../../../functions/definition.ts';
import type { JoinType } from '../../../plan/plan.ts';
import { findIn, type Resolved } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlanOf } from '../../../plan/resolved-plan.ts';
import { deepest, Select } from './select.ts';
import { operand } from './sql-text.ts';
import { conjunctsOf, type Step } from './step.ts';

const KEYWORDS: Readonly<Record<JoinType, string>> = {
  inner: 'JOIN',
  cross: 'JOIN',
  left: 'LEFT JOIN',
  right: 'RIGHT JOIN',
  full: 'FULL JOIN',
  semi: 'SEMI JOIN',
  anti: 'ANTI JOIN',
};

export function compileJoin(plan: ResolvedPlanOf<'join'>, left: Select, right: Select, step: Step): Select {
  for (const side of [left, right]) {
    side.order = [];
    side.close(step.isRead);
  }
  const compiler = step.plainCompiler();
  const conjuncts = plan.condition ? conjunctsOf(plan.condition) : [];
  // One by one, so that DuckDB sees the equalities that it can hash on.
  const condition = conjuncts.map((conjunct) => compiler.sql(conjunct)).join(' AND ') || 'true';
  const from = `${left.source} ${KEYWORDS[plan.type]} ${plan.outer ? 'LATERAL ' : ''}${right.source} ON ${condition}`;
  const keepsRight = plan.type !== 'semi' && plan.type !== 'anti';
  const select = new Select(
    from,
    new Map([...left.columns, ...(keepsRight ? right.columns : [])]),
    deepest([left, right]),
  );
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
