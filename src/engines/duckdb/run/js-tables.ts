import type { Batch } from '../../../data/batch.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import { nativeBatch } from '../vectors/native-vectors.ts';
import { TABLE_FUNCTION } from '../wire/protocol.ts';

/** Batches that a query reads while JavaScript makes them. */
export interface JsTable {
  /** At least one. */
  readonly types: readonly DataType[];
  /** Called for each scan, and a query may make several. */
  open(): AsyncIterable<Batch>;
  /** Takes what the batches threw, and gives the message that DuckDB is to fail with. */
  onError(error: unknown): string;
}

const tables = new Map<number, { table: JsTable; scans: AsyncGenerator<Batch>[] }>();
let lastId = 0;

export function addJsTable(table: JsTable): { id: number; sql: Sql; remove(): Promise<void> } {
  const id = ++lastId;
  const scans: AsyncGenerator<Batch>[] = [];
  tables.set(id, { table, scans });
  const columns = table.types.map((_, index) => `unnest(list${index}) AS c${index}`);
  return {
    id,
    sql: `SELECT ${columns.join(', ')} FROM ${TABLE_FUNCTION}(${id}) WHERE sleep_ms(pause) IS NULL`,
    remove: async () => {
      tables.delete(id);
      await Promise.all(scans.map((scan) => scan.return(undefined)));
    },
  };
}

export async function nextBatch(id: number, scan: number): Promise<Batch | null> {
  const entry = tables.get(id);
  if (!entry) throw new Error('The query has ended.');
  entry.scans[scan] ??= batchesOf(entry.table);
  return (await entry.scans[scan].next()).value ?? null;
}

async function* batchesOf(table: JsTable): AsyncGenerator<Batch> {
  try {
    for await (const batch of table.open()) yield nativeBatch(batch, table.types);
  } catch (error) {
    throw new Error(table.onError(error));
  }
}
