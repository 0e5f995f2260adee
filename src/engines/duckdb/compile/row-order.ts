// DuckDB's joins and groupings give their rows in whatever order its threads finish. Where an answer depends on the
// order, each operator beneath notes one in hidden columns: a grouping its keys, a join the places of the rows on both
// sides, and so on. None of these is a column that a query may leave unread, so all uses of a frame agree.

import { isPerPartition } from '../../../analyzer/constants.ts';
import type { AggregateDefinition } from '../../../functions/definition.ts';
import { sortingKey } from '../../../functions/ordering.ts';
import { findFunction } from '../../../functions/table.ts';
import type { Resolved } from '../../../plan/resolved-expr.ts';
import { expressionsOf, type ResolvedPlan, resolvedInputsOf } from '../../../plan/resolved-plan.ts';
import { LongType } from '../../../types/data-types.ts';
import type { Statement } from '../run/statement.ts';
import { ascending, type Select } from './select.ts';
import { columnName } from './sql-text.ts';

/** What the operators above ask of a plan's rows. */
export interface OrderNeed {
  /**
   * `fixed` is one order in every run. `byKeys` is as much of that as costs nearly nothing: the keys of a grouping
   * are noted, but no rows are numbered, so a limit can still end a scan or a join early.
   */
  readonly order: 'any' | 'byKeys' | 'fixed';
  /** The rows lead to a draw or a row id, so a limit must pick the same ones at any cost. */
  readonly isDrawnFrom: boolean;
}

export const ANY_ORDER: OrderNeed = { order: 'any', isDrawnFrom: false };
/** For rows that are kept: any later query may draw from them. */
export const FIXED_ORDER: OrderNeed = { order: 'fixed', isDrawnFrom: false };

/** Which operators of a query must give their rows in an order that repeats. */
export class RowOrder {
  private readonly needs = new Map<ResolvedPlan, OrderNeed>();
  private readonly drawing = new Set<ResolvedPlan>();

  constructor(root: ResolvedPlan, need: OrderNeed) {
    this.needs.set(root, need);
  }

  needOf(plan: ResolvedPlan): OrderNeed {
    return this.needs.get(plan) ?? ANY_ORDER;
  }

  matters(plan: ResolvedPlan): boolean {
    return this.needOf(plan).order !== 'any';
  }

  isFixed(plan: ResolvedPlan): boolean {
    return this.needOf(plan).order === 'fixed';
  }

  /** Whether the operator reads the places of its rows in their partitions. */
  draws(plan: ResolvedPlan): boolean {
    return this.drawing.has(plan);
  }

  /** Passes an operator's need on to its inputs. `live` are those of its expressions that the query reads. */
  visit(plan: ResolvedPlan, live: readonly Resolved[]): void {
    // A draw leaves the rows partition by partition, so for their order it counts even if nothing reads it.
    const expressions = this.matters(plan) && plan.kind !== 'aggregate' ? expressionsOf(plan) : live;
    if (expressions.some(isPerPartition)) this.drawing.add(plan);
    const isDrawnFrom = this.draws(plan) || this.needOf(plan).isDrawnFrom;
    const order = this.draws(plan) || live.some(readsOrder) ? 'fixed' : orderBeneath(plan, this.needOf(plan));
    for (const input of resolvedInputsOf(plan)) this.needs.set(input, { order, isDrawnFrom });
    if (plan.kind === 'join' && (plan.type === 'semi' || plan.type === 'anti'))
      this.needs.set(plan.right, { order: 'any', isDrawnFrom });
  }
}

function orderBeneath({ kind }: ResolvedPlan, { order, isDrawnFrom }: OrderNeed): OrderNeed['order'] {
  switch (kind) {
    case 'limit':
    case 'offset':
    case 'tail':
      return isDrawnFrom ? 'fixed' : 'byKeys';
    case 'mapPartitions':
      // The user's function may count the rows.
      return 'fixed';
    case 'aggregate':
    case 'intersect':
    case 'except':
      return 'any';
    case 'join':
    case 'observe':
    case 'recursion':
      return order === 'fixed' ? order : 'any';
    default:
      return order;
  }
}

function readsOrder(expr: Resolved): boolean {
  if (expr.kind !== 'aggregate' && expr.kind !== 'window') return false;
  const { kind, readsOrder } = findFunction(expr.name) as AggregateDefinition & { kind: string };
  const frame = expr.kind === 'window' && kind === 'aggregate' ? expr.window.frame : undefined;
  const slides = frame?.unit === 'rows' && (frame.lower !== 'unbounded' || frame.upper !== 'unbounded');
  return readsOrder === true || slides;
}

/** Orders the result of a grouping by its keys, which with the id of any grouping set tell its rows apart. */
export function orderByKeys(select: Select, statement: Statement, groupingId?: number): void {
  const set = groupingId === undefined ? [] : [statement.operand(columnName(groupingId), LongType)];
  select.order = [...select.shuffleKeys, ...set].map((key) => ascending(select.add(sortingKey(statement, key))));
}
