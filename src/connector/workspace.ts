import type { Batch, Partition, PartitionedRows } from '../data/batch.ts';
import type { StructType } from '../types/data-types.ts';
import type { Table } from './table.ts';

/**
 * Rows to read again or to query. All but the first few megabytes are on disk.
 * @internal
 */
export interface HeldTable extends Table {
  readonly heldRows: number;
  readonly size: number;
  add(batch: Batch): Promise<void>;
  /** Frees the memory in which small batches are gathered. */
  flush(): Promise<void>;
  /** The rows in their order, in batches of any size. */
  batches(): Iterable<Batch>;
  readonly read: Partition;
}

/**
 * For a sink that must see all its rows before it writes one. Its queries run in this process on every engine, in a
 * bounded amount of memory, and spill beyond that. All that it holds goes when the action ends.
 * @internal
 */
export interface Workspace {
  /** In place of the input's `open`: only its rows that meet a SQL condition. */
  openWhere(condition: string): Promise<PartitionedRows>;
  newTable(schema: StructType): HeldTable;
  /**
   * Runs Spark SQL, in which the tables have these names. It may run on a share of the rows at a time, so it must
   * combine only rows that agree in the column `key`.
   */
  queryByKey(key: string, sql: string, tables: Readonly<Record<string, HeldTable>>): AsyncIterable<Batch>;
  /** Some columns of the rows that meet a SQL condition. */
  select(table: Table, columns: readonly string[], condition: string): AsyncIterable<Batch>;
}
