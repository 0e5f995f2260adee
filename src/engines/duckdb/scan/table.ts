import type { Location } from '../../../connector/file-system.ts';
import type { ScanRequest } from '../../../connector/table.ts';
import type { Partition } from '../../../data/batch.ts';
import type { Sql } from '../../../functions/definition.ts';
import type { Source } from '../../../plan/resolved-plan.ts';
import type { Execution } from '../run/execution.ts';
import type { Statement } from '../run/statement.ts';

/**
 * Some rows, in order. As SQL they are a SELECT with the columns `c0`, `c1`..., or any one column if there are none.
 * Rows that JavaScript makes come as batches, and enter DuckDB only if the query needs them to.
 */
export type RowSource = SqlRows | BatchRows;

export interface BatchRows {
  readonly batches: Partition;
  /** Set if reading the batches twice, or only some of them, does no harm. A query can then take them as it runs. */
  readonly repeatable?: Readonly<{ expectedRows: number; needsNoThreads?: boolean }> | undefined;
  /** Set if the batches may be read slowly, or only in part, though not twice. A query then need not wait for them all. */
  readonly estimatedRows?: number | undefined;
}

export interface SqlRows {
  readonly sql: (statement: Statement) => Promise<Sql>;
}

/** Whatever the embedded engine can scan: files, a connector's table, or rows that it has kept. */
export interface Table extends Source {
  /** The table's partitions, as Spark would have them. */
  partitions(request: ScanRequest, execution: Execution): Promise<readonly RowSource[]>;
  /** All the rows, where that is cheaper than the partitions one after another. */
  whole?(request: ScanRequest, execution: Execution): Promise<RowSource>;
  /** All the files that it is made of, if any. */
  files?(execution: Execution): Promise<readonly Location[]>;
  /** About how many bytes it has, if that is known without reading it. */
  size?(execution: Execution): Promise<number>;
}
