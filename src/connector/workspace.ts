import type { Batch, PartitionedRows } from '../data/batch.ts';
import type { Table } from './table.ts';

/**
 * For a sink that must see all its rows before it writes one. Its queries run in this process on every engine, in a
 * bounded amount of memory, and spill beyond that. All that it holds goes when the action ends.
 * @internal
 */
export interface Workspace {
  /** In place of the input's `open`: only its rows that meet a SQL condition. */
  openWhere(condition: string): Promise<PartitionedRows>;
  /** Keeps a batch, on disk unless it is among the first. */
  hold(batch: Batch): Promise<() => Batch>;
  /** Runs Spark SQL, in which the tables have these names. */
  query(sql: string, tables: Readonly<Record<string, Table>>): AsyncIterable<Batch>;
  /** Some columns of the rows that meet a SQL condition. */
  select(table: Table, columns: readonly string[], condition: string): AsyncIterable<Batch>;
}
