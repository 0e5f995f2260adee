import type { Batch, Partition } from '../../../data/batch.ts';
import { selectVectors } from '../../../data/select.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Statement } from '../run/statement.ts';
import type { BatchRows, RowSource } from '../scan/table.ts';
import { Select } from './select.ts';

/** How to get one partition of an operator's rows. */
export interface PartitionPlan {
  select(statement: Statement): Promise<Select>;
  /** Set while the rows come from JavaScript and no operator has needed DuckDB, so that they can go round it. */
  readonly direct?: (BatchRows & { readonly ids: readonly number[] }) | undefined;
}

/** The columns `wanted` of a partition that has the columns `ids`. */
function picked(batches: Partition, ids: readonly number[], wanted: readonly number[]): Partition {
  const positions = wanted.map((id) => ids.indexOf(id));
  return async function* (signal): AsyncGenerator<Batch> {
    for await (const batch of batches(signal)) yield selectVectors(batch, positions);
  };
}

export function planOf(source: RowSource, ids: readonly number[], types: readonly DataType[]): PartitionPlan {
  const select: PartitionPlan['select'] = async (statement) => Select.over(await statement.sqlOf(source, types), ids);
  return 'batches' in source ? { select, direct: { ...source, ids } } : { select };
}

export function sourceOf({ select, direct }: PartitionPlan, ids: readonly number[]): RowSource {
  if (direct) return { ...direct, batches: picked(direct.batches, direct.ids, ids) };
  return { sql: async (statement) => (await select(statement)).finish(ids) };
}
