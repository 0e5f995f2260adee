import type { FileScan } from '../../../../connector/file-format.ts';
import type { Job } from '../../../../core/job.ts';
import type { ListedSplit } from '../../../../formats/files.ts';
import type { Sql } from '../../../../functions/definition.ts';
import type { Statement } from '../../run/statement.ts';

/** A local file that DuckDB reads itself. Neighbours with the same `key` are read by one call. */
export interface NativeRead {
  readonly path: string;
  readonly key: string;
  /** The FROM clause for a list of paths, and the scan's columns. */
  select(paths: Sql): { readonly from: Sql; readonly columns: readonly Sql[] };
}

/** Undefined if DuckDB would not read this split as Spark does; `empty` if it has no rows. */
export type NativeReader = (split: ListedSplit, statement: Statement) => Promise<NativeRead | 'empty' | undefined>;

/** DuckDB's own readers, by Spark's name for the format. One declines a scan that it is no good for. */
export const NATIVE_READERS: Readonly<Record<string, (scan: FileScan, job: Job) => Promise<NativeReader | undefined>>> =
  {
    csv: async (scan, job) => (await import('./csv-native.ts')).nativeCsv(scan, job),
    json: async (scan, job) => (await import('./json-native.ts')).nativeJson(scan, job),
    parquet: async (scan, job) => (await import('./parquet.ts')).nativeParquet(scan, job),
  };
