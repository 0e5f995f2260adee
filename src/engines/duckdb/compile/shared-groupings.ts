// Each use of a WITH table, a view or a frame is a copy of its plan. Where the copies group many rows in the same way,
// the groups are made once and stored: they are few beside the rows that they come from.

import { isVolatile } from '../../../analyzer/constants.ts';
import { schemaOf } from '../../../analyzer/relation.ts';
import { type Attribute, findIn, isOuterColumn, newAttribute } from '../../../plan/resolved-expr.ts';
import {
  expressionsOf,
  type ResolvedPlan,
  type ResolvedPlanOf,
  resolvedInputsOf,
} from '../../../plan/resolved-plan.ts';
import { areSamePlan } from '../../../plan/same-plan.ts';
import { LongType } from '../../../types/data-types.ts';
import { storeUnordered } from '../run/stored-rows.ts';
import type { Table } from '../scan/table.ts';
import type { Compiler } from './compiler.ts';
import { likelyRows } from './few-rows.ts';
import { subqueriesIn } from './liveness.ts';
import { type PartitionPlan, planOf } from './partition-plan.ts';
import { wholeGroupings } from './whole-groupings.ts';

type Grouping = ResolvedPlanOf<'aggregate'>;

interface Copies {
  readonly uses: Grouping[];
  table?: Promise<Table>;
}

/** Fewer rows are grouped again sooner than their groups are written and read. */
const WORTHWHILE_ROWS = 50_000;
/** This bounds the comparisons in a union of many groupings that differ only deep down. */
const MAX_LOOKALIKES = 8;

const columnsOf = ({ keys, aggregates, groupingId }: Grouping): Attribute[] => [
  ...[...keys, ...aggregates].map(({ id, expr }) => ({ ...newAttribute(expr.label, expr), id })),
  ...(groupingId === undefined
    ? []
    : [{ ...newAttribute('set', { type: LongType, nullable: false }), id: groupingId }]),
];

/** Whether the plan can run by itself, and nothing tells one run of it from two. */
function isSelfContained(root: ResolvedPlan): boolean {
  const plans = new Set([root]);
  for (const plan of plans) {
    const expressions = expressionsOf(plan);
    if (plan.kind === 'observe' || plan.kind === 'mapPartitions') return false;
    if (expressions.some((expr) => findIn(expr, (part) => isVolatile(part) || isOuterColumn(part)))) return false;
    for (const input of resolvedInputsOf(plan)) plans.add(input);
    for (const subquery of expressions.flatMap(subqueriesIn)) plans.add(subquery.plan);
  }
  return true;
}

function copiesAmong(groupings: readonly Grouping[]): Map<ResolvedPlan, Copies> {
  const copiesOf = new Map<ResolvedPlan, Copies>();
  const byLabels = new Map<string, Copies[]>();
  for (const grouping of groupings) {
    const labels = expressionsOf(grouping)
      .map(({ label }) => label)
      .join();
    const lookalikes = byLabels.get(labels) ?? [];
    const copies = lookalikes.find(({ uses }) => areSamePlan(uses[0]!, grouping)) ?? { uses: [] };
    if (copies.uses.length === 0) byLabels.set(labels, [copies, ...lookalikes].slice(0, MAX_LOOKALIKES));
    copies.uses.push(grouping);
    copiesOf.set(grouping, copies);
  }
  return copiesOf;
}

export class SharedGroupings {
  private copiesOf: ReadonlyMap<ResolvedPlan, Copies> | undefined;

  constructor(private readonly compiler: Compiler) {}

  /** The stored groups, if this is one of several uses and storing them pays. */
  async rowsOf(plan: Grouping): Promise<PartitionPlan | undefined> {
    const { root, liveness, execution, leaves } = this.compiler;
    this.copiesOf ??= copiesAmong(wholeGroupings(root, liveness));
    const copies = this.copiesOf.get(plan);
    if (!copies || copies.uses.length < 2 || !isSelfContained(plan)) return undefined;
    if ((await likelyRows(plan.input, execution)) < WORTHWHILE_ROWS) return undefined;

    const areRead = copies.uses.map((use) => columnsOf(use).map(({ id }) => liveness.above(use)(id)));
    const isKey = (index: number): boolean =>
      index < plan.keys.length || index >= plan.keys.length + plan.aggregates.length;
    const output = columnsOf(plan).filter((_, index) => isKey(index) || areRead.some((isRead) => isRead[index]));
    if (output.length === 0) return undefined;
    copies.table ??= leaves
      .compilerOf({ ...plan, output })
      .whole()
      .then((rows) => storeUnordered(rows, schemaOf(output), execution));
    const rows = await (await copies.table).whole!({ columns: [...output.keys()], filters: [] }, execution);
    return planOf(
      rows,
      output.map(({ id }) => id),
      output.map(({ type }) => type),
    );
  }
}
