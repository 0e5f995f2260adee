import type { FixedVector, PartitionedRows } from '../../data/batch.ts';
import { groupRows, type KeyedBatch, replayed, Spool } from '../../data/spool.ts';
import { call } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import { StructType } from '../../types/data-types.ts';
import { type Action, CLIENT_PARALLELISM } from './action.ts';
import { project } from './plan-tools.ts';

/**
 * A plan's partitions from a server that cannot checkpoint, by way of a spool, since their rows arrive mixed.
 * Empty partitions after the last one with rows go unseen.
 */
export async function spooledPartitions(node: Plan, { session, job }: Action): Promise<PartitionedRows> {
  const { schema, batches } = await session.query(project(node, { kind: 'star' }, call('spark_partition_id')), job);
  async function* withIds(): AsyncIterable<KeyedBatch<number>> {
    for await (const { length, vectors } of batches)
      yield {
        batch: { length, vectors: vectors.slice(0, -1) },
        keys: (vectors.at(-1) as FixedVector).data as Int32Array,
      };
  }
  const spool = new Spool();
  job.defer(() => spool.remove());
  const byId = await groupRows(withIds(), spool);
  return {
    schema: new StructType(schema.fields.slice(0, -1)),
    partitions: Array.from({ length: Math.max(-1, ...byId.keys()) + 1 }, (_, id) => byId.get(id) ?? replayed([])),
    parallelism: CLIENT_PARALLELISM,
  };
}
