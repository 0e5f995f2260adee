import type { Connectors } from '../connector/connectors.ts';
import type { FileFormat } from '../connector/file-format.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';
import type { Batch, Partition, PartitionedRows } from '../data/batch.ts';
import type { RowsWriter } from '../formats/write.ts';
import type { SqlFunction } from '../plan/declarations.ts';
import type {
  Catalog,
  NamedTable,
  ObservedMetrics,
  Plan,
  TableLookup,
  WriteRequest,
  WriteResult,
} from '../plan/plan.ts';
import type { Merge } from '../plan/table-changes.ts';
import type { TableWrite } from '../plan/table-statement.ts';
import type { StructType } from '../types/data-types.ts';

export type ExplainMode = 'simple' | 'extended' | 'codegen' | 'cost' | 'formatted';

export interface Rows {
  readonly schema: StructType;
  /** In order. A failure part-way is thrown, and never looks like the end. */
  readonly batches: AsyncIterable<Batch>;
}

export interface EngineJob extends Job {
  /** The session's views and functions when the action began, for SQL text that is part of an expression. */
  readonly catalog: Catalog;
  /** Looks a name up in the embedded engine's catalog. */
  table?(lookup: TableLookup, engine: Engine): Promise<NamedTable | undefined> | undefined;
  /** The same for a permanent SQL function. `database` is the current one. */
  routine?(name: readonly string[], database: string, engine: Engine): Promise<SqlFunction | undefined> | undefined;
  /** Takes the values of each `observe` in the plan, before the action ends. */
  observed(metrics: ObservedMetrics): void;
}

/** What runs plans. Each call sees the session's settings of that moment in `job.settings`. */
export interface Engine {
  /** A cluster's name for the session, while it has one. */
  readonly sessionId?: string | undefined;
  schema(plan: Plan, job: EngineJob): Promise<StructType>;
  /** The whole result as one stream, with back-pressure. `whole` says that the caller will hold all of it anyway. */
  execute(plan: Plan, job: EngineJob, whole: boolean): Promise<Rows>;
  partitions(plan: Plan, job: EngineJob): Promise<PartitionedRows>;
  write(plan: Plan, request: WriteRequest, job: EngineJob): Promise<WriteResult>;
  explain(plan: Plan, mode: ExplainMode, job: EngineJob): Promise<string>;
  inputFiles(plan: Plan, job: EngineJob): Promise<string[]>;
  /** Keeps the plan's rows from its next run on, or forgets them. */
  setCached(plan: Plan, cached: boolean, job: EngineJob): Promise<void>;
  /** Has the reads at or under a path find their files, options and schema anew. */
  refresh(path: string, job: EngineJob): Promise<void>;
  /** Runs the plan now, and gives the key of a `stored` plan of its rows, in the same partitions. */
  checkpoint(plan: Plan, job: EngineJob): Promise<string>;
  /** Runs a SQL statement that is not a query, once, and gives a plan of its result. */
  command(plan: Plan, job: EngineJob): Promise<Plan>;
  version(job: EngineJob): Promise<string>;
  close(): Promise<void>;
}

/** It runs in the client, so it can stand in for a cluster that cannot reach some files. */
export interface EmbeddedEngine extends Engine {
  writerOf(format: FileFormat, schema: StructType, options: Options, job: EngineJob): Promise<RowsWriter<Partition>>;
  /** Runs the plan now, and gives a plan of its rows in any order. They are kept until the job ends. */
  stage(plan: Plan, job: EngineJob): Promise<Plan>;
}

/** It has a catalog of its own. */
export interface ClusterEngine extends Engine {
  writeTable(write: TableWrite, job: EngineJob): Promise<WriteResult>;
  merge(table: readonly string[], merge: Merge, job: EngineJob): Promise<void>;
}

export type OpenEmbedded = (settings: Settings, connectors: Connectors) => Promise<EmbeddedEngine>;

export interface EngineProvider {
  accepts(master: string): boolean;
  /** Loads the engine's code. Nothing of it is imported before. */
  open(master: string, settings: Settings, connectors: Connectors): Promise<Engine>;
}
