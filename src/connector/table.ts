import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Partition, PartitionedRows } from '../data/batch.ts';
import type { ReadRequest, WriteRequest, WriteResult } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { Committer } from './committer.ts';
import type { FileSystemProvider } from './file-system.ts';
import type { TableStore } from './table-store.ts';
import type { Workspace } from './workspace.ts';

/** A condition on top-level columns, in SQL's three-valued logic. Values have the column's type and are not null. */
export type SourceFilter = Readonly<
  | { kind: '=' | '<' | '<=' | '>' | '>='; column: string; value: Value }
  | { kind: 'in'; column: string; values: readonly Value[] }
  | { kind: 'isNull' | 'isNotNull'; column: string }
  | { kind: 'startsWith'; column: string; value: string }
  | { kind: 'and' | 'or'; left: SourceFilter; right: SourceFilter }
  | { kind: 'not'; child: SourceFilter }
>;

export interface ScanRequest {
  /** Positions in the source's schema, ascending. Batches hold these columns alone, which may be none. */
  readonly columns: readonly number[];
  /** All of these hold for every row that the query keeps. The engine checks them again, so a source may use any. */
  readonly filters: readonly SourceFilter[];
  /** The query takes no more than the first so many rows. A source may stop there. */
  readonly limit?: number | undefined;
}

interface TableBase {
  readonly schema: StructType;
  /** For `explain`. It holds no secret. */
  readonly description: string;
  /** About how many bytes it has, where that is cheap to know. The small side of a join runs only once. */
  readonly size?: number | undefined;
}

/** A table whose rows JavaScript reads. It outlives one action: what a scan opens, it closes through `job.defer`. */
export interface Table extends TableBase {
  /** Set if its rows are at hand, so that a query may take them as it runs, and need not copy them first. @internal */
  readonly heldRows?: number | undefined;
  /** Set if a partition may stand half read for long, so that a query can run while its rows arrive. @internal */
  readonly estimatedRows?: number | undefined;
  scan(request: ScanRequest, job: Job): Promise<readonly Partition[]>;
}

/** Bounds on a column's values in one file, in Spark's order. They need not be tight, and any may be left out. */
export interface ColumnStatistics {
  readonly min?: Value | undefined;
  readonly max?: Value | undefined;
  readonly nullCount?: number | undefined;
}

export interface TableFile {
  /** A path or a URL, which is no glob. */
  readonly path: string;
  /** One for each of the table's `partitionBy`. */
  readonly partitionValues?: readonly Value[] | undefined;
  /** It counts deleted rows too. */
  readonly rowCount?: number | undefined;
  /** By the columns' names. */
  readonly statistics?: Readonly<Record<string, ColumnStatistics>> | undefined;
  /** The positions in the file, from 0, of the rows that do not count. Only Parquet files can have any. */
  readonly deletedRows?: (() => Promise<Iterable<number>>) | undefined;
}

/** A table that is a list of files, which the engine scans as quickly as any others. */
export interface FileTable extends TableBase {
  /** The files' format, by the name that `format()` takes. */
  readonly format: string;
  readonly options?: Readonly<Record<string, string>> | undefined;
  /** The columns whose values are in `partitionValues`, and not in the files. */
  readonly partitionBy?: readonly string[] | undefined;
  /** `schema` under the names that the files have, where those differ. @internal */
  readonly storedSchema?: StructType | undefined;
  /** It may give them all: the engine passes over those whose partition values or statistics rule them out. */
  files(request: ScanRequest, job: Job): Promise<Iterable<TableFile>>;
}

/** A write's input. `open` runs the query, so a write that is skipped or refused never calls it. */
export interface WriteInput {
  readonly schema: StructType;
  open(): Promise<PartitionedRows>;
  /** In place of `open`: has the engine write files as the request says, and hand them to `committer`. */
  writeFiles(request: WriteRequest, committer?: Committer): Promise<WriteResult>;
  /** @internal */
  workspace?(): Promise<Workspace>;
}

/** A store of tables, such as Elasticsearch. It runs in this process on every engine. `locate` has the session's file systems. */
export interface TableFormat {
  /** Without this, an overwrite is refused if it has an option that looks meant to keep data, such as `replaceWhere`. */
  readonly checksOverwrite?: boolean | undefined;
  read?(request: ReadRequest, job: Job, locate: FileSystemProvider): Promise<Table | FileTable>;
  write?(input: WriteInput, request: WriteRequest, job: Job, locate: FileSystemProvider): Promise<WriteResult>;
  /** Takes the place of `read` and `write`. @internal */
  readonly store?: TableStore | undefined;
}

/** Tables by name. In a catalog that is registered as `lake`, `lake.shop.sales` is `['shop', 'sales']`. */
export interface Catalog {
  /** Undefined if there is no such table. */
  loadTable(request: TableRequest, job: Job, locate: FileSystemProvider): Promise<Table | FileTable | undefined>;
}

export interface TableRequest {
  /** As the query spells it. */
  readonly name: readonly string[];
  /** Those of SQL's `WITH (...)`. */
  readonly options: Options;
}
