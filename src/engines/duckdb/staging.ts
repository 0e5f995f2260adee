import { rm } from 'node:fs/promises';
import type { Sql } from '../../functions/definition.ts';
import type { DataType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import type { Batch, Partition } from '../../types/values.ts';
import { type Connection, duckdb, logicalType, VECTOR_SIZE } from './bindings.ts';
import { partColumns, sqlLiteral, sqlText, sqlType, typedColumns } from './sql-values.ts';
import { uniqueName } from './sql-writer.ts';
import type { Statement } from './statement.ts';
import { vectorWriter } from './vector-writer.ts';

/** Rows from JavaScript wait in a table up to about this size, and then move to a file. */
const MAX_TABLE_BYTES = 24 << 20;
const NESTED_VALUE_BYTES = 256;

/** What each statement has left in tables. Many small partitions share the one allowance. */
const keptBytes = new WeakMap<Statement, number>();

// Rows that wait go to Parquet, not to tables: DuckDB would keep a table in memory for as long as it has any.
export const STAGE_OPTIONS =
  'FORMAT parquet, COMPRESSION lz4_raw, ROW_GROUP_SIZE 65536, DICTIONARY_SIZE_LIMIT 0, WRITE_BLOOM_FILTER false';

/** The rows of staged files, in order. */
export function readStaged(paths: readonly string[], types: readonly DataType[]): Sql {
  if (paths.length === 0) return noRows(types);
  const columns = typedColumns(
    types.map((_, index) => `c${index}`),
    types,
  );
  return `SELECT ${columns} FROM read_parquet([${paths.map(sqlText).join(', ')}], hive_partitioning = false)`;
}

export const noRows = (types: readonly DataType[]): Sql =>
  `SELECT ${partColumns(types.map((type) => sqlLiteral(null, type)))} LIMIT 0`;

/** Puts rows from JavaScript into a table or files, which last as long as their owner. */
export function stageBatches(owner: Statement, batches: Partition, types: readonly DataType[]): Promise<Sql> {
  const { execution } = owner;
  const tables = new Set<string>();
  const files: string[] = [];
  const run = (sql: Sql, signal = owner.signal): Promise<number> =>
    execution.withStatement((statement) => statement.run(sql), signal);
  owner.defer(async () => {
    for (const table of tables) await run(`DROP TABLE IF EXISTS ${table}`, new AbortController().signal);
    await Promise.all(files.map((file) => rm(file, { force: true })));
  });
  const moveToFile = async (table: string): Promise<void> => {
    files.push(execution.job.temporaryPath('.parquet'));
    await run(`COPY ${table} TO ${sqlText(files.at(-1)!)} (${STAGE_OPTIONS}); DROP TABLE ${table}`);
    tables.delete(table);
  };
  // On a connection of its own: appending on one that is running JavaScript deadlocks.
  return execution.withStatement(async (statement) => {
    const newTable = async (): Promise<Appender> => {
      const table = uniqueName('staged');
      tables.add(table);
      await statement.run(
        `CREATE TABLE ${table} (${types.map((type, index) => `c${index} ${sqlType(type)}`).join(', ')})`,
      );
      return batchAppender(statement.connection, table, types);
    };
    let appender = await newTable();
    let bytes = 0;
    // A full table moves to its file while the next one fills.
    let moving = Promise.resolve();
    try {
      for await (const batch of batches(owner.signal)) {
        owner.signal.throwIfAborted();
        appender.add(batch);
        bytes += roughBytes(batch, types);
        if (bytes < MAX_TABLE_BYTES) continue;
        appender.close();
        await moving;
        moving = moveToFile(appender.table);
        moving.catch(() => {});
        [appender, bytes] = [await newTable(), 0];
      }
    } finally {
      await moving.catch(() => {});
      appender.close();
    }
    await moving;
    const kept = (keptBytes.get(owner) ?? 0) + bytes;
    if (files.length === 0 && (bytes === 0 || kept < MAX_TABLE_BYTES)) {
      keptBytes.set(owner, kept);
      return `SELECT * FROM ${appender.table}`;
    }
    await moveToFile(appender.table);
    return readStaged(files, types);
  }, owner.signal);
}

interface Appender {
  readonly table: string;
  add(batch: Batch): void;
  close(): void;
}

function batchAppender(connection: Connection, table: string, types: readonly DataType[]): Appender {
  const writers = types.map(vectorWriter);
  const chunk = duckdb.create_data_chunk(types.map(logicalType));
  let appender: ReturnType<typeof duckdb.appender_create> | undefined;
  return {
    table,
    add(batch) {
      appender ??= duckdb.appender_create(connection, null, table);
      for (let start = 0; start < batch.length; start += VECTOR_SIZE) {
        const length = Math.min(VECTOR_SIZE, batch.length - start);
        duckdb.data_chunk_reset(chunk);
        for (const [index, write] of writers.entries())
          write(duckdb.data_chunk_get_vector(chunk, index), batch.columns[index]!, start, length);
        duckdb.data_chunk_set_size(chunk, length);
        duckdb.append_data_chunk(appender, chunk);
      }
    },
    close() {
      if (appender) duckdb.appender_close_sync(appender);
      appender = undefined;
    },
  };
}

function roughBytes({ length, columns }: Batch, types: readonly DataType[]): number {
  let bytes = length;
  for (const [index, type] of types.entries()) {
    bytes += length * (isNested(type) ? NESTED_VALUE_BYTES : 8);
    if (type.kind !== 'string' && type.kind !== 'binary') continue;
    for (let row = 0; row < length; row++)
      bytes += 8 + ((columns[index]![row] as string | Uint8Array | null)?.length ?? 0);
  }
  return bytes;
}
