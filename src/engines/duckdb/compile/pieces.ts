import type { DataType } from '../../../types/data-types.ts';
import { runTasks } from '../../../types/tasks.ts';
import { type Batch, type Partition, sliceBatch } from '../../../types/values.ts';
import type { Statement } from '../statement.ts';
import type { Part } from '../table.ts';
import { Select } from './select.ts';

/** One partition of an operator's rows. */
export interface Piece {
  select(statement: Statement): Promise<Select>;
  /** Set while the rows come from JavaScript and no operator has needed DuckDB, so that they can go round it. */
  readonly direct?: Readonly<{ ids: readonly number[]; batches: Partition }> | undefined;
}

export function pieceOf(part: Part, ids: readonly number[], types: readonly DataType[]): Piece {
  return {
    select: async (statement) => Select.over(await statement.sqlOf(part, types), ids),
    direct: 'batches' in part ? { ids, batches: part.batches } : undefined,
  };
}

export function partOf({ select, direct }: Piece, ids: readonly number[]): Part {
  if (!direct) return { sql: async (statement) => (await select(statement)).finish(ids) };
  const positions = ids.map((id) => direct.ids.indexOf(id));
  return {
    async *batches(signal) {
      for await (const { length, columns } of direct.batches(signal))
        yield { length, columns: positions.map((at) => columns[at]!) };
    },
  };
}

/** The partitions one after another, opened no further than the first `limit` rows. */
export function concatenated(partitions: readonly Partition[], limit = Number.POSITIVE_INFINITY): Partition {
  return async function* (signal): AsyncGenerator<Batch> {
    let left = limit;
    for (const partition of partitions) {
      if (left <= 0) return;
      for await (const batch of partition(signal)) {
        yield sliceBatch(batch, 0, left);
        left -= batch.length;
        if (left <= 0) return;
      }
    }
  };
}

/** The partitions one after another, read so many at a time and held until all are there. */
export function gathered(partitions: readonly Partition[], atOnce: number): Partition {
  return async function* (signal): AsyncGenerator<Batch> {
    const held = await runTasks(partitions, atOnce, signal, async (partition, _, taskSignal) => {
      const batches: Batch[] = [];
      for await (const batch of partition(taskSignal)) batches.push(batch);
      return batches;
    });
    for (const batches of held) yield* batches;
  };
}
