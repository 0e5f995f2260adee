import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { PartitionedRows } from '../data/batch.ts';
import type { Expr } from '../plan/expr.ts';
import type { Plan, ReadRequest, WriteRequest, WriteResult } from '../plan/plan.ts';
import type { AlignedRowChange, Maintenance, TableChange, TableDefinition } from '../plan/table-changes.ts';
import type { StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { FileSystemProvider } from './file-system.ts';
import type { FileTable, Table, WriteInput } from './table.ts';

/** What a store works with during one command: the session's file systems, and its engine to run plans on. */
export interface StoreContext {
  readonly job: Job;
  readonly locate: FileSystemProvider;
  schema(query: Plan): Promise<StructType>;
  /** All the rows, in memory. */
  rows(query: Plan): Promise<Value[][]>;
  partitions(query: Plan): Promise<PartitionedRows>;
  /** Gives `use` the query as the input of a write. */
  write(query: Plan, use: (input: WriteInput) => Promise<WriteResult>): Promise<WriteResult>;
  /** Runs the query, and keeps its rows until the command ends: as one partition, in any order. */
  materialize(query: Plan): Promise<Plan>;
  /** The same rows under the same names, computed once, when first read, and kept until the command ends. */
  cached(query: Plan): Promise<Plan>;
  /** A plan that scans the table. */
  scan(table: Table | FileTable): Plan;
}

export interface Creation extends TableDefinition {
  /** Whether a table that is at the path is replaced, as its next version. Otherwise there is none. */
  readonly replace: boolean;
  /** Those of `AS SELECT`, which have the schema's columns. */
  readonly rows?: Plan | undefined;
  /** A write's options. */
  readonly options: Options;
}

export interface StoreWrite extends WriteRequest {
  readonly path: string;
  /** Set if an overwrite replaces only these rows, as with `REPLACE WHERE` or `PARTITION (day = 1)`. */
  readonly replaceWhere?: Expr | undefined;
}

/**
 * A format that keeps a table's definition and history at the table's path, as Delta does. The catalog keeps only the
 * name and the path, and may move or remove the folder of a managed table. Each call is one transaction.
 */
export interface TableStore {
  /** Every read. The table outlives the action, and `contextOf` serves each later one that scans it. */
  open(request: ReadRequest, job: Job, contextOf: (job: Job) => StoreContext): Promise<Table | FileTable>;
  /** Undefined if no table is at the path. */
  definition(path: string, context: StoreContext): Promise<TableDefinition | undefined>;
  create(path: string, creation: Creation, context: StoreContext): Promise<WriteResult>;
  alter(path: string, changes: readonly TableChange[], context: StoreContext): Promise<void>;
  /** Every `save`, `saveAsTable` and INSERT. The store matches the columns by name, and checks its constraints. */
  write(rows: Plan, request: StoreWrite, context: StoreContext): Promise<WriteResult>;
  /** Gives the rows that the statement shows. */
  run(path: string, command: AlignedRowChange | Maintenance, context: StoreContext): Promise<Plan>;
}
