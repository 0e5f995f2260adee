import {
  findIn,
  newAttribute,
  type Resolved,
  type ResolvedOf,
  refer,
  rewrite,
  visitReferences,
} from '../../plan/resolved-expr.ts';
import {
  type Computed,
  expressionsOf,
  type ResolvedPlan,
  type ResolvedPlanOf,
  resolvedInputsOf,
} from '../../plan/resolved-plan.ts';
import { unsupportedSubquery } from './correlation-checks.ts';

type Subquery = ResolvedOf<'subquery'>;
type Join = ResolvedPlanOf<'join'>;

/** A part of any expression of the plan, or of the plans beneath it, that passes the test. */
export function findInPlan(root: ResolvedPlan, test: (part: Resolved) => boolean): Resolved | undefined {
  const plans = new Set([root]);
  for (const plan of plans) {
    for (const input of resolvedInputsOf(plan)) plans.add(input);
    for (const expr of expressionsOf(plan)) {
      const found = findIn(expr, test);
      if (found) return found;
    }
  }
  return undefined;
}

/** Whether the plan, or a subquery in it, reads one of these columns. */
export function readsAny(plan: ResolvedPlan, isAmong: (id: number) => boolean): boolean {
  const reads = (part: Resolved): boolean =>
    part.kind === 'subquery' ? readsAny(part.plan, isAmong) : part.kind === 'attribute' && isAmong(part.id);
  return findInPlan(plan, reads) !== undefined;
}

/** Each mention of an enclosing query's column, from the top of the plan down. */
export function outerMentions(root: ResolvedPlan): number[] {
  const ids: number[] = [];
  for (const pending = [root]; pending.length > 0; ) {
    const plan = pending.pop()!;
    for (const expr of expressionsOf(plan)) visitReferences(expr, ({ id, isOuter }) => isOuter && ids.push(id));
    pending.push(...resolvedInputsOf(plan).toReversed());
  }
  return ids;
}

/** Maps the IN subqueries that are reached through these operators alone. */
function mapMemberships(expr: Resolved, through: readonly string[], map: (membership: Subquery) => Subquery): Resolved {
  if (expr.kind === 'subquery') return expr.unknownIs === undefined ? expr : map(expr);
  if (expr.kind !== 'call' || !through.includes(expr.name)) return expr;
  const args = expr.args.map((arg) => mapMemberships(arg, through, map));
  return args.every((arg, index) => arg === expr.args[index]) ? expr : { ...expr, args };
}

/**
 * The operand of a NOT. Spark runs IN (subquery) as a join, which never gives null: where the answer is unknown,
 * both IN and NOT IN are false.
 */
export const underNot = (expr: Resolved): Resolved =>
  mapMemberships(expr, ['and', 'or', 'not'], (membership) => ({ ...membership, unknownIs: !membership.unknownIs }));

/** A filter takes null for false by itself, and a plain IN can run as a semi join. */
export const asFilter = (condition: Resolved): Resolved =>
  mapMemberships(condition, ['and'], (membership) => ({ ...membership, unknownIs: undefined }));

/** DuckDB takes a subquery only in an inner join's condition. In any other, the side that it reads computes it. */
export function withoutSubqueries(join: Join): Join {
  if (!join.condition) return join;
  const isInner = join.type === 'inner' || join.type === 'cross';
  if (join.outer && (!isInner || findIn(join.condition, ({ kind }) => kind === 'subquery')))
    return withConditionInside(join, join.condition);
  const moved: Record<'left' | 'right', Computed[]> = { left: [], right: [] };
  const reads = (subquery: Resolved, side: ResolvedPlan): boolean => {
    const ids = new Set<number>();
    visitReferences(subquery, ({ id }) => ids.add(id));
    return side.output.some(({ id }) => ids.has(id));
  };
  const condition = rewrite(join.condition, (part) => {
    if (part.kind !== 'subquery') return undefined;
    if (isInner && (part.mode === 'scalar' || part.outer.length === 0)) return part;
    const side = reads(part, join.right) ? 'right' : 'left';
    if (side === 'right' && reads(part, join.left)) {
      throw unsupportedSubquery(
        'UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION',
        `"${part.label}" reads both sides of the join in whose condition it stands.`,
      );
    }
    if (isInner) return part;
    const column = newAttribute(part.label, part);
    moved[side].push({ id: column.id, expr: part });
    return refer(column);
  });
  return { ...join, condition, left: extended(join.left, moved.left), right: extended(join.right, moved.right) };
}

/** The input's columns, and then these. */
export function extended(input: ResolvedPlan, computed: readonly Computed[]): ResolvedPlan {
  const added = computed.map(({ id, expr: { label, type, nullable } }) => ({ id, name: label, type, nullable }));
  return added.length === 0 ? input : { kind: 'project', input, computed, output: [...input.output, ...added] };
}

/** DuckDB's lateral join takes only the simplest conditions, but its right side may filter by any. */
function withConditionInside(join: Join, condition: Resolved): Join {
  const outer = [...(join.outer ?? [])];
  visitReferences(condition, (column) => {
    if (join.left.output.some(({ id }) => id === column.id)) outer.push(column);
  });
  return {
    ...join,
    condition: undefined,
    outer,
    right: { kind: 'filter', input: join.right, condition, output: join.right.output },
  };
}
