import type { Job } from '../core/job.ts';
import type { Partition, PartitionedRows } from '../data/batch.ts';
import type { ReadRequest, WriteRequest, WriteResult } from '../plan/plan.ts';
import type { StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { Committer } from './committer.ts';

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

/** A table whose rows JavaScript reads. It outlives one action: what a scan opens, it closes through `job.defer`. */
export interface Table {
  readonly schema: StructType;
  /** For `explain`. It holds no secret. */
  readonly description: string;
  /** About how many bytes it has, where that is cheap to know. The small side of a join runs only once. */
  readonly size?: number | undefined;
  scan(request: ScanRequest, job: Job): Promise<readonly Partition[]>;
}

/** A write's input. `open` runs the query, so a write that is skipped or refused never calls it. */
export interface WriteInput {
  readonly schema: StructType;
  open(): Promise<PartitionedRows>;
  /** In place of `open`: has the engine write files as the request says, and hand them to `committer`. */
  writeFiles(request: WriteRequest, committer?: Committer): Promise<WriteResult>;
}

/** A store of tables, such as Elasticsearch. It runs in this process on every engine. */
export interface TableFormat {
  read(request: ReadRequest, job: Job): Promise<Table>;
  write(input: WriteInput, request: WriteRequest, job: Job): Promise<WriteResult>;
}
