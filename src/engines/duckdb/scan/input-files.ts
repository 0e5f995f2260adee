import { type ResolvedPlan, resolvedInputsOf } from '../../../plan/resolved-plan.ts';
import type { Execution } from '../run/execution.ts';
import type { Table } from './table.ts';

/** As in Spark, the files of subqueries in expressions are left out. */
export async function inputFilesOf(root: ResolvedPlan, execution: Execution): Promise<string[]> {
  const urls = new Set<string>();
  const plans = new Set([root]);
  for (const plan of plans) {
    for (const input of resolvedInputsOf(plan)) plans.add(input);
    const files = plan.kind === 'scan' ? await (plan.source as Table).files?.(execution) : undefined;
    for (const { fileSystem, path } of files ?? []) urls.add(fileSystem.url(path));
  }
  return [...urls];
}
