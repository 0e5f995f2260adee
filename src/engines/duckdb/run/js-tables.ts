import { columnsAsMade } from '../../../formats/binary/packed.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import type { Batch } from '../../../types/values.ts';
import { encodeChunk } from '../vectors/encode.ts';
import { type Chunk, TABLE_FUNCTION } from '../wire/protocol.ts';

/** Batches that a query reads while JavaScript makes them. */
export interface JsTable {
  /** At least one. */
  readonly types: readonly DataType[];
  /** Called for each scan, and a query may make several. */
  open(): AsyncIterable<Batch>;
  /** Takes what the batches threw, and gives the message that DuckDB is to fail with. */
  onError(error: unknown): string;
}

const tables = new Map<number, { table: JsTable; scans: AsyncGenerator<Chunk>[] }>();
let lastId = 0;

export function addJsTable(table: JsTable): { id: number; sql: Sql; remove(): Promise<void> } {
  const id = ++lastId;
  const scans: AsyncGenerator<Chunk>[] = [];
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

export async function nextChunk(id: number, scan: number): Promise<Chunk | null> {
  const entry = tables.get(id);
  if (!entry) throw new Error('The query has ended.');
  entry.scans[scan] ??= chunksOf(entry.table);
  return (await entry.scans[scan].next()).value ?? null;
}

async function* chunksOf(table: JsTable): AsyncGenerator<Chunk> {
  try {
    for await (const batch of table.open()) yield encodeChunk(batch.length, columnsAsMade(batch), table.types);
  } catch (error) {
    throw new Error(table.onError(error));
  }
}
