import type { ScanRequest } from '../../../../connector/table.ts';
import type { Job } from '../../../../core/job.ts';
import type { Options } from '../../../../core/options.ts';
import type { Batch } from '../../../../data/batch.ts';
import type { InputFile } from '../../../../formats/codec.ts';
import type { FilePiece } from '../../../../formats/text/chunks.ts';
import type { Sql } from '../../../../functions/definition.ts';
import type { DataFile } from '../../../../storage/listing.ts';
import type { StructType } from '../../../../types/data-types.ts';
import type { Statement } from '../../run/statement.ts';

export interface SourceFile extends InputFile {
  readonly listed: DataFile;
}

export interface SourcePiece extends FilePiece {
  readonly file: SourceFile;
}

/** A local file that DuckDB reads itself. Neighbours with the same `key` are read by one call. */
export interface NativeRead {
  readonly path: string;
  readonly key: string;
  /** The FROM clause for a list of paths, and the scan's columns. */
  select(paths: Sql): { readonly from: Sql; readonly columns: readonly Sql[] };
}

/** Undefined if DuckDB would not read this piece as Spark does; `empty` if it has no rows. */
export type NativeReader = (piece: SourcePiece, statement: Statement) => Promise<NativeRead | 'empty' | undefined>;

/** One query's view of the files. It has at least one of the two ways to read. */
export interface FileScan {
  readonly native?: NativeReader | undefined;
  batches?(piece: SourcePiece): AsyncIterable<Batch>;
  /** Whether `batches` does nothing but give rows, so that a query may read them twice, or only some. */
  readonly isRepeatable?: boolean;
}

export interface FormatReader {
  /** Undefined if the files do not tell. */
  inferSchema(files: readonly SourceFile[], job: Job): Promise<StructType | undefined>;
  /** Refuses a schema that the format cannot hold. */
  checkSchema?(schema: StructType): void;
  canSplit(file: SourceFile): boolean;
  /** `request.columns` indexes `schema`, which has no partition columns. */
  scan(schema: StructType, request: ScanRequest, job: Job): FileScan;
}

/** Each method writes one whole local file, also when there are no rows, and gives the number of rows. */
export interface FormatWriter {
  /** The end of a part file's name, such as `.snappy.parquet`. */
  readonly extension: string;
  /** `rows` has the columns `c0`, `c1`... */
  fromSql(rows: Sql, statement: Statement, path: string): Promise<number>;
  fromBatches?(batches: AsyncIterable<Batch>, path: string): Promise<number>;
}

/** Both methods refuse an option that they cannot honour, before any file is touched. */
export interface FileFormat {
  /** For messages. */
  readonly name: string;
  reader(options: Options, job: Job): Promise<FormatReader>;
  writer(schema: StructType, options: Options, job: Job): Promise<FormatWriter>;
}
