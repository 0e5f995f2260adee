// What can be told of an aggregate's input without running it.

import type { Settings } from '../../../core/settings.ts';
import { totalLength } from '../../../data/select.ts';
import type { AggregateDefinition } from '../../../functions/definition.ts';
import { findFunction } from '../../../functions/table.ts';
import type { ResolvedOf } from '../../../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../../../plan/resolved-plan.ts';
import { resolvedInputsOf } from '../../../plan/resolved-plan.ts';
import type { Execution } from '../run/execution.ts';
import type { Table } from '../scan/table.ts';
import { isComputedEarly } from './folding.ts';

/** A guess, for files. */
const BYTES_PER_ROW = 100;

/** Whether one of the calls wants to list its rows, and the input seems to have at most `limit`. */
export async function listsRows(
  calls: readonly ResolvedOf<'aggregate' | 'window'>[],
  input: ResolvedPlan,
  limit: number,
  execution: Execution,
): Promise<boolean> {
  const isWanted = calls.some(({ name }) => (findFunction(name) as AggregateDefinition).roundedRowByRow);
  return isWanted && (await likelyRows(input, execution)) <= limit;
}

export async function likelyRows(plan: ResolvedPlan, execution: Execution): Promise<number> {
  // Leaving the stack at each operator lets a chain of steps be of any length.
  await undefined;
  const inputs = await Promise.all(resolvedInputsOf(plan).map((input) => likelyRows(input, execution)));
  const all = inputs.reduce((sum, rows) => sum + rows, 0);
  switch (plan.kind) {
    case 'local':
      return totalLength(plan.batches);
    case 'values':
      return plan.rows.length;
    case 'range':
      return Math.max(Number((plan.end - plan.start) / plan.step), 0);
    case 'scan':
      return ((await (plan.source as Partial<Table>).size?.(execution)) ?? Infinity) / BYTES_PER_ROW;
    case 'limit':
    case 'tail':
      return Math.min(plan.count, all);
    case 'join':
      return plan.condition ? all : inputs[0]! * inputs[1]!;
    case 'generate':
    case 'mapPartitions':
    case 'recursion':
      return Infinity;
    default:
      return all;
  }
}

/** Into how many even runs Spark cuts these rows. Any other partitions count as one. */
export function evenPartitions(root: ResolvedPlan, settings: Settings): number {
  if (isComputedEarly(root)) return settings.leafParallelism;
  let plan = root;
  while (plan.kind === 'project') plan = plan.input;
  return plan.kind === 'range' ? plan.partitions : 1;
}
