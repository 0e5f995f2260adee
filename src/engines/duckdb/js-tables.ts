import { recycleColumns } from '../../formats/binary/column-memory.ts';
import { type Column, columnsAsMade } from '../../formats/binary/packed.ts';
import type { Sql } from '../../functions/definition.ts';
import { ArrayType, type DataType, LongType } from '../../types/data-types.ts';
import type { Batch } from '../../types/values.ts';
import { type Connection, type DataChunk, duckdb, logicalType } from './bindings.ts';
import { type ColumnWriter, columnWriter } from './packed-writer.ts';
import { ReadAhead } from './read-ahead.ts';
import { itemsOfLists, vectorWriter } from './vector-writer.ts';

const FUNCTION_NAME = 'firesteel_rows';
const LONGEST_PAUSE_MILLIS = 20;
/** As in DuckDB's own tables. */
const ROWS_PER_THREAD = 122_880;
/** The planner expects a filter to keep one row in so many, and ours keeps all. */
const FILTER_ALLOWANCE = 5;

export interface JsTable {
  /** At least one. */
  readonly types: readonly DataType[];
  readonly expectedRows: number;
  /** Called for each scan, and a query may make several. */
  open(): AsyncIterable<Batch>;
  /** Takes what the batches threw, and gives the message that DuckDB is to fail with. */
  onError(error: unknown): string;
}

interface Entry {
  readonly table: JsTable;
  readonly scans: Scan[];
}

/**
 * Batches that a query reads while JavaScript makes them, through one table function.
 *
 * Each call gives one row, with a batch's columns as lists, which the SQL unnests. So a batch may be longer than a
 * vector, and it may be empty: a call cannot wait, and one that gave no row would end the scan. While no batch is
 * ready, the row asks DuckDB to pause instead.
 */
export class JsTables {
  private readonly entries = new Map<number, Entry>();
  private lastId = 0;

  /** `connection` runs nothing else, so registering never waits for a query. */
  constructor(private readonly connection: Connection) {}

  add(table: JsTable): { sql: Sql; remove(): Promise<void> } {
    if (this.lastId === 0) this.register();
    const id = ++this.lastId;
    const scans: Scan[] = [];
    this.entries.set(id, { table, scans });
    const columns = table.types.map((_, index) => `unnest(list${index}) AS c${index}`);
    return {
      sql: `SELECT ${columns.join(', ')} FROM ${FUNCTION_NAME}(${id}) WHERE sleep_ms(pause) IS NULL`,
      remove: async () => {
        this.entries.delete(id);
        await Promise.all(scans.map((scan) => scan.close()));
      },
    };
  }

  private entry(id: number): Entry {
    const entry = this.entries.get(id);
    if (entry) return entry;
    throw new Error('The query has ended.');
  }

  private register(): void {
    const fn = duckdb.create_table_function();
    duckdb.table_function_set_name(fn, FUNCTION_NAME);
    duckdb.table_function_add_parameter(fn, logicalType(LongType));
    duckdb.table_function_set_bind(fn, (info) => {
      const id = Number(duckdb.get_int64(duckdb.bind_get_parameter(info, 0)));
      const { types, expectedRows } = this.entry(id).table;
      for (const [index, type] of types.entries())
        duckdb.bind_add_result_column(info, `list${index}`, logicalType(new ArrayType(type)));
      duckdb.bind_add_result_column(info, 'pause', logicalType(LongType));
      duckdb.bind_set_cardinality(info, expectedRows * FILTER_ALLOWANCE, false);
      duckdb.bind_set_bind_data(info, { id });
    });
    // DuckDB lets go of this data late, so it holds only numbers.
    duckdb.table_function_set_init(fn, (info) => {
      const { id } = duckdb.init_get_bind_data(info) as { id: number };
      const { table, scans } = this.entry(id);
      duckdb.init_set_init_data(info, { id, scan: scans.push(new Scan(table)) - 1 });
      // Where the rows' order shows, DuckDB takes one thread whatever this allows.
      duckdb.init_set_max_threads(info, Math.max(1, Math.floor(table.expectedRows / ROWS_PER_THREAD)));
    });
    duckdb.table_function_set_function(fn, (info, output) => {
      const { id, scan } = duckdb.function_get_init_data(info) as { id: number; scan: number };
      const { table, scans } = this.entry(id);
      try {
        scans[scan]!.fill(output);
      } catch (error) {
        duckdb.function_set_error(info, table.onError(error));
      }
    });
    duckdb.register_table_function(this.connection, fn);
    duckdb.destroy_table_function_sync(fn);
  }
}

const writePause = vectorWriter(LongType);

class Scan {
  private readonly batches: ReadAhead;
  private readonly writers: readonly ColumnWriter[];
  private missesInARow = 0;

  constructor(table: JsTable) {
    this.batches = new ReadAhead(table.open());
    this.writers = table.types.map(columnWriter);
  }

  fill(output: DataChunk): void {
    const batch = this.batches.take();
    duckdb.data_chunk_set_size(output, batch === 'ended' ? 0 : 1);
    if (batch === 'waiting') this.write(output, [], Math.min(this.missesInARow++, LONGEST_PAUSE_MILLIS));
    else if (batch !== 'ended') {
      const columns = columnsAsMade(batch);
      this.write(output, columns, 0);
      recycleColumns(columns);
      this.missesInARow = 0;
    }
  }

  private write(output: DataChunk, columns: readonly Column[], pauseMillis: number): void {
    for (const [index, write] of this.writers.entries()) {
      const column = columns[index] ?? [];
      const list = duckdb.data_chunk_get_vector(output, index);
      write(itemsOfLists(list, Uint32Array.of(0, 0, column.length, 0), column.length), column);
    }
    writePause(duckdb.data_chunk_get_vector(output, this.writers.length), [BigInt(pauseMillis)], 0, 1);
  }

  close(): Promise<void> {
    return this.batches.close();
  }
}
