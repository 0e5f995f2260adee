import { rm, stat } from 'node:fs/promises';
import type { StructType } from '../../types/data-types.ts';
import { copyPartition, runPartitions } from './copy.ts';
import type { Execution } from './execution.ts';
import { STAGE_OPTIONS } from './staging.ts';
import type { Part, Table } from './table.ts';
import { storedTable } from './tables.ts';

export interface StoredRows {
  readonly table: Table;
  readonly rows: number;
  remove(): Promise<void>;
}

/** Runs each part into a file of its own, at the paths that `newPath` gives. */
export async function storeParts(
  parts: readonly Part[],
  schema: StructType,
  execution: Execution,
  newPath: (suffix: string) => string,
): Promise<StoredRows> {
  const types = schema.fields.map((field) => field.dataType);
  const files = parts.map(() => newPath('.parquet'));
  const remove = async (): Promise<void> => void (await Promise.all(files.map((file) => rm(file, { force: true }))));
  let [rows, bytes] = [0, 0];
  try {
    await runPartitions(parts, execution, (part, index, taskSignal) =>
      execution.withStatement(async (statement) => {
        const copied = await copyPartition(statement, await statement.sqlOf(part, types), files[index]!, STAGE_OPTIONS);
        const { size } = await stat(files[index]!);
        rows += copied;
        bytes += size;
      }, taskSignal),
    );
  } catch (error) {
    await remove();
    throw error;
  }
  return { table: storedTable(files, bytes, schema), rows, remove };
}

/** The rows of cached plans. One is filled by the first query that needs it, and others wait for that. */
export class Cache {
  private readonly entries = new Map<string, Promise<StoredRows> | undefined>();

  has(key: string): boolean {
    return this.entries.has(key);
  }

  add(key: string): void {
    if (!this.has(key)) this.entries.set(key, undefined);
  }

  async table(key: string, fill: () => Promise<StoredRows>): Promise<Table> {
    for (let filling = this.entries.get(key); filling; filling = this.entries.get(key)) {
      // Another query's failure, which may be its own cancellation, is not this one's.
      const filled = await filling.catch(() => undefined);
      if (filled) return filled.table;
    }
    const filling = fill().catch((error: unknown) => {
      if (this.has(key)) this.entries.set(key, undefined);
      throw error;
    });
    this.entries.set(key, filling);
    return (await filling).table;
  }

  /** Forgets the rows, and gives the way to remove their files once no query reads them. */
  delete(key: string): () => Promise<void> {
    const entry = this.entries.get(key);
    this.entries.delete(key);
    return async () => (await entry?.catch(() => undefined))?.remove();
  }

  keys(): string[] {
    return [...this.entries.keys()];
  }
}
