import {
  type Batch,
  type FixedVector,
  type HeldTable,
  type Job,
  LongType,
  type PartitionedRows,
  runTasks,
  StructField,
  StructType,
  type Workspace,
} from 'firesteel/connector';
import { ENTRY, Entries, EntryBuilder } from './entries.ts';
import type { ActionsOf, BatchPlace, RowInput } from './load.ts';

/** An entry, and the position of its row: the partition in the high half, and the row within it in the low. */
export const ROW_ENTRY = new StructType([...ENTRY.fields, new StructField('position', LongType, false)]);

/** Gives what adds the entry of each row of a batch. */
export type EntryMaker = (batch: Batch, place: BatchPlace) => (entries: EntryBuilder, row: number) => void;

function positionsOf({ length }: Batch, { partition, rowsBefore }: BatchPlace): FixedVector {
  const halves = new Uint32Array(2 * length);
  for (let row = 0; row < length; row++) {
    halves[2 * row] = rowsBefore + row;
    halves[2 * row + 1] = partition;
  }
  return { kind: 'fixed', length, data: new BigInt64Array(halves.buffer) };
}

/** Some of the held rows, as a bit for each. */
export class Selection {
  readonly #bits: readonly Uint8Array[];

  constructor(partitions: readonly HeldTable[]) {
    this.#bits = partitions.map(({ heldRows }) => new Uint8Array(Math.ceil(heldRows / 8)));
  }

  add(position: bigint): void {
    const row = Number(BigInt.asUintN(32, position));
    this.#bits[Number(position >> 32n)]![row >>> 3]! |= 1 << (row & 7);
  }

  /** Passes over the other rows. */
  only(actionsOf: ActionsOf): ActionsOf {
    return (batch, place) => {
      const [bits, actionOf] = [this.#bits[place.partition]!, actionsOf(batch, place)];
      return (row) => {
        const at = place.rowsBefore + row;
        return bits[at >>> 3]! & (1 << (at & 7)) ? actionOf(row) : undefined;
      };
    };
  }
}

/** A write's rows, read once and to their end, with an entry for each by which a query chooses what to send. */
export class HeldRows implements RowInput {
  private constructor(
    readonly schema: StructType,
    private readonly partitions: readonly HeldTable[],
    readonly entries: Entries,
  ) {}

  static async read(rows: PartitionedRows, entriesOf: EntryMaker, workspace: Workspace, job: Job): Promise<HeldRows> {
    const entries = new Entries(workspace, ROW_ENTRY);
    const held = await runTasks(rows.partitions, rows.parallelism, job.signal, async (read, partition, signal) => {
      const table = workspace.newTable(rows.schema);
      for await (const batch of read(signal)) {
        const place = { partition, rowsBefore: table.heldRows };
        const [builder, addEntry] = [new EntryBuilder(batch.length), entriesOf(batch, place)];
        for (let row = 0; row < batch.length; row++) addEntry(builder, row);
        const { length, vectors } = builder.batch();
        await Promise.all([
          table.add(batch),
          entries.add({ length, vectors: [...vectors, positionsOf(batch, place)] }),
        ]);
        job.progress({ rows: entries.count });
      }
      await table.flush();
      return table;
    });
    return new HeldRows(rows.schema, held, entries);
  }

  get count(): number {
    return this.entries.count;
  }

  emptySelection(): Selection {
    return new Selection(this.partitions);
  }

  async open(): Promise<PartitionedRows> {
    const partitions = this.partitions.map(({ read }) => read);
    return { schema: this.schema, partitions, parallelism: 1 };
  }
}
