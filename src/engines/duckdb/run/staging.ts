import { rm } from 'node:fs/promises';
import { type Batch, type Partition, sizeOfBatch } from '../../../data/batch.ts';
import { sliceBatch } from '../../../data/select.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import { numberedColumns, sqlLiteral, sqlText, sqlType, typedColumns } from '../sql-values.ts';
import { uniqueName } from '../sql-writer.ts';
import { nativeBatch } from '../vectors/native-vectors.ts';
import { VECTOR_SIZE } from '../wire/protocol.ts';
import { stageRows } from '../write/copy.ts';
import type { Statement } from './statement.ts';

/** Rows from JavaScript wait in a table up to about this size, and then move to a file. */
const MAX_TABLE_BYTES = 24 << 20;
const LOAD_BYTES = 2 << 20;
const LOAD_BATCHES = 256;

/** What each statement has left in tables. Many small partitions share the one allowance. */
const keptBytes = new WeakMap<Statement, number>();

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
  `SELECT ${numberedColumns(types.map((type) => sqlLiteral(null, type)))} LIMIT 0`;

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
    const path = execution.job.temporaryPath('.parquet');
    files.push(path);
    await execution.withStatement((statement) => stageRows(statement, `FROM ${table}`, 'kept', path), owner.signal);
    await run(`DROP TABLE ${table}`);
    tables.delete(table);
  };
  // On a connection of its own: appending on one that is running JavaScript deadlocks.
  return execution.withStatement(async (statement) => {
    const newTable = async (): Promise<string> => {
      const table = uniqueName('staged');
      tables.add(table);
      await statement.run(
        `CREATE TABLE ${table} (${types.map((type, index) => `c${index} ${sqlType(type)}`).join(', ')})`,
      );
      return table;
    };
    let table = await newTable();
    let bytes = 0;
    // Rows are appended while the next are made, and a full table moves to its file while the next one fills.
    let [appending, moving] = [Promise.resolve(), Promise.resolve()];
    try {
      for await (const load of loadsOf(batches, types, owner.signal)) {
        await appending;
        appending = statement.append(table, load.batches);
        appending.catch(() => {});
        bytes += load.bytes;
        if (bytes < MAX_TABLE_BYTES) continue;
        await Promise.all([appending, moving]);
        moving = moveToFile(table);
        moving.catch(() => {});
        [table, bytes] = [await newTable(), 0];
      }
    } finally {
      await Promise.allSettled([appending, moving]);
    }
    await Promise.all([appending, moving]);
    const kept = (keptBytes.get(owner) ?? 0) + bytes;
    if (files.length === 0 && (bytes === 0 || kept < MAX_TABLE_BYTES)) {
      keptBytes.set(owner, kept);
      return `SELECT * FROM ${table}`;
    }
    await moveToFile(table);
    return readStaged(files, types);
  }, owner.signal);
}

/** What is sent to DuckDB at once. */
interface Load {
  readonly batches: Batch[];
  bytes: number;
}

async function* loadsOf(batches: Partition, types: readonly DataType[], signal: AbortSignal): AsyncGenerator<Load> {
  let load: Load = { batches: [], bytes: 0 };
  for await (const batch of batches(signal)) {
    for (let start = 0; start < batch.length; start += VECTOR_SIZE) {
      signal.throwIfAborted();
      const slice = nativeBatch(sliceBatch(batch, start, start + VECTOR_SIZE), types);
      load.bytes += sizeOfBatch(slice);
      if (load.batches.push(slice) < LOAD_BATCHES && load.bytes < LOAD_BYTES) continue;
      yield load;
      load = { batches: [], bytes: 0 };
    }
  }
  if (load.batches.length > 0) yield load;
}
