import type { Batch } from '../../../data/batch.ts';
import { type EngineMethods, TABLE_FUNCTION, type TableDefinition } from '../wire/protocol.ts';
import { type DataChunk, duckdb, logicalType, type NativeConnection } from './bindings.ts';
import { ReadAhead } from './read-ahead.ts';
import { writeVector } from './write-vector.ts';

const READ_AHEAD_BYTES = 4 << 20;
/** A table in the engine's memory answers within so many calls, which is sooner than the shortest pause ends. */
const MISSES_WITHOUT_PAUSE = 4;
const LONGEST_PAUSE_MILLIS = 20;
/** As in DuckDB's own tables. */
const ROWS_PER_THREAD = 122_880;
/** The planner expects a filter to keep one row in so many, and ours keeps all. */
const FILTER_ALLOWANCE = 5;

interface Table extends TableDefinition {
  readonly scans: Scan[];
}

/**
 * Lets SQL read rows while the engine makes them.
 *
 * Each call gives one row, with a batch's columns as lists, which the SQL unnests. So a batch may be longer than a
 * vector, and it may be empty: a call cannot wait, and one that gave no row would end the scan. While no batch is
 * ready, the row asks DuckDB to pause instead.
 */
export class TableFunction {
  private readonly tables = new Map<number, Table>();

  constructor(
    connection: NativeConnection,
    private readonly engine: EngineMethods,
  ) {
    const long = logicalType({ id: 'BIGINT' });
    const fn = duckdb.create_table_function();
    duckdb.table_function_set_name(fn, TABLE_FUNCTION);
    duckdb.table_function_add_parameter(fn, long);
    duckdb.table_function_set_bind(fn, (info) => {
      const { id, types, expectedRows } = this.table(Number(duckdb.get_int64(duckdb.bind_get_parameter(info, 0))));
      for (const [index, type] of types.entries())
        duckdb.bind_add_result_column(info, `list${index}`, logicalType({ id: 'LIST', children: [type] }));
      duckdb.bind_add_result_column(info, 'pause', long);
      duckdb.bind_set_cardinality(info, expectedRows * FILTER_ALLOWANCE, false);
      duckdb.bind_set_bind_data(info, { id });
    });
    // DuckDB lets go of this data late, so it holds only numbers.
    duckdb.table_function_set_init(fn, (info) => {
      const { id, expectedRows, scans } = this.table((duckdb.init_get_bind_data(info) as { id: number }).id);
      duckdb.init_set_init_data(info, { id, scan: scans.length });
      scans.push(new Scan(this.batches(id, scans.length)));
      // Where the rows' order shows, DuckDB takes one thread whatever this allows.
      duckdb.init_set_max_threads(info, Math.max(1, Math.floor(expectedRows / ROWS_PER_THREAD)));
    });
    duckdb.table_function_set_function(fn, (info, output) => {
      const { id, scan } = duckdb.function_get_init_data(info) as { id: number; scan: number };
      this.table(id).scans[scan]!.fill(output);
    });
    duckdb.register_table_function(connection, fn);
    duckdb.destroy_table_function_sync(fn);
  }

  add(definition: TableDefinition): void {
    this.tables.set(definition.id, { ...definition, scans: [] });
  }

  remove(id: number): void {
    for (const scan of this.table(id).scans) scan.close();
    this.tables.delete(id);
  }

  private table(id: number): Table {
    const table = this.tables.get(id);
    if (table) return table;
    throw new Error('The query has ended.');
  }

  /** Asks for one batch more than it waits for, so that the engine never waits to be asked. */
  private async *batches(table: number, scan: number): AsyncGenerator<Batch> {
    const ask = (): Promise<Batch | null> => {
      const next = this.engine.nextBatch(table, scan);
      next.catch(() => {});
      return next;
    };
    for (let [first, second] = [ask(), ask()]; ; [first, second] = [second, ask()]) {
      const batch = await first;
      if (!batch) return;
      yield batch;
    }
  }
}

class Scan {
  private batches: ReadAhead | undefined;
  private missesInARow = 0;

  constructor(private readonly source: AsyncIterable<Batch>) {}

  fill(output: DataChunk): void {
    this.batches ??= new ReadAhead(this.source, READ_AHEAD_BYTES);
    duckdb.data_chunk_set_size(output, this.batches.hasEnded ? 0 : 1);
    if (this.batches.hasEnded) return;
    const [batch] = this.batches.take(1);
    this.missesInARow = batch ? 0 : this.missesInARow + 1;
    const pause = Math.min(Math.floor(this.missesInARow / MISSES_WITHOUT_PAUSE), LONGEST_PAUSE_MILLIS);
    const lists = duckdb.data_chunk_get_column_count(output) - 1;
    for (let index = 0; index < lists; index++) {
      const items = batch?.vectors[index] ?? { kind: 'struct', length: 0, fields: [] };
      const offsets = Int32Array.of(0, items.length);
      writeVector(duckdb.data_chunk_get_vector(output, index), { kind: 'list', length: 1, offsets, items });
    }
    const data = BigInt64Array.of(BigInt(pause));
    writeVector(duckdb.data_chunk_get_vector(output, lists), { kind: 'fixed', length: 1, data });
  }

  close(): void {
    void this.batches?.close();
  }
}
