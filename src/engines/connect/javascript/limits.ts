import type { PartitionedRows } from '../../../data/batch.ts';
import { concatenated } from '../../../data/partitions.ts';
import { findFunction } from '../../../functions/table.ts';
import type { Expr } from '../../../plan/expr.ts';
import { type Plan, plan, withInputs } from '../../../plan/plan.ts';
import { expressionsOf } from '../../../plan/plan-expressions.ts';
import { callsUdf } from '../plan-tools.ts';

// `show()` must not send a whole table through the client, so a limit is moved down to where the client's work is.

export type Limit = Readonly<{ input: Plan; count: number }>;

const PLACE_DEPENDENT =
  /^(rand|randn|random|randstr|uniform|uuid|shuffle|monotonically_increasing_id|spark_partition_id|input_file_.*)$/;

function readsOwnRow(expr: Expr): boolean {
  if (expr.kind !== 'call') return expr.kind !== 'window' && expr.kind !== 'sql' && expr.kind !== 'subquery';
  const name = expr.name.toLowerCase();
  return findFunction(name)?.kind === 'scalar' && !PLACE_DEPENDENT.test(name);
}

/** Whether the node gives one row for each of its input's, made from that row alone. */
const isRowWise = (node: Plan): node is Plan & { input: Plan } =>
  ['project', 'withColumns', 'rename', 'drop', 'toDF', 'alias'].includes(node.kind) &&
  expressionsOf(node).every(readsOwnRow);

/** The limit's input, limited again below its row-wise steps, if that spares the client work. */
export function limitedBelow(
  { input, count }: Limit,
  isCached: (node: Plan) => boolean,
  isMadeHere: (node: Plan) => boolean,
): Plan {
  const steps: Plan[] = [];
  let bottom = input;
  for (; isRowWise(bottom) && !isCached(bottom); bottom = bottom.input) steps.push(bottom);
  if (steps.length === 0 || !(steps.some(callsUdf) || isMadeHere(bottom))) return input;
  return steps.reduceRight<Plan>(
    (below, step) => withInputs(step, [below]),
    plan({ kind: 'limit', input: bottom, count }),
  );
}

/** The first rows alone, as one partition. Later partitions are not opened. */
export function firstRows(source: PartitionedRows, count: number | undefined): PartitionedRows {
  return count === undefined ? source : { ...source, partitions: [concatenated(source.partitions, count)] };
}
