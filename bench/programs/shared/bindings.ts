// DuckDB through the bindings that Firesteel uses. Their wrapper takes longer to import than they take to start.
import { createRequire } from 'node:module';
import type * as Bindings from '@duckdb/node-bindings';

const duckdb: typeof Bindings = createRequire(import.meta.url)('@duckdb/node-bindings');
const connection = await duckdb.connect(await duckdb.open(':memory:'));

/** Gives the number of rows changed, or copied. */
export const run = async (sql: string): Promise<number> => duckdb.rows_changed(await duckdb.query(connection, sql));

/** A small result, each row as one line. A text has 16 bytes: its length, then itself if it fits, or else a pointer. */
export async function lines(sql: string, separator: string): Promise<string[]> {
  const result = await duckdb.query(connection, `SELECT concat_ws('${separator}', *COLUMNS(*)) FROM (${sql})`);
  const chunk = duckdb.result_get_chunk(result, 0);
  const length = duckdb.data_chunk_get_size(chunk);
  const slots = Buffer.from(duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, 0), 16 * length));
  return Array.from({ length }, (_, row) => {
    const [at, size] = [16 * row, slots.readUInt32LE(16 * row)];
    if (size <= 12) return slots.toString('utf8', at + 4, at + 4 + size);
    return Buffer.from(duckdb.get_data_from_pointer(slots.buffer, slots.byteOffset + at + 8, size)).toString();
  });
}
