import { open } from 'node:fs/promises';
import type { FixedVector, Partition, PartitionedRows } from '../../data/batch.ts';
import { sliceBatch } from '../../data/select.ts';
import { call } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import { StructType } from '../../types/data-types.ts';
import { type Action, CLIENT_PARALLELISM } from './action.ts';
import { decodeArrow } from './arrow/decode.ts';
import { encodeArrow } from './arrow/encode.ts';
import { project } from './plan-tools.ts';

interface Extent {
  readonly position: number;
  readonly bytes: number;
  readonly rows: number;
}

/**
 * A plan's partitions from a server that cannot checkpoint, by way of a local file, since their rows arrive mixed.
 * Empty partitions after the last one with rows go unseen.
 */
export async function spooledPartitions(node: Plan, { session, job }: Action): Promise<PartitionedRows> {
  const result = await session.query(project(node, { kind: 'star' }, call('spark_partition_id')), job);
  const schema = new StructType(result.schema.fields.slice(0, -1));
  const file = await open(job.temporaryPath(), 'w+');
  job.defer(() => file.close());
  const extents: Extent[][] = [];
  let position = 0;
  for await (const { length, vectors } of result.batches) {
    const ids = (vectors.at(-1) as FixedVector).data;
    for (let start = 0, end = 1; start < length; start = end++) {
      while (end < length && ids[end] === ids[start]) end++;
      const rows = sliceBatch({ length, vectors: vectors.slice(0, -1) }, start, end);
      const data = schema.length > 0 ? encodeArrow(schema, rows) : new Uint8Array();
      await file.appendFile(data);
      const id = Number(ids[start]);
      extents[id] ??= [];
      extents[id].push({ position, bytes: data.length, rows: rows.length });
      position += data.length;
    }
  }
  const partitions = Array.from(
    extents,
    (own = []): Partition =>
      async function* (signal) {
        for (const extent of own) {
          signal.throwIfAborted();
          const { buffer } = await file.read(Buffer.alloc(extent.bytes), 0, extent.bytes, extent.position);
          yield* decodeArrow(buffer, schema, extent.rows);
        }
      },
  );
  return { schema, partitions, parallelism: CLIENT_PARALLELISM };
}
