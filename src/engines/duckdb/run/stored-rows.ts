import { existsSync } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import type { Job } from '../../../core/job.ts';
import { fieldTypes } from '../../../data/layout.ts';
import type { StructType } from '../../../types/data-types.ts';
import type { RowSource, Table } from '../scan/table.ts';
import { storedTable } from '../scan/tables.ts';
import { runPartitions, stageRows } from '../write/copy.ts';
import type { Execution } from './execution.ts';

export interface StoredRows {
  readonly table: Table;
  readonly rows: number;
  /** False if a cleaner of temporary files has taken any. */
  areIntact(): boolean;
  remove(): Promise<void>;
}

/** Runs each partition into a file of its own, at the paths that `newPath` gives. */
export async function storePartitions(
  partitions: readonly RowSource[],
  schema: StructType,
  execution: Execution,
  newPath: (suffix: string) => string,
): Promise<StoredRows> {
  const types = fieldTypes(schema);
  const files = partitions.map(() => newPath('.parquet'));
  const remove = async (): Promise<void> => void (await Promise.all(files.map((file) => rm(file, { force: true }))));
  let [rows, bytes] = [0, 0];
  try {
    await runPartitions(partitions, execution, (partition, index, taskSignal) =>
      execution.withStatement(async (statement) => {
        const copied = await stageRows(statement, await statement.sqlOf(partition, types), 'kept', files[index]!);
        const { size } = await stat(files[index]!);
        rows += copied;
        bytes += size;
      }, taskSignal),
    );
  } catch (error) {
    await remove();
    throw error;
  }
  return { table: storedTable(files, bytes, schema), rows, areIntact: () => files.every(existsSync), remove };
}

/** Runs a query on all cores into one file, which lasts as long as the action. */
export async function storeUnordered(rows: RowSource, schema: StructType, execution: Execution): Promise<Table> {
  const file = execution.job.temporaryPath('.parquet');
  await execution.withStatement(async (statement) =>
    stageRows(statement, await statement.sqlOf(rows, fieldTypes(schema)), 'any', file),
  );
  return storedTable([file], (await stat(file)).size, schema);
}

interface Filling {
  readonly rows: Promise<StoredRows>;
  /** The actions that read it, and the cache while it holds it. The last to let go removes the files. */
  holders: number;
}

async function letGo(filling: Filling | undefined): Promise<void> {
  if (filling && --filling.holders === 0) await (await filling.rows.catch(() => undefined))?.remove();
}

/** The rows of cached plans. One is filled by the first query that needs it, and others wait for that. */
export class Cache {
  private readonly entries = new Map<string, Filling | undefined>();

  has(key: string): boolean {
    return this.entries.has(key);
  }

  add(key: string): void {
    if (!this.has(key)) this.entries.set(key, undefined);
  }

  /** The rows stay until the job ends, whatever becomes of the key. */
  async table(key: string, job: Job, fill: () => Promise<StoredRows>): Promise<Table> {
    for (;;) {
      const found = this.entries.get(key);
      const filling = found ?? { rows: fill(), holders: 0 };
      if (!found && this.has(key)) {
        this.entries.set(key, filling);
        filling.holders++;
      }
      filling.holders++;
      job.defer(() => letGo(filling));
      const [outcome] = await Promise.allSettled([filling.rows]);
      if (outcome.status === 'fulfilled' && (!found || outcome.value.areIntact())) return outcome.value.table;
      if (this.entries.get(key) === filling) await this.clear(key);
      // Another query's failure, which may be its own cancellation, is not this one's.
      if (outcome.status === 'rejected' && !found) throw outcome.reason;
    }
  }

  /** Forgets the rows, which the next query that needs them makes again. */
  clear(key: string): Promise<void> {
    const filling = this.entries.get(key);
    if (filling) this.entries.set(key, undefined);
    return letGo(filling);
  }

  delete(key: string): Promise<void> {
    const cleared = this.clear(key);
    this.entries.delete(key);
    return cleared;
  }

  keys(): string[] {
    return [...this.entries.keys()];
  }
}
