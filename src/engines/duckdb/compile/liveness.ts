import { operandsOf, type Resolved, type ResolvedOf, visitReferences } from '../../../plan/resolved-expr.ts';
import { expressionsOf, type ResolvedPlan, resolvedInputsOf } from '../../../plan/resolved-plan.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { RowOrder } from './row-order.ts';

/** Which columns a query reads, and how near its root each is read last. What nothing reads is never computed. */
export class Liveness {
  private readonly lastRead = new Map<number, number>();
  private readonly types = new Map<number, DataType>();
  private readonly depths = new Map<ResolvedPlan, number>();

  /** It fills `order` in on its way, since each decides something of the other. */
  constructor(
    root: ResolvedPlan,
    private readonly order: RowOrder,
  ) {
    this.read(root.output, -1);
    // Level by level: a column's readers all come before the operator that computes it.
    let level: readonly ResolvedPlan[] = [root];
    for (let depth = 0; level.length > 0; depth++) level = level.flatMap((plan) => this.visit(plan, depth));
  }

  /** Whether an operator above this one reads the column. */
  above(plan: ResolvedPlan): (id: number) => boolean {
    const depth = this.depths.get(plan)!;
    return (id) => (this.lastRead.get(id) ?? Number.POSITIVE_INFINITY) < depth;
  }

  /** Whether this operator or one above it reads the column. */
  from(plan: ResolvedPlan): (id: number) => boolean {
    const depth = this.depths.get(plan)!;
    return (id) => (this.lastRead.get(id) ?? Number.POSITIVE_INFINITY) <= depth;
  }

  /** The expressions of an operator that matter to the query. */
  expressions(plan: ResolvedPlan): readonly Resolved[] {
    const live = <Entry extends { id: number; expr: Resolved }>(entries: readonly Entry[]): Resolved[] =>
      entries.filter(({ id }) => this.above(plan)(id)).map(({ expr }) => expr);
    if (plan.kind === 'project') return live(plan.computed);
    if (plan.kind === 'window') return live(plan.windows);
    return plan.kind === 'aggregate'
      ? [...plan.keys.map(({ expr }) => expr), ...live(plan.aggregates)]
      : expressionsOf(plan);
  }

  /** The type of a column that is read. */
  typeOf(id: number): DataType {
    return this.types.get(id)!;
  }

  private read(columns: readonly { id: number; type: DataType }[], depth: number): void {
    for (const { id, type } of columns) {
      if (this.lastRead.has(id)) continue;
      this.lastRead.set(id, depth);
      this.types.set(id, type);
    }
  }

  private visit(plan: ResolvedPlan, depth: number): readonly ResolvedPlan[] {
    this.depths.set(plan, depth);
    // The last window leaves the rows sorted, and that must not depend on whether its result is read.
    if (plan.kind === 'window' && this.order.matters(plan))
      this.read(
        plan.windows.slice(-1).map(({ id, expr }) => ({ id, type: expr.type })),
        depth - 1,
      );
    this.order.visit(plan, this.expressions(plan));
    const inputs = resolvedInputsOf(plan);
    const subqueries: ResolvedPlan[] = [];
    for (const expr of this.expressions(plan)) {
      visitReferences(expr, (column) => this.read([column], depth));
      subqueries.push(...subqueriesIn(expr).map((subquery) => subquery.plan));
    }
    const readsWhole = ['mapPartitions', 'observe', 'cache', 'intersect', 'except', 'recursion'].includes(plan.kind);
    const positions = plan.kind === 'union' ? this.livePositions(plan) : [];
    for (const { output } of inputs) this.read(readsWhole ? output : positions.map((index) => output[index]!), depth);
    for (const { output } of subqueries) this.read(output, depth);
    return [...inputs, ...subqueries];
  }

  /** The places in an operator's output that are read above it. */
  livePositions(plan: ResolvedPlan): number[] {
    const isRead = this.above(plan);
    return plan.output.flatMap(({ id }, index) => (isRead(id) ? [index] : []));
  }
}

export function subqueriesIn(expr: Resolved): ResolvedOf<'subquery'>[] {
  return [...(expr.kind === 'subquery' ? [expr] : []), ...operandsOf(expr).flatMap(subqueriesIn)];
}
